//! The eigenvalues of any square matrix, by shifted QR steps on its Hessenberg form.

use std::ops::Range;

use num_complex::Complex64;

use super::{NEGLIGIBLE, unit_of};
use crate::math::linalg::{Matrix, MatrixView, largest_part};

/// An eigenvalue takes about three.
const MAX_STEPS_PER_VALUE: usize = 300;

/// Applies to rows `upper` and `upper + 1` the rotation that clears y of (x, y), within `columns`,
/// and its inverse to the same columns, within `rows`.
fn rotate(
    matrix: &mut Matrix,
    upper: usize,
    [x, y]: [Complex64; 2],
    [rows, columns]: [Range<usize>; 2],
) {
    let square = x.norm_sqr() + y.norm_sqr();
    if square < NEGLIGIBLE {
        return;
    }
    let (c, s, order) = (x / square.sqrt(), y / square.sqrt(), matrix.ncols());
    let entries = matrix.as_slice_mut().expect("it is row-major");
    for at in columns.map(|column| upper * order + column) {
        let (a, b) = (entries[at], entries[at + order]);
        (entries[at], entries[at + order]) = (c.conj() * a + s.conj() * b, c * b - s * a);
    }
    for at in rows.map(|row| row * order + upper) {
        let (a, b) = (entries[at], entries[at + 1]);
        (entries[at], entries[at + 1]) = (a * c + b * s, b * c.conj() - a * s.conj());
    }
}

/// Wilkinson's shift: the eigenvalue of the last 2×2 block that is nearer to its last entry.
fn shift(h: &Matrix, last: usize) -> Complex64 {
    let (corner, coupling) = (h[[last, last]], h[[last - 1, last]] * h[[last, last - 1]]);
    let half_gap = (h[[last - 1, last - 1]] - corner) / 2.0;
    let root = (half_gap * half_gap + coupling).sqrt();
    let far = if (half_gap.conj() * root).re < 0.0 { half_gap - root } else { half_gap + root };
    if far.norm_sqr() < NEGLIGIBLE { corner } else { corner - coupling / far }
}

pub(crate) fn eigenvalues(matrix: MatrixView) -> Option<Vec<Complex64>> {
    let (order, unit) = (matrix.nrows(), unit_of(largest_part(matrix)));
    let mut h = Matrix::from_shape_fn((order, order), |index| matrix[index] / unit);
    for column in 0..order {
        for row in (column + 1..order - 1).rev() {
            let pair = [h[[row, column]], h[[row + 1, column]]];
            rotate(&mut h, row, pair, [0..order, column..order]);
            h[[row + 1, column]] = Complex64::ZERO;
        }
    }
    for last in (1..order).rev() {
        for step in 1.. {
            let is_split = |&row: &usize| h[[row, row - 1]].l1_norm() <= f64::EPSILON;
            let first = (1..=last).rev().find(is_split).unwrap_or(0);
            if first > 0 {
                h[[first, first - 1]] = Complex64::ZERO;
            }
            if first == last {
                break;
            } else if step > MAX_STEPS_PER_VALUE {
                return None;
            }
            // An odd shift now and then breaks a cycle, such as that of a permutation.
            let odd = Complex64::new(0.7, 0.3) * h[[last, last - 1]];
            let shift = if step % 10 == 0 { h[[last, last]] + odd } else { shift(&h, last) };
            let mut pair = [h[[first, first]] - shift, h[[first + 1, first]]];
            for row in first..last {
                let spans = [first..(row + 3).min(last + 1), row.max(first + 1) - 1..last + 1];
                rotate(&mut h, row, pair, spans);
                if row > first {
                    h[[row + 1, row - 1]] = Complex64::ZERO;
                }
                pair = [h[[row + 1, row]], h[[(row + 2).min(last), row]]];
            }
        }
    }
    Some(h.diag().iter().map(|value| value * unit).collect())
}
