//! Pilot sequences of constant amplitude and zero cyclic autocorrelation.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use num_complex::Complex64;

/// The Zadoff-Chu sequence of root 1: exp(−jπn(n + L mod 2)/L).
pub(crate) fn zadoff_chu(length: usize) -> Vec<Complex64> {
    let half_turns = |n: usize| (n * (n + length % 2) % (2 * length)) as f64 / length as f64;
    (0..length).map(|n| Complex64::cis(-PI * half_turns(n))).collect()
}

/// A sequence of any length: Frank's, turned by 45° so that length 16 is QPSK, if the length is a
/// square (Fazal-E-Asim et al. 2020, (9)), and Zadoff-Chu otherwise.
pub(crate) fn cazac(length: usize) -> Vec<Complex64> {
    let side = length.isqrt();
    if side * side != length {
        return zadoff_chu(length);
    }
    let turns = |n: usize| ((n % side + 1) * (n / side + 1) % side) as f64 / side as f64;
    (0..length).map(|n| Complex64::cis(TAU * turns(n) + FRAC_PI_4)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_cyclic_shifts_are_orthogonal() {
        for sequence in (1..=37).flat_map(|length| [cazac(length), zadoff_chu(length)]) {
            let length = sequence.len();
            for shift in 0..length {
                let product: Complex64 =
                    (0..length).map(|n| sequence[n] * sequence[(n + shift) % length].conj()).sum();
                assert!((product - if shift == 0 { length as f64 } else { 0.0 }).norm() < 1e-12);
            }
        }
    }

    #[test]
    fn length_16_is_qpsk() {
        assert!(cazac(16).iter().all(|symbol| (symbol.powu(4) + 1.0).norm() < 1e-14));
    }
}
