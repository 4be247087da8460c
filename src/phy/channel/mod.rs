//! Every channel model.
//!
//! A tapped delay line is a [`Profile`], which a sample rate turns into [`Taps`], which are drawn
//! into a [`Realisation`]. The other models have no fixed delays.

mod basis;
mod convolve;
mod fixed_delays;
mod flat;
pub(crate) mod geometric;
mod grid;
pub(crate) mod measured;
mod multipath;
mod profile;
mod realisation;
mod scattered;
mod tdl;
#[cfg(test)]
mod tests;
pub(crate) mod winner;

pub(crate) use basis::Basis;
pub(crate) use fixed_delays::FixedDelays;
pub(crate) use flat::Fading;
pub(crate) use grid::GridResponse;
pub use multipath::Multipath;
pub(crate) use profile::{PEDESTRIAN_A, Profile, Taps, VEHICULAR_A, doppler_hz};
pub(crate) use realisation::Realisation;
pub(crate) use scattered::Scattered;
pub(crate) use tdl::Tdl;
