//! The Wiener filter over time and frequency together: Ĥ = r(R_pp + N0·I)⁻¹p, with the error
//! e = 1 − r(R_pp + N0·I)⁻¹rᴴ. `tests::wiener` is just that.
//!
//! R_pp is too large for a wide grid, so this estimates the g of H = Φg. The taps' tones on the pilots
//! span few directions Q, and Qᴴp = Bg + noise holds all that the pilots say. With B = UΣVᴴ,
//! ĝ = V·σ/(σ² + N0)·Uᴴ·Qᴴp, whose error has the covariance V·N0/(σ² + N0)·Vᴴ.
//! All is worked out for antenna 0: another's pilots see the same channel, moved along frequency.

use num_complex::{Complex32, Complex64};

use super::Estimator;
use crate::math::linalg::columns::{Block, Column, Columns, LANES, zero_column};
use crate::math::linalg::{Matrix, Svd, adjoint, svd};
use crate::math::samples::{narrowed, widened};
use crate::phy::channel::Basis;
use crate::systems::ofdm::params::Setup;

/// Rounding in the pilots stays far below this.
const LEAST_NOISE_VARIANCE: f64 = 1e-10;

struct Wiener {
    basis: Basis,
    /// Q, with zero columns up to whole blocks.
    directions: Columns,
    /// Column i has the weights of ĝᵢ.
    filter: Columns,
    /// Times its adjoint, the covariance of ĝ − g.
    error_root: Matrix,
    /// For each transmit antenna, what turns each entry of ĝ back to subcarrier 0.
    turns: Vec<Vec<Complex64>>,
    pilots: Vec<Block>,
    statistics: Vec<Block>,
    found: Vec<Block>,
    gains: Vec<Complex32>,
}

pub(crate) fn build(setup: &Setup) -> Box<dyn Estimator> {
    let (basis, symbols, count) =
        (setup.basis(), setup.pilot_symbols(), setup.subcarriers / setup.tx);
    let (taps, length, noise) =
        (basis.taps(), basis.columns(), setup.noise_variance.max(LEAST_NOISE_VARIANCE));
    let tones = Matrix::from_shape_fn((count, taps), |(pilot, tap)| {
        basis.tone(tap, (pilot * setup.tx) as f64)
    });
    let mut units = Columns::from_matrix(tones.view());
    let rank = units.orthonormalise().next_multiple_of(LANES);
    let kept: Vec<usize> = (0..taps).filter(|&tap| units[tap].norm_sqr() > 0.0).collect();
    let q = Matrix::from_shape_fn((count, rank), |(pilot, m)| {
        kept.get(m).map_or(Complex64::ZERO, |&tap| units[tap].at(pilot))
    });
    let projected = adjoint(q.view()).dot(&tones);
    let b = Matrix::from_shape_fn((symbols.len() * rank, length), |(row, column)| {
        basis.modes[column / taps][symbols[row / rank]] * projected[[row % rank, column % taps]]
    });
    let Svd { u, values, v } = svd(b.view()).expect("the profile is finite");
    let weighted = Matrix::from_shape_fn((length, values.len()), |(i, k)| {
        v[[i, k]] * values[k] / (values[k].powi(2) + noise)
    });
    let filter = weighted.dot(&adjoint(u.slice(ndarray::s![.., ..values.len()])));
    let left =
        |k: usize| values.get(k).map_or(1.0, |value| (noise / (value * value + noise)).sqrt());
    let turn = |t: usize, tap: usize| basis.tone(tap, 0.0) / basis.tone(tap, t as f64);
    Box::new(Wiener {
        directions: Columns::from_matrix(q.view()),
        filter: Columns::from_matrix(filter.t()),
        error_root: Matrix::from_shape_fn((length, length), |(i, k)| v[[i, k]] * left(k)),
        turns: (0..setup.tx)
            .map(|t| (0..length).map(|column| turn(t, column % taps)).collect())
            .collect(),
        pilots: zero_column(count),
        statistics: zero_column(b.nrows()),
        found: zero_column(length),
        gains: vec![Complex32::ZERO; length],
        basis,
    })
}

impl Estimator for Wiener {
    fn estimate(&mut self, setup: &Setup, t: usize, pilots: &[Complex32], grid: &mut [Complex32]) {
        let of_symbols = self.statistics.chunks_exact_mut(self.directions.count() / LANES);
        for (pilots, statistics) in pilots.chunks_exact(setup.subcarriers).zip(of_symbols) {
            for (row, &pilot) in pilots[t..].iter().step_by(setup.tx).enumerate() {
                self.pilots.set(row, widened(pilot));
            }
            // This is the conjugate of Qᴴp, which the next projection undoes.
            self.directions.project(&self.pilots, statistics);
        }
        self.filter.project(&self.statistics, &mut self.found);
        for (row, (gain, turn)) in self.gains.iter_mut().zip(&self.turns[t]).enumerate() {
            *gain = narrowed(self.found.at(row) * turn);
        }
        self.basis.synthesise(&self.gains, &setup.rows, grid);
    }

    fn error_variances(&self, setup: &Setup) -> Vec<f32> {
        let (taps, first) = (self.basis.taps(), 1.0 - setup.tx as f64);
        let tones = Matrix::from_shape_fn((setup.subcarriers + setup.tx - 1, taps), |(at, tap)| {
            self.basis.tone(tap, first + at as f64)
        });
        let mut variances = Vec::with_capacity(setup.cells());
        for &symbol in &setup.rows {
            let mut of_taps = Matrix::zeros((taps, self.error_root.ncols()));
            for (column, root) in self.error_root.rows().into_iter().enumerate() {
                of_taps
                    .row_mut(column % taps)
                    .scaled_add(self.basis.modes[column / taps][symbol], &root);
            }
            let halves = tones.dot(&of_taps.dot(&adjoint(of_taps.view())));
            let error = |at: usize| {
                (0..taps)
                    .map(|tap| (halves[[at, tap]] * tones[[at, tap]].conj()).re)
                    .sum::<f64>()
                    .max(0.0)
            };
            let errors: Vec<f64> = (0..tones.nrows()).map(error).collect();
            variances.extend(
                errors.windows(setup.tx).map(|of_antennas| of_antennas.iter().sum::<f64>() as f32),
            );
        }
        variances
    }
}
