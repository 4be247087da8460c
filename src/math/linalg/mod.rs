//! Decompositions of complex matrices, by our own code or, with the `lapack` feature, by OpenBLAS.
//!
//! Inputs may have any memory layout; outputs are row-major. Every decomposition gives `None` for a
//! matrix that is empty or not finite, or if its iteration does not converge. `columns`,
//! `cholesky` and `subspace` hold kernels for small matrices inside trial loops.

#[cfg_attr(not(feature = "lapack"), path = "native/mod.rs")]
#[cfg_attr(feature = "lapack", path = "lapack.rs")]
mod back_end;
mod cholesky;
pub(crate) mod columns;
mod subspace;

use ndarray::{Array2, ArrayView2};
use num_complex::Complex64;

pub(crate) use back_end::confine_to_one_thread;
pub(crate) use cholesky::{Cholesky, Tile};
pub(crate) use subspace::LeadingSubspace;

pub(crate) type Matrix = Array2<Complex64>;
pub(crate) type MatrixView<'a> = ArrayView2<'a, Complex64>;

/// A = V · diag(values) · Vᴴ, with the values falling and column k of V belonging to value k.
pub(crate) struct HermitianEigen {
    pub(crate) values: Vec<f64>,
    pub(crate) vectors: Matrix,
}

/// A = U · diag(values) · Vᴴ, with square U and V and min(rows, columns) falling values.
pub(crate) struct Svd {
    pub(crate) u: Matrix,
    pub(crate) values: Vec<f64>,
    pub(crate) v: Matrix,
}

/// The conjugate transpose.
pub(crate) fn adjoint(matrix: MatrixView) -> Matrix {
    Matrix::from_shape_fn((matrix.ncols(), matrix.nrows()), |(i, j)| matrix[[j, i]].conj())
}

/// The largest magnitude of any real or imaginary part, which unlike a norm cannot overflow.
pub(crate) fn largest_part(matrix: MatrixView) -> f64 {
    matrix.fold(0.0, |most, entry| entry.re.abs().max(entry.im.abs()).max(most))
}

fn usable(matrix: MatrixView) -> Option<MatrixView> {
    (!matrix.is_empty() && matrix.iter().all(|entry| entry.is_finite())).then_some(matrix)
}

/// All eigenpairs of a Hermitian matrix, of which only the lower triangle counts.
pub(crate) fn hermitian_eigen(matrix: MatrixView) -> Option<HermitianEigen> {
    leading_eigen(matrix, matrix.nrows())
}

/// The same, with only the first `vectors` of the vectors.
fn leading_eigen(matrix: MatrixView, vectors: usize) -> Option<HermitianEigen> {
    back_end::hermitian_eigen(usable(matrix)?, vectors)
}

/// The larger half of the eigenvalues, rising, and their vectors as columns, of the real symmetric
/// matrix of even `order` with these entries on and below its diagonal.
pub(crate) fn upper_eigenpairs(
    order: usize,
    entry: impl Fn(usize, usize) -> f64,
) -> Option<(Vec<f64>, Array2<f64>)> {
    back_end::upper_eigenpairs(order, &|row, column| {
        if row < column { 0.0 } else { entry(row, column) }
    })
}

/// The eigenvalues of a square matrix, in no particular order.
pub(crate) fn eigenvalues(matrix: MatrixView) -> Option<Vec<Complex64>> {
    back_end::eigenvalues(usable(matrix)?)
}

/// The full singular value decomposition.
pub(crate) fn svd(matrix: MatrixView) -> Option<Svd> {
    back_end::svd(usable(matrix)?)
}

/// The X that minimises ‖A·X − B‖, by QR. `None` also if A's columns are numerically dependent.
pub(crate) fn least_squares(a: MatrixView, b: MatrixView) -> Option<Matrix> {
    let unknowns = a.ncols();
    if a.nrows() < unknowns {
        return None;
    }
    let (q, r) = back_end::thin_qr(usable(a)?)?;
    let largest = r.diag().fold(0.0, |most, pivot| pivot.norm().max(most));
    if r.diag().iter().any(|pivot| pivot.norm() <= a.nrows() as f64 * f64::EPSILON * largest) {
        return None;
    }
    let mut x = adjoint(q.view()).dot(&usable(b)?).as_standard_layout().into_owned();
    for row in (0..unknowns).rev() {
        let (mut above, solved) = x.view_mut().split_at(ndarray::Axis(0), row + 1);
        let mut current = above.row_mut(row);
        for (offset, known) in solved.rows().into_iter().enumerate() {
            current.scaled_add(-r[[row, row + 1 + offset]], &known);
        }
        current *= r[[row, row]].finv();
    }
    Some(x)
}

/// The Moore-Penrose inverse, with singular values at rounding level taken as zero.
pub(crate) fn pseudo_inverse(matrix: MatrixView) -> Option<Matrix> {
    let Svd { u, values, v } = svd(matrix)?;
    let floor = u.nrows().max(v.nrows()) as f64 * f64::EPSILON * values[0];
    let rank = values.partition_point(|&value| value > floor);
    let scaled = Matrix::from_shape_fn((v.nrows(), rank), |(i, k)| v[[i, k]] / values[k]);
    Some(scaled.dot(&adjoint(u.slice(ndarray::s![.., ..rank]))))
}

#[cfg(test)]
pub(crate) mod testing {
    use super::*;
    use crate::math::random::Random;

    pub(crate) fn random_matrix(rows: usize, columns: usize, seed: u64) -> Matrix {
        let mut matrix = Matrix::zeros((rows, columns));
        Random::new(seed, 0, 0).fill_complex64(matrix.as_slice_mut().unwrap(), 1.0);
        matrix
    }

    #[track_caller]
    pub(crate) fn assert_close(a: &Matrix, b: &Matrix, tolerance: f64) {
        let distance = (a - b).iter().map(|entry| entry.norm_sqr()).sum::<f64>().sqrt();
        assert!(distance < tolerance, "off by {distance}");
    }
}

#[cfg(test)]
mod tests {
    use super::testing::*;
    use super::*;

    fn diagonal(shape: (usize, usize), values: &[f64]) -> Matrix {
        Matrix::from_shape_fn(shape, |(i, j)| if i == j { values[i] } else { 0.0 }.into())
    }

    fn both_layouts(matrix: &Matrix) -> [Matrix; 2] {
        [matrix.clone(), matrix.t().as_standard_layout().into_owned().reversed_axes()]
    }

    fn assert_unitary(matrix: &Matrix) {
        assert_close(&adjoint(matrix.view()).dot(matrix), &Matrix::eye(matrix.nrows()), 1e-12);
    }

    #[test]
    fn eigenvectors_satisfy_their_equation_in_either_layout() {
        for order in [1, 2, 29, 150] {
            let factor = random_matrix(order, order, 1);
            let matrix = &factor + &adjoint(factor.view());
            let mut lower = matrix.clone();
            lower.indexed_iter_mut().filter(|((i, j), _)| i < j).for_each(|(_, x)| *x *= 0.0);
            for input in both_layouts(&lower) {
                let HermitianEigen { values, vectors } = hermitian_eigen(input.view()).unwrap();
                assert!(values.is_sorted_by(|a, b| a >= b) && vectors.is_standard_layout());
                assert_unitary(&vectors);
                let scaled = vectors.dot(&diagonal(matrix.dim(), &values));
                assert_close(&matrix.dot(&vectors), &scaled, 1e-10);
            }
        }
    }

    #[test]
    fn a_similarity_keeps_the_eigenvalues_of_a_triangle() {
        for order in [1, 2, 7] {
            let mut triangle = random_matrix(order, order, 2);
            triangle.indexed_iter_mut().filter(|((i, j), _)| i > j).for_each(|(_, x)| *x *= 0.0);
            let unitary = svd(random_matrix(order, order, 3).view()).unwrap().u;
            for input in both_layouts(&unitary.dot(&triangle).dot(&adjoint(unitary.view()))) {
                let found = eigenvalues(input.view()).unwrap();
                let is_found = |value: &Complex64| found.iter().any(|z| (z - value).norm() < 1e-9);
                assert!(found.len() == order && triangle.diag().iter().all(is_found));
            }
        }
    }

    #[test]
    fn the_svd_rebuilds_tall_wide_and_deficient_matrices() {
        let deficient = random_matrix(9, 2, 4).dot(&random_matrix(2, 6, 5));
        let full = [(1, 1), (1, 4), (40, 7), (7, 40)].map(|(m, n)| random_matrix(m, n, 6));
        for matrix in full.iter().chain([&deficient]).flat_map(both_layouts) {
            let Svd { u, values, v } = svd(matrix.view()).unwrap();
            assert!(values.is_sorted_by(|a, b| a >= b));
            assert_unitary(&u);
            assert_unitary(&v);
            let rebuilt = u.dot(&diagonal(matrix.dim(), &values)).dot(&adjoint(v.view()));
            assert_close(&rebuilt, &matrix, 1e-12);
        }
    }

    #[test]
    fn a_least_squares_residual_is_orthogonal_to_the_columns() {
        for (rows, columns) in [(1, 1), (5, 1), (6, 6), (320, 24)] {
            let b = random_matrix(rows, 3, 7);
            for a in both_layouts(&random_matrix(rows, columns, 8)) {
                let residual = a.dot(&least_squares(a.view(), b.view()).unwrap()) - &b;
                let zero = Matrix::zeros((columns, 3));
                assert_close(&adjoint(a.view()).dot(&residual), &zero, 1e-10);
            }
        }
    }

    #[test]
    fn the_pseudo_inverse_meets_penroses_conditions() {
        let matrix = random_matrix(9, 2, 4).dot(&random_matrix(2, 6, 5));
        let inverse = pseudo_inverse(matrix.view()).unwrap();
        let (left, right) = (matrix.dot(&inverse), inverse.dot(&matrix));
        assert_close(&left.dot(&matrix), &matrix, 1e-12);
        assert_close(&right.dot(&inverse), &inverse, 1e-12);
        assert_close(&adjoint(left.view()), &left, 1e-12);
        assert_close(&adjoint(right.view()), &right, 1e-12);
    }

    /// Matrices on which iterations stall, divide by zero or overflow, with their sizes.
    fn awkward_matrices() -> Vec<(Matrix, f64)> {
        let with = |entry: &dyn Fn(usize, usize) -> f64| {
            (Matrix::from_shape_fn((21, 21), |(i, j)| entry(i, j).into()), 1.0)
        };
        let unitary = svd(random_matrix(21, 21, 9).view()).unwrap().u;
        let graded = diagonal((21, 21), &(0..21).map(|k| 1e-9f64.powi(k / 3)).collect::<Vec<_>>());
        vec![
            with(&|_, _| 0.0),
            with(&|_, _| 1.0),
            with(&|i, j| f64::from(i == j)),
            with(&|i, j| f64::from(i == j + 1)),
            with(&|i, j| f64::from(i == (j + 1) % 21)),
            with(&|i, j| if i == j { i.abs_diff(10) as f64 } else { f64::from(i == j + 1) }),
            with(&|i, j| 1e-12f64.powi((i + j) as i32)),
            (unitary.dot(&graded).dot(&adjoint(unitary.view())), 1.0),
            (random_matrix(21, 21, 10), 1e200),
            (random_matrix(21, 21, 11), 1e-200),
        ]
    }

    #[test]
    fn awkward_matrices_are_decomposed_to_rounding_error() {
        for (matrix, size) in awkward_matrices() {
            let diagonal = |values: &[f64]| diagonal((21, 21), values) / size;
            let Svd { u, values, v } = svd((&matrix * size).view()).unwrap();
            assert_unitary(&u);
            assert_unitary(&v);
            assert_close(&u.dot(&diagonal(&values)), &matrix.dot(&v), 1e-12);

            let found = eigenvalues((&matrix * size).view()).unwrap();
            assert!((found.iter().sum::<Complex64>() / size - matrix.diag().sum()).norm() < 1e-12);
            for value in found {
                let shifted = &matrix - Matrix::eye(21) * (value / size);
                assert!(svd(shifted.view()).unwrap().values[20] < 1e-12);
            }

            let sum = &matrix + adjoint(matrix.view());
            let HermitianEigen { values, vectors } = hermitian_eigen((&sum * size).view()).unwrap();
            assert_unitary(&vectors);
            assert_close(&vectors.dot(&diagonal(&values)), &sum.dot(&vectors), 1e-12);

            let real = sum.slice(ndarray::s![..20, ..20]).mapv(|entry| entry.re);
            let (values, vectors) = upper_eigenpairs(20, |i, j| real[[i, j]] * size).unwrap();
            let errors = [
                real.dot(&vectors) - &vectors * (ndarray::Array1::from(values) / size),
                vectors.t().dot(&vectors) - Array2::<f64>::eye(10),
            ];
            assert!(errors.iter().flatten().all(|error| error.abs() < 1e-12));
        }
    }

    #[test]
    fn unusable_matrices_give_none() {
        let broken = Matrix::from_elem((3, 3), f64::NAN.into());
        for matrix in [broken.view(), Matrix::zeros((0, 0)).view()] {
            assert!(hermitian_eigen(matrix).is_none() && svd(matrix).is_none());
            assert!(eigenvalues(matrix).is_none() && least_squares(matrix, matrix).is_none());
        }
        let dependent = Matrix::ones((4, 2));
        assert!(least_squares(dependent.view(), dependent.view()).is_none());
    }

    #[test]
    fn upper_eigenpairs_are_half_of_the_full_decomposition() {
        for order in [2, 6, 150] {
            let entry = |i: usize, j: usize| ((i * j + i + j) as f64).sin();
            let matrix = Array2::from_shape_fn((order, order), |(i, j)| entry(i, j));
            let (values, vectors) = upper_eigenpairs(order, entry).unwrap();
            let falling = hermitian_eigen(matrix.mapv(Complex64::from).view()).unwrap().values;
            assert!(values.iter().rev().zip(falling).all(|(a, b)| (a - b).abs() < 1e-11));
            let residual = matrix.dot(&vectors) - &vectors * &ndarray::Array1::from(values);
            assert!(residual.iter().map(|entry| entry * entry).sum::<f64>().sqrt() < 1e-10);
        }
    }
}
