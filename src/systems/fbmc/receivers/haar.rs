//! The Haar code as printed in (28): C1 and C2 are the even and the odd columns of the Haar matrix.

use super::Scheme;
use super::scheme::coded;
use crate::systems::fbmc::frame::Frame;

use crate::systems::fbmc::spreading::code::Family;

pub(crate) const SCHEME: Scheme = coded!(Family::PrintedHaar, fast_transform);

/// The operations of a fast Haar transform.
pub(super) fn fast_transform(frame: &Frame) -> [f64; 3] {
    let length = frame.length as f64;
    [2.0 - 4.0 / length, 3.0 - 4.0 / length, 0.0]
}
