//! Channel codes. A bit is a `u8` of 0 or 1, and an LLR is ln P(0)/P(1).
//!
//! A [`Design`] has checked sizes and costs nothing to make. A [`Codec`] is one thread's tables and
//! scratch for it.

mod codec;
pub(crate) mod convolutional;
pub(crate) mod ldpc;
pub(crate) mod polar;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use codec::Codec;

use crate::math::simd::InstructionSet;

/// How a check combines LLRs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CheckRule {
    MinSum,
    SumProduct,
}

#[derive(Clone)]
pub(crate) enum Design {
    /// This many bits, sent as they are.
    Bare(usize),
    NrLdpc(ldpc::NrLdpc, ldpc::Decoding),
    /// Any parity-check matrix.
    Matrix(Arc<ldpc::Systematic>, ldpc::Decoding),
    NrPolar(polar::NrPolar),
    Convolutional(convolutional::Convolutional),
}

/// A code before rate matching.
trait MotherCode: Send {
    fn encode(&mut self, information: &[u8], word: &mut [u8]);
    fn decode(&mut self, llrs: &[f32], information: &mut [u8]);
}

struct Parts {
    code: Box<dyn MotherCode>,
    /// The place in the mother word of each bit that is sent, in their order.
    sent: Vec<u32>,
    /// What the receiver knows of each bit of the mother word beforehand.
    prior: Vec<f32>,
}

impl Design {
    /// k and n.
    pub(crate) fn size(&self) -> [usize; 2] {
        match self {
            Self::Bare(bits) => [*bits; 2],
            Self::NrLdpc(code, _) => [code.info_bits, code.coded_bits],
            Self::Matrix(code, _) => code.size(),
            Self::NrPolar(code) => [code.info_bits, code.coded_bits],
            Self::Convolutional(code) => [code.info_bits, code.coded_bits()],
        }
    }

    fn parts(&self, set: InstructionSet) -> Parts {
        match self {
            Self::Bare(bits) => Parts {
                code: Box::new(Bare),
                sent: (0..*bits as u32).collect(),
                prior: vec![0.0; *bits],
            },
            Self::NrLdpc(code, decoding) => code.parts(set, *decoding),
            Self::Matrix(code, decoding) => ldpc::matrix_parts(set, code, *decoding),
            Self::NrPolar(code) => code.parts(set),
            Self::Convolutional(code) => code.parts(set),
        }
    }
}

/// The triangular interleaver of TS 38.212, 5.4.1.3: rows of t, t − 1, … cells, read by columns.
fn triangle(bits: &[u32]) -> Vec<u32> {
    let side = (1..).find(|side| side * (side + 1) / 2 >= bits.len()).unwrap_or(1);
    let column = |column: usize| {
        (0..side - column).map(move |row| row * side - row * (row.max(1) - 1) / 2 + column)
    };
    (0..side).flat_map(column).filter_map(|cell| bits.get(cell).copied()).collect()
}

/// No code at all: the LLRs' signs decide.
struct Bare;

impl MotherCode for Bare {
    fn encode(&mut self, information: &[u8], word: &mut [u8]) {
        word.copy_from_slice(information);
    }

    fn decode(&mut self, llrs: &[f32], information: &mut [u8]) {
        information.iter_mut().zip(llrs).for_each(|(bit, &llr)| *bit = u8::from(llr < 0.0));
    }
}

/// target ^= source, as far as both go.
#[inline(always)]
fn add_bits(target: &mut [u8], source: &[u8]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target ^= source);
}

/// Rounds LLRs times `scale` to whole numbers within ±`limit`.
#[inline(always)]
fn quantise(llrs: &[f32], scale: f32, limit: f32, whole: &mut [i16]) {
    // Adding this leaves the rounded number in the low bits.
    const ROUNDER: f32 = 1.5 / f32::EPSILON;
    for (whole, llr) in whole.iter_mut().zip(llrs) {
        *whole = ((llr * scale).clamp(-limit, limit) + ROUNDER).to_bits() as i16;
    }
}
