//! The keys, and the forms of their values.

use crate::engine::{Need, Param, Value, choices, is, names};
use crate::phy::array::Point;

pub(crate) const MAX_SENSORS: usize = 16_384;
/// For the studies that decompose a covariance.
pub(crate) const MAX_SIMULATED_SENSORS: usize = 1024;
pub(crate) const MAX_SOURCES: usize = 256;
pub(crate) const MAX_COORDINATE: f64 = 1e6;

choices! {
    pub(crate) enum Study { Rmse = "rmse", Scatter = "scatter", Geometry = "geometry", Complexity = "complexity" }
}
choices! {
    pub(crate) enum Layout { Coprime = "coprime", Uniform = "uniform", Custom = "custom", Circular = "circular" }
}

const SIMULATED: Need = is!(STUDY: Study::Rmse, Study::Scatter);
const HAS_SOURCES: Need = is!(STUDY: Study::Rmse, Study::Scatter, Study::Complexity);

pub(crate) const STUDY: Param = Study::Rmse.default_of("study", "What to measure");
pub(crate) const ARRAY: Param =
    Layout::Coprime.default_of("array", "Layout of the sensors").axis("Array", "");
pub(crate) const SUBARRAY1: Param =
    size_param("subarray1", "[3,2,3]", "Sensors of the first subarray along x, y and z")
        .axis("First subarray", "")
        .when(&[is!(ARRAY: Layout::Coprime)]);
pub(crate) const SUBARRAY2: Param =
    size_param("subarray2", "[2,3,2]", "Those of the second, coprime with the first on each axis")
        .axis("Second subarray", "")
        .when(&[is!(ARRAY: Layout::Coprime)]);
pub(crate) const SHAPE: Param = size_param("shape", "[3,2,5]", "Sensors along x, y and z")
    .axis("Shape", "")
    .when(&[is!(ARRAY: Layout::Uniform)]);
pub(crate) const SPACING: Param =
    Param::real("spacing", 1.0, 1e-3..=16.0, "Distance between neighbouring sensors")
        .axis("Spacing", "half wavelengths")
        .when(&[is!(ARRAY: Layout::Uniform)]);
pub(crate) const SENSORS: Param = Param::integer(
    "sensors",
    8,
    2..=MAX_SENSORS as i64,
    "Sensors N; number k is at 2πk/N from the x axis, in the xy plane",
)
.axis("Sensors", "")
.when(&[is!(ARRAY: Layout::Circular)]);
pub(crate) const RADIUS: Param = Param::real(
    "radius",
    1.0,
    1e-3..=MAX_COORDINATE,
    "Radius; if unset, neighbours are half a wavelength apart",
)
.unset()
.axis("Radius", "half wavelengths")
.when(&[is!(ARRAY: Layout::Circular)]);
pub(crate) const POSITIONS: Param =
    positions_param("positions", "Sensor positions in half wavelengths")
        .when(&[is!(ARRAY: Layout::Custom)]);
pub(crate) const POSITIONS_M: Param =
    positions_param("positions_m", "Sensor positions in metres, in place of positions")
        .when(&[is!(ARRAY: Layout::Custom)]);
pub(crate) const CARRIER_HZ: Param =
    Param::real("carrier_hz", 1.0, 0.0..=1e15, "Carrier frequency, which positions_m needs")
        .above_min()
        .unset()
        .axis("Carrier", "Hz")
        .when(&[Need::Set(POSITIONS_M.name)]);
pub(crate) const SOURCES_DEG: Param = Param::custom(
    "sources_deg",
    "[[20,30],[50,70]]",
    "a list of [θ, φ] with 0 ≤ θ ≤ 180 and −360 ≤ φ ≤ 360",
    |value| tuples(value, |[theta, phi]| (0.0..=180.0).contains(&theta) && phi.abs() <= 360.0),
    "Directions of the sources: θ from the z axis, φ from the x axis",
)
.axis("Sources", "deg")
.when(&[HAS_SOURCES]);
pub(crate) const SNR_DB: Param =
    Param::decibels("snr_db", 10.0, "SNR", "Power of each source over the noise, per sensor")
        .or_infinite()
        .shares_trials()
        .when(&[SIMULATED]);
pub(crate) const SOURCE_POWERS_DB: Param = Param::real(
    "source_powers_db",
    0.0,
    -100.0..=100.0,
    "Each source's power over `snr_db`; empty for all 0",
)
.list("[]", MAX_SOURCES)
.axis("Source powers", "dB")
.when(&[SIMULATED]);
pub(crate) const SOURCE_CORRELATION: Param = Param::real(
    "source_correlation",
    0.0,
    0.0..=1.0,
    "Correlation ρ between every two sources, as seen at the origin",
)
.axis("Source correlation", "")
.when(&[SIMULATED]);
pub(crate) const SMOOTHING: Param = Param::custom(
    "smoothing",
    "false",
    "false, true for two thirds of each side, or the subarray as in \"6x1x1\"",
    |value| match size(value) {
        Some(counts) => Some(size_text(counts)),
        None => [false, true]
            .map(Value::Flag)
            .into_iter()
            .find(|flag| names::same(&flag.cell(), &value.cell())),
    },
    "Forward-backward spatial smoothing before the estimators",
)
.axis("Smoothing", "")
.when(&[SIMULATED]);
pub(crate) const GAIN_ERROR_DB: Param = Param::real(
    "gain_error_db",
    0.0,
    0.0..=20.0,
    "Standard deviation of each sensor's unknown gain, new in every trial",
)
.axis("Gain error", "dB")
.when(&[SIMULATED]);
pub(crate) const PHASE_ERROR_DEG: Param = Param::real(
    "phase_error_deg",
    0.0,
    0.0..=180.0,
    "Standard deviation of each sensor's unknown phase, new in every trial",
)
.axis("Phase error", "deg")
.when(&[SIMULATED]);
pub(crate) const SNAPSHOTS: Param =
    Param::integer("snapshots", 200, 1..=1_000_000_000_000, "Snapshots L in one covariance")
        .axis("Snapshots", "")
        .when(&[HAS_SOURCES]);
pub(crate) const GRID_STEP_DEG: Param =
    Param::real("grid_step_deg", 1.0, 0.0..=90.0, "Step of the grid in both angles")
        .above_min()
        .axis("Grid step", "deg")
        .when(&[HAS_SOURCES]);
pub(crate) const TOLERANCE_DEG: Param = Param::real(
    "tolerance_deg",
    2.0,
    0.0..=1e6,
    "A trial is resolved if no estimate is further than this from its source",
)
.above_min()
.axis("Tolerance", "deg")
.when(&[is!(STUDY: Study::Rmse)]);
pub(crate) const COUPLING: Param = Param::real(
    "coupling",
    0.0,
    0.0..=1.0,
    "Mutual coupling at half a wavelength; estimators and bounds ignore it",
)
.below_max()
.axis("Coupling", "")
.when(&[is!(STUDY: Study::Rmse, Study::Scatter, Study::Geometry)]);
pub(crate) const COUPLING_RANGE: Param =
    Param::real("coupling_range", 3.0, 0.0..=1e9, "Distance up to which sensors couple")
        .axis("Coupling range", "half wavelengths")
        .when(&[Need::Above(COUPLING.name, 0.0)]);
pub(crate) const DRAW: Param = Param::integer("draw", 0, 0..=i64::MAX, "Index of the trial shown")
    .axis("Draw", "")
    .when(&[is!(STUDY: Study::Scatter)]);

pub(crate) const ALL: &[Param] = &[
    STUDY,
    ARRAY,
    SUBARRAY1,
    SUBARRAY2,
    SHAPE,
    SPACING,
    SENSORS,
    RADIUS,
    POSITIONS,
    POSITIONS_M,
    CARRIER_HZ,
    SOURCES_DEG,
    SNR_DB,
    SOURCE_POWERS_DB,
    SOURCE_CORRELATION,
    SNAPSHOTS,
    SMOOTHING,
    GRID_STEP_DEG,
    TOLERANCE_DEG,
    COUPLING,
    COUPLING_RANGE,
    GAIN_ERROR_DB,
    PHASE_ERROR_DEG,
    DRAW,
];

/// What no bound depends on, and what only the hybrid one does.
pub(crate) const OUTSIDE_BOUNDS: &[Param] = &[SMOOTHING, TOLERANCE_DEG, COUPLING, COUPLING_RANGE];
pub(crate) const OUTSIDE_CALIBRATED_BOUNDS: &[Param] =
    &[SMOOTHING, TOLERANCE_DEG, COUPLING, COUPLING_RANGE, GAIN_ERROR_DB, PHASE_ERROR_DEG];

/// What an estimate from a recording reads.
pub(crate) const RECEIVER_KEYS: &[Param] = &[
    ARRAY,
    SUBARRAY1,
    SUBARRAY2,
    SHAPE,
    SPACING,
    SENSORS,
    RADIUS,
    POSITIONS,
    POSITIONS_M,
    CARRIER_HZ,
    SMOOTHING,
    GRID_STEP_DEG,
];

pub(crate) fn is_within_reach(position: Point) -> bool {
    position.iter().all(|x| x.abs() <= MAX_COORDINATE)
}

const fn positions_param(name: &'static str, help: &'static str) -> Param {
    let normalise = |value: &Value| tuples(value, is_within_reach);
    Param::custom(name, "[]", "a list of [x, y, z], each within ±1e6", normalise, help)
}

const fn size_param(name: &'static str, default: &'static str, help: &'static str) -> Param {
    let normalise = |value: &Value| size(value).map(size_text);
    Param::custom(
        name,
        default,
        "three integers from 1 to 16384, as [3,2,3] or \"3x2x3\"",
        normalise,
        help,
    )
}

fn size_text([x, y, z]: [usize; 3]) -> Value {
    Value::Text(format!("{x}x{y}x{z}"))
}

pub(crate) fn size(value: &Value) -> Option<[usize; 3]> {
    let counts: Option<Vec<usize>> = match value {
        Value::Text(text) => {
            text.split(['x', 'X', '×']).map(|count| count.trim().parse().ok()).collect()
        }
        _ => value.as_list()?.iter().map(|count| count.as_integer()?.try_into().ok()).collect(),
    };
    counts
        .filter(|counts| counts.iter().all(|count| (1..=MAX_SENSORS).contains(count)))?
        .try_into()
        .ok()
}

pub(crate) fn tuple<const N: usize>(value: &Value) -> Option<[f64; N]> {
    value.as_list()?.iter().map(Value::as_real).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// A list of N-tuples of reals, if all are valid.
fn tuples<const N: usize>(value: &Value, is_valid: fn([f64; N]) -> bool) -> Option<Value> {
    let normalise = |entry| {
        let numbers = tuple(entry).filter(|&numbers| is_valid(numbers))?;
        Some(Value::List(numbers.map(|x| Value::Real(x + 0.0)).to_vec()))
    };
    value.as_list()?.iter().map(normalise).collect::<Option<_>>().map(Value::List)
}
