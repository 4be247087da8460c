//! One point's values in working form.

mod array;
mod keys;

use std::f64::consts::LN_10;

use array::at_array;
pub(crate) use array::{check_decomposable, read_array, read_smoothing};
pub(crate) use keys::*;

use super::problem::Problem;
use crate::engine::{Invalid, Params, Value};
use crate::math::linalg::Matrix;
use crate::math::special::from_db;
use crate::phy::array::{Array, Coupling, Direction, Smoothing, Span, View};

pub(crate) struct Setup {
    pub(super) study: Study,
    /// A line is laid along x, and its sources are turned with it.
    pub(super) array: Array,
    pub(super) smoothing: Option<Smoothing>,
    pub(super) problem: Problem,
    /// The trial that the scatter study shows.
    pub(super) draw: u64,
    pub(super) sources: Vec<Direction>,
    /// Each source's power, or none if all are 1.
    powers: Vec<f64>,
    pub(super) correlation: f64,
    /// The standard deviations of the real and imaginary parts of ln(gain) at each sensor.
    pub(super) gain_deviations: [f64; 2],
    pub(super) noise_variance: f64,
    pub(super) snapshots: usize,
    pub(super) tolerance_deg: f64,
    pub(super) coupling: Coupling,
}

fn check_sources(sources: &[Direction], params: &Params) -> Result<(), Invalid> {
    let (count, powers) = (sources.len(), params.list(&SOURCE_POWERS_DB, Value::as_real).len());
    let cause = if !(1..=MAX_SOURCES).contains(&count) {
        format!("`sources_deg` must list from 1 to {MAX_SOURCES} sources, not {count}")
    } else if let Some(k) = (1..count).find(|&k| sources[..k].contains(&sources[k])) {
        format!("source {} repeats an earlier one; `sources_deg` must be distinct", k + 1)
    } else if ![0, count].contains(&powers) && params.applies(&SOURCE_POWERS_DB) {
        let cause = format!("`source_powers_db` lists {powers} powers for {count} sources");
        return Err(Invalid::new(cause).at(&SOURCE_POWERS_DB));
    } else {
        return Ok(());
    };
    Err(Invalid::new(cause).at(&SOURCES_DEG))
}

/// The paper's view if all sources lie in it, and otherwise all that the array can tell apart.
fn face(array: &mut Array, sources: &mut [Direction]) -> View {
    let is_in_view = |source: &Direction| match array.span() {
        Span::XLine => source.is_in_quarter() && source.theta_deg == 90.0,
        Span::OtherLine => false,
        Span::Point | Span::XyPlane | Span::OtherPlane | Span::Volume => source.is_in_quarter(),
    };
    if sources.iter().all(is_in_view) {
        return View::Quarter;
    }
    let (view, line) = array.whole_view();
    if let Some(axis) = line {
        *array = array.laid_along_x(axis);
        sources.iter_mut().for_each(|source| *source = axis.seen(*source));
    }
    view
}

pub(super) fn noise_variance(params: &Params) -> f64 {
    from_db(-params.real(&SNR_DB))
}

impl Setup {
    pub(super) fn read(params: &Params) -> Result<Self, Invalid> {
        let direction = |[theta, phi]: [f64; 2]| Direction::new(theta, phi).wrapped();
        let mut sources = params.list(&SOURCES_DEG, |pair| tuple(pair).map(direction));
        let (mut array, snapshots) = (read_array(params)?, params.count(&SNAPSHOTS));
        if params.applies(&SOURCES_DEG) {
            check_sources(&sources, params)?;
        }
        let is_simulated = params.applies(&SNR_DB);
        let view = if is_simulated { face(&mut array, &mut sources) } else { View::Quarter };
        let smoothing = read_smoothing(&array, params)?;
        let setup = Self {
            study: params.chosen(&STUDY),
            problem: Problem {
                array: smoothing.as_ref().map_or(&array, |with| &with.subarray).clone(),
                view,
                sources: sources.len(),
                most_rank: snapshots
                    .saturating_mul(smoothing.as_ref().map_or(1, Smoothing::most_coherent_sources)),
                grid_step_deg: params.real(&GRID_STEP_DEG),
            },
            array,
            smoothing,
            draw: params.integer(&DRAW).unsigned_abs(),
            powers: params.list(&SOURCE_POWERS_DB, |level: &Value| level.as_real().map(from_db)),
            correlation: if sources.len() > 1 { params.real(&SOURCE_CORRELATION) } else { 0.0 },
            gain_deviations: [
                params.real(&GAIN_ERROR_DB) * LN_10 / 20.0,
                params.real(&PHASE_ERROR_DEG).to_radians(),
            ],
            sources,
            noise_variance: noise_variance(params),
            snapshots,
            tolerance_deg: params.real(&TOLERANCE_DEG),
            coupling: Coupling {
                strength: params.real(&COUPLING),
                range: params.real(&COUPLING_RANGE),
            },
        };
        match setup.study {
            Study::Rmse | Study::Scatter => setup.check_simulation(params)?,
            Study::Complexity if setup.array.subarrays().len() != 2 => {
                return Err(
                    Invalid::new("the complexity study needs `array = \"coprime\"`").at(&ARRAY)
                );
            }
            // The counts have a factor T − K, where T holds the origin twice.
            Study::Complexity if setup.sources.len() > setup.array.sensors() + 1 => {
                let cause = format!(
                    "the paper's counts hold for at most {} sources on this array",
                    setup.array.sensors() + 1
                );
                return Err(Invalid::new(cause).at(&SOURCES_DEG).at(&SUBARRAY1).at(&SUBARRAY2));
            }
            Study::Complexity | Study::Geometry => {}
        }
        Ok(setup)
    }

    /// F with FFᴴ = P, the sources' covariance, unless that is I. With the amplitudes in D, P is
    /// D((1 − ρ)I + ρ11ᵀ)D, and the middle has the eigenvalues 1 − ρ and 1 + (K − 1)ρ.
    pub(super) fn source_root(&self) -> Option<Matrix> {
        let (count, rho) = (self.sources.len(), self.correlation);
        let own = (1.0 - rho).sqrt();
        let shared = ((1.0 + (count - 1) as f64 * rho).sqrt() - own) / count as f64;
        let entry = |(i, j): (usize, usize)| {
            let amplitude = self.powers.get(i).map_or(1.0, |power| power.sqrt());
            (amplitude * (shared + own * f64::from(i == j))).into()
        };
        let is_plain = rho == 0.0 && self.powers.iter().all(|&power| power == 1.0);
        (!is_plain).then(|| Matrix::from_shape_fn((count, count), entry))
    }

    fn check_simulation(&self, params: &Params) -> Result<(), Invalid> {
        let (sensors, sources, snapshots) =
            (self.problem.array.sensors(), self.sources.len(), self.snapshots);
        check_decomposable(&self.array, params)?;
        let cause = if sources >= sensors {
            format!(
                "there must be fewer sources than sensors{}: the limit here is {}, not {sources}",
                if self.smoothing.is_some() { " in the subarray" } else { "" },
                sensors - 1
            )
        } else if self.problem.most_rank < sources {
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
