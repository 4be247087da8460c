//! One trial: the paths, their observation, and what each method makes of it.

use num_complex::Complex64;

use super::channel::Channel;
use super::estimators::Estimator;
use super::methods::{BOUND, ESTIMATORS, EstimatorMethod};
use super::metrics::{FIRST_BIN, OPEN_BIN};
use super::model::{Atom, Linearisation, Model, Observation, Path};
use super::params::{self, Study};
use super::scoring::{self, Errors, Matcher, NO_PATH};
use crate::engine::{Invalid, Job, Slot, Trial, Worker};
use crate::math::linalg::Cholesky;
use crate::math::linalg::columns::{Column, Columns};

const PATH_STREAM: u64 = 0;
const NOISE_STREAM: u64 = 1;

/// An estimator, and the slots that score its one estimate per trial.
struct Contender {
    estimator: Box<dyn Estimator>,
    error_kinds: usize,
    /// Each with whether it counts missed paths.
    slots: Vec<(Slot, bool)>,
}

/// What only the simulation knows.
struct Truth {
    model: Model,
    channel: Channel,
    paths: Vec<Path>,
    linearisation: Linearisation,
    /// S of (54).
    signal: Columns,
}

pub(super) struct MmwaveWorker {
    study: Study,
    truth: Truth,
    noise: Vec<Complex64>,
    observation: Observation,
    contenders: Vec<Contender>,
    matcher: Matcher,
    atom: Atom,
    misfit: Columns,
    bound_slots: Vec<Slot>,
    cholesky: Cholesky,
    bounds: Vec<Errors>,
}

/// The line of sight, and the other paths if there are any.
fn groups<T>(paths: &[T]) -> impl Iterator<Item = &[T]> {
    [&paths[..1], &paths[1..]].into_iter().filter(|group| !group.is_empty())
}

impl MmwaveWorker {
    pub(super) fn new(job: &Job) -> Result<Self, Invalid> {
        let (model, channel) =
            (params::read_model(job.params()), params::read_channel(job.params())?);
        let slots_of = |name: &'static str| {
            job.slots().iter().copied().filter(move |slot| slot.method() == name)
        };
        let contender = |method: &EstimatorMethod| {
            let with_rule =
                |slot: Slot| (slot, params::counts_missed_paths(job.points()[slot.point()]));
            let slots: Vec<_> = slots_of(method.name).map(with_rule).collect();
            (!slots.is_empty()).then(|| Contender {
                estimator: (method.build)(&model, params::read_settings(job.params())),
                error_kinds: method.error_kinds(),
                slots,
            })
        };
        Ok(Self {
            study: params::read_study(job.params()),
            noise: vec![Complex64::ZERO; model.beams.period() * model.delays.period()],
            observation: Observation::new(&model),
            contenders: ESTIMATORS.iter().filter_map(contender).collect(),
            matcher: Matcher::default(),
            atom: model.atom(),
            misfit: model.blank(),
            bound_slots: slots_of(BOUND.0).collect(),
            cholesky: Cholesky::default(),
            bounds: Vec::new(),
            truth: Truth {
                paths: Vec::new(),
                linearisation: Linearisation::new(&model, channel.path_count()),
                signal: model.blank(),
                model,
                channel,
            },
        })
    }

    fn observe(&mut self, trial: &Trial) {
        let Truth { linearisation, signal, .. } = &mut self.truth;
        signal.stacked_mut().fill(Default::default());
        linearisation.add_to(signal, 1.0);
        trial.random(NOISE_STREAM).fill_complex64(&mut self.noise, 1.0);
        self.observation.update(|received| {
            received
                .fill_with(|antenna, frequency| self.noise[frequency * signal.rows() + antenna]);
            received.stacked_mut().add_scaled(Complex64::ONE, signal.stacked());
        });
    }

    fn run_estimator(&mut self, index: usize, trial: &mut Trial) {
        let (truth, Contender { estimator, error_kinds, slots }) =
            (&self.truth, &mut self.contenders[index]);
        let estimates = estimator.estimate(&self.observation);
        if self.study == Study::Iterations {
            return slots
                .iter()
                .for_each(|&(slot, _)| record_sweeps(trial, slot, estimator.sweeps()));
        }
        let partners = self.matcher.partners(truth.channel.periods, &truth.paths, estimates);
        for &(slot, counts_missed) in &*slots {
            if self.study == Study::Estimation {
                let stand_in = counts_missed.then_some(NO_PATH);
                let means = truth.mean_errors(partners, stand_in);
                let next = record_errors(trial, slot, *error_kinds, means);
                record_detection_rates(trial, slot, next, partners);
            } else {
                let next = record_detection_rates(trial, slot, 0, partners);
                let has_false_path = partners.iter().flatten().count() < estimates.len();
                trial.errors(slot, next, has_false_path.into(), 1);
                trial.value(slot, next + 1, estimates.len() as f64);
                trial.value(
                    slot,
                    next + 2,
                    truth.nmse(estimates, &mut self.atom, &mut self.misfit),
                );
            }
        }
    }
}

impl Truth {
    /// Per group. A missed path is scored against `stand_in`, or else left out.
    fn mean_errors(
        &self,
        partners: &[Option<Path>],
        stand_in: Option<Path>,
    ) -> impl Iterator<Item = Option<Errors>> {
        groups(&self.paths).zip(groups(partners)).map(move |(paths, partners)| {
            scoring::mean(paths.iter().zip(partners).filter_map(|(path, partner)| {
                Some(scoring::errors(
                    &self.model,
                    self.channel.periods,
                    path,
                    &partner.or(stand_in)?,
                ))
            }))
        })
    }

    /// ‖Ŝ − S‖²/‖S‖².
    fn nmse(&self, estimates: &[Path], atom: &mut Atom, misfit: &mut Columns) -> f64 {
        misfit.copy_from(&self.signal);
        for path in estimates {
            self.model.place(path, atom);
            atom.add_to(misfit, -path.gain);
        }
        misfit.stacked().norm_sqr() / self.signal.stacked().norm_sqr()
    }
}

/// Returns the position of the next metric.
fn record_errors(
    trial: &mut Trial,
    slot: Slot,
    kinds: usize,
    means: impl Iterator<Item = Option<Errors>>,
) -> usize {
    means.fold(0, |first, mean| {
        for (kind, &error) in mean.iter().flatten().take(kinds).enumerate() {
            trial.value(slot, first + kind, error);
        }
        first + kinds
    })
}

/// Returns the position of the next metric.
fn record_detection_rates(
    trial: &mut Trial,
    slot: Slot,
    first: usize,
    partners: &[Option<Path>],
) -> usize {
    groups(partners).fold(first, |metric, group| {
        trial.ratio(slot, metric, group.iter().flatten().count() as f64, group.len() as f64);
        metric + 1
    })
}

fn record_sweeps(trial: &mut Trial, slot: Slot, sweeps: usize) {
    trial.value(slot, 0, sweeps as f64);
    for (metric, bin) in (1..).zip(FIRST_BIN..=OPEN_BIN) {
        trial.value(slot, metric, f64::from(sweeps.min(OPEN_BIN) == bin));
    }
}

impl Worker for MmwaveWorker {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let Truth { model, channel, paths, linearisation, .. } = &mut self.truth;
        channel.draw(trial.random(PATH_STREAM), paths).ok_or_else(params::separation_not_met)?;
        linearisation.place(model, paths);
        if self.bound_slots.iter().any(|&slot| trial.wants(slot)) {
            scoring::bound(model, paths, linearisation, &mut self.cholesky, &mut self.bounds);
            for &slot in &self.bound_slots {
                let means = groups(&self.bounds).map(|group| scoring::mean(group.iter().copied()));
                record_errors(trial, slot, 3, means);
            }
        }
        let mut observed = false;
        for index in 0..self.contenders.len() {
            if self.contenders[index].slots.iter().any(|&(slot, _)| trial.wants(slot)) {
                if !std::mem::replace(&mut observed, true) {
                    self.observe(trial);
                }
                self.run_estimator(index, trial);
            }
        }
        Ok(())
    }
}
