//! The default back end. The crates that offer these decompositions take a third of a cold build.

mod hermitian;
mod hessenberg;
mod householder;
mod jacobi;
mod symmetric;
mod tridiagonal;

pub(super) use hermitian::hermitian_eigen;
pub(super) use hessenberg::eigenvalues;
pub(super) use householder::thin_qr;
pub(super) use jacobi::svd;
pub(super) use symmetric::upper_eigenpairs;

/// Does nothing: this back end has no threads of its own.
pub(crate) fn confine_to_one_thread() {}

/// A vector whose squared norm is below this counts as zero, in a matrix that was scaled to 1.
const NEGLIGIBLE: f64 = 1e-280;

/// A power of two near `largest`. Entries over it lose no digit, and their squares cannot overflow.
fn unit_of(largest: f64) -> f64 {
    let exponent = f64::from_bits(largest.to_bits() & f64::INFINITY.to_bits());
    exponent.clamp(f64::MIN_POSITIVE, f64::MIN_POSITIVE.recip())
}

/// The positions of the values, from the largest down.
fn falling(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[b].total_cmp(&values[a]).then(a.cmp(&b)));
    order
}
