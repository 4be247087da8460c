//! The one table of methods.

use super::estimators::{Abp, Estimator, Nomp, Preidg, Sage, Settings};
use super::hardware;
use super::model::Model;
use super::params::*;
use crate::engine::{Entry, Param};

pub(crate) type Build = fn(&Model, Settings) -> Box<dyn Estimator>;

pub(crate) enum Role {
    Estimator {
        build: Build,
        estimates_delay: bool,
        /// Whether the iterations study covers it.
        counts_sweeps: bool,
    },
    Bound,
    /// The values of the hardware study.
    Network(fn(&Setup) -> [f64; 4]),
}

impl Role {
    pub(crate) fn estimator(&self) -> Option<Build> {
        match *self {
            Self::Estimator { build, .. } => Some(build),
            Self::Bound | Self::Network(_) => None,
        }
    }
}

const DETECTING: &[Param] = &[FALSE_ALARM_PROB, LUT_INTERVALS, GUARD_V, MERGE_BEAMS, MISSED];
const SAGE: &[Param] = &[
    LOS_DELAY,
    FALSE_ALARM_PROB,
    LUT_INTERVALS,
    GUARD_V,
    MERGE_BEAMS,
    TOLERANCE,
    MAX_ITERATIONS,
    STOP_RULE,
    SAGE_BETA,
    FEEDBACK_BITS,
    MISSED,
];
/// All but `los_delay`.
const SAGE_AT_KNOWN_DELAY: &[Param] = SAGE.split_at(1).1;

pub(crate) static METHODS: &[Entry<Setup, Role>] = &[
    Entry::new(
        "abp",
        "Auxiliary beam pairs, at the delays that preidg detects",
        Role::Estimator {
            build: |model, settings| Box::new(Abp::new(model, settings)),
            estimates_delay: false,
            counts_sweeps: false,
        },
    )
    .reads(DETECTING)
    .by_default(),
    Entry::new(
        "preidg",
        "Whole delays by a threshold, and angles by a table of adjacent beams' power ratios",
        Role::Estimator {
            build: |model, settings| Box::new(Preidg::new(model, settings)),
            estimates_delay: true,
            counts_sweeps: false,
        },
    )
    .reads(&[FALSE_ALARM_PROB, LUT_INTERVALS, GUARD_V, MERGE_BEAMS, FEEDBACK_BITS, MISSED])
    .by_default(),
    Entry::new(
        "preidg-sage",
        "The paper's two stages: preidg, then SAGE on its paths",
        Role::Estimator {
            build: |model, settings| Box::new(Sage::new(model, settings)),
            estimates_delay: true,
            counts_sweeps: true,
        },
    )
    .reads(SAGE)
    .by_default(),
    Entry::new(
        "preidg-sage-paper",
        "preidg-sage as in the paper's figures: the line of sight's delay stays at 0",
        Role::Estimator {
            build: |model, settings| {
                Box::new(Sage::new(model, Settings { los_delay_is_known: true, ..settings }))
            },
            estimates_delay: true,
            counts_sweeps: true,
        },
    )
    .reads(SAGE_AT_KNOWN_DELAY),
    Entry::new(
        "nomp",
        "Newtonised matching pursuit, which finds paths one by one and refits them together",
        Role::Estimator {
            build: |model, settings| Box::new(Nomp::new(model, settings)),
            estimates_delay: true,
            counts_sweeps: false,
        },
    )
    .reads(&[FALSE_ALARM_PROB, TOLERANCE, MAX_ITERATIONS, MAX_PATHS_FOUND, MISSED])
    .by_default(),
    Entry::new(
        "crb",
        "Cramér-Rao bound at each trial's paths; every gain, angle and delay unknown",
        Role::Bound,
    )
    .by_default(),
    Entry::new("butler", "Hardware: a Butler matrix per RF chain", Role::Network(hardware::butler))
        .check(hardware::needs_power_of_two)
        .by_default(),
    Entry::new(
        "partially-connected",
        "Hardware: each RF chain steers its own subarray",
        Role::Network(hardware::partially_connected),
    )
    .by_default(),
    Entry::new(
        "fully-connected",
        "Hardware: each RF chain steers every antenna",
        Role::Network(hardware::fully_connected),
    )
    .by_default(),
];
