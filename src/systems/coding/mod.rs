//! What every system with a channel code shares.

mod keys;
mod own;
mod payload;

pub(super) use keys::{CODE, CODED, DECODER_KEYS, Family, KEYS, UNCODED, demapping, read};
pub(super) use own::OwnSoftDetector;
pub(super) use payload::{BLER, BlockMeters, Framing, Payload};
