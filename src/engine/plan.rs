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
}

#[derive(Clone, Debug)]
pub(crate) struct MethodPlan {
    pub(crate) name: &'static str,
    pub(crate) mode: Mode,
    pub(crate) metrics: Arc<[Metric]>,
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

    fn offer(&mut self, name: &'static str, mode: Mode, metrics: &[Metric]) {
        self.methods.push(MethodPlan { name, mode, metrics: metrics.into() });
    }

    /// Offers a method whose metrics come from trials.
    pub fn simulated(&mut self, method: &'static str, metrics: &[Metric]) {
        self.offer(method, Mode::Simulated, metrics);
    }

    /// Offers a method whose metrics come from [`System::exact`](super::System::exact).
    /// With no metrics, it may be named but gives no rows.
    pub fn exact(&mut self, method: &'static str, metrics: &[Metric]) {
        self.offer(method, Mode::Exact, metrics);
    }

    /// Offers a method that shows the one trial of index `trial`, whatever `trials` says.
    pub(crate) fn single_draw(&mut self, method: &'static str, metrics: &[Metric], trial: u64) {
        self.offer(method, Mode::Draw(trial), metrics);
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
