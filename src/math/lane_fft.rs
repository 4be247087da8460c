//! Circular convolution of sixteen signals at once, one per SIMD lane.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::lanes::{Cx, F32s};
use super::simd::*;
use super::walsh::bit_reversed;

/// A filter given by its gain at each tone of a power-of-two DFT.
///
/// The forward transform decimates in frequency and the inverse in time, so the tones stay in
/// bit-reversed order between them and nothing is permuted. Both use radix 4, around one radix-2
/// level when the length is an odd power of two.
pub(crate) struct LaneFilter {
    /// exp(−j2πk/N)
    twiddles: Vec<Complex32>,
    /// The tone at each place of the bit-reversed order.
    tones: Vec<usize>,
    /// In bit-reversed order, and divided by N.
    gains: Vec<Complex32>,
}

#[inline(always)]
fn splat<S: Simd>(simd: S, value: Complex32) -> Cx<F32s<S>> {
    Cx::new(F32s::splat(simd, value.re), F32s::splat(simd, value.im))
}

/// The 4-point DFT, with its outputs in the order 0, 1, 2, 3.
#[inline(always)]
fn dft4<S: Simd>([a, b, c, d]: [Cx<F32s<S>>; 4]) -> [Cx<F32s<S>>; 4] {
    let (even_sum, even_step, odd_sum, odd_step) = (a + c, a - c, b + d, b - d);
    let turned = Cx::new(odd_step.im, -odd_step.re);
    [even_sum + odd_sum, even_step + turned, even_sum - odd_sum, even_step - turned]
}

impl LaneFilter {
    pub(crate) fn new(length: usize) -> Self {
        let twiddle = |k: usize| Complex64::cis(-TAU * k as f64 / length as f64);
        Self {
            twiddles: (0..length)
                .map(twiddle)
                .map(|z| Complex32::new(z.re as _, z.im as _))
                .collect(),
            tones: (0..length).map(|place| bit_reversed(place, length)).collect(),
            gains: vec![Complex32::ZERO; length],
        }
    }

    pub(crate) fn set_gains(&mut self, gains: &[Complex64]) {
        let scale = 1.0 / gains.len() as f64;
        for (kept, &tone) in self.gains.iter_mut().zip(&self.tones) {
            let gain = gains[tone] * scale;
            *kept = Complex32::new(gain.re as f32, gain.im as f32);
        }
    }

    /// Filters `samples` in place: the inverse DFT of the gains times their DFT.
    #[inline(always)]
    pub(crate) fn apply<S: Simd>(&self, simd: S, samples: &mut [Cx<F32s<S>>]) {
        assert_eq!(samples.len(), self.gains.len());
        let mut size = samples.len();
        while size > 4 {
            self.radix4_level::<S, true>(simd, samples, size);
            size /= 4;
        }
        self.innermost_level(simd, samples, size);
        while size < samples.len() {
            size *= 4;
            self.radix4_level::<S, false>(simd, samples, size);
        }
    }

    /// Splits each run of `size` samples into four, or joins them again.
    #[inline(always)]
    fn radix4_level<S: Simd, const FORWARD: bool>(
        &self,
        simd: S,
        samples: &mut [Cx<F32s<S>>],
        size: usize,
    ) {
        let (quarter, stride) = (size / 4, samples.len() / size);
        for run in samples.chunks_exact_mut(size) {
            let (low, high) = run.split_at_mut(2 * quarter);
            let ((a, b), (c, d)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
            for (k, (((a, b), c), d)) in a.iter_mut().zip(b).zip(c).zip(d).enumerate() {
                let w1 = splat(simd, self.twiddles[k * stride]);
                let w2 = splat(simd, self.twiddles[2 * k * stride]);
                let w3 = splat(simd, self.twiddles[3 * k * stride]);
                if FORWARD {
                    let [x0, x1, x2, x3] = dft4([*a, *b, *c, *d]);
                    (*a, *b, *c, *d) = (x0, x2 * w2, x1 * w1, x3 * w3);
                } else {
                    [*a, *d, *c, *b] = dft4([*a, *c * w1.conj(), *b * w2.conj(), *d * w3.conj()]);
                }
            }
        }
    }

    /// The last forward level, the gains and the first inverse level, in one pass.
    #[inline(always)]
    fn innermost_level<S: Simd>(&self, simd: S, samples: &mut [Cx<F32s<S>>], size: usize) {
        for (run, gains) in samples.chunks_exact_mut(size).zip(self.gains.chunks_exact(size)) {
            match (run, gains) {
                ([a, b, c, d], &[g0, g2, g1, g3]) => {
                    let [x0, x1, x2, x3] = dft4([*a, *b, *c, *d]);
                    [*a, *d, *c, *b] = dft4([
                        x0 * splat(simd, g0),
                        x1 * splat(simd, g1),
                        x2 * splat(simd, g2),
                        x3 * splat(simd, g3),
                    ]);
                }
                ([a, b], &[g0, g1]) => {
                    let (x0, x1) = ((*a + *b) * splat(simd, g0), (*a - *b) * splat(simd, g1));
                    (*a, *b) = (x0 + x1, x0 - x1);
                }
                (run, gains) => run[0] = run[0] * splat(simd, gains[0]),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::fft::Fft;
    use crate::math::random::Random;

    #[test]
    fn equals_filtering_each_lane_in_double_precision() {
        for length in (0..=10).map(|bits| 1 << bits) {
            let mut gains = vec![Complex64::ZERO; length];
            Random::new(1, 0, 0).fill_complex64(&mut gains, 1.0);
            let (mut filter, mut fft) = (LaneFilter::new(length), Fft::new(length));
            filter.set_gains(&gains);
            for set in InstructionSet::available() {
                with_simd!(set, |simd| {
                    let mut random = Random::new(1, 0, 1).into_lanes(simd);
                    let input: Vec<_> = (0..length).map(|_| random.complex()).collect();
                    let mut output = input.clone();
                    filter.apply(simd, &mut output);
                    for lane in [0, 9, 15] {
                        let mut expected: Vec<_> = input.iter().map(|x| x.lane(lane)).collect();
                        fft.forward(&mut expected);
                        expected.iter_mut().zip(&gains).for_each(|(x, g)| *x *= g / length as f64);
                        fft.inverse(&mut expected);
                        for (got, expected) in output.iter().zip(expected) {
                            assert!((got.lane(lane) - expected).norm() < 3e-6, "length {length}");
                        }
                    }
                });
            }
        }
    }
}
