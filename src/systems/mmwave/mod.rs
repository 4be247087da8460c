//! Path estimation behind a Butler matrix at millimetre waves (Fazal-E-Asim et al. 2020).
//!
//! Equation and section numbers in this folder are that paper's.

mod channel;
mod estimators;
pub(crate) mod methods;
mod metrics;
mod model;
pub(crate) mod params;
pub(crate) mod recording;
mod scoring;
mod worker;

use methods::{BOUND, ESTIMATORS, NETWORKS};
use params::{RF_CHAINS, Study, TX_ANTENNAS};

use crate::engine::{About, Invalid, Job, Metric, Params, Plan, System, Worker};

pub(crate) struct Mmwave;

impl System for Mmwave {
    fn about(&self) -> About {
        About::new("mmwave", "Angles, delays and gains of paths behind a Butler matrix: PREIDG, SAGE, NOMP and the bound")
            .snr_definition("The line of sight's power from one antenna, over the noise variance of one received sample. Beams and pilot add a gain of up to M·L.")
            .params(params::ALL)
            .methods(ESTIMATORS.iter().map(|method| (method.name, method.help)))
            .methods([BOUND])
            .methods(NETWORKS.iter().map(|network| (network.name, network.help)))
            .metrics(&metrics::all())
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let study = params::read_study(params);
        if study != Study::Hardware {
            params::check_size(params)?;
        }
        let groups = params::read_channel(params)?.path_count().min(2);
        let rates = &metrics::DETECTION_RATES[..groups];
        let mut plan = Plan::new();
        for method in ESTIMATORS {
            let rows = match study {
                Study::Estimation => {
                    [&metrics::errors(groups, method.error_kinds()), rates].concat()
                }
                Study::Detection => [rates, &metrics::MODEL_ORDER].concat(),
                Study::Iterations if method.counts_sweeps => metrics::ITERATIONS.to_vec(),
                Study::Iterations | Study::Hardware => Vec::new(),
            };
            offer(&mut plan, method.name, &rows);
        }
        let bounded_groups = if study == Study::Estimation { groups } else { 0 };
        offer(&mut plan, BOUND.0, &metrics::errors(bounded_groups, 3));

        let antennas = params.count(&TX_ANTENNAS);
        for network in NETWORKS {
            if study != Study::Hardware {
                plan.exact(network.name, &[]);
            } else if network.needs_power_of_two && !antennas.is_power_of_two() {
                plan.refuse(
                    network.name,
                    format!("`tx_antennas` must be a power of 2, not {antennas}"),
                );
            } else {
                plan.exact(network.name, &metrics::HARDWARE);
            }
        }
        if study == Study::Iterations {
            plan.draw_as(metrics::iteration_histogram());
        }
        if params::ignores_path_lists(params) {
            plan.warn("the path lists have no effect without `geometry = \"fixed\"`");
        }
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let network = NETWORKS.iter().find(|network| network.name == method);
        let parts = network.expect("only networks have closed forms").parts;
        Ok(parts(params.count(&TX_ANTENNAS), params.count(&RF_CHAINS) as f64).to_vec())
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(Box::new(worker::MmwaveWorker::new(job)?))
    }
}

/// A method without metrics in this study may still be named, and runs no trials.
fn offer(plan: &mut Plan, method: &'static str, metrics: &[Metric]) {
    if metrics.is_empty() { plan.exact(method, &[]) } else { plan.simulated(method, metrics) }
}
