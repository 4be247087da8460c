//! The distribution of the reliability γ (14), among the correct and among the wrong symbols.

use super::spectrum::Bins;
use crate::engine::Metric;
use crate::math::lanes::{F32s, Lanes};
use crate::math::simd::*;
use crate::phy::modem::Modem;

/// The last two judge a decision by its real axis alone, which is all that (14) sees.
pub(super) const METRICS: [Metric; 4] = [
    Metric::share("cdf_correct", "Share of correct symbols with γ ≤ threshold"),
    Metric::share("cdf_wrong", "Share of wrong symbols with γ ≤ threshold"),
    Metric::share("cdf_correct_real", "Share of correct real parts with γ ≤ threshold"),
    Metric::share("cdf_wrong_real", "Share of wrong real parts with γ ≤ threshold"),
];

pub(super) fn metrics(with_real_axis: bool) -> Vec<Metric> {
    METRICS[..if with_real_axis { 4 } else { 2 }].to_vec()
}

/// For each of [`METRICS`]: how many symbols have γ ≤ `threshold`, and how many there are.
/// By (14), γ = (Re DV / mean |Re DV|)².
#[inline(always)]
pub(super) fn counts<S: Simd>(
    modem: &Modem<F32s<S>>,
    sent: &[Bins<S>],
    estimates: &[Bins<S>],
    subcarriers: usize,
    threshold: f64,
) -> [[u32; 2]; 4] {
    let simd = modem.re.peak.simd;
    let mut sum = F32s::splat(simd, 0.0);
    for variables in estimates {
        sum += variables.re.abs();
    }
    let limit =
        F32s::all(simd, threshold.sqrt() * f64::from(sum.reduce_sum()) / subcarriers as f64);
    let (used, mut counts) = ((1 << subcarriers.min(16)) - 1, [[0; 2]; 4]);
    for (sent, variables) in sent.iter().zip(estimates) {
        let wrong_bits = modem.wrong_bits(*sent, *variables);
        let correct = wrong_bits.simd_eq(0).to_bitmask();
        // The real axis has the low four bits.
        let real = (wrong_bits & 0xf).simd_eq(0).to_bitmask();
        let below = variables.re.abs().simd_le(limit).to_bitmask();
        for ([part, whole], lanes) in counts.iter_mut().zip([correct, !correct, real, !real]) {
            let lanes = lanes & used;
            *part += (lanes & below).count_ones();
            *whole += lanes.count_ones();
        }
    }
    counts
}
