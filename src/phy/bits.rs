//! Bits to symbols and back to LLRs, with the labels of 3GPP TS 38.211.
//!
//! A symbol's bits 0, 2, 4, … label the real axis and 1, 3, 5, … the imaginary one, most significant
//! first. A bit travels as its sign 1 − 2b, and an LLR is ln P(0)/P(1).

use num_complex::Complex64;

use super::modem::Modulation;
use crate::math::exponential::jacobian_term;
use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::simd::*;

/// The most of a symbol's inverse variance. It keeps every sum of LLRs finite.
pub(crate) const MAX_PRECISION: f64 = 1e20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Demapping {
    /// Each sum over points keeps only its largest term.
    MaxLog,
    Exact,
}

/// An estimate z of variance σ², as z/σ² and 1/σ², so that a dead channel is zero and not NaN.
#[derive(Clone, Copy)]
pub(crate) struct Weighted<V> {
    pub(crate) estimate: Cx<V>,
    pub(crate) precision: V,
}

#[derive(Clone)]
pub(crate) struct Labelling {
    /// Of a symbol, and of its real axis.
    pub(crate) bits: usize,
    pub(crate) axis_bits: usize,
    half_distance: f32,
    /// One axis's amplitudes, by label.
    pub(crate) amplitudes: Vec<f64>,
}

impl Labelling {
    pub(crate) fn new(modulation: Modulation) -> Self {
        let axis_bits = modulation.axis_bits() as usize;
        // The labels are the complements of `Modulation`'s.
        let amplitude = |label: u8| modulation.point(!label).re;
        Self {
            bits: modulation.bits() as usize,
            axis_bits,
            half_distance: modulation.half_distance() as f32,
            amplitudes: (0..1 << axis_bits).map(amplitude).collect(),
        }
    }

    /// 1 for BPSK, and else 2.
    pub(crate) fn axes(&self) -> usize {
        self.bits.min(2)
    }

    /// The point whose bits, first highest, are those of `label`.
    pub(crate) fn point(&self, label: usize) -> Complex64 {
        let amplitude = |axis: usize| {
            let bits = (axis..self.bits).step_by(2).map(|bit| label >> (self.bits - 1 - bit) & 1);
            self.amplitudes[bits.fold(0, |high, bit| 2 * high + bit)]
        };
        Complex64::new(amplitude(0), if self.bits == 1 { 0.0 } else { amplitude(1) })
    }

    /// All points, by label.
    pub(crate) fn points(&self) -> Vec<Complex64> {
        (0..1 << self.bits).map(|label| self.point(label)).collect()
    }

    /// s₀(4 − s₂(2 − s₄))·δ for 64-QAM, and likewise. Bit j's signs are at `signs[j * stride..]`.
    #[inline(always)]
    fn amplitude<S: Simd>(&self, simd: S, signs: &[f32], stride: usize) -> F32s<S> {
        let (mut inner, mut step) = (F32s::splat(simd, 0.0), self.half_distance);
        for bit in (0..self.axis_bits).rev() {
            inner = F32s::from_slice(simd, &signs[2 * bit * stride..][..16]) * (-inner + step);
            step *= 2.0;
        }
        inner
    }

    /// Sixteen symbols, whose bit j has its signs at `signs[j * stride..]`.
    #[inline(always)]
    pub(crate) fn map<S: Simd>(&self, simd: S, signs: &[f32], stride: usize) -> Cx<F32s<S>> {
        let re = self.amplitude(simd, signs, stride);
        if self.bits == 1 {
            Cx::real(re)
        } else {
            Cx::new(re, self.amplitude(simd, &signs[stride..], stride))
        }
    }

    /// ln Σ₀ exp(−|z − s|²/σ²) − ln Σ₁ of each bit j of sixteen symbols, to `llrs[j * stride..]`.
    #[inline(always)]
    pub(crate) fn demap<S: Simd>(
        &self,
        demapping: Demapping,
        symbol: Weighted<F32s<S>>,
        llrs: &mut [f32],
        stride: usize,
    ) {
        self.demap_axis(demapping, [symbol.estimate.re, symbol.precision], llrs, stride);
        if self.bits > 1 {
            self.demap_axis(
                demapping,
                [symbol.estimate.im, symbol.precision],
                &mut llrs[stride..],
                stride,
            );
        }
    }

    /// The same for the bits of one axis, from its part of z/σ², and 1/σ². `llrs` starts at its first bit.
    #[inline(always)]
    pub(crate) fn demap_axis<S: Simd>(
        &self,
        demapping: Demapping,
        axis: [F32s<S>; 2],
        llrs: &mut [f32],
        stride: usize,
    ) {
        if self.axis_bits == 1 {
            (axis[0] * (4.0 * self.half_distance)).store_slice(&mut llrs[..16]);
        } else {
            self.demap_levels(demapping, axis, llrs, stride);
        }
    }

    #[inline(never)]
    fn demap_levels<S: Simd>(
        &self,
        demapping: Demapping,
        [estimate, precision]: [F32s<S>; 2],
        llrs: &mut [f32],
        stride: usize,
    ) {
        vectorized!(estimate.simd, {
            let mut terms = [estimate; 16];
            for (term, &amplitude) in terms.iter_mut().zip(&self.amplitudes) {
                *term = (estimate + estimate - precision * amplitude as f32) * amplitude as f32;
            }
            // Summing neighbours drops the last bit of the labels, which is dealt with first.
            for bit in (0..self.axis_bits).rev() {
                let mut sums = [terms[0], terms[1]];
                for pair in 0..1 << bit {
                    let [zero, one] = [terms[2 * pair], terms[2 * pair + 1]];
                    if pair > 0 {
                        sums =
                            [log_sum(demapping, sums[0], zero), log_sum(demapping, sums[1], one)];
                    }
                    terms[pair] = log_sum(demapping, zero, one);
                }
                (sums[0] - sums[1]).store_slice(&mut llrs[2 * bit * stride..][..16]);
            }
        })
    }
}

/// The levels of a constellation: their distance, and the outermost of each axis.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lattice {
    pub(crate) spacing: f64,
    pub(crate) peaks: [f64; 2],
}

impl Lattice {
    pub(crate) fn new(modulation: Modulation) -> Self {
        let half = modulation.half_distance();
        Self {
            spacing: 2.0 * half,
            peaks: modulation.levels().map(|levels| (levels - 1) as f64 * half),
        }
    }

    pub(crate) fn nearest(&self, z: Complex64) -> Complex64 {
        let level = |z: f64, peak: f64| {
            f64::from(((z.min(peak) + peak) / self.spacing + 0.5) as u8) * self.spacing - peak
        };
        Complex64::new(level(z.re, self.peaks[0]), level(z.im, self.peaks[1]))
    }

    /// The neighbour of `point` that is nearest to z.
    pub(crate) fn runner_up(&self, z: Complex64, point: Complex64) -> Complex64 {
        let reach = self.peaks.map(|peak| peak + 0.5 * self.spacing);
        [Complex64::ONE, -Complex64::ONE, Complex64::I, -Complex64::I]
            .map(|step| point + step * self.spacing)
            .into_iter()
            .filter(|other| other.re.abs() < reach[0] && other.im.abs() < reach[1])
            .min_by(|a, b| (z - a).norm_sqr().total_cmp(&(z - b).norm_sqr()))
            .unwrap_or(point)
    }

    /// The mean and the variance of the points x, given their estimate z of this variance.
    pub(crate) fn posterior(&self, z: Complex64, variance: f64) -> (Complex64, f64) {
        let (nearest, precision) = (self.nearest(z), variance.recip().min(MAX_PRECISION));
        // All is relative to the nearest level, so that the weights never all vanish.
        let of_axis = |[z, nearest, peak]: [f64; 3]| {
            let (mut total, mut first, mut second) = (0.0, 0.0, 0.0);
            for level in 0..=(2.0 * peak / self.spacing + 0.5) as u8 {
                let step = f64::from(level) * self.spacing - peak - nearest;
                let weight = match step * (step - 2.0 * (z - nearest)) * precision {
                    ..=0.0 => 1.0,
                    exponent @ ..40.0 => (-exponent).exp(),
                    _ => 0.0,
                };
                (total, first, second) =
                    (total + weight, first + weight * step, second + weight * step * step);
            }
            (nearest + first / total, second / total - (first / total).powi(2))
        };
        let (re, im) = (
            of_axis([z.re, nearest.re, self.peaks[0]]),
            of_axis([z.im, nearest.im, self.peaks[1]]),
        );
        (Complex64::new(re.0, im.0), re.1 + im.1)
    }
}

/// ln(eᵃ + eᵇ)
#[inline(always)]
fn log_sum<S: Simd>(demapping: Demapping, a: F32s<S>, b: F32s<S>) -> F32s<S> {
    match demapping {
        Demapping::MaxLog => a.max(b),
        Demapping::Exact => a.max(b) + jacobian_term(a - b),
    }
}

impl<V: Lanes> Weighted<V> {
    /// From a matched filter's output hᴴy and gain ‖h‖², in noise whose inverse variance is `snr`.
    #[inline(always)]
    pub(crate) fn matched(output: Cx<V>, gain: V, snr: V) -> Self {
        let factor = snr.min(gain.constant(MAX_PRECISION) / gain.max(gain.constant(1e-17)));
        Self { estimate: output * factor, precision: gain * factor }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn llrs(modulation: Modulation, demapping: Demapping, z: Complex64, variance: f64) -> Vec<f64> {
        let (simd, mut llrs) = (portable(), vec![0.0; 16 * modulation.bits() as usize]);
        let symbol = Weighted {
            estimate: Cx::all(simd, z / variance),
            precision: F32s::all(simd, variance.recip()),
        };
        Labelling::new(modulation).demap(demapping, symbol, &mut llrs, 16);
        llrs.into_iter().step_by(16).map(f64::from).collect()
    }

    #[test]
    fn the_posterior_is_that_of_bayes_rule_over_all_points() {
        for modulation in Modulation::ALL {
            let points = (0..modulation.order()).map(|label| modulation.point(label as u8));
            for (z, variance) in [(0.1, 0.02), (-0.6, 0.3), (1.9, 5.0)] {
                let z = Complex64::new(z, 0.3 - z);
                let weight = |x: Complex64| (-(z - x).norm_sqr() / variance).exp();
                let total: f64 = points.clone().map(weight).sum();
                let mean: Complex64 = points.clone().map(|x| x * weight(x) / total).sum();
                let spread: f64 =
                    points.clone().map(|x| (x - mean).norm_sqr() * weight(x) / total).sum();
                let found = Lattice::new(modulation).posterior(z, variance);
                assert!((found.0 - mean).norm() < 1e-12 && (found.1 - spread).abs() < 1e-12);
                let (sure, nearest) =
                    (Lattice::new(modulation).posterior(z, 0.0), modulation.nearest_label(z));
                assert!((sure.0 - modulation.point(nearest)).norm() < 1e-12 && sure.1 < 1e-20);
            }
        }
    }

    #[test]
    fn a_worked_example_of_16_qam_holds() {
        for (demapping, expected) in [
            (Demapping::MaxLog, [0.5060, -1.9418, 1.0940, -0.1709]),
            (Demapping::Exact, [0.6799, -2.5193, 1.3677, -0.0186]),
        ] {
            let found = llrs(Modulation::Qam16, demapping, Complex64::new(0.2, -0.7), 0.5);
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4), "{found:?}");
        }
    }

    #[test]
    fn symbols_and_llrs_follow_the_points_of_every_modulation() {
        for modulation in Modulation::ALL {
            let (labelling, z) = (Labelling::new(modulation), Complex64::new(-0.83, 0.31));
            let bit = |label: usize, j: usize| label >> (labelling.bits - 1 - j) & 1;
            for label in 0..modulation.order() {
                let signs: Vec<f32> = (0..16 * labelling.bits)
                    .map(|at| 1.0 - 2.0 * bit(label, at / 16) as f32)
                    .collect();
                assert!(
                    (labelling.map(portable(), &signs, 16).lane(2) - labelling.point(label)).norm()
                        < 1e-6
                );
            }
            for (variance, demapping) in
                [(0.02, Demapping::Exact), (3.0, Demapping::Exact), (0.1, Demapping::MaxLog)]
            {
                let sum = |j: usize, value: usize| {
                    let labels = (0..modulation.order()).filter(|&label| bit(label, j) == value);
                    let terms = labels
                        .map(|label| (-(z - labelling.point(label)).norm_sqr() / variance).exp());
                    if demapping == Demapping::Exact {
                        terms.sum::<f64>()
                    } else {
                        terms.fold(0.0, f64::max)
                    }
                    .ln()
                };
                for (j, llr) in llrs(modulation, demapping, z, variance).into_iter().enumerate() {
                    assert!((llr - sum(j, 0) + sum(j, 1)).abs() < 1e-4, "{modulation:?} {j}");
                }
            }
        }
    }
}
