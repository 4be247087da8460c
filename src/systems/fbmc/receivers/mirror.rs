//! C = \[I; ±J\]/√2: each symbol on one position and on its mirror image.

use super::Scheme;
use super::scheme::coded;
use crate::math::walsh::Basis;
use crate::systems::fbmc::spreading::code::Family;

pub(crate) const SCHEME: Scheme = coded!(Family::Mirrored(Basis::Identity), |_| [0.0, 1.0, 0.0]);
