//! The keys, and their values in working form.

mod keys;

pub(crate) use keys::*;

use super::estimators::{Feedback, Settings};
use super::model::Model;
use super::paths::{Geometry, MAX_REDRAWS, PathSource, Periods};
use crate::engine::{Invalid, Param, Params, Value};
use crate::math::special::from_db;
use crate::phy::channel::geometric::{RandomGeometry, Ray};
use crate::phy::pulse::RaisedCosine;

/// M·L, for the studies that simulate.
const MAX_CELLS: usize = 1 << 18;
/// Fixed paths closer than this in beams and symbols are one path.
const COINCIDING: f64 = 1e-9;

pub(crate) struct Setup {
    pub(super) study: Study,
    pub(super) paths: PathSource,
    pub(super) rf_chains: usize,
}

impl Setup {
    pub(super) fn read(params: &Params) -> Result<Self, Invalid> {
        if params.applies(&PILOT_LENGTH) {
            check_size(params)?;
        }
        Ok(Self {
            study: params.chosen(&STUDY),
            paths: read_paths(params)?,
            rf_chains: params.count(&RF_CHAINS),
        })
    }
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
        los_delay_is_known: match params.chosen(&LOS_DELAY) {
            LosDelay::Estimated => false,
            LosDelay::Known => true,
        },
        stop_rule_is_relative: match params.chosen(&STOP_RULE) {
            Change::Relative => true,
            Change::Absolute => false,
        },
        max_iterations: params.count(&MAX_ITERATIONS),
        max_paths: params.count(&MAX_PATHS_FOUND),
        sage_beta: params.real(&SAGE_BETA),
        feedback: Feedback::new(params.count(&FEEDBACK_BITS)),
    }
}

fn read_paths(params: &Params) -> Result<PathSource, Invalid> {
    let periods =
        Periods { beams: params.count(&TX_ANTENNAS), delays: params.count(&PILOT_LENGTH) };
    let geometry = match params.chosen(&GEOMETRY) {
        Placement::Fixed if params.applies(&GEOMETRY) => {
            Geometry::Fixed(read_rays(params, periods)?)
        }
        Placement::Fixed | Placement::Random => read_random_geometry(params, periods)?,
    };
    Ok(PathSource { geometry, periods })
}

/// √P_T, the square root of the SNR (61).
pub(super) fn amplitude(params: &Params) -> f64 {
    from_db(params.real(&SNR_DB)).sqrt()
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

fn read_random_geometry(params: &Params, periods: Periods) -> Result<Geometry, Invalid> {
    let range = |low: &Param, high: &Param| match [params.real(low), params.real(high)] {
        [least, most] if least <= most || !params.applies(low) => Ok([least, most]),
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
    };
    let min_separation = params.real(&MIN_SEPARATION);
    let widest_beams = periods.beams as f64 * geometry.sector_deg.to_radians().sin().min(0.5);
    let widest =
        widest_beams.hypot(geometry.delay(geometry.excess_m[1]).min(periods.delays as f64 / 2.0));
    if params.applies(&MIN_SEPARATION) && min_separation > widest {
        let cause = format!(
            "`min_separation` cannot be met: no two paths can be more than {widest:.3} apart"
        );
        return Err(Invalid::new(cause).at(&MIN_SEPARATION));
    }
    Ok(Geometry::Random(geometry, min_separation))
}

pub(super) fn separation_not_met() -> Invalid {
    let cause = format!(
        "`min_separation` was not met in {MAX_REDRAWS} redraws of a trial's paths; lower it or `paths`"
    );
    Invalid::new(cause).at(&MIN_SEPARATION)
}
