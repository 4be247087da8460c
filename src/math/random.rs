//! Random streams, keyed by seed, trial and purpose.
//!
//! A stream is sixteen xoshiro128++ generators (Blackman and Vigna, 2021) in SIMD lanes, seeded
//! by SplitMix64. Changing any draw here changes every table: raise
//! [`STREAMS_VERSION`](crate::engine::STREAMS_VERSION) when you do.

use std::convert::Infallible;

use fearless_simd::u32x16;
use num_complex::{Complex32, Complex64};
use rand::distr::Distribution;

use super::gaussian::{minus_ln_uniform, normal, turned, uniforms};
use super::lanes::{Cx, F32s};
use super::register::align_stack;
use super::simd::*;
use super::split::Split;

const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// The SplitMix64 finaliser, a bijection in which every input bit reaches every output bit.
#[inline(always)]
fn mix(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// A reproducible stream of random numbers.
///
/// A shorter `fill_*` from the same state is a prefix of a longer one.
#[derive(Clone, Debug)]
pub struct Random {
    state: [[u32; 16]; 4],
    /// One step of all lanes, handed out to scalar draws.
    words: [u32; 16],
    words_used: usize,
}

impl Random {
    /// The stream of that number within a trial. Different arguments give independent streams.
    pub fn new(seed: u64, trial: u64, stream: u64) -> Self {
        let absorb = |key: u64, word: u64| mix(key.wrapping_add(GOLDEN_GAMMA) ^ mix(word));
        let mut counter = [seed, stream, trial].into_iter().fold(0, absorb);
        let mut state = [[0; 16]; 4];
        for pair in state.as_flattened_mut().chunks_exact_mut(2) {
            counter = counter.wrapping_add(GOLDEN_GAMMA);
            let word = mix(counter);
            pair.copy_from_slice(&[word as u32, (word >> 32) as u32]);
        }
        Self { state, words: [0; 16], words_used: 16 }
    }

    /// Moves the stream into vector registers, for a kernel that draws as it goes.
    #[inline(always)]
    pub(crate) fn into_lanes<S: Simd>(self, simd: S) -> LaneRandom<S> {
        LaneRandom::load(simd, &self.state)
    }

    /// Fills `samples` with independent CN(0, `variance`) draws.
    pub fn fill_complex(&mut self, samples: &mut [Complex32], variance: f64) {
        vectorized!(|simd| {
            align_stack();
            let mut lanes = LaneRandom::load(simd, &self.state);
            let deviation = F32s::splat(simd, variance.sqrt() as f32);
            let (whole, rest) = samples.as_chunks_mut::<16>();
            for chunk in whole {
                (lanes.complex() * deviation).store(chunk);
            }
            if !rest.is_empty() {
                let mut last = [Complex32::ZERO; 16];
                (lanes.complex() * deviation).store(&mut last);
                rest.copy_from_slice(&last[..rest.len()]);
            }
            lanes.store(&mut self.state);
        })
    }

    /// The draws of [`fill_complex`](Self::fill_complex) at unit variance.
    pub(crate) fn fill_split(&mut self, signal: &mut [Split]) {
        vectorized!(|simd| {
            align_stack();
            let mut lanes = LaneRandom::load(simd, &self.state);
            // Three short loops keep their values in registers, where one would not.
            for batch in signal.chunks_mut(32) {
                for samples in &mut *batch {
                    samples.store(lanes.uniforms());
                }
                for samples in &mut *batch {
                    let Cx { re: offset, im: angle } = samples.load(simd);
                    samples.store(Cx::new(minus_ln_uniform(offset).sqrt(), angle));
                }
                for samples in batch {
                    let Cx { re: radius, im: angle } = samples.load(simd);
                    samples.store(turned(radius, angle));
                }
            }
            lanes.store(&mut self.state);
        })
    }

    /// The draws of [`fill_complex`](Self::fill_complex), scaled in double precision.
    pub fn fill_complex64(&mut self, samples: &mut [Complex64], variance: f64) {
        let deviation = variance.sqrt();
        let mut batch = [Complex32::ZERO; 128];
        for chunk in samples.chunks_mut(batch.len()) {
            self.fill_complex(&mut batch[..chunk.len()], 1.0);
            for (sample, draw) in chunk.iter_mut().zip(&batch) {
                *sample = Complex64::new(draw.re.into(), draw.im.into()) * deviation;
            }
        }
    }

    /// Fills `labels` with uniform integers of `bits` bits, at most 8.
    pub fn fill_bits(&mut self, labels: &mut [u8], bits: u32) {
        let mask = ((1u32 << bits.min(8)) - 1) as u8;
        vectorized!(|simd| {
            let mut lanes = LaneRandom::load(simd, &self.state);
            for chunk in labels.chunks_mut(64) {
                let words = lanes.bits().to_array().map(u32::to_le_bytes);
                for (label, byte) in chunk.iter_mut().zip(words.as_flattened()) {
                    *label = byte & mask;
                }
            }
            lanes.store(&mut self.state);
        })
    }

    /// 32 uniform bits.
    #[inline]
    pub fn bits(&mut self) -> u32 {
        if self.words_used == self.words.len() {
            self.refill();
        }
        self.words_used += 1;
        self.words[self.words_used - 1]
    }

    fn refill(&mut self) {
        vectorized!(|simd| {
            let mut lanes = LaneRandom::load(simd, &self.state);
            self.words = lanes.bits().to_array();
            lanes.store(&mut self.state);
        });
        self.words_used = 0;
    }

    #[inline]
    fn bits64(&mut self) -> u64 {
        u64::from(self.bits()) << 32 | u64::from(self.bits())
    }

    /// A uniform draw from the open interval (0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        ((self.bits64() >> 12) as f64 + 0.5) * f64::EPSILON
    }

    /// One N(0, 1) draw. The `fill_*` methods are several times faster for many.
    pub fn normal(&mut self) -> f64 {
        self.sample(rand_distr::StandardNormal)
    }

    /// One draw from any distribution of `rand` or `rand_distr`.
    pub(crate) fn sample<T>(&mut self, distribution: impl Distribution<T>) -> T {
        distribution.sample(&mut Source(self))
    }
}

/// Lends a stream to `rand` without making that crate part of the public interface.
struct Source<'a>(&'a mut Random);

impl rand::TryRng for Source<'_> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0.bits())
    }
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.0.bits64())
    }
    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.fill_bits(bytes, 8);
        Ok(())
    }
}

/// A [`Random`] held in vector registers: every call gives sixteen draws.
#[derive(Clone, Copy)]
pub(crate) struct LaneRandom<S: Simd>([u32x16<S>; 4]);

impl<S: Simd> LaneRandom<S> {
    #[inline(always)]
    fn load(simd: S, [a, b, c, d]: &[[u32; 16]; 4]) -> Self {
        Self([
            u32x16::load_array_ref(simd, a),
            u32x16::load_array_ref(simd, b),
            u32x16::load_array_ref(simd, c),
            u32x16::load_array_ref(simd, d),
        ])
    }

    #[inline(always)]
    fn store(self, state: &mut [[u32; 16]; 4]) {
        for (words, vector) in state.iter_mut().zip(self.0) {
            vector.store_array(words);
        }
    }

    /// 32 uniform bits per lane.
    #[inline(always)]
    pub(crate) fn bits(&mut self) -> u32x16<S> {
        let [a, b, c, d] = self.0;
        let sum = a + d;
        let (c, d) = (c ^ a, d ^ b);
        self.0 = [a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21)];
        ((sum << 7) | (sum >> 25)) + a
    }

    /// One CN(0, 1) draw per lane.
    #[inline(always)]
    pub(crate) fn complex(&mut self) -> Cx<F32s<S>> {
        normal(self.uniforms())
    }

    /// What [`make_normal`](super::gaussian::make_normal) turns into the draw of [`complex`](Self::complex).
    #[inline(always)]
    pub(crate) fn uniforms(&mut self) -> Cx<F32s<S>> {
        let (radius_bits, angle_bits) = (self.bits(), self.bits());
        uniforms(
            radius_bits,
            angle_bits,
            #[inline(always)]
            || self.bits(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::samples::widened;
    use crate::math::special::q_function;
    use crate::math::split::sample;

    fn draws(mut random: Random, count: usize) -> Vec<Complex64> {
        let mut samples = vec![Complex64::ZERO; count];
        random.fill_complex64(&mut samples, 1.0);
        samples
    }

    /// Fails if the samples, or their powers, correlate by over 4.5 standard errors.
    fn assert_independent(pairs: impl Iterator<Item = (Complex64, Complex64)>) {
        let (mut sums, mut count) = ([Complex64::ZERO; 3], 0.0f64);
        for (a, b) in pairs {
            sums[0] += a * b.conj();
            sums[1] += a * b;
            sums[2] += (a.norm_sqr() - 1.0) * (b.norm_sqr() - 1.0);
            count += 1.0;
        }
        assert!(sums.iter().all(|sum| sum.norm() < 4.5 * count.sqrt()), "{sums:?} of {count}");
    }

    #[test]
    fn lanes_follow_the_published_xoshiro128_plus_plus_sequence() {
        let state = [[1; 16], [2; 16], [3; 16], [4; 16]];
        let mut lanes = LaneRandom::load(portable(), &state);
        let outputs = [(); 5].map(|()| lanes.bits()[7]);
        assert_eq!(outputs, [641, 1_573_767, 3_222_811_527, 3_517_856_514, 836_907_274]);
    }

    #[test]
    fn moments_and_tail_counts_are_gaussian() {
        let samples = draws(Random::new(1, 0, 0), 4_000_000);
        let reals: Vec<f64> =
            samples.iter().flat_map(|z| [z.re, z.im]).map(|x| x * 2f64.sqrt()).collect();
        let count = reals.len() as f64;
        for (order, mean, variance) in
            [(1, 0.0, 1.0), (2, 1.0, 2.0), (3, 0.0, 15.0), (4, 3.0, 96.0), (6, 15.0, 10170.0)]
        {
            let moment = reals.iter().map(|x| x.powi(order)).sum::<f64>() / count;
            assert!(
                (moment - mean).abs() < 4.5 * (variance / count).sqrt(),
                "moment {order}: {moment}"
            );
        }
        for level in [0.5, 1.0, 2.0, 3.0, 4.0, 4.5] {
            let beyond = reals.iter().filter(|x| x.abs() > level).count() as f64;
            let expected = 2.0 * q_function(level) * count;
            assert!((beyond - expected).abs() < 4.5 * expected.sqrt(), "{beyond} beyond {level}");
        }
    }

    #[test]
    fn lanes_and_successive_steps_are_independent() {
        let samples = draws(Random::new(2, 0, 0), 16 * 20_000);
        for first in 0..16 {
            for second in first + 1..32 {
                let lane = |start: usize| samples[start..].iter().step_by(16).copied();
                assert_independent(lane(first).zip(lane(second)));
            }
        }
    }

    #[test]
    fn neighbouring_seeds_trials_and_streams_are_independent() {
        // The first draws matter most: a short trial uses no others.
        for (seed, step, stream) in [(2, 0, 0), (1, 1, 0), (1, 0, 1), (0, 1, 0), (0, 0, 1)] {
            assert_independent((0..10_000).flat_map(|trial| {
                let other = draws(Random::new(seed, trial + step, stream), 16);
                draws(Random::new(1, trial, 0), 16).into_iter().zip(other)
            }));
        }
    }

    #[test]
    fn every_instruction_set_draws_the_same() {
        let expected = draws(Random::new(3, 4, 5), 16 * 20_000);
        for set in InstructionSet::available() {
            with_simd!(set, |simd| {
                let mut lanes = Random::new(3, 4, 5).into_lanes(simd);
                for chunk in expected.chunks(16) {
                    let drawn = lanes.complex();
                    assert!((0..16).all(|lane| (drawn.lane(lane) - chunk[lane]).norm() < 2e-6));
                }
            });
        }
    }

    #[test]
    fn a_short_fill_is_a_prefix_of_a_long_one() {
        assert_eq!(draws(Random::new(1, 2, 3), 133), draws(Random::new(1, 2, 3), 500)[..133]);
    }

    #[test]
    fn a_split_fill_has_the_same_draws() {
        let mut signal = Split::zeros(1, 100_000);
        Random::new(1, 2, 3).fill_split(&mut signal);
        let split = (0..100_000).map(|index| widened(sample(&signal, index)));
        assert_eq!(Vec::from_iter(split), draws(Random::new(1, 2, 3), 100_000));
    }

    #[test]
    fn labels_and_uniforms_are_uniform() {
        let mut random = Random::new(4, 0, 0);
        let mut labels = vec![0; 160_000];
        random.fill_bits(&mut labels, 4);
        let bins: Vec<u8> = (0..160_000).map(|_| (random.uniform() * 16.0) as u8).collect();
        for values in [labels, bins] {
            for value in 0..16 {
                let count = values.iter().filter(|&&drawn| drawn == value).count();
                assert!(count.abs_diff(10_000) < 450, "{count} draws of {value}");
            }
        }
    }
}
