//! The schemes, a file each: a waveform, and a code that spreads symbols over its grid.

pub(super) mod cp_ofdm;
pub(super) mod eigen;
pub(super) mod haar;
pub(super) mod haar_plain;
pub(super) mod mirror;
pub(super) mod mirror_haar;
pub(super) mod oqam;
mod scheme;
pub(super) mod walsh;

pub(super) use scheme::Scheme;
