//! Path estimation behind a Butler matrix at millimetre waves (Fazal-E-Asim et al. 2020).
//!
//! Equation and section numbers in this folder are that paper's.

mod estimators;
mod hardware;
mod inputs;
mod meters;
pub(crate) mod methods;
mod metrics;
mod model;
pub(crate) mod params;
mod paths;
pub(crate) mod recording;
mod scoring;
#[cfg(test)]
mod tests;
mod transmit;
mod worker;

use methods::{METHODS, Role};
use params::{Setup, Study};

use crate::engine::{About, Invalid, Job, Metric, Offer, Params, Plan, System, Table, Worker};

pub(crate) struct Mmwave;

impl System for Mmwave {
    fn about(&self) -> About {
        let about = About::new("mmwave", "Angles, delays and gains of paths behind a Butler matrix: PREIDG, SAGE, NOMP and the bound")
            .snr_definition("The line of sight's power from one antenna, over the noise variance of one received sample. Beams and pilot add a gain of up to M·L.")
            .params(params::ALL)
            .metrics(&metrics::all())
            .interface(inputs::INTERFACE);
        METHODS.declare(about)
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let setup = Setup::read(params)?;
        let (study, groups) = (setup.study, setup.paths.path_count().min(2));
        let rates = &metrics::DETECTION_RATES[..groups];
        // A method without metrics in this study may still be named, and runs no trials.
        let simulated = |rows: Vec<Metric>| {
            if rows.is_empty() { Offer::Exact(rows) } else { Offer::Simulated(rows) }
        };
        let estimator = |estimates_delay: bool, counts_sweeps: bool| {
            simulated(match study {
                Study::Estimation => {
                    [&metrics::errors(groups, 2 + usize::from(estimates_delay)), rates].concat()
                }
                Study::Detection => [rates, &metrics::MODEL_ORDER].concat(),
                Study::Iterations if counts_sweeps => metrics::ITERATIONS.to_vec(),
                Study::Iterations | Study::Hardware => Vec::new(),
            })
        };
        let mut plan = METHODS.plan(&setup, |role| match *role {
            Role::Estimator { estimates_delay, counts_sweeps, .. } => {
                estimator(estimates_delay, counts_sweeps)
            }
            Role::Bound if study == Study::Estimation => simulated(metrics::errors(groups, 3)),
            Role::Network(_) if study == Study::Hardware => {
                Offer::Exact(metrics::HARDWARE.to_vec())
            }
            Role::Bound | Role::Network(_) => Offer::Exact(Vec::new()),
        });
        plan.own = estimator(true, false);
        if study == Study::Iterations {
            plan.draw_as(metrics::iteration_histogram());
        }
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        match METHODS.role(method) {
            Role::Network(parts) => Ok(parts(&Setup::read(params)?).to_vec()),
            Role::Estimator { .. } | Role::Bound => Err(Invalid::no_closed_form(method)),
        }
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(Box::new(worker::Trials::new(Setup::read(job.params())?, job)?))
    }
}
