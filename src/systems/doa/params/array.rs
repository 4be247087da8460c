//! The array that the keys describe.

use std::f64::consts::PI;

use super::keys::*;
use crate::engine::{Invalid, Param, Params, Value};
use crate::phy::array::{Array, Point, Smoothing};

const LIGHT_M_PER_S: f64 = 299_792_458.0;

pub(super) fn at_array(cause: String, params: &Params) -> Invalid {
    let keys: &[Param] = match params.chosen(&ARRAY) {
        Layout::Coprime => &[SUBARRAY1, SUBARRAY2],
        Layout::Uniform => &[SHAPE, ARRAY],
        Layout::Circular => &[SENSORS, ARRAY],
        Layout::Custom => &[POSITIONS_M, POSITIONS, ARRAY],
    };
    keys.iter().fold(Invalid::new(cause), Invalid::at)
}

/// The positions of a custom array in half wavelengths, whichever unit they were given in.
fn read_positions(params: &Params) -> Result<Vec<Point>, Invalid> {
    let [positions, metres] = [POSITIONS, POSITIONS_M].map(|key| params.list(&key, tuple));
    let cause = match (metres.is_empty(), params.is_given(&CARRIER_HZ)) {
        (true, false) => return Ok(positions),
        (true, true) => "`carrier_hz` has no effect without `positions_m`",
        (false, false) => "`positions_m` needs `carrier_hz`",
        _ if !positions.is_empty() => "`positions` and `positions_m` are both set; keep one",
        _ if !params.is_given(&ARRAY) => "`positions_m` needs `array = \"custom\"`",
        _ => {
            let per_metre = 2.0 * params.real(&CARRIER_HZ) / LIGHT_M_PER_S;
            let scaled: Vec<Point> = metres.iter().map(|at| at.map(|x| x * per_metre)).collect();
            if scaled.iter().copied().all(is_within_reach) {
                return Ok(scaled);
            }
            "`positions_m` must be within 1e6 half wavelengths of the origin"
        }
    };
    Err(Invalid::new(cause).at(&CARRIER_HZ).at(&POSITIONS_M))
}

/// Refuses an array whose covariance is too large to decompose.
pub(crate) fn check_decomposable(array: &Array, params: &Params) -> Result<(), Invalid> {
    match array.sensors() {
        ..=MAX_SIMULATED_SENSORS => Ok(()),
        sensors => Err(at_array(
            format!(
                "the array has {sensors} sensors, over this study's limit of {MAX_SIMULATED_SENSORS}"
            ),
            params,
        )),
    }
}

/// The array that the parameters describe.
pub(crate) fn read_array(params: &Params) -> Result<Array, Invalid> {
    let refuse = |cause: String| at_array(cause, params);
    let within_limit = |sensors: usize| match sensors {
        0 => Err(refuse("a custom array needs `positions`".to_owned())),
        1..=MAX_SENSORS => Ok(()),
        _ => {
            Err(refuse(format!("the array has {sensors} sensors, over the limit of {MAX_SENSORS}")))
        }
    };
    let [first, second, shape] = [SUBARRAY1, SUBARRAY2, SHAPE]
        .map(|param| size(params.value(&param)).expect("sizes are validated"));
    let sensors = |counts: [usize; 3]| counts.iter().product::<usize>();
    let positions = read_positions(params)?;
    let array = match params.chosen(&ARRAY) {
        Layout::Coprime => {
            within_limit(sensors(first) + sensors(second) - 1)?;
            Array::coprime(first, second).map_err(|axis| {
                let (a, b, name) = (first[axis], second[axis], ["x", "y", "z"][axis]);
                refuse(format!("`subarray1` and `subarray2` must be coprime on every axis, but along {name}, {a} and {b} share a factor"))
            })?
        }
        Layout::Uniform => {
            within_limit(sensors(shape)).map(|()| Array::spaced(shape, params.real(&SPACING)))?
        }
        Layout::Circular => {
            let count = params.count(&SENSORS);
            let given = params.is_given(&RADIUS).then(|| params.real(&RADIUS));
            Array::circular(count, given.unwrap_or(0.5 / (PI / count as f64).sin()))
        }
        Layout::Custom => {
            within_limit(positions.len())?;
            Array::custom(positions).map_err(|[a, b]| {
                refuse(format!(
                    "sensors {} and {} coincide; `positions` must be distinct",
                    a + 1,
                    b + 1
                ))
            })?
        }
    };
    Ok(array)
}

/// The smoothing that the scenario asks for, if any.
pub(crate) fn read_smoothing(array: &Array, params: &Params) -> Result<Option<Smoothing>, Invalid> {
    let subarray = match params.value(&SMOOTHING) {
        value if *value == Value::Flag(false) || !params.applies(&SMOOTHING) => return Ok(None),
        value => size(value),
    };
    Smoothing::new(array, subarray).map(Some).map_err(|cause| Invalid::new(cause).at(&SMOOTHING))
}
