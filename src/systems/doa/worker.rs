//! One trial: a covariance, what each wanted method makes of it, and the errors.

use super::estimators::{Estimator, Seen};
use super::inputs::OwnEstimator;
use super::methods::METHODS;
use super::metrics::{RESOLVED, RMSE, angles_of};
use super::params::{Setup, Study, noise_variance};
use super::transmit::Transmitter;
use crate::engine::{Invalid, Job, Meter, Slot, Table, Trial, Worker};
use crate::math::assignment::Assignment;
use crate::math::linalg::LeadingSubspace;
use crate::math::linalg::columns::Columns;
use crate::phy::array::{Direction, Span};

/// Lets an error of exactly the tolerance count as resolved, as on a grid it often is.
const TOLERANCE_SLACK: f64 = 1e-9;

enum Method {
    /// Its place among the estimators, which all points share.
    BuiltIn(usize),
    Own(OwnEstimator),
}

enum Score {
    Accuracy {
        rmse: Meter,
        resolved: Meter,
    },
    /// θ and φ of each source.
    Angles(Vec<[Meter; 2]>),
}

/// One SNR of a job.
struct Point {
    noise_variance: f64,
    contenders: Vec<(Slot, Method, Score)>,
}

pub(super) struct Trials {
    setup: Setup,
    transmitter: Transmitter,
    smoothed: Columns,
    subspace: LeadingSubspace,
    estimators: Vec<Box<dyn Estimator>>,
    points: Vec<Point>,
    estimates: Vec<Direction>,
    assignment: Assignment,
}

impl Trials {
    pub(super) fn new(setup: Setup, job: &Job) -> Result<Self, Invalid> {
        let score = |slot: Slot| match setup.study == Study::Scatter {
            true => {
                let of_source = |number| angles_of(number).map(|angle| job.meter(slot, &angle));
                Score::Angles((1..=setup.sources.len()).map(of_source).collect())
            }
            false => Score::Accuracy {
                rmse: job.meter(slot, &RMSE),
                resolved: job.meter(slot, &RESOLVED),
            },
        };
        let point = |params| Point { noise_variance: noise_variance(params), contenders: vec![] };
        let mut points: Vec<Point> = job.points().iter().copied().map(point).collect();
        let mut estimators = Vec::new();
        for (role, slots) in METHODS.in_job(job) {
            let Some(build) = role.estimator() else { continue };
            for slot in slots {
                let method = Method::BuiltIn(estimators.len());
                points[slot.point()].contenders.push((slot, method, score(slot)));
            }
            estimators.push(build(&setup.problem));
        }
        for (slot, call) in job.own_slots() {
            let method = Method::Own(OwnEstimator::simulated(call, &setup)?);
            points[slot.point()].contenders.push((slot, method, score(slot)));
        }
        let order = setup.smoothing.as_ref().map_or(0, |with| with.subarray.sensors());
        Ok(Self {
            smoothed: Columns::zeros(order, order),
            transmitter: Transmitter::new(&setup)
                .ok_or_else(|| Invalid::new("the steering matrix cannot be decomposed"))?,
            subspace: LeadingSubspace::new(setup.problem.array.sensors(), setup.sources.len()),
            estimators,
            points,
            estimates: setup.sources.clone(),
            assignment: Assignment::default(),
            setup,
        })
    }
}

/// Puts the middle of the field of view in place of failed estimates, and tells if there were any.
pub(super) fn replace_failures(estimates: &mut [Direction], span: Span) -> bool {
    let mut failed = false;
    for estimate in estimates.iter_mut().filter(|estimate| !estimate.is_finite()) {
        *estimate = Direction::new(if span == Span::XLine { 90.0 } else { 45.0 }, 90.0);
        failed = true;
    }
    failed
}

impl Worker for Trials {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        self.transmitter.draw(trial.random(0));
        (0..self.points.len()).try_for_each(|point| self.run_point(point, trial))
    }
}

impl Trials {
    fn run_point(&mut self, point: usize, trial: &mut Trial) -> Result<(), Invalid> {
        let Self { setup, transmitter, estimates, .. } = self;
        let Point { noise_variance, contenders } = &mut self.points[point];
        if !contenders.iter().any(|(slot, ..)| trial.wants(*slot)) {
            return Ok(());
        }
        transmitter.observe(*noise_variance);
        let covariance = match &setup.smoothing {
            Some(smoothing) => {
                smoothing.apply(&transmitter.covariance, &mut self.smoothed);
                &self.smoothed
            }
            None => &transmitter.covariance,
        };
        let seen = self.subspace.of(covariance).map(|subspace| Seen { covariance, subspace });
        for &mut (slot, ref mut method, ref score) in contenders {
            if !trial.wants(slot) {
                continue;
            }
            match (seen, method) {
                (Some(seen), Method::BuiltIn(at)) => self.estimators[*at].estimate(seen, estimates),
                (Some(_), Method::Own(own)) => own.estimate((transmitter, trial), estimates)?,
                (None, _) => estimates.fill(Direction::UNKNOWN),
            }
            let failed = replace_failures(estimates, setup.problem.array.span());
            if failed {
                trial.note(
                    slot,
                    "an estimate was not finite, and was scored as the middle of the field of view",
                );
            }
            let beside = |source: usize, estimate: usize| {
                setup.problem.view.beside(setup.sources[source], estimates[estimate])
            };
            let error = |source: usize, estimate| {
                setup.sources[source].squared_distance(beside(source, estimate))
            };
            let assigned =
                self.assignment.least_cost(estimates.len(), error).iter().copied().enumerate();
            match score {
                Score::Accuracy { rmse, resolved } => {
                    let mut errors = assigned.map(|(source, estimate)| error(source, estimate));
                    rmse.value(trial, errors.clone().sum::<f64>() / estimates.len() as f64);
                    let most = setup.tolerance_deg.powi(2) + TOLERANCE_SLACK;
                    resolved.value(trial, f64::from(!failed && errors.all(|error| error <= most)));
                }
                Score::Angles(meters) => {
                    for ([theta, phi], (source, estimate)) in meters.iter().zip(assigned) {
                        theta.value(trial, beside(source, estimate).theta_deg);
                        phi.value(trial, beside(source, estimate).phi_deg);
                    }
                }
            }
        }
        Ok(())
    }
}
