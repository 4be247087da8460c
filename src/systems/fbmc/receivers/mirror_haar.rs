//! C = \[B; ±JB\]/√2, where B is the Haar matrix of order L/2 and J reverses its rows.

use super::Scheme;
use super::haar::fast_transform;
use super::scheme::coded;
use crate::math::walsh::Basis;
use crate::systems::fbmc::spreading::code::Family;

pub(crate) const SCHEME: Scheme = coded!(Family::Mirrored(Basis::Haar), fast_transform);
