//! The simulated systems: one folder and one line here each.

pub(crate) mod cdma;
mod channel_file;
mod coding;
mod common;
pub(crate) mod doa;
pub(crate) mod fadac;
pub(crate) mod fbmc;
pub(crate) mod link;
pub(crate) mod mmwave;
mod ofdm;
#[cfg(test)]
mod tests;
pub(crate) mod uplink_bd;
mod vectors;

use crate::engine::{Invalid, Method, System, extended, names};

pub(crate) const BUILT_IN: &[&dyn System] = &[
    &link::Link::with_detectors(&[]),
    &ofdm::Ofdm,
    &fadac::Fadac,
    &doa::Doa,
    &mmwave::Mmwave,
    &cdma::Cdma,
    &uplink_bd::UplinkBd,
    &fbmc::Fbmc,
];

/// The built-in systems and `extra`, which replace those of their kinds.
pub(crate) fn with_extra(extra: &[&'static dyn System]) -> Vec<&'static dyn System> {
    let is_kept =
        |system: &&dyn System| extra.iter().all(|it| it.about().kind != system.about().kind);
    BUILT_IN.iter().copied().filter(is_kept).chain(extra.iter().copied()).collect()
}

/// The built-in system of this kind with `methods` beside its own, for [`main`](crate::main).
///
/// The error is an unknown kind or input, or a name or key that is given twice.
pub fn with_methods(kind: &str, methods: Vec<Method>) -> Result<&'static dyn System, Invalid> {
    let kinds = BUILT_IN.iter().map(|system| system.about().kind);
    extended(BUILT_IN[names::find("kind", kind, kinds).map_err(Invalid::new)?], methods)
}
