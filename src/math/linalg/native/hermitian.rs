//! The eigenpairs of a Hermitian matrix, through its tridiagonal form.

use num_complex::Complex64;

use super::householder::{make_reflector, phase, reflect, scaled};
use super::tridiagonal::{PANEL, Row, Spectrum};
use crate::math::lanes::Cx;
use crate::math::linalg::columns::{Block, Column, Columns, LANES, inner_product, zero_column};
use crate::math::linalg::{HermitianEigen, Matrix, MatrixView};
use crate::math::simd::*;

/// A becomes H·A·H = A − u·wᴴ − w·uᴴ from row and column `first` on, with w = Au − u·(uᴴAu)/2.
fn reflect_both_sides(matrix: &mut Columns, first: usize, u: &[Block], w: &mut [Block]) {
    let (order, block) = (matrix.count(), first / LANES);
    w.fill(Block::default());
    vectorized!(|simd| for j in first..order {
        w.set(j, inner_product(simd, &matrix[j][block..], &u[block..]));
    });
    w.add_scaled((-u.dot(w).re / 2.0).into(), u);
    vectorized!(|simd| for j in first..order {
        let (u_j, w_j) = (Cx::all(simd, -u.at(j).conj()), Cx::all(simd, -w.at(j).conj()));
        for ((entries, u), w) in matrix[j][block..].iter_mut().zip(&u[block..]).zip(&w[block..]) {
            let entry = entries.load(simd).plus_product(u.load(simd), w_j);
            entries.store(entry.plus_product(w.load(simd), u_j));
        }
    })
}

pub(crate) fn hermitian_eigen(matrix: MatrixView, wanted: usize) -> Option<HermitianEigen> {
    let order = matrix.nrows();
    let whole = Matrix::from_shape_fn((order, order), |(i, j)| match i.cmp(&j) {
        std::cmp::Ordering::Less => matrix[[j, i]].conj(),
        std::cmp::Ordering::Equal => matrix[[i, i]].re.into(),
        std::cmp::Ordering::Greater => matrix[[i, j]],
    });
    let (mut matrix, unit) = scaled(whole.view());
    drop(whole);
    // A = Q·D·T·Dᴴ·Qᴴ, where the phases D make T real. Column k ends as Q's k-th reflector.
    let (mut diagonal, mut below) = (vec![0.0; order], vec![0.0; order]);
    let (mut phases, mut u, mut w) =
        (vec![Complex64::ONE; order], zero_column(order), zero_column(order));
    for k in 0..order {
        diagonal[k] = matrix[k].at(k).re;
        if k + 1 < order {
            let image = make_reflector(&mut matrix[k], k + 1);
            (below[k], phases[k + 1]) = (image.norm(), phase(phases[k] * phase(image)));
            u.copy_from_slice(&matrix[k]);
            reflect_both_sides(&mut matrix, k + 1, &u, &mut w);
        }
    }
    let spectrum = Spectrum::new(diagonal, below)?;
    let (mut vectors, mut panel) = (Columns::zeros(order, wanted), vec![Row::default(); order]);
    for first in (0..wanted).step_by(PANEL) {
        spectrum.vectors(first, &mut panel);
        let members = first..wanted.min(first + PANEL);
        for j in members.clone() {
            (0..order).for_each(|i| vectors[j].set(i, phases[i] * panel[i].at(j - first)));
        }
        for k in (0..order - 1).rev() {
            members.clone().for_each(|j| reflect(&matrix[k], k + 1, &mut vectors[j]));
        }
    }
    let values = spectrum.values.iter().map(|value| value * unit).collect();
    Some(HermitianEigen { values, vectors: vectors.to_matrix() })
}
