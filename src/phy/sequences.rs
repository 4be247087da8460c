//! Pilot sequences of constant amplitude and zero cyclic autocorrelation.

use std::f64::consts::PI;

use num_complex::Complex64;

/// The Zadoff-Chu sequence of root 1: exp(−jπn(n + L mod 2)/L).
pub(crate) fn zadoff_chu(length: usize) -> Vec<Complex64> {
    let half_turns = |n: usize| (n * (n + length % 2) % (2 * length)) as f64 / length as f64;
    (0..length).map(|n| Complex64::cis(-PI * half_turns(n))).collect()
}
