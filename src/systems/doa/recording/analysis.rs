//! What a recording's covariance says of its sources.

use ndarray::s;

use super::{EIGENVALUE_FLOOR, FrontEnd, count};
use crate::engine::{Call, Entry, Invalid};
use crate::math::linalg::columns::Columns;
use crate::math::linalg::{
    HermitianEigen, Matrix, MatrixView, adjoint, hermitian_eigen, pseudo_inverse,
};
use crate::math::order::Order;
use crate::math::special::to_db;
use crate::phy::array::{Array, Direction, Steering, View};
use crate::systems::doa::estimators::{
    Estimator, MdMusic, Peaks, Seen, Twin, pseudospectrum_db, twins,
};
use crate::systems::doa::inputs::OwnEstimator;
use crate::systems::doa::methods::Role;
use crate::systems::doa::params::MAX_SOURCES;
use crate::systems::doa::problem::Problem;

/// Steps of the spectrum's picture.
const LINE_STEP_DEG: f64 = 0.1;
const MAP_STEP_DEG: f64 = 1.5;
/// Estimates closer than this are one.
const SAME_DEG: f64 = 1e-3;

pub(crate) struct Analysis<'a> {
    front_end: &'a FrontEnd,
    /// With smoothing, the subarray.
    array: &'a Array,
    snapshots: usize,
    is_centred: bool,
    most_rank: usize,
    covariance: Columns,
    eigen: HermitianEigen,
    /// The count in unequal noise, if there are enough snapshots for one.
    counted: Option<usize>,
}

/// One source, as one method sees it.
pub(crate) struct Source {
    pub(crate) direction: Direction,
    /// Its power at a sensor over the noise's; NaN if none is left once the noise is taken out.
    pub(crate) snr_db: f64,
    /// For a line, positive towards its axis.
    pub(crate) broadside_deg: Option<f64>,
    /// In the frame of the search.
    seen: Direction,
}

pub(crate) struct Findings {
    /// Distinct, by rising θ and then φ.
    pub(crate) sources: Vec<Source>,
    /// The estimates that were not finite.
    pub(crate) failures: usize,
    /// The share of the power above the noise that the sources' steering vectors span.
    pub(crate) explained: f64,
}

impl<'a> Analysis<'a> {
    /// `whole` is the covariance of the whole array.
    pub(super) fn new(
        front_end: &'a FrontEnd,
        whole: &Matrix,
        snapshots: usize,
        is_centred: bool,
    ) -> Option<Self> {
        let rank = snapshots - usize::from(is_centred);
        let mut covariance = Columns::from_matrix(whole.view());
        let (mut array, mut most_rank) = (&front_end.array, rank);
        if let Some(smoothing) = &front_end.smoothing {
            (array, most_rank) = (&smoothing.subarray, rank * smoothing.most_coherent_sources());
            let whole = std::mem::replace(
                &mut covariance,
                Columns::zeros(array.sensors(), array.sensors()),
            );
            smoothing.apply(&whole, &mut covariance);
        }
        let matrix = covariance.to_matrix();
        let eigen = hermitian_eigen(matrix.view())?;
        let mut analysis = Self {
            front_end,
            array,
            snapshots,
            is_centred,
            most_rank,
            covariance,
            eigen,
            counted: None,
        };
        if analysis.check_countable().is_ok() {
            analysis.counted = count::in_unequal_noise(
                &matrix,
                &analysis.eigen,
                analysis.most_sources(),
                snapshots,
            );
        }
        Some(analysis)
    }

    fn most_sources(&self) -> usize {
        (self.array.sensors() - 1).min(self.most_rank).min(MAX_SOURCES)
    }

    fn check_countable(&self) -> Result<(), String> {
        match (self.array.sensors(), self.snapshots.min(self.most_rank)) {
            (sensors, snapshots) if snapshots < sensors => Err(format!(
                "counting sources needs as many snapshots as the {sensors} sensors, and there are {snapshots}"
            )),
            _ => Ok(()),
        }
    }

    pub(crate) fn sources_by_mdl(&self) -> Result<usize, String> {
        self.check_countable()
            .map(|()| count::by_mdl(&self.eigen, self.most_sources(), self.snapshots))
    }

    pub(crate) fn sources_in_unequal_noise(&self) -> Result<usize, String> {
        self.check_countable()?;
        Ok(self.counted.ok_or("the covariance cannot be decomposed")?)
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

    pub(crate) fn problem(&self, sources: usize) -> Problem {
        let &FrontEnd { view, grid_step_deg, .. } = self.front_end;
        Problem {
            array: self.array.clone(),
            view,
            sources,
            most_rank: self.most_rank,
            grid_step_deg,
        }
    }

    fn subspace(&self, sources: usize) -> Columns {
        Columns::from_matrix(self.eigen.vectors.slice(s![.., ..sources]))
    }

    fn run(&self, estimator: &mut dyn Estimator, sources: usize) -> Vec<Direction> {
        let (mut found, subspace) = (vec![Direction::UNKNOWN; sources], &self.subspace(sources));
        estimator.estimate(Seen { covariance: &self.covariance, subspace }, &mut found);
        found
    }

    /// The error is why the method does not apply. One that knows only the paper's view runs if
    /// MUSIC finds every source there.
    pub(crate) fn findings(
        &self,
        method: &Entry<Problem, Role>,
        sources: usize,
    ) -> Result<Findings, String> {
        let build = method.role.estimator().ok_or("it is no estimator")?;
        let mut problem = self.problem(sources);
        if let Err(reason) = (method.check)(&problem) {
            let narrow = Problem { view: View::Quarter, ..problem.clone() };
            (method.check)(&narrow).and(MdMusic::check(&problem)).map_err(|_| reason.clone())?;
            // Noise puts a source on the edge just outside half the time.
            let is_near =
                |found: &Direction| found.cosines()[1..].iter().all(|&cosine| cosine > -0.01);
            if !self.run(&mut Peaks::new(&problem), sources).iter().all(is_near) {
                return Err(reason);
            }
            problem = narrow;
        }
        Ok(self.assessed(self.run(build(&problem).as_mut(), sources)))
    }

    /// What a user's method finds in the snapshots, once they are corrected as the covariance was.
    pub(crate) fn own_findings(
        &self,
        call: Call,
        snapshots: MatrixView,
        sources: usize,
    ) -> Result<Findings, Invalid> {
        let mut estimator =
            OwnEstimator::new(call, &self.front_end.array, sources, self.snapshots)?;
        let mut found = vec![Direction::UNKNOWN; sources];
        estimator
            .of_recording(&self.front_end.corrected(snapshots, self.is_centred), &mut found)?;
        Ok(self.assessed(found))
    }

    fn assessed(&self, estimates: Vec<Direction>) -> Findings {
        let (mut distinct, mut failures, sources) = (Vec::<Direction>::new(), 0, estimates.len());
        for found in estimates {
            if !found.is_finite() {
                failures += 1;
            } else if distinct.iter().all(|known| known.angle_to_deg(found) > SAME_DEG) {
                distinct.push(found);
            }
        }
        let (levels_db, explained) =
            self.weigh(&distinct, sources).unwrap_or((vec![f64::NAN; sources], 0.0));
        let source = |(seen, snr_db): (Direction, f64)| Source {
            direction: self.front_end.as_mounted(seen),
            snr_db,
            broadside_deg: self
                .front_end
                .line
                .map(|_| 90.0 - Direction::new(90.0, 0.0).angle_to_deg(seen)),
            seen,
        };
        let mut sources: Vec<Source> = distinct.into_iter().zip(levels_db).map(source).collect();
        sources.order_by(|Source { direction: a, .. }, Source { direction: b, .. }| {
            a.theta_deg.total_cmp(&b.theta_deg).then(a.phi_deg.total_cmp(&b.phi_deg))
        });
        Findings { sources, failures, explained }
    }

    /// The diagonal of A⁺(R − σ²I)A⁺ᴴ over σ² in dB, and the share of R − σ²I that A spans. σ² is the
    /// mean of the eigenvalues that belong to no source, asked for or counted.
    fn weigh(&self, directions: &[Direction], asked: usize) -> Option<(Vec<f64>, f64)> {
        let (sensors, values) = (self.array.sensors(), &self.eigen.values);
        let (steering, count) =
            (Steering::new(self.array.positions()), self.counted.unwrap_or(0).max(asked));
        let mut manifold =
            Columns::zeros(sensors, Some(directions.len()).filter(|&count| count > 0)?);
        for (k, direction) in directions.iter().enumerate() {
            steering.vector(direction.cosines(), &mut manifold[k]);
        }
        let inverse = pseudo_inverse(manifold.to_matrix().view())?;
        manifold.orthonormalise();
        let noise = (values[count..].iter().sum::<f64>() / (sensors - count) as f64)
            .max(EIGENVALUE_FLOOR * values[0]);
        let excess = |k: usize| (values[k] - noise).max(0.0);
        let basis = self.subspace(count);
        let spanned: f64 = (0..count).map(|k| excess(k) * manifold.captured(&basis[k])).sum();
        let signal = self.covariance.to_matrix() - Matrix::eye(sensors) * noise;
        let powers = inverse.dot(&signal).dot(&adjoint(inverse.view()));
        // Without a rank to spare, the noise is not seen at all.
        let level_db = |power: f64| {
            if power > 0.0 && self.most_rank > count { to_db(power / noise) } else { f64::NAN }
        };
        let levels_db = powers.diag().iter().map(|power| level_db(power.re)).collect();
        Some((levels_db, spanned / (0..count).map(excess).sum::<f64>()))
    }

    /// For each source, the other directions that look the same or nearly so.
    pub(crate) fn twins(&self, sources: &[Source]) -> Vec<Vec<Twin>> {
        let seen: Vec<Direction> = sources.iter().map(|source| source.seen).collect();
        let mut all = twins(self.array, self.front_end.view, &seen);
        all.iter_mut()
            .flatten()
            .for_each(|twin| twin.direction = self.front_end.as_mounted(twin.direction));
        all
    }

    /// The MUSIC spectrum over the view, in dB below its peak. A line's is over the angle from its axis.
    pub(crate) fn spectrum_db(&self, sources: usize) -> Result<Vec<(Direction, f64)>, String> {
        let grid_step_deg =
            if self.front_end.view == View::Line { LINE_STEP_DEG } else { MAP_STEP_DEG };
        let problem = &Problem { grid_step_deg, ..self.problem(sources) };
        MdMusic::check(problem).map(|()| pseudospectrum_db(problem, &self.subspace(sources)))
    }
}
