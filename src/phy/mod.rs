//! Radio blocks that the systems share. They import only `math`.

pub(crate) mod array;
pub(crate) mod bits;
pub(crate) mod butler;
pub(crate) mod channel;
pub(crate) mod code;
pub(crate) mod detect;
pub(crate) mod filter_bank;
pub(crate) mod modem;
pub(crate) mod ofdm;
pub(crate) mod pulse;
pub(crate) mod sequences;
pub(crate) mod signs;
pub(crate) mod theory;
