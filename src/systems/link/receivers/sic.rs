//! V-BLAST (Wolniansky et al., 1998): decides the stream of least MMSE error, subtracts it, and
//! repeats on the rest.

use super::{Receiver, shared};
use crate::math::lanes::Lanes;
use crate::phy::detect::Algorithm;
use crate::systems::link::params::Setup;

pub(crate) fn build<V: Lanes>(simd: V::Isa, setup: &Setup) -> Box<dyn Receiver<V>> {
    shared(simd, setup, Algorithm::VBlast)
}
