//! The declaration of a measured quantity.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// How the trials of a metric become a value and an interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Statistic {
    /// Σ wrong / Σ sent. `burst` is the most errors that one bad event is expected to cause.
    ErrorRate {
        burst: Option<f64>,
    },
    /// `peak` times the share that is right, with the interval of that error rate.
    Throughput {
        burst: f64,
        peak: f64,
    },
    /// Σ part / Σ whole, within 0 and 1. With `failures_are_errors`, a trial whose part is less
    /// than its whole is in error.
    Share {
        failures_are_errors: bool,
    },
    Mean {
        min: f64,
        max: f64,
    },
    RootMeanSquare,
    /// 10 log10(Σ numerator / Σ denominator), at most `cap_db`.
    RatioDb {
        cap_db: f64,
    },
    Median,
    /// One number without an interval.
    Single,
}

impl Statistic {
    pub(crate) fn counts_errors(self) -> bool {
        matches!(self, Self::ErrorRate { .. } | Self::Share { failures_are_errors: true })
    }

    /// Whether it cannot be negative and small is good, so that `[stop] floor` can judge it.
    pub(crate) fn has_floor(self) -> bool {
        matches!(self, Self::ErrorRate { .. } | Self::RootMeanSquare | Self::Mean { min: 0.0, .. })
    }
}

/// A quantity that a method reports: its name in the table, its label on a plot, and the statistic
/// that gives its value and 95 % interval. A closed form may report any metric.
#[derive(Clone, Debug)]
pub struct Metric {
    pub(crate) name: Cow<'static, str>,
    pub(crate) label: &'static str,
    pub(crate) unit: &'static str,
    pub(crate) logarithmic: bool,
    pub(crate) statistic: Statistic,
    /// Why the value can be undefined, for the warning that goes with an empty cell.
    pub(crate) undefined_when: &'static str,
}

impl Metric {
    /// The bit error rate.
    pub const BER: Self = Self::error_rate("ber", "Bit error rate");

    const fn new(name: &'static str, label: &'static str, statistic: Statistic) -> Self {
        let logarithmic =
            matches!(statistic, Statistic::ErrorRate { .. } | Statistic::RootMeanSquare);
        Self {
            name: Cow::Borrowed(name),
            label,
            unit: "",
            logarithmic,
            statistic,
            undefined_when: "",
        }
    }

    /// Wrong items over all items, fed by [`Trial::errors`](super::Trial::errors).
    pub const fn error_rate(name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, Statistic::ErrorRate { burst: None })
    }

    /// A part of a whole, pooled over trials and fed by [`Trial::ratio`](super::Trial::ratio).
    pub const fn share(name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, Statistic::Share { failures_are_errors: false })
    }

    /// The mean of [`Trial::value`](super::Trial::value), which lies in `range`.
    pub const fn mean(name: &'static str, label: &'static str, range: RangeInclusive<f64>) -> Self {
        // Stored states are JSON, which has no infinity.
        Self::new(
            name,
            label,
            Statistic::Mean { min: range.start().max(f64::MIN), max: range.end().min(f64::MAX) },
        )
    }

    /// The root of the mean of [`Trial::value`](super::Trial::value), a trial's mean squared error.
    pub const fn root_mean_square(name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, Statistic::RootMeanSquare)
    }

    /// A [`share`](Self::share) of successes: for `[stop]`, a trial with a failure is in error.
    pub(crate) const fn success_rate(name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, Statistic::Share { failures_are_errors: true })
    }

    /// `peak` times the share of right items, fed by [`Trial::errors`](super::Trial::errors).
    pub(crate) const fn throughput(
        name: &'static str,
        label: &'static str,
        peak: f64,
        items_per_trial: usize,
    ) -> Self {
        Self::new(name, label, Statistic::Throughput { burst: items_per_trial as f64, peak })
    }

    /// A pooled ratio of powers in decibels, fed by [`Trial::ratio`](super::Trial::ratio).
    pub(crate) const fn ratio_db(name: &'static str, label: &'static str, cap_db: f64) -> Self {
        Self::new(name, label, Statistic::RatioDb { cap_db }).unit("dB")
    }

    /// The median of [`Trial::value`](super::Trial::value), which must not be negative.
    pub(crate) const fn median(name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, Statistic::Median)
    }

    /// A number that only closed forms and single draws report.
    pub(crate) const fn single(name: &'static str, label: &'static str) -> Self {
        Self::new(name, label, Statistic::Single)
    }

    /// The unit that a plot's axis shows.
    pub const fn unit(mut self, unit: &'static str) -> Self {
        self.unit = unit;
        self
    }

    /// Plots on a logarithmic axis, as error rates and RMSEs do anyway.
    pub(crate) const fn logarithmic(mut self) -> Self {
        self.logarithmic = true;
        self
    }

    pub(crate) const fn undefined_when(mut self, reason: &'static str) -> Self {
        self.undefined_when = reason;
        self
    }

    /// For an error rate whose trial consists of independent parts: the items in one part. This
    /// tightens the bound at few or no errors, which otherwise allows for a fade of the whole trial.
    pub fn with_burst(mut self, items: u64) -> Self {
        if let Statistic::ErrorRate { burst } = &mut self.statistic {
            *burst = Some(items as f64);
        }
        self
    }

    /// One of a family declared with a name that ends in `_k`: `ber_user_k` gives `ber_user_3`.
    pub(crate) fn numbered(&self, number: usize) -> Self {
        Self { name: format!("{}{number}", self.name.trim_end_matches('k')).into(), ..self.clone() }
    }

    /// Whether a table's metric of this name is this one, or one of its family.
    pub(crate) fn is_named(&self, name: &str) -> bool {
        self.name == name || super::names::is_numbered(&self.name, name)
    }
}
