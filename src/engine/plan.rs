//! What one point offers.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Metric;

/// The methods that apply at one point, in the order of their rows, and the metrics of each.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub(crate) methods: Vec<MethodPlan>,
    /// Methods that do not apply, with the reason.
    pub(crate) refused: Vec<(&'static str, String)>,
    pub(crate) warnings: Vec<String>,
    pub(crate) figure: Option<Figure>,
    /// What any method of a user's gives here.
    pub(crate) own: Offer,
    /// The bytes that a thread's worker takes: for a method, and without a name for any trial.
    pub(crate) scratch: Vec<(Option<&'static str>, usize)>,
}

/// What one method gives at one point.
#[derive(Clone, Debug, Default)]
pub(crate) enum Offer {
    Simulated(Vec<Metric>),
    /// With no metrics, it may be named but gives no rows.
    Exact(Vec<Metric>),
    /// A count of its operations, which holds also where it could not run.
    Count(Vec<Metric>),
    /// The one trial of this index, whatever `trials` says.
    Draw(Vec<Metric>, u64),
    /// Nothing, for this reason.
    Refused(String),
    /// Nothing, since it belongs to another study.
    #[default]
    Absent,
}

impl Offer {
    /// This offer, unless it would give rows and `check` says why it cannot.
    pub(crate) fn checked(self, check: impl FnOnce() -> Result<(), String>) -> Self {
        match &self {
            Self::Simulated(metrics) | Self::Exact(metrics) | Self::Draw(metrics, _)
                if !metrics.is_empty() =>
            {
                check().map_or_else(Self::Refused, |()| self)
            }
            Self::Simulated(_)
            | Self::Exact(_)
            | Self::Count(_)
            | Self::Draw(..)
            | Self::Refused(_)
            | Self::Absent => self,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct MethodPlan {
    pub(crate) name: &'static str,
    pub(crate) mode: Mode,
    pub(crate) metrics: Arc<[Metric]>,
    /// Whether a scenario that names no methods gets it.
    pub(crate) runs_by_default: bool,
    pub(crate) pairing: Option<Pairing>,
}

impl PartialEq for MethodPlan {
    /// Whether both give the same rows by the same statistics.
    fn eq(&self, other: &Self) -> bool {
        let same = |(a, b): (&Metric, &Metric)| a.name == b.name && a.statistic == b.statistic;
        (self.name, self.mode, &self.pairing) == (other.name, other.mode, &other.pairing)
            && self.metrics.len() == other.metrics.len()
            && self.metrics.iter().zip(other.metrics.iter()).all(same)
    }
}

/// How a method is held against the scenario's reference.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pairing {
    /// The reference's position among the methods of the point.
    pub(crate) reference: usize,
    /// For each ratio, the metric's position among the method's and among the reference's.
    pub(crate) metrics: Vec<[usize; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Mode {
    Simulated,
    Exact,
    /// Only the trial of this index is run.
    Draw(u64),
}

/// A study whose natural picture is not a curve.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Figure {
    /// The numbered metrics of family `y` against those of family `x`, and the true (x, y) pairs.
    Scatter { x: String, y: String, truth: Vec<[f64; 2]> },
    /// One bar per metric, given as (metric, tick label).
    Histogram { x_label: String, y_label: String, bins: Vec<(String, String)> },
}

impl Plan {
    /// A plan without methods.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn add(&mut self, name: &'static str, offer: Offer, runs_by_default: bool) {
        let (mode, metrics) = match offer {
            Offer::Simulated(metrics) => (Mode::Simulated, metrics),
            Offer::Exact(metrics) | Offer::Count(metrics) => (Mode::Exact, metrics),
            Offer::Draw(metrics, trial) => (Mode::Draw(trial), metrics),
            Offer::Refused(reason) => return self.refuse(name, reason),
            Offer::Absent => return,
        };
        let metrics = metrics.into();
        self.methods.push(MethodPlan { name, mode, metrics, runs_by_default, pairing: None });
    }

    /// Offers a method whose metrics come from trials.
    pub fn simulated(&mut self, method: &'static str, metrics: &[Metric]) {
        self.add(method, Offer::Simulated(metrics.to_vec()), true);
    }

    /// Offers a method whose metrics come from [`System::exact`](super::System::exact).
    /// With no metrics, it may be named but gives no rows.
    pub fn exact(&mut self, method: &'static str, metrics: &[Metric]) {
        self.add(method, Offer::Exact(metrics.to_vec()), true);
    }

    /// Leaves a method out. A user who names it is told "`method` does not apply: `reason`".
    pub fn refuse(&mut self, method: &'static str, reason: impl Into<String>) {
        self.refused.push((method, reason.into()));
    }

    /// Tells the user, before the run, of something that is allowed but probably unwanted.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    pub(crate) fn draw_as(&mut self, figure: Figure) {
        self.figure = Some(figure);
    }
}
