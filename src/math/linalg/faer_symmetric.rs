//! The larger half of the eigenpairs of a real symmetric matrix.
//!
//! `faer`'s own driver keeps a copy of the matrix and finishes every eigenvector. Its three steps
//! are called here without either, which matters at order 2048.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors, tridiag};
use faer::linalg::householder::apply_block_householder_sequence_on_the_left_in_place_with_conj as reflect;
use faer::{Col, Conj, Mat, Par};
use ndarray::Array2;

/// The reflections that are applied as one matrix product.
const BLOCK: usize = 32;

pub(crate) fn upper_eigenpairs(
    order: usize,
    lower: impl Fn(usize, usize) -> f64,
) -> Option<(Vec<f64>, Array2<f64>)> {
    let (mut matrix, half) = (Mat::from_fn(order, order, lower), order / 2);
    let needed = evd::self_adjoint_evd_scratch::<f64>(
        order,
        ComputeEigenvectors::Yes,
        Par::Seq,
        Default::default(),
    );
    let mut scratch = MemBuffer::new(needed);
    let stack = MemStack::new(&mut scratch);

    let mut blocks = Mat::zeros(BLOCK.min(order - 1), order - 1);
    tridiag::tridiag_in_place(
        matrix.as_mut(),
        blocks.as_mut(),
        Par::Seq,
        stack,
        Default::default(),
    );
    let below = Col::from_fn(order, |i| if i + 1 < order { matrix[(i + 1, i)] } else { 0.0 });
    let (mut values, mut vectors) = (Diag::zeros(order), Mat::zeros(order, order));
    evd::tridiagonal_self_adjoint_evd(
        matrix.diagonal(),
        below.as_diagonal(),
        values.as_mut(),
        Some(vectors.as_mut()),
        Par::Seq,
        stack,
        Default::default(),
    )
    .ok()?;
    let reflections = matrix.submatrix(1, 0, order - 1, order - 1);
    let kept = vectors.submatrix_mut(1, half, order - 1, half);
    reflect(reflections, blocks.as_ref(), Conj::No, kept, Par::Seq, stack);
    drop((scratch, matrix));
    Some((
        (half..order).map(|i| values[i]).collect(),
        Array2::from_shape_fn((order, half), |(i, j)| vectors[(i, half + j)]),
    ))
}
