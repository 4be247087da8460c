//! The distribution of the reliability γ (14), among the correct and among the wrong symbols.

use super::spectrum::Bins;
use crate::engine::Metric;
use crate::math::lanes::{F32s, Lanes};
use crate::math::simd::*;
use crate::phy::modem::Modem;

pub(super) const METRICS: [Metric; 2] = [
    Metric::share("cdf_correct", "Share of correct symbols with γ ≤ threshold"),
    Metric::share("cdf_wrong", "Share of wrong symbols with γ ≤ threshold"),
];

/// Of the correct and of the wrong symbols: how many have γ ≤ `threshold`, and how many there are.
/// By (14), γ = (Re DV / mean |Re DV|)².
#[inline(always)]
pub(super) fn counts<S: Simd>(
    modem: &Modem<F32s<S>>,
    sent: &[Bins<S>],
    estimates: &[Bins<S>],
    subcarriers: usize,
    threshold: f64,
) -> [[u32; 2]; 2] {
    let simd = modem.re.peak.simd;
    let mut sum = F32s::splat(simd, 0.0);
    for variables in estimates {
        sum += variables.re.abs();
    }
    let limit =
        F32s::all(simd, threshold.sqrt() * f64::from(sum.reduce_sum()) / subcarriers as f64);
    let (used, mut counts) = ((1 << subcarriers.min(16)) - 1, [[0; 2]; 2]);
    for (sent, variables) in sent.iter().zip(estimates) {
        let correct = modem.wrong_bits(*sent, *variables).simd_eq(0).to_bitmask();
        let below = variables.re.abs().simd_le(limit).to_bitmask();
        for ([part, whole], lanes) in counts.iter_mut().zip([correct & used, !correct & used]) {
            *part += (lanes & below).count_ones();
            *whole += lanes.count_ones();
        }
    }
    counts
}
