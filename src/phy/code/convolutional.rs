//! The code of IEEE 802.11, with the generators 133 and 171, a zero tail, and Viterbi's (1967) decoder.

use fearless_simd::i16x32;

use super::{MotherCode, Parts, add_bits, quantise, triangle};
use crate::math::simd::*;

pub(super) const MEMORY: usize = 6;
/// The delays that each of a step's two bits sums.
pub(super) const DELAYS: [[usize; 5]; 2] = [[0, 2, 3, 5, 6], [0, 1, 2, 3, 6]];
/// Each rate, and which bits it keeps.
const PUNCTURINGS: [(f64, &str); 4] =
    [(1.0 / 2.0, "11"), (2.0 / 3.0, "1110"), (3.0 / 4.0, "111001"), (5.0 / 6.0, "1110011001")];
const RATE_TOLERANCE: f64 = 0.005;
const MAX_INFO_BITS: usize = 1_000_000;

/// With LLRs up to this, the metrics differ by at most 24 times it, and drift 32 times it in
/// [`STEPS_PER_RESET`] steps, which together fit 16 bits.
const MAX_LLR: f32 = 511.0;
const STEPS_PER_RESET: usize = 16;
const UNREACHED: i16 = -13_000;
/// LLRs are scaled to this mean magnitude, but by no less than [`MIN_SCALE`]: beside far stronger
/// ones, weak LLRs must keep their digits, and the strong ones are sure anyway.
const MEAN_LLR: f32 = 96.0;
const MIN_SCALE: f32 = 8.0;

#[derive(Clone, Copy)]
pub(crate) struct Convolutional {
    pub(super) info_bits: usize,
    mask: &'static str,
}

impl Convolutional {
    pub(crate) fn new(info_bits: usize, rate: f64) -> Result<Self, String> {
        let distance = |known: &&(f64, &str)| (known.0 - rate).abs();
        let nearest = PUNCTURINGS
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .unwrap_or(&PUNCTURINGS[0]);
        if distance(&nearest) > RATE_TOLERANCE + 1e-12 {
            Err(format!(
                "the convolutional code has the rates 1/2, 2/3, 3/4 and 5/6; the nearest to {rate} is {:.3}",
                nearest.0
            ))
        } else if info_bits > MAX_INFO_BITS {
            Err(format!(
                "the convolutional code takes at most {MAX_INFO_BITS} information bits, not {info_bits}"
            ))
        } else {
            Ok(Self { info_bits, mask: nearest.1 })
        }
    }

    fn steps(self) -> usize {
        self.info_bits + MEMORY
    }

    pub(super) fn coded_bits(self) -> usize {
        let (all, period) = (2 * self.steps(), self.mask.len());
        all / period * self.mask.matches('1').count()
            + self.mask[..all % period].matches('1').count()
    }

    /// The mother word has every step's first bit, and then every step's second.
    pub(super) fn parts(self, set: InstructionSet) -> Parts {
        let steps = self.steps();
        let kept = (0..2 * steps).zip(self.mask.bytes().cycle()).filter(|(_, keep)| *keep == b'1');
        let places: Vec<u32> = kept.map(|(bit, _)| (bit % 2 * steps + bit / 2) as u32).collect();
        let code = Viterbi { set, llrs: vec![0; 2 * steps], decisions: vec![0; steps] };
        Parts { code: Box::new(code), sent: triangle(&places), prior: vec![0.0; 2 * steps] }
    }
}

/// A state is the last six inputs, newest lowest, so j and j + 32 both lead to 2j and 2j + 1.
struct Viterbi {
    set: InstructionSet,
    llrs: Vec<i16>,
    /// Per step, bit j + 32u says whether state 2j + u came from j + 32.
    decisions: Vec<u64>,
}

/// 1 − 2b for one generator's bit b, from each state j < 32 on the input 0.
fn signs(delays: [usize; 5]) -> [i16; 32] {
    std::array::from_fn(|state| {
        1 - 2 * delays.iter().fold(0, |bit, delay| bit ^ (2 * state) >> delay & 1) as i16
    })
}

impl Viterbi {
    /// Adds, compares and selects. Both generators use the newest and the oldest input, so the four
    /// branches of a butterfly have one metric, up to its sign.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, [first, second]: &[[i16; 32]; 2]) {
        let (first, second) =
            (i16x32::load_array_ref(simd, first), i16x32::load_array_ref(simd, second));
        let (mut low, mut high) = (i16x32::splat(simd, UNREACHED), i16x32::splat(simd, UNREACHED));
        low[0] = 0;
        let (a, b) = self.llrs.split_at(self.decisions.len());
        let runs = a.chunks(STEPS_PER_RESET).zip(b.chunks(STEPS_PER_RESET));
        for ((a, b), decisions) in runs.zip(self.decisions.chunks_mut(STEPS_PER_RESET)) {
            for ((&a, &b), decision) in a.iter().zip(b).zip(decisions) {
                let branch = first * a + second * b;
                let (even, odd) = ([low + branch, high - branch], [low - branch, high + branch]);
                *decision = even[1].simd_gt(even[0]).narrow(odd[1].simd_gt(odd[0])).to_bitmask();
                (low, high) = even[0].max(even[1]).interleave(odd[0].max(odd[1]));
            }
            let level = low[0];
            (low, high) = (low - level, high - level);
        }
    }
}

/// The sum of the magnitudes, in an order that is the same on every instruction set.
#[inline(always)]
fn total_magnitude(llrs: &[f32]) -> f32 {
    let (whole, rest) = llrs.as_chunks::<16>();
    let mut sums = [0.0f32; 16];
    for llrs in whole {
        sums.iter_mut().zip(llrs).for_each(|(sum, llr)| *sum += llr.abs());
    }
    sums.iter().chain(rest).map(|x| x.abs()).sum()
}

impl MotherCode for Viterbi {
    fn encode(&mut self, information: &[u8], word: &mut [u8]) {
        word.fill(0);
        for (bits, delays) in word.chunks_exact_mut(self.decisions.len()).zip(DELAYS) {
            delays.iter().for_each(|&delay| add_bits(&mut bits[delay..], information));
        }
    }

    fn decode(&mut self, llrs: &[f32], information: &mut [u8]) {
        static SIGNS: std::sync::LazyLock<[[i16; 32]; 2]> =
            std::sync::LazyLock::new(|| DELAYS.map(signs));
        let signs = &*SIGNS;
        with_simd!(self.set, |simd| vectorized!(simd, {
            let scale = MEAN_LLR * llrs.len() as f32 / total_magnitude(llrs).max(1e-25);
            quantise(llrs, scale.max(MIN_SCALE), MAX_LLR, &mut self.llrs);
            self.advance(simd, signs);
        }));
        // The state's bits are kept rotated, as `decisions` numbers them.
        let mut index = 0u32;
        for (bit, decisions) in information.iter_mut().zip(&self.decisions[MEMORY..]).rev() {
            *bit = (decisions >> index & 1) as u8;
            index = (index & 1) << 5 | (index & 31) >> 1 | u32::from(*bit) << 4;
        }
    }
}
