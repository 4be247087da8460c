//! The fast forms against the matrix G, written out.

use std::f64::consts::TAU;

use ndarray::Array1;

use super::*;
use crate::math::linalg::testing::{assert_close, random_matrix};
use crate::math::linalg::{Matrix, adjoint};

const SHAPES: [Shape; 4] = [Shape::Phydyas, Shape::Hermite, Shape::RootRaisedCosine, Shape::Iota];

/// G, with a column per position of a grid whose bins run fastest.
pub(crate) fn pulse_matrix(filter: &Filter, slots: usize, bins: usize) -> Matrix {
    let (taps, size) = (filter.taps(), filter.fft_size);
    Matrix::from_shape_fn(((slots - 1) * size / 2 + taps.len(), slots * bins), |(k, column)| {
        let (n, m) = (column / bins, column % bins);
        k.checked_sub(n * size / 2).filter(|&u| u < taps.len()).map_or(Complex64::ZERO, |u| {
            let carrier = Complex64::cis(TAU * (m * u) as f64 / size as f64);
            taps[u] * carrier * Complex64::I.powu((m + n) as u32)
        })
    })
}

fn filters() -> impl Iterator<Item = Filter> {
    let sizes = [(4, 16), (3, 260), (2, 12), (8, 8)];
    let lopsided = Shape::Taps((0..23).map(|tap| f64::from(tap % 7) - 2.0).collect());
    let cases = SHAPES.into_iter().zip(sizes).chain([(lopsided, (2, 12))]);
    cases.map(|(shape, (overlap, fft_size))| Filter { shape, overlap, fft_size })
}

#[test]
fn the_polyphase_banks_equal_the_matrix_and_its_adjoint() {
    let single = |matrix: &Matrix| matrix.iter().copied().map(narrowed).collect::<Vec<_>>();
    let double = |values: &[Complex32]| {
        Matrix::from_shape_fn((values.len(), 1), |(i, _)| {
            Complex64::new(values[i].re.into(), values[i].im.into())
        })
    };
    for filter in filters() {
        for bins in [1, 7, filter.fft_size.min(16)] {
            let g = pulse_matrix(&filter, 6, bins);
            let (grid, samples) = (random_matrix(g.ncols(), 1, 1), random_matrix(g.nrows(), 1, 2));
            let (mut synthesised, mut analysed) = (single(&samples), single(&grid));
            let mut bank = FilterBank::new(&filter.taps(), filter.fft_size, bins);
            bank.synthesise(&single(&grid), &mut synthesised);
            bank.analyse(&single(&samples), &mut analysed);
            assert_close(&double(&synthesised), &g.dot(&grid), 1e-5);
            assert_close(&double(&analysed), &adjoint(g.view()).dot(&samples), 1e-5);
        }
    }
}

#[test]
fn crosstalk_and_spectra_equal_those_of_the_matrix() {
    for filter in filters() {
        let (g, taps, size) = (pulse_matrix(&filter, 11, 7), filter.taps(), filter.fft_size);
        let crosstalk = Crosstalk::new(&taps, size);
        let at = |index: usize| Position { slot: index / 7, bin: index % 7 };
        let d = Matrix::from_shape_fn((77, 77), |(i, j)| crosstalk.between(at(i), at(j)));
        assert_close(&d, &adjoint(g.view()).dot(&g), 1e-12);
        for frequency in [-1.3, 2.0, 45.71] {
            let probe = |k: usize| Complex64::cis(-TAU * frequency * k as f64 / size as f64);
            let expected = Array1::from_shape_fn(g.nrows(), probe).dot(&g);
            let spectra = pulse_spectra(&taps, size, (11, 7), frequency);
            assert!(spectra.iter().zip(expected).all(|(a, b)| (a - b).norm() < 1e-11));
        }
    }
}

#[test]
fn every_prototype_is_nearly_orthogonal_in_the_real_part() {
    let centre = Position { slot: 20, bin: 16 };
    for shape in SHAPES {
        for overlap in 2..=8 {
            let taps = Filter { shape: shape.clone(), overlap, fft_size: 32 }.taps();
            let crosstalk = Crosstalk::new(&taps, 32);
            let leak =
                |at: usize| crosstalk.between(centre, Position { slot: at / 32, bin: at % 32 });
            let interference = (0..41 * 32).map(|at| leak(at).re.powi(2)).sum::<f64>() - 1.0;
            let limit = if overlap < 4 { 1e-2 } else { 1e-4 };
            assert!(interference.abs() < limit, "{shape:?}, K = {overlap}: {interference}");
        }
    }
}
