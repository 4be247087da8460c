//! The parameters, and their values in working form.

use super::channel::{Channel, Geometry, MAX_REDRAWS, Periods, RandomGeometry, Ray};
use super::estimators::Settings;
use super::model::Model;
use crate::engine::{Invalid, Param, Params, Value};
use crate::math::special::from_db;
use crate::phy::pulse::RaisedCosine;

/// M·L, for the studies that simulate.
const MAX_CELLS: usize = 1 << 18;
const MAX_PATHS: usize = 64;
/// Fixed paths closer than this in beams and symbols are one path.
const COINCIDING: f64 = 1e-9;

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

const STUDY: Param = Param::choice(
    "study",
    "estimation",
    &["estimation", "detection", "iterations", "hardware"],
    "What to measure",
);
const SNR_DB: Param = Param::decibels(
    "snr_db",
    0.0,
    "SNR",
    "Line-of-sight SNR per sample, before array and pilot gain",
);
pub(super) const TX_ANTENNAS: Param = Param::integer(
    "tx_antennas",
    16,
    4..=4096,
    "Antennas M of a subarray, and its number of beams",
)
.axis("Antennas", "");
const PILOT_LENGTH: Param =
    Param::integer("pilot_length", 16, 4..=4096, "Pilot symbols L per beam; delays repeat after L")
        .axis("Pilot length", "symbols");
const ROLL_OFF: Param =
    Param::real("roll_off", 0.25, 0.0..=1.0, "Roll-off of the raised-cosine pulse")
        .axis("Roll-off", "");
const GEOMETRY: Param = Param::choice(
    "geometry",
    "random",
    &["random", "fixed"],
    "Paths drawn anew in each trial, or taken from the three path lists",
);
const PATHS: Param = Param::integer(
    "paths",
    3,
    1..=MAX_PATHS as i64,
    "Random geometry: paths, with the line of sight",
)
.axis("Paths", "");
const SECTOR_DEG: Param =
    Param::real("sector_deg", 60.0, 0.0..=90.0, "Angles of departure are uniform within ± this")
        .below_max()
        .axis("Half sector", "deg");
const LOS_MIN_M: Param =
    distance_m("los_min_m", 30.0, "Least LOS distance", "Shortest line of sight");
const LOS_MAX_M: Param =
    distance_m("los_max_m", 60.0, "Greatest LOS distance", "Longest line of sight");
const EXCESS_MIN_M: Param =
    distance_m("excess_min_m", 4.5, "Least excess distance", "Least extra length of an NLOS path");
const EXCESS_MAX_M: Param = distance_m(
    "excess_max_m",
    24.0,
    "Greatest excess distance",
    "Greatest extra length of an NLOS path",
);
const LOS_EXPONENT: Param =
    exponent("los_exponent", 2.1, "LOS exponent", "Path-loss exponent of the line of sight");
const NLOS_EXPONENT: Param =
    exponent("nlos_exponent", 2.4, "NLOS exponent", "Path-loss exponent of the other paths");
const SYMBOL_NS: Param =
    Param::real("symbol_ns", 5.0, 1e-3..=1e9, "Symbol duration").axis("Symbol duration", "ns");
const MIN_SEPARATION: Param = Param::real(
    "min_separation",
    0.0,
    0.0..=1e6,
    "Redraw while two paths are closer than this, in beams and symbols",
)
.axis("Least separation", "");
const PATH_ANGLES_DEG: Param = Param::real(
    "path_angles_deg",
    0.0,
    -90.0..=90.0,
    "Fixed geometry: angles of departure, line of sight first",
)
.above_min()
.below_max()
.list("[10,-25,40]", MAX_PATHS)
.axis("Path angles", "deg");
const PATH_DELAYS: Param =
    Param::real("path_delays", 0.0, -1e6..=1e6, "Fixed geometry: delays; the first is 0")
        .list("[0,5.3,10.6]", MAX_PATHS)
        .axis("Path delays", "symbols");
const PATH_GAINS_DB: Param = Param::decibels(
    "path_gains_db",
    0.0,
    "Path gains",
    "Fixed geometry: each path's SNR over `snr_db`",
)
.list("[0,-7,-9]", MAX_PATHS);
const FALSE_ALARM_PROB: Param = Param::real(
    "false_alarm_prob",
    0.01,
    0.0..=1.0,
    "Chance that noise alone passes the detection threshold in a trial",
)
.above_min()
.below_max()
.axis("False-alarm probability", "");
const LUT_INTERVALS: Param = Param::integer(
    "lut_intervals",
    101,
    2..=1_000_000,
    "Intervals K of PREIDG's table between two beams",
)
.axis("Table intervals", "");
const GUARD_V: Param = Param::real(
    "guard_v",
    3.0,
    0.0..=1e300,
    "PREIDG does not interpolate if the peak's neighbours differ by at most σ² over this",
)
.above_min()
.axis("Guard v", "");
const TOLERANCE: Param =
    Param::real("tolerance", 1e-3, 0.0..=1e6, "Stopping threshold Γ of SAGE and NOMP")
        .above_min()
        .axis("Tolerance", "");
const MERGE_BEAMS: Param = Param::real(
    "merge_beams",
    1.0,
    0.0..=1e6,
    "Adjacent delays closer than this in angle are one path; 0 merges none",
)
.axis("Merging distance", "beams");
const LOS_DELAY: Param = Param::choice(
    "los_delay",
    "estimated",
    &["estimated", "known"],
    "Whether SAGE estimates the line of sight's delay or keeps it at 0",
)
.axis("LOS delay", "");
const STOP_RULE: Param = Param::choice(
    "stop_rule",
    "relative",
    &["relative", "absolute"],
    "How SAGE measures the change of a beam or delay",
)
.axis("Stop rule", "");
const MAX_ITERATIONS: Param = Param::integer(
    "max_iterations",
    30,
    1..=100_000,
    "Most SAGE sweeps, and most steps of one NOMP refit",
)
.axis("Most iterations", "");
const MAX_PATHS_FOUND: Param =
    Param::integer("max_paths", 8, 1..=2 * MAX_PATHS as i64, "Most paths that NOMP looks for")
        .axis("Most paths", "");
pub(super) const RF_CHAINS: Param =
    Param::integer("rf_chains", 4, 1..=65_536, "Hardware study: RF chains Q, each with M antennas")
        .axis("RF chains", "");
const MISSED: Param = Param::choice(
    "missed",
    "exclude",
    &["exclude", "count"],
    "Leave missed paths out of the RMSEs, or score them as an estimate of zero",
)
.axis("Missed paths", "")
.shares_trials();

pub(super) const ALL: &[Param] = &[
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
    MAX_PATHS_FOUND,
];
const PATH_LISTS: [Param; 3] = [PATH_ANGLES_DEG, PATH_DELAYS, PATH_GAINS_DB];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Study {
    Estimation,
    Detection,
    Iterations,
    Hardware,
}

pub(super) fn read_study(params: &Params) -> Study {
    match params.choice(&STUDY) {
        "estimation" => Study::Estimation,
        "detection" => Study::Detection,
        "iterations" => Study::Iterations,
        _ => Study::Hardware,
    }
}

pub(super) fn counts_missed_paths(params: &Params) -> bool {
    params.choice(&MISSED) == "count"
}

/// Whether the scenario gives a path list that its geometry does not read.
pub(super) fn ignores_path_lists(params: &Params) -> bool {
    !params.is_given(&GEOMETRY) && PATH_LISTS.iter().any(|list| params.is_given(list))
}

pub(super) fn check_size(params: &Params) -> Result<(), Invalid> {
    let cells = params.count(&TX_ANTENNAS) * params.count(&PILOT_LENGTH);
    if cells > MAX_CELLS {
        let cause =
            format!("`tx_antennas` × `pilot_length` is {cells}, over the limit of {MAX_CELLS}");
        return Err(Invalid::new(cause).at(&TX_ANTENNAS).at(&PILOT_LENGTH));
    }
    Ok(())
}

pub(crate) fn read_model(params: &Params) -> Model {
    let pulse = RaisedCosine { roll_off: params.real(&ROLL_OFF) };
    Model::new(params.count(&TX_ANTENNAS), params.count(&PILOT_LENGTH), pulse)
}

pub(crate) fn read_settings(params: &Params) -> Settings {
    Settings {
        false_alarm_prob: params.real(&FALSE_ALARM_PROB),
        lut_intervals: params.count(&LUT_INTERVALS),
        guard_v: params.real(&GUARD_V),
        merge_beams: params.real(&MERGE_BEAMS),
        tolerance: params.real(&TOLERANCE),
        los_delay_is_known: params.choice(&LOS_DELAY) == "known",
        stop_rule_is_relative: params.choice(&STOP_RULE) == "relative",
        max_iterations: params.count(&MAX_ITERATIONS),
        max_paths: params.count(&MAX_PATHS_FOUND),
    }
}

pub(super) fn read_channel(params: &Params) -> Result<Channel, Invalid> {
    let periods =
        Periods { beams: params.count(&TX_ANTENNAS), delays: params.count(&PILOT_LENGTH) };
    let geometry = match params.choice(&GEOMETRY) {
        "fixed" => Geometry::Fixed(read_rays(params, periods)?),
        _ => Geometry::Random(read_random_geometry(params, periods)?),
    };
    Ok(Channel { geometry, periods, amplitude: from_db(params.real(&SNR_DB)).sqrt() })
}

fn read_rays(params: &Params, periods: Periods) -> Result<Vec<Ray>, Invalid> {
    let at_lists = |cause: String| Err(PATH_LISTS.iter().fold(Invalid::new(cause), Invalid::at));
    let [angles_deg, delays, gains_db] = PATH_LISTS.map(|list| params.list(&list, Value::as_real));
    let lengths @ [count, ..] = [angles_deg.len(), delays.len(), gains_db.len()];
    if lengths != [count; 3] || count == 0 {
        let [a, b, c] = lengths;
        return at_lists(format!(
            "`path_angles_deg`, `path_delays` and `path_gains_db` need the same length of at least 1, not {a}, {b} and {c}"
        ));
    }
    if delays[0] != 0.0 {
        return Err(Invalid::new(
            "the first of `path_delays` is the line of sight's, and must be 0",
        )
        .at(&PATH_DELAYS));
    }
    let ray = |r: usize| Ray {
        angle_deg: angles_deg[r],
        delay: delays[r],
        amplitude: from_db(gains_db[r]).sqrt(),
    };
    let rays: Vec<Ray> = (0..count).map(ray).collect();
    let paths: Vec<_> = rays.iter().map(|&ray| periods.path_of(ray)).collect();
    match periods.pair_within(&paths, COINCIDING) {
        Some([a, b]) => at_lists(format!(
            "paths {} and {} coincide: they have the same angle, and the same delay modulo `pilot_length`",
            a + 1,
            b + 1
        )),
        None => Ok(rays),
    }
}

fn read_random_geometry(params: &Params, periods: Periods) -> Result<RandomGeometry, Invalid> {
    let range = |low: &Param, high: &Param| match [params.real(low), params.real(high)] {
        [least, most] if least <= most => Ok([least, most]),
        [least, most] => {
            let cause =
                format!("`{}` ({least}) must not be above `{}` ({most})", low.name, high.name);
            Err(Invalid::new(cause).at(low).at(high))
        }
    };
    let geometry = RandomGeometry {
        paths: params.count(&PATHS),
        sector_deg: params.real(&SECTOR_DEG),
        los_m: range(&LOS_MIN_M, &LOS_MAX_M)?,
        excess_m: range(&EXCESS_MIN_M, &EXCESS_MAX_M)?,
        los_exponent: params.real(&LOS_EXPONENT),
        nlos_exponent: params.real(&NLOS_EXPONENT),
        symbol_ns: params.real(&SYMBOL_NS),
        min_separation: params.real(&MIN_SEPARATION),
    };
    let widest_beams = periods.beams as f64 * geometry.sector_deg.to_radians().sin().min(0.5);
    let widest =
        widest_beams.hypot(geometry.delay(geometry.excess_m[1]).min(periods.delays as f64 / 2.0));
    if geometry.paths > 1 && geometry.min_separation > widest {
        let cause = format!(
            "`min_separation` cannot be met: no two paths can be more than {widest:.3} apart"
        );
        return Err(Invalid::new(cause).at(&MIN_SEPARATION));
    }
    Ok(geometry)
}

pub(super) fn separation_not_met() -> Invalid {
    let cause = format!(
        "`min_separation` was not met in {MAX_REDRAWS} redraws of a trial's paths; lower it or `paths`"
    );
    Invalid::new(cause).at(&MIN_SEPARATION)
}
