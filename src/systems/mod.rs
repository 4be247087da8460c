//! The simulated systems: one folder and one line here each.

pub(crate) mod cdma;
mod channel_file;
pub(crate) mod doa;
pub(crate) mod fadac;
pub(crate) mod fbmc;
pub(crate) mod link;
pub(crate) mod mmwave;
pub(crate) mod uplink_bd;

use crate::engine::{Param, Params, System};
use crate::phy::modem::Modulation;

pub(crate) const BUILT_IN: &[&dyn System] = &[
    &link::Link::with_detectors(&[]),
    &fadac::Fadac,
    &doa::Doa,
    &mmwave::Mmwave,
    &cdma::Cdma,
    &uplink_bd::UplinkBd,
    &fbmc::Fbmc,
];

/// The `modulation` key, which means the same in every system.
const fn modulation_param(default: &'static str) -> Param {
    Param::choice(
        "modulation",
        default,
        Modulation::NAMES,
        "Gray-labelled constellation of unit mean energy",
    )
    .axis("Modulation", "")
}

fn modulation_of(params: &Params) -> Modulation {
    Modulation::from_name(params.choice(&modulation_param("bpsk")))
        .expect("the choices are the modulations' names")
}
