//! Radio blocks that the systems share.

pub(crate) mod array;
pub(crate) mod butler;
pub(crate) mod channel_set;
pub(crate) mod detect;
pub(crate) mod fading;
pub(crate) mod filter_bank;
pub(crate) mod modem;
pub(crate) mod multipath;
pub(crate) mod ofdm;
pub(crate) mod pulse;
pub(crate) mod sequences;
pub(crate) mod theory;
pub(crate) mod winner;
