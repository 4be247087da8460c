//! The parameters, and one point's values in working form.

use super::problem::Problem;
use crate::engine::{Invalid, Need, Param, Params, Value, choices, is};
use crate::math::special::from_db;
use crate::phy::array::{Array, Coupling, Direction, Point, Span};

const MAX_SENSORS: usize = 16_384;
/// For the studies that decompose a covariance.
const MAX_SIMULATED_SENSORS: usize = 1024;
pub(super) const MAX_SOURCES: usize = 256;
const MAX_COORDINATE: f64 = 1e6;
const LIGHT_M_PER_S: f64 = 299_792_458.0;

choices! {
    pub(super) enum Study { Rmse = "rmse", Scatter = "scatter", Geometry = "geometry", Complexity = "complexity" }
}
choices! {
    enum Layout { Coprime = "coprime", Uniform = "uniform", Custom = "custom" }
}

const SIMULATED: Need = is!(STUDY: Study::Rmse, Study::Scatter);
const HAS_SOURCES: Need = is!(STUDY: Study::Rmse, Study::Scatter, Study::Complexity);

const STUDY: Param = Study::Rmse.default_of("study", "What to measure");
const ARRAY: Param = Layout::Coprime.default_of("array", "Layout of the sensors").axis("Array", "");
const SUBARRAY1: Param =
    size_param("subarray1", "[3,2,3]", "Sensors of the first subarray along x, y and z")
        .axis("First subarray", "")
        .when(&[is!(ARRAY: Layout::Coprime)]);
const SUBARRAY2: Param =
    size_param("subarray2", "[2,3,2]", "Those of the second, coprime with the first on each axis")
        .axis("Second subarray", "")
        .when(&[is!(ARRAY: Layout::Coprime)]);
const SHAPE: Param = size_param("shape", "[3,2,5]", "Sensors along x, y and z")
    .axis("Shape", "")
    .when(&[is!(ARRAY: Layout::Uniform)]);
const POSITIONS: Param = positions_param("positions", "Sensor positions in half wavelengths")
    .when(&[is!(ARRAY: Layout::Custom)]);
const POSITIONS_M: Param =
    positions_param("positions_m", "Sensor positions in metres, in place of positions")
        .when(&[is!(ARRAY: Layout::Custom)]);
const CARRIER_HZ: Param =
    Param::real("carrier_hz", 1.0, 0.0..=1e15, "Carrier frequency, which positions_m needs")
        .above_min()
        .unset()
        .axis("Carrier", "Hz")
        .when(&[Need::Set(POSITIONS_M.name)]);
pub(crate) const SOURCES_DEG: Param = Param::custom(
    "sources_deg",
    "[[20,30],[50,70]]",
    "a list of [θ, φ] with 0 < θ ≤ 90 and 0 ≤ φ ≤ 180",
    |value| {
        tuples(value, |[theta, phi]| theta > 0.0 && theta <= 90.0 && (0.0..=180.0).contains(&phi))
    },
    "Directions of the sources: θ from the z axis, φ from the x axis",
)
.axis("Sources", "deg")
.when(&[HAS_SOURCES]);
const SNR_DB: Param =
    Param::decibels("snr_db", 10.0, "SNR", "Power of each source over the noise, per sensor")
        .or_infinite()
        .when(&[SIMULATED]);
const SNAPSHOTS: Param =
    Param::integer("snapshots", 200, 1..=1_000_000_000_000, "Snapshots L in one covariance")
        .axis("Snapshots", "")
        .when(&[HAS_SOURCES]);
pub(super) const GRID_STEP_DEG: Param =
    Param::real("grid_step_deg", 1.0, 0.0..=90.0, "Step of the grid in both angles")
        .above_min()
        .axis("Grid step", "deg")
        .when(&[HAS_SOURCES]);
const TOLERANCE_DEG: Param = Param::real(
    "tolerance_deg",
    2.0,
    0.0..=1e6,
    "A trial is resolved if no estimate is further than this from its source",
)
.above_min()
.axis("Tolerance", "deg")
.when(&[is!(STUDY: Study::Rmse)]);
const COUPLING: Param = Param::real(
    "coupling",
    0.0,
    0.0..=1.0,
    "Mutual coupling at half a wavelength; estimators and bounds ignore it",
)
.below_max()
.axis("Coupling", "")
.when(&[is!(STUDY: Study::Rmse, Study::Scatter, Study::Geometry)]);
const COUPLING_RANGE: Param =
    Param::real("coupling_range", 3.0, 0.0..=1e9, "Distance up to which sensors couple")
        .axis("Coupling range", "half wavelengths")
        .when(&[Need::Above(COUPLING.name, 0.0)]);
const DRAW: Param = Param::integer("draw", 0, 0..=i64::MAX, "Index of the trial shown")
    .axis("Draw", "")
    .when(&[is!(STUDY: Study::Scatter)]);

pub(super) const ALL: &[Param] = &[
    STUDY,
    ARRAY,
    SUBARRAY1,
    SUBARRAY2,
    SHAPE,
    POSITIONS,
    POSITIONS_M,
    CARRIER_HZ,
    SOURCES_DEG,
    SNR_DB,
    SNAPSHOTS,
    GRID_STEP_DEG,
    TOLERANCE_DEG,
    COUPLING,
    COUPLING_RANGE,
    DRAW,
];

/// What an estimate from a recording reads.
pub(crate) const RECEIVER_KEYS: &[Param] =
    &[ARRAY, SUBARRAY1, SUBARRAY2, SHAPE, POSITIONS, POSITIONS_M, CARRIER_HZ, GRID_STEP_DEG];

fn is_within_reach(position: Point) -> bool {
    position.iter().all(|x| x.abs() <= MAX_COORDINATE)
}

const fn positions_param(name: &'static str, help: &'static str) -> Param {
    let normalise = |value: &Value| tuples(value, is_within_reach);
    Param::custom(name, "[]", "a list of [x, y, z], each within ±1e6", normalise, help)
}

const fn size_param(name: &'static str, default: &'static str, help: &'static str) -> Param {
    let normalise =
        |value: &Value| size(value).map(|[x, y, z]| Value::Text(format!("{x}x{y}x{z}")));
    Param::custom(
        name,
        default,
        "three integers from 1 to 16384, as [3,2,3] or \"3x2x3\"",
        normalise,
        help,
    )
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

fn tuple<const N: usize>(value: &Value) -> Option<[f64; N]> {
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

pub(crate) struct Setup {
    pub(super) study: Study,
    pub(super) problem: Problem,
    /// The trial that the scatter study shows.
    pub(super) draw: u64,
    pub(super) sources: Vec<Direction>,
    pub(super) noise_variance: f64,
    pub(super) snapshots: usize,
    pub(super) tolerance_deg: f64,
    pub(super) coupling: Coupling,
}

fn at_array(cause: String, params: &Params) -> Invalid {
    let keys: &[Param] = match params.chosen(&ARRAY) {
        Layout::Coprime => &[SUBARRAY1, SUBARRAY2],
        Layout::Uniform => &[SHAPE, ARRAY],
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
pub(super) fn check_decomposable(array: &Array, params: &Params) -> Result<(), Invalid> {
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
pub(super) fn read_array(params: &Params) -> Result<Array, Invalid> {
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
        Layout::Uniform => within_limit(sensors(shape)).map(|()| Array::uniform(shape))?,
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
    if array.span() == Span::OtherLine {
        return Err(refuse("a line array must lie along the x axis".to_owned()));
    }
    Ok(array)
}

impl Setup {
    pub(super) fn read(params: &Params) -> Result<Self, Invalid> {
        let sources = params
            .list(&SOURCES_DEG, |pair| tuple(pair).map(|[theta, phi]| Direction::new(theta, phi)));
        let setup = Self {
            study: params.chosen(&STUDY),
            problem: Problem {
                array: read_array(params)?,
                sources: sources.len(),
                grid_step_deg: params.real(&GRID_STEP_DEG),
            },
            draw: params.integer(&DRAW).unsigned_abs(),
            sources,
            noise_variance: from_db(-params.real(&SNR_DB)),
            snapshots: params.count(&SNAPSHOTS),
            tolerance_deg: params.real(&TOLERANCE_DEG),
            coupling: Coupling {
                strength: params.real(&COUPLING),
                range: params.real(&COUPLING_RANGE),
            },
        };
        if params.applies(&SOURCES_DEG) {
            setup.check_sources()?;
        }
        match setup.study {
            Study::Rmse | Study::Scatter => setup.check_simulation(params)?,
            Study::Complexity if setup.problem.array.subarrays().len() != 2 => {
                return Err(
                    Invalid::new("the complexity study needs `array = \"coprime\"`").at(&ARRAY)
                );
            }
            // The counts have a factor T − K, where T holds the origin twice.
            Study::Complexity if setup.sources.len() > setup.problem.array.sensors() + 1 => {
                let cause = format!(
                    "the paper's counts hold for at most {} sources on this array",
                    setup.problem.array.sensors() + 1
                );
                return Err(Invalid::new(cause).at(&SOURCES_DEG).at(&SUBARRAY1).at(&SUBARRAY2));
            }
            Study::Complexity | Study::Geometry => {}
        }
        Ok(setup)
    }

    fn check_sources(&self) -> Result<(), Invalid> {
        let refuse = |cause: String| Err(Invalid::new(cause).at(&SOURCES_DEG));
        let count = self.sources.len();
        if !(1..=MAX_SOURCES).contains(&count) {
            return refuse(format!(
                "`sources_deg` must list from 1 to {MAX_SOURCES} sources, not {count}"
            ));
        }
        match (1..count).find(|&k| self.sources[..k].contains(&self.sources[k])) {
            Some(k) => refuse(format!(
                "source {} repeats an earlier one; `sources_deg` must be distinct",
                k + 1
            )),
            None => Ok(()),
        }
    }

    fn check_simulation(&self, params: &Params) -> Result<(), Invalid> {
        let (sensors, sources, snapshots) =
            (self.problem.array.sensors(), self.sources.len(), self.snapshots);
        check_decomposable(&self.problem.array, params)?;
        let cause = if sources >= sensors {
            format!(
                "there must be fewer sources than sensors: the limit here is {}, not {sources}",
                sensors - 1
            )
        } else if self.problem.array.span() == Span::XLine
            && self.sources.iter().any(|source| source.theta_deg != 90.0)
        {
            "a line array sees only φ, so every source in `sources_deg` must have θ = 90".to_owned()
        } else if snapshots < sources {
            let cause =
                format!("{sources} sources need at least {sources} `snapshots`, not {snapshots}");
            return Err(Invalid::new(cause).at(&SNAPSHOTS).at(&SOURCES_DEG));
        } else {
            return Ok(());
        };
        let mut invalid = at_array(cause, params);
        invalid.keys.insert(0, SOURCES_DEG.name);
        Err(invalid)
    }
}
