//! The span of a covariance matrix's leading eigenvectors.

use num_complex::Complex64;

use super::columns::{Column, Columns};
use super::leading_eigen;
use crate::math::random::Random;

/// The iteration has converged once it moves the basis less than this out of its span.
const CONVERGED: f64 = 1e-13;

/// Finds the subspace by orthogonal iteration where the eigenvalues have a clear gap, which is
/// many times faster than the full decomposition that it falls back on.
pub(crate) struct LeadingSubspace {
    start: Columns,
    basis: Columns,
    previous: Columns,
}

impl LeadingSubspace {
    pub(crate) fn new(order: usize, dimension: usize) -> Self {
        // Fixed, yet orthogonal to no eigenvector that an array's symmetry might produce.
        let mut random = Random::new(0, 0, 0);
        let mut start = Columns::zeros(order, dimension);
        start.fill_with(|_, _| Complex64::new(random.normal(), random.normal()));
        start.orthonormalise();
        Self { basis: start.clone(), previous: start.clone(), start }
    }

    /// An orthonormal basis, for a Hermitian matrix without negative eigenvalues. `None` if the
    /// matrix or its largest eigenvalue is not finite.
    pub(crate) fn of(&mut self, covariance: &Columns) -> Option<&Columns> {
        if !self.iterate(covariance) {
            let eigen = leading_eigen(covariance.to_matrix().view(), self.basis.count());
            let vectors = eigen.filter(|eigen| eigen.values[0].is_finite())?.vectors;
            self.basis.fill_with(|row, column| vectors[[row, column]]);
        }
        Some(&self.basis)
    }

    fn iterate(&mut self, covariance: &Columns) -> bool {
        let dimension = self.basis.count();
        // About the cost of the full decomposition.
        let most_steps = 8 * covariance.rows().max(8) / dimension;
        self.basis.copy_from(&self.start);
        for _ in 0..most_steps {
            std::mem::swap(&mut self.basis, &mut self.previous);
            for k in 0..dimension {
                let vector = &self.previous[k];
                covariance.combine(|j| vector.at(j), &mut self.basis[k]);
            }
            if self.basis.orthonormalise() < dimension {
                return false;
            }
            if (0..dimension).all(|k| self.basis.reject(&mut self.previous[k]) < CONVERGED.powi(2))
            {
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use ndarray::s;

    use super::*;
    use crate::math::linalg::testing::{assert_close, random_matrix};
    use crate::math::linalg::{Matrix, adjoint, hermitian_eigen};

    fn times_adjoint(matrix: &Matrix) -> Matrix {
        matrix.dot(&adjoint(matrix.view()))
    }

    #[test]
    fn iteration_and_fallback_equal_the_full_decomposition() {
        for (noise, iterates) in [(0.0, true), (0.3, true), (1e3, false)] {
            let signal = random_matrix(29, 3, 1).dot(&random_matrix(3, 200, 2));
            let covariance = times_adjoint(&(signal + random_matrix(29, 200, 3) * noise));
            let vectors = hermitian_eigen(covariance.view()).unwrap().vectors;
            let expected = times_adjoint(&vectors.slice(s![.., ..3]).to_owned());
            let (mut ours, covariance) =
                (LeadingSubspace::new(29, 3), Columns::from_matrix(covariance.view()));
            assert_eq!(ours.iterate(&covariance), iterates);
            assert_close(
                &times_adjoint(&ours.of(&covariance).unwrap().to_matrix()),
                &expected,
                1e-12,
            );
        }
    }
}
