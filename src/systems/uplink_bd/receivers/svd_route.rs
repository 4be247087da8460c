//! Block diagonalisation as the paper does it, (2) to (9), for one channel matrix.

use std::ops::Range;

use ndarray::{Axis, s};

use crate::math::linalg::{Matrix, MatrixView, adjoint, svd};

/// Singular values below this share of the largest count as zero.
const RANK_TOLERANCE: f64 = 1e-12;

/// Wₖ of (6): orthonormal rows that span all that the columns outside `streams` do not reach.
pub(crate) fn separating_filter(channel: MatrixView, streams: &Range<usize>) -> Matrix {
    let others: Vec<usize> =
        (0..channel.ncols()).filter(|column| !streams.contains(column)).collect();
    // A user on its own has nothing to reject.
    let Some(parts) = svd(channel.select(Axis(1), &others).view()) else {
        return Matrix::eye(channel.nrows());
    };
    let rank =
        parts.values.iter().filter(|&&value| value > RANK_TOLERANCE * parts.values[0]).count();
    adjoint(parts.u.slice(s![.., rank..]))
}
