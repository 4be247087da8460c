//! A trial's codewords: drawn, laid over its bits, decoded and scored.

use super::keys::CODE;
use crate::engine::{Invalid, Job, Meter, Metric, Slot, Trial};
use crate::math::random::Random;
use crate::math::simd::InstructionSet;
use crate::phy::code::{Codec, Design};

pub(crate) const BLER: Metric = Metric::error_rate("bler", "Block error rate");

/// `ber` and `bler` of a trial of so many bits and words. It is one event, however many are wrong.
pub(super) fn metrics(info_bits: usize, words: usize) -> Vec<Metric> {
    vec![Metric::BER.with_burst(info_bits as u64), BLER.with_burst(words as u64)]
}

/// Codewords one after another, and then random bits up to the capacity.
#[derive(Clone)]
pub(crate) struct Framing {
    pub(crate) design: Design,
    pub(crate) words: usize,
    pub(crate) capacity: usize,
}

impl Framing {
    /// As many codewords as fit the `capacity` bits of `carrier`, such as "a slot", which `keys` enlarge.
    pub(crate) fn fill(
        design: Design,
        capacity: usize,
        [carrier, keys]: [&str; 2],
    ) -> Result<Self, Invalid> {
        match design.size()[1] {
            n if n > capacity => Err(Invalid::new(format!("{carrier} holds {capacity} bits, fewer than the {n} of a codeword; shorten the code, or raise {keys}")).at(&CODE)),
            n => Ok(Self { design, words: capacity / n, capacity }),
        }
    }

    pub(crate) fn is_bare(&self) -> bool {
        matches!(self.design, Design::Bare(_))
    }

    /// C·k
    pub(crate) fn info_bits(&self) -> usize {
        self.words * self.design.size()[0]
    }

    pub(crate) fn metrics(&self) -> Vec<Metric> {
        metrics(self.info_bits(), self.words)
    }

    /// About what a [`Payload`] and one set of LLRs take.
    pub(crate) fn scratch_bytes(&self) -> usize {
        18 * self.capacity + 100 * self.design.size()[1]
    }
}

/// Wrong bits and words, and how many were sent.
#[derive(Clone, Copy, Default)]
pub(crate) struct BlockErrors {
    pub(crate) bits: [u64; 2],
    pub(crate) words: [u64; 2],
}

impl std::ops::AddAssign for BlockErrors {
    fn add_assign(&mut self, other: Self) {
        for at in 0..2 {
            self.bits[at] += other.bits[at];
            self.words[at] += other.words[at];
        }
    }
}

/// The bits of some frames of one [`Framing`], such as one for each user.
pub(crate) struct Payload {
    codec: Codec,
    words: usize,
    /// For each frame, the information of all words and then the padding.
    bits: Vec<Vec<u8>>,
    padding_slots: Vec<usize>,
    decided: Vec<u8>,
}

impl Payload {
    /// Bit i of a frame lies at `slot(i)`.
    pub(crate) fn new(framing: &Framing, frames: usize, slot: &dyn Fn(usize) -> usize) -> Self {
        let [k, n] = framing.design.size();
        let padding_slots: Vec<usize> = (framing.words * n..framing.capacity).map(slot).collect();
        Self {
            codec: Codec::new(InstructionSet::active(), &framing.design, framing.words, slot),
            words: framing.words,
            bits: vec![vec![0; framing.info_bits() + padding_slots.len()]; frames],
            padding_slots,
            decided: vec![0; k],
        }
    }

    /// Writes 1 − 2b to the slot of every bit b of a frame.
    pub(crate) fn draw(&mut self, frame: usize, mut random: Random, signs: &mut [f32]) {
        random.fill_bits(&mut self.bits[frame], 1);
        let (information, padding) = self.bits[frame].split_at(self.words * self.decided.len());
        for (word, bits) in information.chunks_exact(self.decided.len()).enumerate() {
            self.codec.encode(word, bits, signs);
        }
        for (&slot, &bit) in self.padding_slots.iter().zip(padding) {
            signs[slot] = 1.0 - 2.0 * f32::from(bit);
        }
    }

    /// Decodes every word of a frame from the LLR in each slot.
    pub(crate) fn errors(&mut self, frame: usize, llrs: &[f32]) -> BlockErrors {
        let (k, words) = (self.decided.len(), self.words);
        let mut errors = BlockErrors { bits: [0, (words * k) as u64], words: [0, words as u64] };
        for (word, bits) in self.bits[frame].chunks_exact(k).take(words).enumerate() {
            self.codec.decode(word, llrs, &mut self.decided);
            if self.decided != bits {
                errors.bits[0] += u64::from(
                    self.decided.iter().zip(bits).map(|(a, b)| u32::from(a ^ b)).sum::<u32>(),
                );
                errors.words[0] += 1;
            }
        }
        errors
    }
}

#[derive(Clone, Copy)]
pub(crate) struct BlockMeters {
    pub(crate) slot: Slot,
    ber: Meter,
    bler: Meter,
}

impl BlockMeters {
    pub(crate) fn new(job: &Job, slot: Slot) -> Self {
        Self { slot, ber: job.meter(slot, &Metric::BER), bler: job.meter(slot, &BLER) }
    }

    pub(crate) fn record(self, trial: &mut Trial, BlockErrors { bits, words }: BlockErrors) {
        self.ber.errors(trial, bits[0], bits[1]);
        self.bler.errors(trial, words[0], words[1]);
    }
}
