//! The auxiliary beam pair method (Zhu, Choi and Heath 2017).

use std::f64::consts::TAU;

use super::preidg::{neighbours, strongest};
use super::{Estimator, Preidg, Settings};
use crate::systems::mmwave::model::{Model, Observation, Path};

/// At each delay that PREIDG detects, inverts the power contrast ζ of the strongest pair of beams
/// k − 1 and k + 1: μ = Φ_k − asin[ζ sin δ (1 − √(1 − ζ²) cos δ)/(sin²δ + ζ² cos²δ)], δ = 2π/M.
pub(crate) struct Abp {
    detector: Preidg,
    spacing_rad: f64,
}

impl Abp {
    pub(crate) fn new(model: &Model, settings: Settings) -> Self {
        Self {
            detector: Preidg::new(model, settings),
            spacing_rad: TAU / model.beams.period() as f64,
        }
    }
}

impl Estimator for Abp {
    fn estimate(&mut self, observation: &Observation) -> &[Path] {
        let (sin, cos) = self.spacing_rad.sin_cos();
        self.detector.paths_with(observation, |found| {
            let powers = observation.powers(found.delay);
            let middle = strongest(powers.len(), |beam| neighbours(powers, beam).iter().sum());
            let [below, above] = neighbours(powers, middle);
            let contrast = if below == above { 0.0 } else { (below - above) / (below + above) };
            let square = contrast * contrast;
            let sine = contrast * sin * (1.0 - (1.0 - square).sqrt() * cos)
                / (sin * sin + square * cos * cos);
            middle as f64 - sine.clamp(-1.0, 1.0).asin() / self.spacing_rad
        })
    }
}
