//! Path estimators. They see the model and an observation, and nothing of the true paths.

mod abp;
mod feedback;
mod grid_search;
mod nomp;
mod preidg;
mod sage;

pub(super) use abp::Abp;
pub(super) use feedback::Feedback;
pub(super) use nomp::Nomp;
pub(super) use preidg::Preidg;
pub(super) use sage::Sage;

use super::model::{Observation, Path};

/// The estimators' settings, named as their parameters are.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(super) false_alarm_prob: f64,
    pub(super) lut_intervals: usize,
    pub(super) guard_v: f64,
    pub(super) merge_beams: f64,
    pub(super) tolerance: f64,
    pub(super) los_delay_is_known: bool,
    pub(super) stop_rule_is_relative: bool,
    pub(super) max_iterations: usize,
    pub(super) max_paths: usize,
    pub(super) sage_beta: f64,
    pub(super) feedback: Feedback,
}

pub(crate) trait Estimator: Send {
    /// The paths that it finds; there is at least one.
    fn estimate(&mut self, observation: &Observation) -> &[Path];

    /// The sweeps over all paths that the last estimate took.
    fn sweeps(&self) -> usize {
        1
    }
}

#[cfg(test)]
mod tests;
