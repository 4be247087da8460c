//! From despread estimates to tentative symbols and bit errors.

use std::f64::consts::{LN_2, LOG2_E};

use crate::math::lanes::{Cx, F32s, F64s, Lanes};
use crate::math::register::align_stack;
use crate::math::simd::*;
use crate::math::split::{Split, WIDTH};
use crate::phy::modem::{Axis, Modem, Modulation, first_lanes};
use crate::phy::signs::{has_only_signs, wrong_signs};
use crate::systems::cdma::params::Setup;
use crate::systems::cdma::tones::numbers;

/// Over all streams.
pub(crate) fn bit_errors(setup: &Setup, sent: &[Split], estimates: &[Split]) -> u64 {
    let (vectors, modulation) = (setup.stream_vectors(), setup.modulation);
    vectorized!(|simd| {
        let modem =
            if has_only_signs(modulation) { None } else { Some(Modem::new(simd, modulation)) };
        let last = first_lanes::<F32s<_>>(simd, setup.stream_symbols() - (vectors - 1) * WIDTH);
        let mut total = F32s::count(simd, 0);
        for (sent, estimates) in sent.chunks(vectors).zip(estimates.chunks(vectors)) {
            let mut wrong = F32s::count(simd, 0);
            for (sent, estimates) in sent.iter().zip(estimates) {
                let (sent, estimates) = (sent.load(simd), estimates.load(simd));
                wrong = match &modem {
                    None => wrong_signs(modulation, sent, estimates),
                    Some(modem) => modem.wrong_bits(sent, estimates).count_ones(),
                };
                total += wrong;
            }
            // The padding does not count.
            total -= wrong & !last;
        }
        F32s::total(total)
    })
}

/// Replaces each estimate by the nearest point.
pub(crate) fn decide_hard(modulation: Modulation, estimates: &mut [Split]) {
    vectorized!(|simd| {
        let modem = Modem::new(simd, modulation);
        for estimates in estimates {
            estimates.store(modem.nearest(estimates.load(simd)));
        }
    })
}

/// The mean of |x − guess|² over one stream, given estimates of this variance. They are used up.
pub(crate) fn mean_miss(
    setup: &Setup,
    (estimates, variance): (&mut [Split], f64),
    guesses: &[Split],
) -> f64 {
    let (spread, symbols) = (decide_soft(setup, estimates, variance), setup.stream_symbols());
    let pairs = numbers(estimates, symbols).zip(numbers(guesses, symbols));
    spread + pairs.map(|(mean, guess)| (mean - guess).norm_sqr()).sum::<f64>() / symbols as f64
}

/// Replaces each estimate y of one stream by the mean of the points under
/// Pr(x) ∝ exp(−|y − x|²/`variance`). Returns the posterior variance, averaged over the symbols.
pub(crate) fn decide_soft(setup: &Setup, estimates: &mut [Split], variance: f64) -> f64 {
    let ([re_levels, im_levels], symbols) = (setup.modulation.levels(), setup.stream_symbols());
    let total = vectorized!(|simd| {
        let modem = Modem::new(simd, setup.modulation);
        align_stack();
        let precision = F64s::splat(simd, variance.recip());
        let (mut total, mut left) = (F64s::splat(simd, 0.0), symbols);
        for estimates in estimates {
            let mut halves = estimates.load(simd).widen();
            for half in &mut halves {
                let (re, re_variance) = posterior(&modem.re, re_levels, half.re, precision);
                let (im, im_variance) = posterior(&modem.im, im_levels, half.im, precision);
                let used = first_lanes::<F64s<_>>(simd, left);
                total += F64s::from_bits((re_variance + im_variance).to_bits() & used);
                (*half, left) = (Cx::new(re, im), left.saturating_sub(WIDTH / 2));
            }
            estimates.store_halves(halves);
        }
        total.reduce_sum()
    });
    total / symbols as f64
}

/// Mean and variance on one axis. Both are taken about the nearest level, whose weight is 1, so
/// the weights neither overflow nor all vanish.
#[inline(always)]
fn posterior<S: Simd>(
    axis: &Axis<F64s<S>>,
    levels: usize,
    estimate: F64s<S>,
    precision: F64s<S>,
) -> (F64s<S>, F64s<S>) {
    let zero = estimate.constant(0.0);
    if levels == 1 {
        return (zero, zero);
    }
    let nearest = axis.nearest(estimate);
    let (mut total, mut first_moment, mut second_moment) = (zero + 1.0, zero, zero);
    for other in 0..levels - 1 {
        // The levels below the nearest, and then those above it.
        let offset = estimate.constant(other as f64).mul_sub(axis.spacing, axis.peak) - nearest;
        let offset = offset.simd_lt(axis.spacing * -0.5).select(offset, offset + axis.spacing);
        let weight = decaying_exp(offset * (offset - (estimate - nearest) * 2.0) * precision);
        total += weight;
        first_moment += weight * offset;
        second_moment += weight * offset * offset;
    }
    let shift = first_moment / total;
    (nearest + shift, second_moment / total - shift * shift)
}

/// exp(−x) to 10⁻¹¹, with x held between 0 and 200.
#[inline(always)]
fn decaying_exp<S: Simd>(x: F64s<S>) -> F64s<S> {
    const BIAS: f64 = 1023.0 + 1.0 / f64::EPSILON;
    let exponent = -x.max(0.0).min(200.0);
    // The low bits of `biased` hold the exponent field of the nearest power of two.
    let biased = exponent.mul_add(LOG2_E, BIAS);
    let rest = (biased - BIAS).mul_add(-LN_2, exponent);
    let mut series = x.constant(1.0);
    for order in (1..=9).rev() {
        series = series.mul_add(rest * f64::from(order).recip(), 1.0);
    }
    series * F64s::from_bits(biased.to_bits() << 52)
}
