//! Low-density parity-check codes: those of 5G NR, and any that a matrix gives.

mod flooding;
mod layered;
mod lifted;
mod nr;
mod systematic;

use std::sync::Arc;

pub(crate) use nr::{BaseGraph, NrLdpc};
pub(crate) use systematic::Systematic;

use super::{CheckRule, MotherCode, Parts};
use crate::math::simd::InstructionSet;

/// Channel LLRs and the messages of checks are clipped to this.
pub(super) const MAX_LLR: f32 = 20.0;

/// A bit's total T is its LLR plus its checks' messages r, and it tells a check q = T − r. Decoding
/// stops after `iterations`, or once the signs of T satisfy all checks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decoding {
    pub(crate) rule: CheckRule,
    pub(crate) iterations: usize,
    /// α and β of min-sum.
    pub(crate) scale: f32,
    pub(crate) offset: f32,
}

trait Decoder: Send {
    /// Writes the decisions on as many of the first bits as `word` holds.
    fn decode(&mut self, llrs: &[f32], word: &mut [u8]);
}

/// For any matrix, given as the bits of each check.
fn decoder(
    set: InstructionSet,
    checks: &[Vec<u32>],
    length: usize,
    decoding: Decoding,
) -> Box<dyn Decoder> {
    match decoding.rule {
        CheckRule::SumProduct => {
            Box::new(flooding::SumProduct::new(set, checks, length, decoding.iterations))
        }
        CheckRule::MinSum => Box::new(layered::MinSum::new(checks, length, decoding)),
    }
}

struct MatrixCode {
    code: Arc<Systematic>,
    decoder: Box<dyn Decoder>,
    packed: Vec<u64>,
    word: Vec<u8>,
}

impl MotherCode for MatrixCode {
    fn encode(&mut self, information: &[u8], word: &mut [u8]) {
        self.code.encode(information, &mut self.packed, word);
    }

    fn decode(&mut self, llrs: &[f32], information: &mut [u8]) {
        self.decoder.decode(llrs, &mut self.word);
        information.iter_mut().zip(&self.code.carriers).for_each(|(bit, &at)| *bit = self.word[at]);
    }
}

pub(super) fn matrix_parts(
    set: InstructionSet,
    code: &Arc<Systematic>,
    decoding: Decoding,
) -> Parts {
    let [_, length] = code.size();
    let decoder = decoder(set, &code.checks, length, decoding);
    let (packed, word) = (vec![0; length.div_ceil(64)], vec![0; length]);
    let code = Box::new(MatrixCode { code: Arc::clone(code), decoder, packed, word });
    Parts { code, sent: (0..length as u32).collect(), prior: vec![0.0; length] }
}

#[cfg(test)]
mod tests;
