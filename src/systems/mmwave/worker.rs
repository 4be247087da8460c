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
    /// Its place among the estimators, which all levels share.
    BuiltIn(usize),
    Own(OwnEstimator),
}

/// The points of a job that have one SNR.
struct Level {
    amplitude: f64,
    /// Each with the points that score its one estimate per trial.
    contenders: Vec<(Method, Vec<Meters>)>,
}

pub(super) struct Trials {
    study: Study,
    transmitter: Transmitter,
    observation: Observation,
    estimators: Vec<Box<dyn Estimator>>,
    levels: Vec<Level>,
    matcher: Matcher,
    atom: Atom,
    misfit: Columns,
    /// Each with its SNR.
    bound_points: Vec<(Meters, f64)>,
    cholesky: Cholesky,
    bounds: Vec<Errors>,
}

/// The contenders at this amplitude, which gets a level if it has none.
fn contenders_at(levels: &mut Vec<Level>, amplitude: f64) -> &mut Vec<(Method, Vec<Meters>)> {
    let at = levels.iter().position(|level| level.amplitude == amplitude).unwrap_or_else(|| {
        levels.push(Level { amplitude, contenders: Vec::new() });
        levels.len() - 1
    });
    &mut levels[at].contenders
}

fn is_wanted(points: &[Meters], trial: &Trial) -> bool {
    points.iter().any(|point| trial.wants(point.slot))
}

impl Trials {
    pub(super) fn new(setup: Setup, job: &Job) -> Result<Self, Invalid> {
        let (model, settings) =
            (params::read_model(job.params()), params::read_settings(job.params()));
        let (mut estimators, mut levels, mut bound_points) = (Vec::new(), Vec::new(), Vec::new());
        let read = |slot| (Meters::new(job, slot), params::amplitude(job.params_of(slot)));
        for (role, slots) in METHODS.in_job(job) {
            let points = slots.into_iter().map(read);
            match role {
                Role::Estimator { build, .. } => {
                    for (point, amplitude) in points {
                        let contenders = contenders_at(&mut levels, amplitude);
                        match contenders.last_mut() {
                            Some((Method::BuiltIn(at), others)) if *at == estimators.len() => {
                                others.push(point)
                            }
                            _ => contenders.push((Method::BuiltIn(estimators.len()), vec![point])),
                        }
                    }
                    estimators.push(build(&model, settings));
                }
                Role::Bound => {
                    bound_points.extend(points.map(|(point, root)| (point, root * root)))
                }
                Role::Network(_) => {}
            }
        }
        for (slot, call) in job.own_slots() {
            let own = OwnEstimator::new(call, setup.paths.periods, setup.paths.path_count())?;
            let (point, amplitude) = read(slot);
            contenders_at(&mut levels, amplitude).push((Method::Own(own), vec![point]));
        }
        Ok(Self {
            study: setup.study,
            observation: Observation::new(&model),
            estimators,
            levels,
            matcher: Matcher::default(),
            atom: model.atom(),
            misfit: model.blank(),
            bound_points,
            cholesky: Cholesky::default(),
            bounds: Vec::new(),
            transmitter: Transmitter::new(model, setup.paths),
        })
    }

    /// Runs and scores the wanted methods of a level, on its observation.
    fn contend(&mut self, level: usize, trial: &mut Trial) -> Result<(), Invalid> {
        let Self { transmitter: truth, observation, atom, misfit, .. } = self;
        for (method, points) in &mut self.levels[level].contenders {
            let estimates = match method {
                _ if !is_wanted(points, trial) => continue,
                Method::BuiltIn(at) if self.study == Study::Iterations => {
                    let estimator = &mut self.estimators[*at];
                    estimator.estimate(observation);
                    points.iter().for_each(|point| point.record_sweeps(trial, estimator.sweeps()));
                    continue;
                }
                Method::BuiltIn(at) => self.estimators[*at].estimate(observation),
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

impl Worker for Trials {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        self.transmitter.draw_paths(trial)?;
        if self.bound_points.iter().any(|(point, _)| trial.wants(point.slot)) {
            let Transmitter { model, unit_paths, linearisation, .. } = &mut self.transmitter;
            scoring::bound(model, unit_paths, linearisation, &mut self.cholesky, &mut self.bounds);
            for (point, snr) in &self.bound_points {
                point.record_bounds(trial, &self.bounds, *snr);
            }
        }
        let mut has_noise = false;
        for level in 0..self.levels.len() {
            let Level { amplitude, contenders } = &self.levels[level];
            if contenders.iter().any(|(_, points)| is_wanted(points, trial)) {
                if !std::mem::replace(&mut has_noise, true) {
                    self.transmitter.draw_signal_and_noise(trial);
                }
                self.transmitter.observe(*amplitude, &mut self.observation);
                self.contend(level, trial)?;
            }
        }
        Ok(())
    }
}
