//! PREIDG, parameter estimation via interpolation on a DFT grid (Section 3).

use std::f64::consts::PI;

use num_complex::Complex64;

use super::{Estimator, Settings};
use crate::math::linalg::columns::{Block, zero_column};
use crate::systems::mmwave::model::{Atom, Model, Observation, Path, centred};

/// A whole delay at which some beam's power passes the threshold.
#[derive(Clone, Copy)]
pub(super) struct Detection {
    pub(super) delay: usize,
    pub(super) peak: f64,
    pub(super) beam: f64,
}

/// Finds at most one path per whole delay, and its beam from the powers of two adjacent beams.
pub(crate) struct Preidg {
    model: Model,
    settings: Settings,
    /// G of (19), over the noise floor.
    pub(super) threshold: f64,
    /// Δ₁ … Δ_K of (25), which fall to 0. Δ₀ is infinite.
    ratios: Vec<f64>,
    per_delay: Vec<Option<Detection>>,
    detections: Vec<Detection>,
    atom: Atom,
    per_antenna: Vec<Block>,
    paths: Vec<Path>,
}

/// The index of the largest of `count` values; the earliest wins a tie.
pub(super) fn strongest(count: usize, value: impl Fn(usize) -> f64) -> usize {
    let keep_larger = |best: (usize, f64), index| {
        if value(index) > best.1 { (index, value(index)) } else { best }
    };
    (1..count).fold((0, value(0)), keep_larger).0
}

/// The entries before and after `index`, cyclically.
pub(super) fn neighbours<T: Copy>(entries: &[T], index: usize) -> [T; 2] {
    let last = entries.len() - 1;
    [
        entries[if index == 0 { last } else { index - 1 }],
        entries[if index == last { 0 } else { index + 1 }],
    ]
}

impl Preidg {
    pub(crate) fn new(model: &Model, settings: Settings) -> Self {
        let (antennas, length) = (model.beams.period(), model.delays.period());
        let per_cell =
            -((-settings.false_alarm_prob).ln_1p() / (antennas * length) as f64).exp_m1();
        // Two adjacent beam patterns have the same numerator, which leaves their denominators.
        let ratio = |l: usize| {
            let share = l as f64 / settings.lut_intervals as f64;
            (PI * (1.0 - share) / antennas as f64).sin() / (PI * share / antennas as f64).sin()
        };
        Self {
            model: model.clone(),
            settings,
            threshold: -per_cell.ln(),
            ratios: (1..=settings.lut_intervals).map(ratio).collect(),
            per_delay: vec![None; length],
            detections: Vec::new(),
            atom: model.atom(),
            per_antenna: zero_column(antennas),
            paths: Vec::new(),
        }
    }

    /// (27) and (28): how far past the lower beam a path lies, given Δ of (26).
    pub(super) fn interpolate(&self, ratio: f64) -> f64 {
        let cell = self.ratios.partition_point(|&tabulated| tabulated > ratio);
        let within = match cell {
            0 => self.ratios[0] / ratio,
            _ => (self.ratios[cell - 1] - ratio) / (self.ratios[cell - 1] - self.ratios[cell]),
        };
        (cell as f64 + within) / self.ratios.len() as f64
    }

    fn detect_at(&self, delay: usize, powers: &[f64]) -> Option<Detection> {
        // The line of sight is always there.
        if delay > 0 && !powers.iter().fold(false, |any, &power| any | (power >= self.threshold)) {
            return None;
        }
        let index = strongest(powers.len(), |beam| powers[beam]);
        let (peak, [below, above]) = (powers[index], neighbours(powers, index));
        let offset = if self.per_delay.len() as f64 * (above - below).abs()
            <= self.settings.guard_v.recip()
        {
            0.0
        } else if above > below {
            self.interpolate((peak / above).sqrt())
        } else {
            self.interpolate((below / peak).sqrt()) - 1.0
        };
        Some(Detection { delay, peak, beam: index as f64 + offset })
    }

    /// The model order: the detections, less those that are a stronger neighbour's spill.
    pub(super) fn detect(&mut self, observation: &Observation) -> &[Detection] {
        for delay in 0..self.per_delay.len() {
            self.per_delay[delay] = self.detect_at(delay, observation.powers(delay));
        }
        let is_spill = |found: &Detection| {
            neighbours(&self.per_delay, found.delay).into_iter().flatten().any(|other| {
                let gap = centred(other.beam - found.beam, self.model.beams.period());
                other.peak > found.peak && gap.abs() < self.settings.merge_beams
            })
        };
        self.detections.clear();
        self.detections.extend(
            self.per_delay.iter().flatten().filter(|found| found.delay == 0 || !is_spill(found)),
        );
        &self.detections
    }

    /// A path per detection, at the beam that `beam_of` gives it and with the gain of (46).
    pub(super) fn paths_with(
        &mut self,
        observation: &Observation,
        beam_of: impl Fn(&Detection) -> f64,
    ) -> &[Path] {
        self.detect(observation);
        self.paths.clear();
        for found in &self.detections {
            let mut path =
                Path { gain: Complex64::ZERO, beam: beam_of(found), delay: found.delay as f64 };
            self.model.place(&path, &mut self.atom);
            self.atom.match_delay(observation.signal(), &mut self.per_antenna);
            path.gain = self.atom.gain(&self.per_antenna);
            self.paths.push(path);
        }
        &self.paths
    }
}

impl Estimator for Preidg {
    fn estimate(&mut self, observation: &Observation) -> &[Path] {
        let feedback = self.settings.feedback;
        self.paths_with(observation, |found| feedback.coarse_beam(found.beam))
    }
}
