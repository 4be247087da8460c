//! A code with its rate matching, laid over the slots in which a waveform keeps its bits.

use super::{Design, MotherCode, Parts};
use crate::math::order::Order;
use crate::math::simd::*;

/// From this length on, a straight run pays for ending where it stops being straight.
const LONG_RUN: usize = 32;

/// Consecutive slots.
#[derive(Clone, Copy)]
struct Run {
    slot: u32,
    length: u32,
    /// Whether their places in the mother word are consecutive too.
    is_straight: bool,
}

/// The slots of one codeword, and the place in the mother word of each.
struct Layout {
    runs: Vec<Run>,
    places: Vec<u32>,
}

impl Layout {
    fn new(mut pairs: Vec<[u32; 2]>) -> Self {
        pairs.order_by_key(|[slot, _]| *slot);
        let mut runs: Vec<Run> = Vec::new();
        for piece in pairs.chunk_by(|a, b| [a[0] + 1, a[1] + 1] == *b) {
            let run = Run {
                slot: piece[0][0],
                length: piece.len() as u32,
                is_straight: piece.len() >= LONG_RUN,
            };
            match runs.last_mut() {
                Some(last)
                    if !last.is_straight
                        && !run.is_straight
                        && last.slot + last.length == run.slot =>
                {
                    last.length += run.length
                }
                _ => runs.push(run),
            }
        }
        Self { runs, places: pairs.into_iter().map(|[_, place]| place).collect() }
    }

    /// Each run, with its places.
    #[inline(always)]
    fn each(&self) -> impl Iterator<Item = (Run, &[u32])> {
        let mut rest = &self.places[..];
        self.runs
            .iter()
            .map(move |&run| (run, rest.split_off(..run.length as usize).unwrap_or_default()))
    }
}

pub(crate) struct Codec {
    code: Box<dyn MotherCode>,
    layouts: Vec<Layout>,
    prior: Vec<f32>,
    /// These have a power of two of entries, so that a mask takes the place of a check of bounds.
    word: Vec<u8>,
    llrs: Vec<f32>,
}

#[inline(always)]
fn sign(bit: u8) -> f32 {
    f32::from_bits(1f32.to_bits() | u32::from(bit) << 31)
}

impl Codec {
    /// For `words` codewords in a row. Their sent bit i lies at `slot(i)`, so that a waveform's own
    /// order costs no further pass.
    pub(crate) fn new(
        set: InstructionSet,
        design: &Design,
        words: usize,
        slot: &dyn Fn(usize) -> usize,
    ) -> Self {
        let Parts { code, sent, prior } = design.parts(set);
        let of_word = |word: usize| {
            Layout::new(
                (word * sent.len()..)
                    .zip(&sent)
                    .map(|(bit, &place)| [slot(bit) as u32, place])
                    .collect(),
            )
        };
        let room = prior.len().next_power_of_two();
        Self {
            code,
            layouts: (0..words).map(of_word).collect(),
            word: vec![0; room],
            llrs: vec![0.0; room],
            prior,
        }
    }

    /// Writes 1 − 2b to the slot of each sent bit b of one codeword.
    pub(crate) fn encode(&mut self, word: usize, information: &[u8], signs: &mut [f32]) {
        self.code.encode(information, &mut self.word[..self.prior.len()]);
        let mask = self.word.len() - 1;
        let bits = &self.word[..=mask];
        for (run, places) in self.layouts[word].each() {
            let signs = &mut signs[run.slot as usize..][..places.len()];
            if run.is_straight {
                vectorized!(|_simd| signs
                    .iter_mut()
                    .zip(&bits[places[0] as usize..])
                    .for_each(|(slot, &bit)| *slot = sign(bit)));
            } else {
                signs
                    .iter_mut()
                    .zip(places)
                    .for_each(|(slot, &place)| *slot = sign(bits[place as usize & mask]));
            }
        }
    }

    /// From the LLR in each slot. Those of repeated bits add.
    pub(crate) fn decode(&mut self, word: usize, llrs: &[f32], information: &mut [u8]) {
        let (mask, length) = (self.llrs.len() - 1, self.prior.len());
        let sums = &mut self.llrs[..=mask];
        sums[..length].copy_from_slice(&self.prior);
        for (run, places) in self.layouts[word].each() {
            let llrs = &llrs[run.slot as usize..][..places.len()];
            if run.is_straight {
                vectorized!(|_simd| sums[places[0] as usize..]
                    .iter_mut()
                    .zip(llrs)
                    .for_each(|(sum, llr)| *sum += llr));
            } else {
                places
                    .iter()
                    .zip(llrs)
                    .for_each(|(&place, llr)| sums[place as usize & mask] += llr);
            }
        }
        self.code.decode(&sums[..length], information);
    }
}
