//! Phase steps by shift invariance (Roy and Kailath 1989).

use super::axes::{AxisSolver, Slices};
use crate::math::linalg::columns::{Column, Columns};
use crate::math::linalg::{Matrix, eigenvalues, least_squares, pseudo_inverse};

/// Least-squares ESPRIT: z are the eigenvalues of [Q₀; …; Qₙ₋₂]⁺ [Q₁; …; Qₙ₋₁].
pub(crate) struct Esprit {
    slices: Slices,
    /// Q's rows, slice by slice.
    stacked: Matrix,
}

impl AxisSolver for Esprit {
    fn new(slices: Slices, sources: usize) -> Self {
        Self { stacked: Matrix::zeros((slices.count() * slices.size(), sources)), slices }
    }

    fn solve(&mut self, basis: &Columns, steps_rad: &mut [f64]) -> Option<()> {
        let size = self.slices.size();
        for ((row, source), entry) in self.stacked.indexed_iter_mut() {
            *entry = basis[source].at(self.slices.row(row / size, row % size));
        }
        let before = self.stacked.slice(ndarray::s![..self.stacked.nrows() - size, ..]);
        let after = self.stacked.slice(ndarray::s![size.., ..]);
        let shift =
            least_squares(before, after).or_else(|| Some(pseudo_inverse(before)?.dot(&after)))?;
        for (step_rad, z) in steps_rad.iter_mut().zip(eigenvalues(shift.view())?) {
            *step_rad = z.arg();
        }
        Some(())
    }
}
