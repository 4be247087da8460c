//! Reflections H = I − uuᴴ with ‖u‖² = 2, and the QR decomposition by them.

use num_complex::Complex64;

use super::{NEGLIGIBLE, unit_of};
use crate::math::linalg::columns::{Block, Column, Columns, LANES};
use crate::math::linalg::{Matrix, MatrixView, largest_part};

/// The matrix over its [unit](unit_of), and that unit.
pub(super) fn scaled(matrix: MatrixView) -> (Columns, f64) {
    let (unit, mut columns) = (unit_of(largest_part(matrix)), Columns::from_matrix(matrix));
    columns.stacked_mut().scale(unit.recip());
    (columns, unit)
}

/// z/|z|, or 1 if z is next to nothing.
pub(super) fn phase(z: Complex64) -> Complex64 {
    let size = z.norm();
    if size > NEGLIGIBLE { z / size } else { Complex64::ONE }
}

/// Replaces x by the u whose reflection clears x after entry `first` and leaves the entries before
/// it alone. Returns what that entry becomes.
pub(super) fn make_reflector(x: &mut [Block], first: usize) -> Complex64 {
    (0..first).for_each(|row| x.set(row, Complex64::ZERO));
    let (lead, square) = (x.at(first), x.norm_sqr());
    if square < NEGLIGIBLE {
        x.fill(Block::default());
        return lead;
    }
    let norm = square.sqrt();
    let image = -phase(lead) * norm;
    x.set(first, lead - image);
    x.scale((norm * (norm + lead.norm())).sqrt().recip());
    image
}

/// Applies the reflection of a u that is zero before entry `first`.
pub(super) fn reflect(u: &[Block], first: usize, x: &mut [Block]) {
    let (u, x) = (&u[first / LANES..], &mut x[first / LANES..]);
    x.add_scaled(-u.dot(x), u);
}

/// A = Q·R, for a matrix with no more columns than rows.
pub(super) struct Qr {
    /// Q = H₀·H₁·…, with column k the u of Hₖ.
    reflectors: Columns,
    pub(super) r: Matrix,
}

impl Qr {
    pub(super) fn new(mut matrix: Columns) -> Self {
        let mut r = Matrix::zeros((matrix.count(), matrix.count()));
        for j in 0..matrix.count() {
            for k in 0..j {
                let [u, column] = matrix.pair_mut(k, j);
                reflect(u, k, column);
                r[[k, j]] = column.at(k);
            }
            r[[j, j]] = make_reflector(&mut matrix[j], j);
        }
        Self { reflectors: matrix, r }
    }

    /// Q times the matrix of `count` columns that has these entries.
    pub(super) fn q_times(
        &self,
        count: usize,
        entry: impl Fn(usize, usize) -> Complex64,
    ) -> Matrix {
        let mut product = Columns::zeros(self.reflectors.rows(), count);
        product.fill_with(entry);
        for j in 0..count {
            for k in (0..self.reflectors.count()).rev() {
                reflect(&self.reflectors[k], k, &mut product[j]);
            }
        }
        product.to_matrix()
    }
}

pub(crate) fn thin_qr(matrix: MatrixView) -> Option<(Matrix, Matrix)> {
    let (columns, unit) = scaled(matrix);
    let qr = Qr::new(columns);
    Some((qr.q_times(matrix.ncols(), |i, j| f64::from(i == j).into()), qr.r * unit))
}
