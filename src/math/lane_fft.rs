//! Circular convolution of several signals at once, one per SIMD lane.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::register::{Register, dft4};
use super::samples::narrowed;
use super::simd::*;
use super::split::{Split, WIDTH};
use super::walsh::bit_reversed;

/// A filter given by its real gain at each tone of a power-of-two DFT.
///
/// The forward transform decimates in frequency and the inverse in time, so the tones stay in
/// bit-reversed order between them and nothing is permuted. Both use radix 4, around one radix-2
/// level when the length is an odd power of two.
pub(crate) struct LaneFilter {
    /// exp(−j2πk/N), its square and its cube.
    twiddles: Vec<[Complex32; 3]>,
    /// The first tone of each run of the innermost level.
    tones: Vec<usize>,
    /// Divided by N.
    gains: Vec<f32>,
}

impl LaneFilter {
    pub(crate) fn new(length: usize) -> Self {
        let run = if length.ilog2() % 2 == 1 { 2 } else { 4 };
        let twiddle = |k: usize| Complex64::cis(-TAU * k as f64 / length as f64);
        Self {
            twiddles: (0..length.div_ceil(4))
                .map(|k| [k, 2 * k, 3 * k].map(twiddle).map(narrowed))
                .collect(),
            tones: (0..length).step_by(run).map(|place| bit_reversed(place, length)).collect(),
            gains: vec![0.0; length],
        }
    }

    /// Takes the real parts.
    pub(crate) fn set_gains(&mut self, gains: &[Split]) {
        let scale = 1.0 / self.gains.len() as f32;
        for (kept, gains) in self.gains.chunks_mut(WIDTH).zip(gains) {
            kept.iter_mut().zip(&gains.0[0]).for_each(|(kept, gain)| *kept = gain * scale);
        }
    }

    /// Filters `samples` in place: the inverse DFT of the gains times their DFT.
    #[inline(always)]
    pub(crate) fn apply<S: Simd>(&self, simd: S, samples: &mut [Register<S>]) {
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
        samples: &mut [Register<S>],
        size: usize,
    ) {
        let (quarter, stride) = (size / 4, samples.len() / size);
        let twiddles = &self.twiddles[..];
        for run in samples.chunks_exact_mut(size) {
            let (low, high) = run.split_at_mut(2 * quarter);
            let ((a, b), (c, d)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
            // The first twiddles are 1.
            if FORWARD {
                [a[0], c[0], b[0], d[0]] = dft4([a[0], b[0], c[0], d[0]]);
            } else {
                [a[0], d[0], c[0], b[0]] = dft4([a[0], c[0], b[0], d[0]]);
            }
            let d = &mut d[..quarter];
            for k in 1..quarter {
                let [w1, w2, w3] = twiddles[k * stride];
                let (w1, w2, w3) = (
                    Register::splat(simd, w1),
                    Register::splat(simd, w2),
                    Register::splat(simd, w3),
                );
                if FORWARD {
                    let [x0, x1, x2, x3] = dft4([a[k], b[k], c[k], d[k]]);
                    (a[k], b[k], c[k], d[k]) = (x0, x2 * w2, x1 * w1, x3 * w3);
                } else {
                    [a[k], d[k], c[k], b[k]] =
                        dft4([a[k], c[k].times_conj(w1), b[k].times_conj(w2), d[k].times_conj(w3)]);
                }
            }
        }
    }

    /// The last forward level, the gains and the first inverse level, in one pass.
    #[inline(always)]
    fn innermost_level<S: Simd>(&self, simd: S, samples: &mut [Register<S>], size: usize) {
        let (gains, step) = (&self.gains[..], samples.len() / size);
        for (run, &tone) in samples.chunks_exact_mut(size).zip(&self.tones) {
            let gain = {
                #[inline(always)]
                |k: usize| S::f32s::splat(simd, gains[tone + k * step])
            };
            match run {
                [a, b, c, d] => {
                    let [x0, x1, x2, x3] = dft4([*a, *b, *c, *d]);
                    [*a, *d, *c, *b] = dft4([
                        x0.scaled(gain(0)),
                        x1.scaled(gain(1)),
                        x2.scaled(gain(2)),
                        x3.scaled(gain(3)),
                    ]);
                }
                [a, b] => {
                    let (x0, x1) = ((*a + *b).scaled(gain(0)), (*a - *b).scaled(gain(1)));
                    (*a, *b) = (x0 + x1, x0 - x1);
                }
                _ => run[0] = run[0].scaled(gain(0)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::fft::Fft;
    use crate::math::random::Random;
    use crate::math::samples::widened;
    use crate::math::split::pack;

    fn check<S: Simd>(simd: S, length: usize) {
        let (mut random, mut gains) = (Random::new(1, 0, 0), vec![Complex32::ZERO; length]);
        random.fill_complex(&mut gains, 1.0);
        let (mut filter, mut fft) = (LaneFilter::new(length), Fft::new(length));
        let mut packed = Split::zeros(1, length);
        pack(&gains, &mut packed);
        filter.set_gains(&packed);
        let mut draw = || S::f32s::from_fn(simd, |_| random.normal() as f32 * 0.5f32.sqrt());
        let input: Vec<_> = (0..length).map(|_| Register { re: draw(), im: draw() }).collect();
        let mut output = input.clone();
        filter.apply(simd, &mut output);
        for lane in 0..Register::<S>::LANES {
            let of_lane = |x: &Register<S>| widened(Complex32::new(x.re[lane], x.im[lane]));
            let mut expected: Vec<_> = input.iter().map(of_lane).collect();
            fft.forward(&mut expected);
            expected
                .iter_mut()
                .zip(&gains)
                .for_each(|(x, g)| *x *= f64::from(g.re) / length as f64);
            fft.inverse(&mut expected);
            for (got, expected) in output.iter().zip(expected) {
                assert!((of_lane(got) - expected).norm() < 3e-6, "length {length}");
            }
        }
    }

    #[test]
    fn equals_filtering_each_lane_in_double_precision() {
        for length in (0..=10).map(|bits| 1 << bits) {
            for set in InstructionSet::available() {
                with_simd!(set, |simd| check(simd, length));
            }
        }
    }
}
