//! Radio blocks that the systems share.

pub(crate) mod modem;
pub(crate) mod theory;
