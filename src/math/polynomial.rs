//! All roots of a complex polynomial, by the Aberth-Ehrlich iteration with one root per lane.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::lanes::{Cx, F64s};
use super::linalg::columns::{Block, Column, LANE_NUMBERS, LANES, zero_column};
use super::simd::*;

/// Simple roots take about ten sweeps, and multiple ones a few dozen.
const MAX_SWEEPS: usize = 500;

/// A root finder that reuses its storage.
#[derive(Default)]
pub(crate) struct RootFinder {
    /// Starting points around the unit circle, for the degree of `roots`.
    start: Vec<Block>,
    iterates: Vec<Block>,
    magnitudes: Vec<f64>,
    roots: Vec<Complex64>,
}

impl RootFinder {
    /// The roots of Σ `coefficients[i]`·zⁱ, whose first and last coefficient must not be zero.
    /// Each is an exact root of a polynomial within rounding error of this one. `None` if the
    /// iteration fails. It is fastest for roots near the unit circle.
    pub(crate) fn roots(&mut self, coefficients: &[Complex64]) -> Option<&mut [Complex64]> {
        let degree = coefficients.len().checked_sub(1)?;
        if degree != self.roots.len() {
            self.prepare(degree);
        }
        self.iterates.clone_from(&self.start);
        self.magnitudes.clear();
        self.magnitudes.extend(coefficients.iter().map(|c| c.l1_norm()));
        let converged = (0..MAX_SWEEPS).any(|_| vectorized!(|simd| self.sweep(simd, coefficients)));
        for (index, root) in self.roots.iter_mut().enumerate() {
            *root = self.iterates.at(index);
        }
        converged.then_some(&mut self.roots)
    }

    fn prepare(&mut self, degree: usize) {
        self.roots.resize(degree, Complex64::ZERO);
        self.start = zero_column(degree);
        let spread = 1.0 + 2.0 / (degree + 2) as f64;
        for index in 0..degree {
            // The offset and the two radii break any symmetry that would trap the iteration.
            let radius = if index % 2 == 0 { spread } else { spread.recip() };
            let angle_rad = TAU * (index as f64 + 0.37) / degree as f64;
            self.start.set(index, Complex64::from_polar(radius, angle_rad));
        }
    }

    /// Moves every iterate that is not yet a root, and tells whether none had to move.
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S, coefficients: &[Complex64]) -> bool {
        let degree = self.roots.len();
        let mut converged = true;
        for block in 0..self.iterates.len() {
            let z = self.iterates[block].load(simd);
            let (slope_over_value, excess) = self.evaluate(coefficients, z);
            let lanes = F64s::load_array_ref(simd, &LANE_NUMBERS);
            let settled = excess.simd_le(0.0) | lanes.simd_ge((degree - block * LANES) as f64);
            if settled.all_true() {
                continue;
            }
            converged = false;
            let mut repulsion = Cx::zero(simd);
            for other in 0..degree {
                let gap = z - Cx::all(simd, self.iterates.at(other));
                // The floor makes an iterate's own term 0 in place of 0/0.
                repulsion += gap.conj() / (gap.norm_sqr() + 1e-300);
            }
            let inverse_step = slope_over_value - repulsion;
            let moved = z - inverse_step.conj() / inverse_step.norm_sqr();
            self.iterates[block].store(Cx::select(settled, z, moved));
        }
        converged
    }

    /// p′(z)/p(z), and by how much |p(z)|² exceeds its rounding error. Outside the unit circle
    /// the reversed polynomial is evaluated at 1/z, so that no power overflows.
    #[inline(always)]
    fn evaluate<S: Simd>(
        &self,
        coefficients: &[Complex64],
        z: Cx<F64s<S>>,
    ) -> (Cx<F64s<S>>, F64s<S>) {
        let (simd, degree) = (z.re.simd, self.roots.len());
        let outside = z.norm_sqr().simd_gt(1.0);
        let w = Cx::select(outside, z.conj() / z.norm_sqr(), z);
        let radius = w.norm_sqr().sqrt();
        let (mut value, mut slope, mut size) =
            (Cx::zero(simd), Cx::zero(simd), F64s::splat(simd, 0.0));
        for low in 0..=degree {
            let high = degree - low;
            let coefficient = Cx::select(
                outside,
                Cx::all(simd, coefficients[low]),
                Cx::all(simd, coefficients[high]),
            );
            let magnitude = outside.select(
                F64s::splat(simd, self.magnitudes[low]),
                F64s::splat(simd, self.magnitudes[high]),
            );
            slope = value.plus_product(slope, w);
            value = coefficient.plus_product(value, w);
            size = size.mul_add(radius, magnitude);
        }
        let ratio = slope * value.conj() / value.norm_sqr();
        let reversed = w * Cx::all(simd, (degree as f64).into()).minus_product(w, ratio);
        let rounding = size * ((degree + 2) as f64 * f64::EPSILON);
        (Cx::select(outside, reversed, ratio), value.norm_sqr() - rounding * rounding)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::linalg::testing::random_matrix;
    use crate::math::linalg::{Matrix, eigenvalues};

    fn assert_roots(coefficients: &[Complex64], expected: &[Complex64], tolerance: f64) {
        let mut found = RootFinder::default().roots(coefficients).unwrap().to_vec();
        assert_eq!(found.len(), expected.len());
        for root in expected {
            let near = found.iter().position(|z| (z - root).norm() < tolerance * root.norm());
            found.swap_remove(near.unwrap_or_else(|| panic!("{root} is not among {found:?}")));
        }
    }

    fn with_roots(roots: &[Complex64]) -> Vec<Complex64> {
        roots.iter().fold(vec![Complex64::ONE], |product, root| {
            let raised = [Complex64::ZERO].into_iter().chain(product.clone());
            raised
                .zip(product.iter().chain([&Complex64::ZERO]))
                .map(|(a, b)| a - root * b)
                .collect()
        })
    }

    #[test]
    fn roots_equal_the_eigenvalues_of_the_companion_matrix() {
        for degree in [1, 2, 7, 8, 9, 18, 100] {
            let coefficients = random_matrix(1, degree + 1, degree as u64).row(0).to_vec();
            let companion = Matrix::from_shape_fn((degree, degree), |(i, j)| match i {
                0 => -coefficients[degree - 1 - j] / coefficients[degree],
                _ => f64::from(i == j + 1).into(),
            });
            assert_roots(&coefficients, &eigenvalues(companion.view()).unwrap(), 1e-10);
        }
    }

    #[test]
    fn finds_double_roots_and_roots_of_any_size() {
        let doubles = [0.3, 0.3, 2.0, 2.0, -1.0, -1.0].map(Complex64::cis);
        assert_roots(&with_roots(&doubles), &doubles, 1e-6);
        let spread = [1e-9, 1e-4, 0.9, 1.1, 1e4, 1e9].map(|r| Complex64::from_polar(r, r));
        assert_roots(&with_roots(&spread), &spread, 1e-12);
    }

    #[test]
    fn a_high_degree_does_not_overflow() {
        // (z − 50)(z²⁰⁰⁰ − 1)
        let mut coefficients = vec![Complex64::ZERO; 2002];
        for (power, value) in [(0, 50.0), (1, -1.0), (2000, -50.0), (2001, 1.0)] {
            coefficients[power] = value.into();
        }
        let unity = (0..2000).map(|k| Complex64::cis(TAU * f64::from(k) / 2000.0));
        assert_roots(&coefficients, &unity.chain([50.0.into()]).collect::<Vec<_>>(), 1e-10);
    }

    #[test]
    fn a_constant_has_no_roots_and_nan_fails() {
        assert!(RootFinder::default().roots(&[Complex64::ONE]).unwrap().is_empty());
        assert!(RootFinder::default().roots(&[f64::NAN.into(), Complex64::ONE]).is_none());
    }
}
