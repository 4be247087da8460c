//! K-best (Wong et al., 2002): the search of `ml` over the streams in V-BLAST's order, keeping only
//! the `survivors` cheapest paths after each. With M^(Nt−1) of them it is `ml`.

use super::{Receiver, shared};
use crate::math::lanes::Lanes;
use crate::phy::detect::Algorithm;
use crate::systems::link::params::Setup;

pub(crate) fn build<V: Lanes>(simd: V::Isa, setup: &Setup) -> Box<dyn Receiver<V>> {
    shared(simd, setup, Algorithm::KBest { survivors: setup.survivors })
}
