//! What every system with a channel code shares.

mod keys;
mod own;
mod payload;
mod symbols;
mod users;

pub(super) use keys::{
    CODE, CODED, DECODER_KEYS, DEMAPPER, Family, KEYS, UNCODED, demapping, read,
};
pub(super) use own::OwnSoftDetector;
pub(super) use payload::{BLER, BlockMeters, Framing, Payload};
pub(super) use symbols::{CodedMeters, CodedSymbols, Estimates};
pub(super) use users::{Coding, declare};

/// Why a method does not apply with a code.
pub(super) const HARD_DECISIONS: &str = "it gives only hard decisions, and a code needs LLRs";
pub(super) const NO_CLOSED_FORM: &str = "it holds only without a `code`";
