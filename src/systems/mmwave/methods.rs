//! The one place where a method is registered.

use super::estimators::{Abp, Estimator, Nomp, Preidg, Sage, Settings};
use super::model::Model;
use crate::math::special::to_db;
use crate::phy::butler;

pub(crate) struct EstimatorMethod {
    pub(crate) name: &'static str,
    pub(super) help: &'static str,
    pub(crate) build: fn(&Model, Settings) -> Box<dyn Estimator>,
    pub(crate) estimates_delay: bool,
    /// Whether the iterations study covers it.
    pub(super) counts_sweeps: bool,
}

impl EstimatorMethod {
    /// How many of angle, gain and delay it is scored on.
    pub(super) fn error_kinds(&self) -> usize {
        2 + usize::from(self.estimates_delay)
    }
}

pub(crate) const ESTIMATORS: &[EstimatorMethod] = &[
    EstimatorMethod {
        name: "abp",
        help: "Auxiliary beam pairs, at the delays that preidg detects",
        build: |model, settings| Box::new(Abp::new(model, settings)),
        estimates_delay: false,
        counts_sweeps: false,
    },
    EstimatorMethod {
        name: "preidg",
        help: "Whole delays by a threshold, and angles by a table of adjacent beams' power ratios",
        build: |model, settings| Box::new(Preidg::new(model, settings)),
        estimates_delay: true,
        counts_sweeps: false,
    },
    EstimatorMethod {
        name: "preidg-sage",
        help: "The paper's two stages: preidg, then SAGE on its paths",
        build: |model, settings| Box::new(Sage::new(model, settings)),
        estimates_delay: true,
        counts_sweeps: true,
    },
    EstimatorMethod {
        name: "nomp",
        help: "Newtonised matching pursuit, which finds paths one by one and refits them together",
        build: |model, settings| Box::new(Nomp::new(model, settings)),
        estimates_delay: true,
        counts_sweeps: false,
    },
];

pub(super) const BOUND: (&str, &str) =
    ("crb", "Cramér-Rao bound at each trial's paths; every gain, angle and delay unknown");

/// An analogue network between Q RF chains and Q·M antennas (Section 2.1).
pub(super) struct Network {
    pub(super) name: &'static str,
    pub(super) help: &'static str,
    pub(super) needs_power_of_two: bool,
    /// From M and Q: hybrids, adaptive phase shifters, two-way combiners, and their loss in dB.
    pub(super) parts: fn(usize, f64) -> [f64; 4],
}

pub(super) const NETWORKS: &[Network] = &[
    Network {
        name: "butler",
        help: "Hardware: a Butler matrix per RF chain",
        needs_power_of_two: true,
        parts: |antennas, chains| {
            [chains * butler::hybrids(antennas).count() as f64, 0.0, 0.0, 0.0]
        },
    },
    Network {
        name: "partially-connected",
        help: "Hardware: each RF chain steers its own subarray",
        needs_power_of_two: false,
        parts: |antennas, chains| [0.0, chains * antennas as f64, 0.0, 0.0],
    },
    Network {
        name: "fully-connected",
        help: "Hardware: each RF chain steers every antenna",
        needs_power_of_two: false,
        parts: |antennas, chains| {
            let all = chains * antennas as f64;
            [0.0, chains * all, (chains - 1.0) * all, to_db(chains)]
        },
    },
];
