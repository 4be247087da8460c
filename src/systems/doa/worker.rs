//! One trial: a covariance, its subspace, and every estimator's errors.

use super::covariance::CovarianceSource;
use super::estimators::Estimator;
use super::methods::ESTIMATORS;
use super::params::{Setup, Study};
use crate::engine::{Invalid, Job, Slot, Trial, Worker};
use crate::math::assignment::Assignment;
use crate::math::linalg::LeadingSubspace;
use crate::phy::array::{Direction, Span};

/// Lets an error of exactly the tolerance count as resolved, as on a grid it often is.
const TOLERANCE_SLACK: f64 = 1e-9;

pub(super) struct DoaWorker {
    setup: Setup,
    source: CovarianceSource,
    subspace: LeadingSubspace,
    estimators: Vec<(Slot, Box<dyn Estimator>)>,
    estimates: Vec<Direction>,
    assignment: Assignment,
}

impl DoaWorker {
    pub(super) fn new(job: &Job) -> Result<Self, Invalid> {
        let setup = Setup::read(job.params())?;
        let build = |&slot: &Slot| {
            let method = ESTIMATORS.iter().find(|method| method.name == slot.method());
            (slot, (method.expect("only estimators are simulated").build)(setup.problem()))
        };
        Ok(Self {
            source: CovarianceSource::new(&setup)
                .ok_or_else(|| Invalid::new("the steering matrix cannot be decomposed"))?,
            subspace: LeadingSubspace::new(setup.array.sensors(), setup.sources.len()),
            estimators: job.slots().iter().map(build).collect(),
            estimates: setup.sources.clone(),
            assignment: Assignment::default(),
            setup,
        })
    }
}

/// Puts the middle of the field of view in place of failed estimates, and tells if there were any.
fn replace_failures(estimates: &mut [Direction], span: Span) -> bool {
    let mut failed = false;
    for estimate in estimates.iter_mut().filter(|estimate| !estimate.is_finite()) {
        *estimate = Direction::new(if span == Span::XLine { 90.0 } else { 45.0 }, 90.0);
        failed = true;
    }
    failed
}

impl Worker for DoaWorker {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let Self { setup, estimates, .. } = self;
        let subspace = self.subspace.of(self.source.draw(trial.random(0)));
        for &mut (slot, ref mut estimator) in &mut self.estimators {
            if !trial.wants(slot) {
                continue;
            }
            match subspace {
                Some(subspace) => estimator.estimate(subspace, estimates),
                None => estimates.fill(Direction::UNKNOWN),
            }
            let failed = replace_failures(estimates, setup.array.span());
            if failed {
                trial.note(
                    slot,
                    "an estimate was not finite, and was scored as the middle of the field of view",
                );
            }
            let error = |source: usize, estimate: usize| {
                setup.sources[source].squared_distance(estimates[estimate])
            };
            let assigned =
                self.assignment.least_cost(estimates.len(), error).iter().copied().enumerate();
            if setup.study == Study::Rmse {
                let mut errors = assigned.map(|(source, estimate)| error(source, estimate));
                trial.value(slot, 0, errors.clone().sum::<f64>() / estimates.len() as f64);
                let resolved = !failed
                    && errors.all(|error| error <= setup.tolerance_deg.powi(2) + TOLERANCE_SLACK);
                trial.value(slot, 1, f64::from(resolved));
            } else {
                for (source, estimate) in assigned {
                    trial.value(slot, 2 * source, estimates[estimate].theta_deg);
                    trial.value(slot, 2 * source + 1, estimates[estimate].phi_deg);
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_failed_estimates_are_replaced() {
        let good = Direction::new(90.0, 10.0);
        for (span, theta_deg) in [(Span::Volume, 45.0), (Span::XLine, 90.0)] {
            let mut estimates = [good, Direction::new(20.0, f64::NAN)];
            assert!(replace_failures(&mut estimates, span));
            assert_eq!(estimates, [good, Direction::new(theta_deg, 90.0)]);
            assert!(!replace_failures(&mut estimates, span));
        }
    }
}
