//! The keys and inputs that mean the same in every system.

use crate::engine::{Choice, Input, Param, Params};
use crate::phy::modem::Modulation;

impl Choice for Modulation {
    const ALL: &'static [Self] = &Self::ALL;
    const NAMES: &'static [&'static str] = Self::NAMES;
}

pub(super) const fn modulation_param(default: Modulation) -> Param {
    let (names, help) = (Modulation::NAMES, "Gray-labelled constellation of unit mean energy");
    Param::choice("modulation", names[default as usize], names, help).axis("Modulation", "")
}

pub(super) fn modulation_of(params: &Params) -> Modulation {
    params.chosen(&modulation_param(Modulation::Bpsk))
}

pub(super) const NOISE_VARIANCE: Input =
    Input::new("noise_variance", "", "The variance of the noise in one complex sample");
pub(super) const CONSTELLATION: Input = Input::new("constellation", "M", "The points, by label");
