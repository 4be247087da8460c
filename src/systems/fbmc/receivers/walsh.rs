//! C = \[B; ±JB\]/√2, where B is the Walsh-Hadamard matrix of order L/2 and J reverses its rows.

use super::Scheme;
use super::scheme::coded;
use crate::math::walsh::Basis;
use crate::systems::fbmc::spreading::code::Family;

pub(crate) const SCHEME: Scheme = coded!(Family::Mirrored(Basis::Walsh), |frame| {
    let levels = (frame.length as f64).log2();
    [levels - 1.0, levels, 0.0]
});
