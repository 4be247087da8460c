//! The default back end, in pure Rust.

#[path = "faer_symmetric.rs"]
mod symmetric;

use faer::{Mat, MatRef, Side};
use num_complex::Complex64;

use super::{HermitianEigen, Matrix, MatrixView, Svd};
pub(super) use symmetric::upper_eigenpairs;

/// Does nothing: `faer` is built without its thread pool.
pub(crate) fn confine_to_one_thread() {}

fn import(matrix: MatrixView) -> Mat<Complex64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]])
}

fn export(matrix: MatRef<Complex64>) -> Matrix {
    Matrix::from_shape_fn(matrix.shape(), |index| matrix[index])
}

pub(super) fn hermitian_eigen(matrix: MatrixView) -> Option<HermitianEigen> {
    let rising = import(matrix).self_adjoint_eigen(Side::Lower).ok()?;
    Some(HermitianEigen {
        values: rising.S().column_vector().iter().rev().map(|value| value.re).collect(),
        vectors: export(rising.U().reverse_cols()),
    })
}

pub(super) fn eigenvalues(matrix: MatrixView) -> Option<Vec<Complex64>> {
    import(matrix).eigenvalues().ok()
}

pub(super) fn svd(matrix: MatrixView) -> Option<Svd> {
    let factors = import(matrix).svd().ok()?;
    let values = factors.S().column_vector().iter().map(|value| value.re).collect();
    Some(Svd { u: export(factors.U()), values, v: export(factors.V()) })
}

pub(super) fn thin_qr(matrix: MatrixView) -> Option<(Matrix, Matrix)> {
    let factors = import(matrix).qr();
    Some((export(factors.compute_thin_Q().as_ref()), export(factors.thin_R())))
}
