//! Cholesky's factorisation of one small matrix, such as a Fisher matrix.
//! [`hermitian`](crate::math::hermitian) has it for a matrix per SIMD lane.

use num_complex::Complex64;

use super::columns::{LANE_NUMBERS, LANES};
use crate::math::lanes::F64s;
use crate::math::simd::*;

/// A pivot below this share of its diagonal entry is rounding error.
const SINGULAR: f64 = 1e-13;

/// A = L·D·Lᵀ with a unit lower triangle L, in storage that is reused.
#[derive(Default)]
pub(crate) struct Cholesky {
    /// Vectors per column.
    stride: usize,
    /// L − I, column by column.
    lower: Vec<[f64; LANES]>,
    /// The diagonal of A, and then of D⁻¹.
    diagonal: Vec<f64>,
    work: Vec<[f64; LANES]>,
}

/// target −= factor · source.
#[inline(always)]
fn subtract<S: Simd>(simd: S, target: &mut [[f64; LANES]], factor: f64, source: &[[f64; LANES]]) {
    for (target, source) in target.iter_mut().zip(source) {
        F64s::load_array_ref(simd, source)
            .mul_add(-factor, F64s::load_array_ref(simd, target))
            .store_array(target);
    }
}

impl Cholesky {
    /// Factors the matrix whose `entry(i, j)` is asked for j ≤ i. `None` if it is numerically
    /// singular, by a test that does not depend on the units of the unknowns.
    pub(crate) fn factor(
        &mut self,
        order: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Option<&mut Self> {
        self.stride = order.div_ceil(LANES);
        self.lower.clear();
        self.lower.resize(order * self.stride, [0.0; LANES]);
        self.work.resize(self.stride, [0.0; LANES]);
        self.diagonal.clear();
        for (j, column) in self.lower.chunks_exact_mut(self.stride).enumerate() {
            let column = &mut column.as_flattened_mut()[..order];
            (j..order).for_each(|i| column[i] = entry(i, j));
            self.diagonal.push(column[j]);
        }
        vectorized!(|simd| self.eliminate(simd)).then_some(self)
    }

    #[inline(always)]
    fn eliminate<S: Simd>(&mut self, simd: S) -> bool {
        let stride = self.stride;
        for (j, diagonal) in self.diagonal.iter_mut().enumerate() {
            let (column, later) = self.lower[j * stride..].split_at_mut(stride);
            let pivot = column.as_flattened()[j];
            if !pivot.is_finite() || pivot <= SINGULAR * diagonal.abs() {
                return false;
            }
            *diagonal = pivot.recip();
            for (i, other) in (j + 1..).zip(later.chunks_exact_mut(stride)) {
                let factor = column.as_flattened()[i] * *diagonal;
                subtract(simd, &mut other[i / LANES..], factor, &column[i / LANES..]);
            }
            let mut rows = F64s::load_array_ref(simd, &LANE_NUMBERS);
            for entries in column {
                let scaled = F64s::load_array_ref(simd, entries) * *diagonal;
                rows.simd_gt(j as f64).select(scaled, F64s::splat(simd, 0.0)).store_array(entries);
                rows += LANES as f64;
            }
        }
        true
    }

    /// Entry (i, j) of the lower triangle R with A = RRᵀ.
    pub(crate) fn root(&self, i: usize, j: usize) -> f64 {
        let unit = self.lower[j * self.stride..].as_flattened()[i] + f64::from(i == j);
        unit / self.diagonal[j].sqrt()
    }

    /// Multiplies `work`, which is zero before entry `first`, by L⁻¹.
    fn substitute_forward(&mut self, first: usize) {
        vectorized!(|simd| for j in first..self.diagonal.len() {
            let known = self.work.as_flattened()[j];
            subtract(simd, &mut self.work, known, &self.lower[j * self.stride..]);
        })
    }

    /// Replaces b by A⁻¹b.
    pub(crate) fn solve(&mut self, b: &mut [f64]) {
        self.work.fill([0.0; LANES]);
        self.work.as_flattened_mut()[..b.len()].copy_from_slice(b);
        self.substitute_forward(0);
        for j in (0..b.len()).rev() {
            let column = &self.lower[j * self.stride..].as_flattened()[j + 1..b.len()];
            // From the end, so that the newest unknown is needed last.
            let known = column.iter().zip(&b[j + 1..]).rev().fold(0.0, |sum, (l, x)| sum + l * x);
            b[j] = self.work.as_flattened()[j] * self.diagonal[j] - known;
        }
    }

    /// Entry (j, j) of A⁻¹.
    pub(crate) fn inverse_diagonal(&mut self, j: usize) -> f64 {
        self.work.fill([0.0; LANES]);
        self.work.as_flattened_mut()[j] = 1.0;
        self.substitute_forward(j);
        self.work
            .as_flattened()
            .iter()
            .zip(&self.diagonal)
            .skip(j)
            .map(|(entry, scale)| entry * entry * scale)
            .sum()
    }
}

/// The product of the pivots of a Hermitian matrix, or zero if it is not positive definite. Its
/// lower triangle, row by row, is used up.
#[inline]
pub(crate) fn hermitian_determinant(matrix: &mut [Complex64], order: usize) -> f64 {
    let mut determinant = 1.0;
    for k in 0..order {
        let pivot = matrix[k * order + k].re;
        if pivot <= 0.0 {
            return 0.0;
        }
        determinant *= pivot;
        for i in k + 1..order {
            let factor = matrix[i * order + k] / pivot;
            for j in k + 1..=i {
                let change = factor * matrix[j * order + k].conj();
                matrix[i * order + j] -= change;
            }
        }
    }
    determinant
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::linalg::testing::random_matrix;

    #[test]
    fn solutions_satisfy_the_system_and_give_the_inverse() {
        let factor = random_matrix(30, 19, 1).mapv(|z| z.re);
        let matrix = factor.t().dot(&factor);
        let mut cholesky = Cholesky::default();
        let factored = cholesky.factor(19, |i, j| matrix[[i, j]]).unwrap();
        for j in 0..19 {
            let unit = ndarray::Array1::from_shape_fn(19, |i| f64::from(i == j));
            let mut column = unit.clone();
            factored.solve(column.as_slice_mut().unwrap());
            assert!((matrix.dot(&column) - unit).iter().all(|error| error.abs() < 1e-11));
            assert!((factored.inverse_diagonal(j) / column[j] - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn singularity_does_not_depend_on_units() {
        let units = [1e-40, 1e40];
        let scaled = |correlation: f64| {
            move |i: usize, j: usize| units[i] * units[j] * if i == j { 1.0 } else { correlation }
        };
        assert!(Cholesky::default().factor(2, scaled(0.999)).is_some());
        assert!(Cholesky::default().factor(2, scaled(1.0)).is_none());
        assert!(Cholesky::default().factor(2, scaled(f64::NAN)).is_none());
    }
}
