//! The back end on the system's OpenBLAS.

use ndarray::{Array2, ShapeBuilder, s};
use ndarray_linalg::{EigVals, EighInto, QRInto, SVDInto, UPLO};
use num_complex::Complex64;

use super::{HermitianEigen, Matrix, MatrixView, Svd, adjoint};

/// Restarts the process with OpenBLAS on one thread. Call it first thing in `main`.
///
/// Trials already fill the cores, and a pool would make rounding depend on their number. The
/// library sizes its pool from the environment as it is loaded, which is before `main`.
pub(crate) fn confine_to_one_thread() {
    #[cfg(unix)]
    {
        use std::os::unix::process::CommandExt;
        use std::{env, process};

        const THREADS: &str = "OPENBLAS_NUM_THREADS";
        if env::var_os(THREADS).is_none_or(|threads| threads != "1")
            && let Ok(program) = env::current_exe()
        {
            // This returns only on failure, and then a run with the pool beats none.
            drop(
                process::Command::new(program)
                    .args(env::args_os().skip(1))
                    .env(THREADS, "1")
                    .exec(),
            );
        }
    }
}

/// A column-major copy. Given a row-major matrix, `eigh` would conjugate the eigenvectors.
fn import(matrix: MatrixView) -> Matrix {
    Matrix::from_shape_fn(matrix.dim().f(), |index| matrix[index])
}

fn export(matrix: MatrixView) -> Matrix {
    matrix.as_standard_layout().into_owned()
}

pub(super) fn hermitian_eigen(matrix: MatrixView, wanted: usize) -> Option<HermitianEigen> {
    let (rising, vectors) = import(matrix).eigh_into(UPLO::Lower).ok()?;
    let values = rising.iter().rev().copied().collect();
    Some(HermitianEigen {
        values,
        vectors: export(vectors.slice(s![.., matrix.ncols() - wanted..;-1])),
    })
}

pub(super) fn upper_eigenpairs(
    order: usize,
    lower: &dyn Fn(usize, usize) -> f64,
) -> Option<(Vec<f64>, Array2<f64>)> {
    let matrix = Array2::from_shape_fn((order, order).f(), |(i, j)| lower(i, j));
    let (rising, vectors) = matrix.eigh_into(UPLO::Lower).ok()?;
    Some((rising.slice(s![order / 2..]).to_vec(), vectors.slice(s![.., order / 2..]).to_owned()))
}

pub(super) fn eigenvalues(matrix: MatrixView) -> Option<Vec<Complex64>> {
    Some(import(matrix).eigvals().ok()?.to_vec())
}

pub(super) fn svd(matrix: MatrixView) -> Option<Svd> {
    let (u, values, v_adjoint) = import(matrix).svd_into(true, true).ok()?;
    Some(Svd { u: export(u?.view()), values: values.to_vec(), v: adjoint(v_adjoint?.view()) })
}

pub(super) fn thin_qr(matrix: MatrixView) -> Option<(Matrix, Matrix)> {
    import(matrix).qr_into().ok()
}
