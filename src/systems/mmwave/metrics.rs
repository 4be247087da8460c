//! The metrics of each study, in the order of their rows.

use crate::engine::{Figure, Metric};

const fn rmse(name: &'static str, label: &'static str, unit: &'static str) -> Metric {
    Metric::root_mean_square(name, label)
        .unit(unit)
        .undefined_when("the Fisher matrix was singular in a trial, as it is when paths coincide; raise `min_separation`")
}

/// Angle, gain and delay; for the line of sight, and for the other paths.
pub(super) static ERRORS: [[Metric; 3]; 2] = [
    [
        rmse("los_rmse_deg", "LOS angle RMSE", "deg"),
        rmse("los_gain_rmse", "LOS relative gain RMSE", ""),
        rmse("los_delay_rmse", "LOS delay RMSE", "symbols"),
    ],
    [
        rmse("nlos_rmse_deg", "NLOS angle RMSE", "deg"),
        rmse("nlos_gain_rmse", "NLOS relative gain RMSE", ""),
        rmse("nlos_delay_rmse", "NLOS delay RMSE", "symbols"),
    ],
];

pub(super) static DETECTION_RATES: [Metric; 2] = [
    Metric::share("los_detection_rate", "LOS detection rate"),
    Metric::share("nlos_detection_rate", "NLOS detection rate"),
];

/// These follow the detection rates in the detection study.
pub(super) const MODEL_ORDER: [Metric; 3] = [
    Metric::error_rate("false_alarm_rate", "Share of trials with a false path"),
    Metric::mean("paths_found", "Paths found", 1.0..=f64::INFINITY),
    Metric::mean("channel_nmse", "Channel NMSE", 0.0..=f64::INFINITY).logarithmic(),
];

/// The mean, then the shares of each count from `FIRST_BIN` on.
pub(super) const ITERATIONS: [Metric; 7] = [
    Metric::mean("iterations", "Mean SAGE iterations", 1.0..=f64::INFINITY),
    Metric::share("share_2", "Share of trials with 2 iterations"),
    Metric::share("share_3", "Share of trials with 3 iterations"),
    Metric::share("share_4", "Share of trials with 4 iterations"),
    Metric::share("share_5", "Share of trials with 5 iterations"),
    Metric::share("share_6", "Share of trials with 6 iterations"),
    Metric::share("share_more", "Share of trials with over 6 iterations"),
];
pub(super) const FIRST_BIN: usize = 2;
pub(super) const OPEN_BIN: usize = 7;

pub(super) const HARDWARE: [Metric; 4] = [
    Metric::single("hybrids", "90° hybrids"),
    Metric::single("adaptive_phase_shifters", "Adaptive phase shifters"),
    Metric::single("combiners", "Two-way combiners"),
    Metric::single("combiner_loss_db", "Combiner loss").unit("dB"),
];

pub(super) fn all() -> Vec<Metric> {
    [ERRORS.as_flattened(), &DETECTION_RATES, &MODEL_ORDER, &ITERATIONS, &HARDWARE].concat()
}

/// The first `kinds` errors of the first `groups` groups.
pub(super) fn errors(groups: usize, kinds: usize) -> Vec<Metric> {
    ERRORS[..groups].iter().flat_map(|group| group[..kinds].to_vec()).collect()
}

pub(super) fn iteration_histogram() -> Figure {
    let tick =
        |count: usize| if count < OPEN_BIN { count.to_string() } else { format!("{count}+") };
    Figure::Histogram {
        x_label: "SAGE iterations".to_owned(),
        y_label: "Share of trials".to_owned(),
        bins: ITERATIONS[1..]
            .iter()
            .zip(FIRST_BIN..)
            .map(|(share, count)| (share.name.to_string(), tick(count)))
            .collect(),
    }
}
