//! The keys.

use crate::engine::{Need, Param, choices, is};

const MAX_PATHS: usize = 64;

choices! {
    pub(crate) enum Study { Estimation = "estimation", Detection = "detection", Iterations = "iterations", Hardware = "hardware" }
}
choices! {
    pub(super) enum Placement { Random = "random", Fixed = "fixed" }
}
choices! {
    pub(super) enum LosDelay { Estimated = "estimated", Known = "known" }
}
choices! {
    pub(super) enum Change { Relative = "relative", Absolute = "absolute" }
}
choices! {
    pub(crate) enum Missed { Exclude = "exclude", Count = "count", SkipTrial = "skip-trial" }
}

const SIMULATED: Need = is!(STUDY: Study::Estimation, Study::Detection, Study::Iterations);
const RANDOM: Need = is!(GEOMETRY: Placement::Random);
const REFLECTED: Need = Need::Above(PATHS.name, 1.0);

const fn distance_m(
    name: &'static str,
    default: f64,
    label: &'static str,
    help: &'static str,
) -> Param {
    Param::real(name, default, 1e-3..=1e6, help).axis(label, "m")
}

const fn exponent(
    name: &'static str,
    default: f64,
    label: &'static str,
    help: &'static str,
) -> Param {
    Param::real(name, default, 0.0..=10.0, help).above_min().axis(label, "")
}

pub(crate) const STUDY: Param = Study::Estimation.default_of("study", "What to measure");
pub(crate) const SNR_DB: Param = Param::decibels(
    "snr_db",
    0.0,
    "SNR",
    "Line-of-sight SNR per sample, before array and pilot gain",
)
.shares_trials()
.when(&[SIMULATED]);
pub(crate) const TX_ANTENNAS: Param = Param::integer(
    "tx_antennas",
    16,
    4..=4096,
    "Antennas M of a subarray, and its number of beams",
)
.axis("Antennas", "");
pub(crate) const PILOT_LENGTH: Param =
    Param::integer("pilot_length", 16, 4..=4096, "Pilot symbols L per beam; delays repeat after L")
        .axis("Pilot length", "symbols")
        .when(&[SIMULATED]);
pub(crate) const ROLL_OFF: Param =
    Param::real("roll_off", 0.25, 0.0..=1.0, "Roll-off of the raised-cosine pulse")
        .axis("Roll-off", "")
        .when(&[SIMULATED]);
pub(crate) const GEOMETRY: Param = Placement::Random
    .default_of("geometry", "Paths drawn anew in each trial, or taken from the three path lists")
    .when(&[SIMULATED]);
pub(crate) const PATHS: Param =
    Param::integer("paths", 3, 1..=MAX_PATHS as i64, "Paths, with the line of sight")
        .axis("Paths", "")
        .when(&[RANDOM]);
pub(crate) const SECTOR_DEG: Param =
    Param::real("sector_deg", 60.0, 0.0..=90.0, "Angles of departure are uniform within ± this")
        .below_max()
        .axis("Half sector", "deg")
        .when(&[RANDOM]);
pub(crate) const LOS_MIN_M: Param =
    distance_m("los_min_m", 30.0, "Least LOS distance", "Shortest line of sight")
        .when(&[REFLECTED]);
pub(crate) const LOS_MAX_M: Param =
    distance_m("los_max_m", 60.0, "Greatest LOS distance", "Longest line of sight")
        .when(&[REFLECTED]);
pub(crate) const EXCESS_MIN_M: Param =
    distance_m("excess_min_m", 4.5, "Least excess distance", "Least extra length of an NLOS path")
        .when(&[REFLECTED]);
pub(crate) const EXCESS_MAX_M: Param = distance_m(
    "excess_max_m",
    24.0,
    "Greatest excess distance",
    "Greatest extra length of an NLOS path",
)
.when(&[REFLECTED]);
pub(crate) const LOS_EXPONENT: Param =
    exponent("los_exponent", 2.1, "LOS exponent", "Path-loss exponent of the line of sight")
        .when(&[REFLECTED]);
pub(crate) const NLOS_EXPONENT: Param =
    exponent("nlos_exponent", 2.4, "NLOS exponent", "Path-loss exponent of the other paths")
        .when(&[REFLECTED]);
pub(crate) const SYMBOL_NS: Param = Param::real("symbol_ns", 5.0, 1e-3..=1e9, "Symbol duration")
    .axis("Symbol duration", "ns")
    .when(&[REFLECTED]);
pub(crate) const MIN_SEPARATION: Param = Param::real(
    "min_separation",
    0.0,
    0.0..=1e6,
    "Redraw while two paths are closer than this, in beams and symbols",
)
.axis("Least separation", "")
.when(&[REFLECTED]);
pub(crate) const PATH_ANGLES_DEG: Param =
    Param::real("path_angles_deg", 0.0, -90.0..=90.0, "Angles of departure, line of sight first")
        .above_min()
        .below_max()
        .list("[10,-25,40]", MAX_PATHS)
        .axis("Path angles", "deg")
        .when(&[is!(GEOMETRY: Placement::Fixed)]);
pub(crate) const PATH_DELAYS: Param =
    Param::real("path_delays", 0.0, -1e6..=1e6, "Delays; the first is 0")
        .list("[0,5.3,10.6]", MAX_PATHS)
        .axis("Path delays", "symbols")
        .when(&[is!(GEOMETRY: Placement::Fixed)]);
pub(crate) const PATH_GAINS_DB: Param =
    Param::decibels("path_gains_db", 0.0, "Path gains", "Each path's SNR over `snr_db`")
        .list("[0,-7,-9]", MAX_PATHS)
        .when(&[is!(GEOMETRY: Placement::Fixed)]);
pub(crate) const FALSE_ALARM_PROB: Param = Param::real(
    "false_alarm_prob",
    0.01,
    0.0..=1.0,
    "Chance that noise alone passes the detection threshold in a trial",
)
.above_min()
.below_max()
.axis("False-alarm probability", "");
pub(crate) const LUT_INTERVALS: Param = Param::integer(
    "lut_intervals",
    101,
    2..=1_000_000,
    "Intervals K of PREIDG's table between two beams",
)
.axis("Table intervals", "");
pub(crate) const GUARD_V: Param = Param::real(
    "guard_v",
    3.0,
    0.0..=1e300,
    "PREIDG does not interpolate if the peak's neighbours differ by at most σ² over this",
)
.above_min()
.axis("Guard v", "");
pub(crate) const TOLERANCE: Param =
    Param::real("tolerance", 1e-3, 0.0..=1e6, "Stopping threshold Γ of SAGE and NOMP")
        .above_min()
        .axis("Tolerance", "");
pub(crate) const MERGE_BEAMS: Param = Param::real(
    "merge_beams",
    1.0,
    0.0..=1e6,
    "Adjacent delays closer than this in angle are one path; 0 merges none",
)
.axis("Merging distance", "beams");
pub(crate) const LOS_DELAY: Param = LosDelay::Estimated
    .default_of("los_delay", "Whether SAGE estimates the line of sight's delay or keeps it at 0")
    .axis("LOS delay", "");
pub(crate) const STOP_RULE: Param = Change::Relative
    .default_of("stop_rule", "How SAGE measures the change of a beam or delay")
    .axis("Stop rule", "");
pub(crate) const MAX_ITERATIONS: Param = Param::integer(
    "max_iterations",
    30,
    1..=100_000,
    "Most SAGE sweeps, and most steps of one NOMP refit",
)
.axis("Most iterations", "");
pub(crate) const SAGE_BETA: Param = Param::real(
    "sage_beta",
    1.0,
    1e-3..=1.0,
    "β of (38): the share of the residual that SAGE gives to a path",
)
.axis("β", "");
pub(crate) const FEEDBACK_BITS: Param = Param::integer(
    "feedback_bits",
    0,
    0..=32,
    "Bits per real number that is fed back; 0 for no quantiser",
)
.axis("Feedback per real number", "bits")
.when(&[is!(STUDY: Study::Estimation, Study::Detection)]);
pub(crate) const MAX_PATHS_FOUND: Param =
    Param::integer("max_paths", 8, 1..=2 * MAX_PATHS as i64, "Most paths that NOMP looks for")
        .axis("Most paths", "");
pub(crate) const RF_CHAINS: Param =
    Param::integer("rf_chains", 4, 1..=65_536, "RF chains Q, each with M antennas")
        .axis("RF chains", "")
        .when(&[is!(STUDY: Study::Hardware)]);
pub(crate) const MISSED: Param = Missed::Exclude
    .default_of(
        "missed",
        "Leave missed paths out of the RMSEs, score them as an estimate of zero, or leave their whole trial out",
    )
    .axis("Missed paths", "")
    .shares_trials()
    .when(&[is!(STUDY: Study::Estimation)]);

pub(crate) const ALL: &[Param] = &[
    STUDY,
    SNR_DB,
    TX_ANTENNAS,
    PILOT_LENGTH,
    ROLL_OFF,
    GEOMETRY,
    PATHS,
    SECTOR_DEG,
    LOS_MIN_M,
    LOS_MAX_M,
    EXCESS_MIN_M,
    EXCESS_MAX_M,
    LOS_EXPONENT,
    NLOS_EXPONENT,
    SYMBOL_NS,
    MIN_SEPARATION,
    PATH_ANGLES_DEG,
    PATH_DELAYS,
    PATH_GAINS_DB,
    FALSE_ALARM_PROB,
    LUT_INTERVALS,
    GUARD_V,
    TOLERANCE,
    MERGE_BEAMS,
    LOS_DELAY,
    STOP_RULE,
    MAX_ITERATIONS,
    SAGE_BETA,
    FEEDBACK_BITS,
    MAX_PATHS_FOUND,
    RF_CHAINS,
    MISSED,
];
/// What an estimate from a recording reads.
pub(crate) const RECEIVER_KEYS: &[Param] = &[
    TX_ANTENNAS,
    PILOT_LENGTH,
    ROLL_OFF,
    FALSE_ALARM_PROB,
    LUT_INTERVALS,
    GUARD_V,
    TOLERANCE,
    MERGE_BEAMS,
    LOS_DELAY,
    STOP_RULE,
    MAX_ITERATIONS,
    SAGE_BETA,
    FEEDBACK_BITS,
    MAX_PATHS_FOUND,
];
pub(crate) const PATH_LISTS: [Param; 3] = [PATH_ANGLES_DEG, PATH_DELAYS, PATH_GAINS_DB];
