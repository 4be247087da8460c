//! The signal model, with the pilot and the beams undone by unitary transforms.
//!
//! Correlating Y of (11) with the pilot gives D, beams × delays. An inverse DFT over the beams and
//! a DFT over the delays turn D into Z, antennas × frequencies, where the noise is still white
//! and a path is the rank-one matrix g·s(b)·p(τ)ᵀ.

mod axis;
mod fisher;
mod line_search;
mod observation;
mod powers;

use num_complex::Complex64;

pub(super) use axis::{Axis, Response};
pub(super) use fisher::{Linearisation, UNKNOWNS_PER_PATH};
pub(super) use line_search::LineSearch;
pub(crate) use observation::Observation;

use crate::math::linalg::columns::{Block, Column, Columns};
use crate::phy::pulse::RaisedCosine;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Path {
    /// g = √P_T·α, in units of the noise's standard deviation.
    pub(crate) gain: Complex64,
    /// b = (M/2) sin θ, in beam spacings and modulo M.
    pub(crate) beam: f64,
    /// τ, in symbols and modulo L.
    pub(crate) delay: f64,
}

/// The sounding set-up: M beams, and a pilot of L symbols.
#[derive(Clone)]
pub(crate) struct Model {
    pub(super) beams: Axis,
    pub(super) delays: Axis,
}

/// The two factors of a path, s(b) and p(τ).
#[derive(Clone)]
pub(super) struct Atom {
    pub(super) beam: Response,
    pub(super) delay: Response,
}

/// `value` modulo `period`, from −period/2 to below period/2.
pub(super) fn centred(value: f64, period: usize) -> f64 {
    let period = period as f64;
    if 2.0 * value.abs() < period { value } else { value - period * (value / period + 0.5).floor() }
}

impl Model {
    pub(crate) fn new(antennas: usize, pilot_length: usize, pulse: RaisedCosine) -> Self {
        Self { beams: Axis::of_beams(antennas), delays: Axis::of_delays(pilot_length, pulse) }
    }

    /// The angle of departure θ of a path's b.
    pub(crate) fn angle_deg(&self, beam: f64) -> f64 {
        let antennas = self.beams.period();
        (2.0 * centred(beam, antennas) / antennas as f64).clamp(-1.0, 1.0).asin().to_degrees()
    }

    /// An M × L matrix of zeros.
    pub(super) fn blank(&self) -> Columns {
        Columns::zeros(self.beams.period(), self.delays.period())
    }

    pub(super) fn atom(&self) -> Atom {
        Atom { beam: self.beams.response(), delay: self.delays.response() }
    }

    /// Moves `atom` to a path's b and τ.
    pub(super) fn place(&self, path: &Path, atom: &mut Atom) {
        self.beams.respond(path.beam, &mut atom.beam);
        self.delays.respond(path.delay, &mut atom.delay);
    }
}

impl Atom {
    /// Adds the path of this gain to a matrix Z.
    pub(super) fn add_to(&self, signal: &mut Columns, gain: Complex64) {
        signal.add_outer(gain, &self.beam.value, &self.delay.value);
    }

    /// Z·p*, which leaves only the antennas.
    pub(super) fn match_delay(&self, signal: &Columns, per_antenna: &mut [Block]) {
        signal.times_conjugate(&self.delay.value, per_antenna);
    }

    /// The least-squares gain (46), from the result of [`match_delay`](Self::match_delay).
    pub(super) fn gain(&self, per_antenna: &[Block]) -> Complex64 {
        self.beam.value.dot(per_antenna) / (self.beam.energy() * self.delay.energy())
    }
}

#[cfg(test)]
pub(super) mod tests;
