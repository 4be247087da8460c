//! One trial: an observation, what each wanted method makes of it, and the errors.

use super::estimators::Estimator;
use super::inputs::OwnEstimator;
use super::meters::Meters;
use super::methods::{METHODS, Role};
use super::model::{Atom, Observation};
use super::params::{self, Setup, Study};
use super::scoring::{self, Errors, Matcher};
use super::transmit::Transmitter;
use crate::engine::{Invalid, Job, Table, Trial, Worker};
use crate::math::linalg::Cholesky;
use crate::math::linalg::columns::Columns;

enum Method {
    BuiltIn(Box<dyn Estimator>),
    Own(OwnEstimator),
}

pub(super) struct Trials {
    study: Study,
    transmitter: Transmitter,
    observation: Observation,
    /// Each with the points that score its one estimate per trial.
    contenders: Vec<(Method, Vec<Meters>)>,
    matcher: Matcher,
    atom: Atom,
    misfit: Columns,
    bound_points: Vec<Meters>,
    cholesky: Cholesky,
    bounds: Vec<Errors>,
}

impl Trials {
    pub(super) fn new(setup: Setup, job: &Job) -> Result<Self, Invalid> {
        let (model, settings) =
            (params::read_model(job.params()), params::read_settings(job.params()));
        let (mut contenders, mut bound_points) = (Vec::new(), Vec::new());
        for (role, slots) in METHODS.in_job(job) {
            let points = slots.into_iter().map(|slot| Meters::new(job, slot)).collect();
            match role {
                Role::Estimator { build, .. } => {
                    contenders.push((Method::BuiltIn(build(&model, settings)), points))
                }
                Role::Bound => bound_points = points,
                Role::Network(_) => {}
            }
        }
        for (slot, call) in job.own_slots() {
            let own = OwnEstimator::new(call, setup.paths.periods, setup.paths.path_count())?;
            contenders.push((Method::Own(own), vec![Meters::new(job, slot)]));
        }
        Ok(Self {
            study: setup.study,
            observation: Observation::new(&model),
            contenders,
            matcher: Matcher::default(),
            atom: model.atom(),
            misfit: model.blank(),
            bound_points,
            cholesky: Cholesky::default(),
            bounds: Vec::new(),
            transmitter: Transmitter::new(model, setup.paths),
        })
    }
}

impl Worker for Trials {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let Self { transmitter: truth, observation, atom, misfit, .. } = self;
        let is_wanted =
            |points: &[Meters], trial: &Trial| points.iter().any(|point| trial.wants(point.slot));
        truth.draw(trial)?;
        if is_wanted(&self.bound_points, trial) {
            let Transmitter { model, paths, linearisation, .. } = truth;
            scoring::bound(model, paths, linearisation, &mut self.cholesky, &mut self.bounds);
            self.bound_points.iter().for_each(|point| point.record_bounds(trial, &self.bounds));
        }
        let mut observed = false;
        for (method, points) in &mut self.contenders {
            if !is_wanted(points, trial) {
                continue;
            }
            if !std::mem::replace(&mut observed, true) {
                truth.observe(trial, observation);
            }
            let estimates = match method {
                Method::BuiltIn(estimator) if self.study == Study::Iterations => {
                    estimator.estimate(observation);
                    points.iter().for_each(|point| point.record_sweeps(trial, estimator.sweeps()));
                    continue;
                }
                Method::BuiltIn(estimator) => estimator.estimate(observation),
                Method::Own(own) => {
                    own.estimate(observation, (&truth.model, &truth.paths), trial, points[0].slot)?
                }
            };
            let partners = self.matcher.partners(truth.source.periods, &truth.paths, estimates);
            for point in points {
                point.record_paths(trial, truth, partners, estimates.len(), || {
                    truth.nmse(estimates, atom, misfit)
                });
            }
        }
        Ok(())
    }
}
