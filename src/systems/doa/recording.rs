//! Directions from recorded snapshots.

use ndarray::Axis;
use num_complex::Complex64;

use super::estimators::{MdMusic, Seen, pseudospectrum_db};
use super::methods::Role;
use super::params::{self, GRID_STEP_DEG, MAX_SOURCES, SOURCES_DEG};
use super::problem::Problem;
use crate::engine::{About, Entry, Invalid, Metric, Param, Params};
use crate::math::linalg::columns::Columns;
use crate::math::linalg::{
    HermitianEigen, Matrix, MatrixView, adjoint, hermitian_eigen, largest_part,
};
use crate::phy::array::{Array, Direction, Smoothing, Span};

const SNAPSHOTS_AT_ONCE: usize = 512;
/// Eigenvalues below this share of the largest are rounding, of `complex64` files too.
const EIGENVALUE_FLOOR: f64 = 1e-12;
/// The least gain of a sensor, as a share of the largest.
const MIN_GAIN: f64 = 1e-12;
/// Steps of the spectrum's picture.
const LINE_STEP_DEG: f64 = 0.1;
const MAP_STEP_DEG: f64 = 1.0;

/// An array, and what is done to its snapshots before the estimators see them.
pub(crate) struct FrontEnd {
    array: Array,
    grid_step_deg: f64,
    gains: Vec<Complex64>,
    /// Whether the hardware's steering vector is exp(−jπ p·r).
    pub(crate) conjugates: bool,
    smoothing: Option<Smoothing>,
}

/// The eigenvectors of a recording's covariance.
pub(crate) struct Analysis<'a> {
    array: &'a Array,
    grid_step_deg: f64,
    snapshots: usize,
    /// With smoothing, each snapshot counts several times towards the covariance's rank.
    most_rank: usize,
    covariance: Columns,
    eigen: HermitianEigen,
}

pub(crate) const SPECTRUM: Metric = Metric::single("spectrum_db", "MUSIC spectrum").unit("dB");

/// The labels of a recording's spectrum.
pub(crate) fn about_spectrum() -> About {
    let angle = |name, label| Param::real(name, 0.0, 0.0..=180.0, "").axis(label, "deg");
    About::new("doa", "")
        .params(&[angle("theta_deg", "Elevation θ"), angle("phi_deg", "Azimuth φ")])
        .metrics(&[SPECTRUM])
}

/// How many sources the scenario lists, if it lists any.
pub(crate) fn listed_sources(params: &Params) -> Option<usize> {
    params.is_given(&SOURCES_DEG).then(|| params.list(&SOURCES_DEG, Some).len())
}

impl FrontEnd {
    pub(crate) fn new(params: &Params) -> Result<Self, Invalid> {
        let array = params::read_array(params)?;
        params::check_decomposable(&array, params)?;
        Ok(Self {
            grid_step_deg: params.real(&GRID_STEP_DEG),
            gains: vec![Complex64::ONE; array.sensors()],
            conjugates: false,
            smoothing: None,
            array,
        })
    }

    pub(crate) fn array(&self) -> &Array {
        &self.array
    }

    /// Takes sensor m to record `gains[m]` times what an ideal sensor would.
    pub(crate) fn calibrate(&mut self, gains: MatrixView) -> Result<(), String> {
        let largest = largest_part(gains);
        self.gains = gains.iter().map(|gain| gain / largest).collect();
        match self.gains.iter().position(|gain| largest == 0.0 || gain.norm() < MIN_GAIN) {
            Some(dead) => Err(format!(
                "sensor {} has no gain; leave it out of the recording and of the positions",
                dead + 1
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn smooth(&mut self, subarray: Option<[usize; 3]>) -> Result<&Smoothing, String> {
        Ok(self.smoothing.insert(Smoothing::new(&self.array, subarray)?))
    }

    /// XXᴴ up to a factor, with X scaled so that no product can overflow or vanish.
    fn covariance(&self, snapshots: MatrixView, largest: f64) -> Matrix {
        let mut sum = Matrix::zeros((self.gains.len(), self.gains.len()));
        for block in snapshots.axis_chunks_iter(Axis(1), SNAPSHOTS_AT_ONCE) {
            let block = block.mapv(|sample| sample / largest);
            sum += &block.dot(&adjoint(block.view()));
        }
        for ((i, j), entry) in sum.indexed_iter_mut() {
            let corrected = *entry / (self.gains[i] * self.gains[j].conj());
            *entry = if self.conjugates { corrected.conj() } else { corrected };
        }
        sum
    }

    /// `snapshots` has a row per sensor.
    pub(crate) fn analyse(&self, snapshots: MatrixView) -> Result<Analysis<'_>, String> {
        let largest = largest_part(snapshots);
        if largest == 0.0 {
            return Err("every sample is zero".to_owned());
        }
        let covariance = self.covariance(snapshots, largest);
        let (array, copies, covariance) = match &self.smoothing {
            Some(with) => (&with.subarray, with.most_coherent_sources(), with.apply(&covariance)),
            None => (&self.array, 1, covariance),
        };
        Ok(Analysis {
            array,
            grid_step_deg: self.grid_step_deg,
            snapshots: snapshots.ncols(),
            most_rank: copies * snapshots.ncols(),
            covariance: Columns::from_matrix(covariance.view()),
            eigen: hermitian_eigen(covariance.view())
                .ok_or("the covariance cannot be decomposed")?,
        })
    }
}

impl Analysis<'_> {
    fn most_sources(&self) -> usize {
        (self.array.sensors() - 1).min(self.most_rank).min(MAX_SOURCES)
    }

    /// The k of least description length (Wax and Kailath 1985): with T sensors and L snapshots,
    /// L(T − k)·ln(arithmetic over geometric mean of the T − k least eigenvalues) + ½k(2T − k)·ln L.
    pub(crate) fn sources_by_mdl(&self) -> Result<usize, String> {
        let (sensors, snapshots) = (self.array.sensors(), self.snapshots);
        if snapshots < sensors {
            return Err(format!(
                "MDL needs as many snapshots as the {sensors} sensors, and there are {snapshots}"
            ));
        }
        let floored = |value: &f64| (value / self.eigen.values[0]).max(EIGENVALUE_FLOOR);
        let values: Vec<f64> = self.eigen.values.iter().map(floored).collect();
        let length = |k: usize| {
            let (noise, count) = (&values[k..], (sensors - k) as f64);
            let spread = count * (noise.iter().sum::<f64>() / count).ln()
                - noise.iter().map(|value| value.ln()).sum::<f64>();
            snapshots as f64 * spread
                + (k * (2 * sensors - k)) as f64 * (snapshots as f64).ln() / 2.0
        };
        Ok((0..=self.most_sources()).min_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0))
    }

    pub(crate) fn check_sources(&self, sources: usize) -> Result<(), String> {
        match self.most_sources() {
            most if sources > most => Err(format!(
                "{} sensors and {} snapshots allow at most {most} sources, not {sources}",
                self.array.sensors(),
                self.snapshots
            )),
            _ => Ok(()),
        }
    }

    fn problem(&self, sources: usize) -> Problem {
        Problem { array: self.array.clone(), sources, grid_step_deg: self.grid_step_deg }
    }

    fn subspace(&self, sources: usize) -> Columns {
        Columns::from_matrix(self.eigen.vectors.slice(ndarray::s![.., ..sources]))
    }

    /// By rising θ and then φ, failures last. The error is why the method does not apply.
    pub(crate) fn directions(
        &self,
        method: &Entry<Problem, Role>,
        sources: usize,
    ) -> Result<Vec<Direction>, String> {
        let (problem, subspace) = (&self.problem(sources), &self.subspace(sources));
        let build = method.role.estimator().ok_or("it is no estimator")?;
        (method.check)(problem)?;
        let mut found = vec![Direction::UNKNOWN; sources];
        build(problem).estimate(Seen { covariance: &self.covariance, subspace }, &mut found);
        found.retain(|direction| direction.is_finite());
        found.sort_by(|a, b| {
            a.theta_deg.total_cmp(&b.theta_deg).then(a.phi_deg.total_cmp(&b.phi_deg))
        });
        found.resize(sources, Direction::UNKNOWN);
        Ok(found)
    }

    pub(crate) fn is_line(&self) -> bool {
        self.array.span() == Span::XLine
    }

    /// The MUSIC spectrum over the field of view, in dB below its peak.
    pub(crate) fn spectrum_db(&self, sources: usize) -> Result<Vec<(Direction, f64)>, String> {
        let grid_step_deg = if self.is_line() { LINE_STEP_DEG } else { MAP_STEP_DEG };
        let problem = &Problem { grid_step_deg, ..self.problem(sources) };
        MdMusic::check(problem).map(|()| pseudospectrum_db(problem, &self.subspace(sources)))
    }
}
