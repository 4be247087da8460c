//! The singular value decomposition, by QR and then Jacobi's rotations of pairs of columns.

use num_complex::Complex64;

use super::falling;
use super::householder::{Qr, phase, scaled};
use crate::math::lanes::{Cx, F64s};
use crate::math::linalg::columns::{Block, Column, Columns};
use crate::math::linalg::{MatrixView, Svd, adjoint};
use crate::math::simd::*;

/// About ten are needed.
const MAX_SWEEPS: usize = 100;
/// A column of this squared norm is far below the rounding error of the largest.
const ZERO_COLUMN: f64 = 1e-40;

/// (x, y) becomes (c·x − s*·y, s·x + c·y).
fn rotate([x, y]: [&mut [Block]; 2], cosine: f64, sine: Complex64) {
    vectorized!(|simd| {
        let (cosine, sine) = (F64s::splat(simd, cosine), Cx::all(simd, sine));
        for (x, y) in x.iter_mut().zip(y) {
            let (old_x, old_y) = (x.load(simd), y.load(simd));
            x.store((old_x * cosine).minus_product(sine.conj(), old_y));
            y.store((old_y * cosine).plus_product(sine, old_x));
        }
    })
}

/// Makes the columns orthogonal, and returns the unitary J that they were multiplied by.
fn orthogonalise(columns: &mut Columns) -> Option<Columns> {
    let order = columns.count();
    let tolerance = 4.0 * order as f64 * f64::EPSILON * f64::EPSILON;
    let mut rotations = Columns::zeros(order, order);
    (0..order).for_each(|k| rotations[k].set(k, Complex64::ONE));
    let mut squares: Vec<f64> = (0..order).map(|k| columns[k].norm_sqr()).collect();
    for _ in 0..MAX_SWEEPS {
        let mut is_done = true;
        for (i, j) in (0..order).flat_map(|i| (i + 1..order).map(move |j| (i, j))) {
            let (a, b, overlap) = (squares[i], squares[j], columns[i].dot(&columns[j]));
            if a.min(b) < ZERO_COLUMN || overlap.norm_sqr() <= tolerance * a * b {
                continue;
            }
            let half_gap = (b - a) / 2.0;
            let root = (half_gap * half_gap + overlap.norm_sqr()).sqrt();
            let tangent = overlap / (half_gap + root.copysign(half_gap));
            let cosine = (1.0 + tangent.norm_sqr()).sqrt().recip();
            rotate(columns.pair_mut(i, j), cosine, tangent * cosine);
            rotate(rotations.pair_mut(i, j), cosine, tangent * cosine);
            (squares[i], squares[j]) = (columns[i].norm_sqr(), columns[j].norm_sqr());
            is_done = false;
        }
        if is_done {
            return Some(rotations);
        }
    }
    None
}

/// With A = Q·R and Rᴴ·J = V·Σ, U is Q·J.
pub(crate) fn svd(matrix: MatrixView) -> Option<Svd> {
    let (rows, order) = matrix.dim();
    if rows < order {
        return svd(adjoint(matrix).view()).map(|Svd { u, values, v }| Svd { u: v, values, v: u });
    }
    let (columns, unit) = scaled(matrix);
    let left = Qr::new(columns);
    let mut columns = Columns::from_matrix(adjoint(left.r.view()).view());
    let rotations = orthogonalise(&mut columns)?;
    let norms: Vec<f64> = (0..order).map(|k| columns[k].norm_sqr().sqrt()).collect();
    let falling = falling(&norms);
    // A second QR gives V its columns where Σ is zero too.
    let mut sorted = Columns::zeros(order, order);
    sorted.fill_with(|i, j| columns[falling[j]].at(i));
    let right = Qr::new(sorted);
    let u = left.q_times(rows, |i, j| match i.max(j) < order {
        true => rotations[falling[j]].at(i),
        false => f64::from(i == j).into(),
    });
    let v = right.q_times(order, |i, j| if i == j { phase(right.r[[j, j]]) } else { 0.0.into() });
    Some(Svd { u, values: falling.iter().map(|&k| norms[k] * unit).collect(), v })
}
