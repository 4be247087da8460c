//! Unbiased MMSE: slices (EHᴴy)ᵢ/(1 − σ²Eᵢᵢ), with E = (HᴴH + σ²I)⁻¹.

use super::{Receiver, shared};
use crate::math::lanes::Lanes;
use crate::phy::detect::Algorithm;
use crate::systems::link::params::Setup;

pub(crate) fn build<V: Lanes>(simd: V::Isa, setup: &Setup) -> Box<dyn Receiver<V>> {
    shared(simd, setup, Algorithm::Mmse { unbiased: true })
}
