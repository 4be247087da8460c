//! Downlink CDMA with a cyclic prefix, equalised per tone, with parallel interference
//! cancellation (Al-Kamali, Dessouky, Sallam and Abd El-Samie). Equation numbers are theirs.
//!
//! Signals are flat arrays with the tone or chip fastest: a spectrum per antenna, and for the
//! channel one per (transmit, receive) pair. The DFTs of signals are unitary.

mod channel;
mod complexity;
mod decision;
mod estimate;
mod method;
mod own_signal;
mod params;
mod receiver;
mod spreading;
#[cfg(test)]
mod tests;
mod theory;
mod tones;
mod weights;
mod worker;

use method::{METHODS, Method};
use params::{Config, STAGES, STUDY, TX_ANTENNAS};

use crate::engine::{About, Invalid, Job, Metric, Params, Plan, System, Worker};

/// A bound is an exact rate per trial, not a count of errors.
const BOUND_BER: Metric = Metric::mean("ber", "Bit error rate", 0.0..=1.0).logarithmic();

pub(crate) struct Cdma;

impl System for Cdma {
    fn about(&self) -> About {
        About::new(
            "cdma",
            "CP-CDMA with frequency-domain equalisation and interference cancellation",
        )
        .snr_definition(
            "`ebn0_db` is Eb/N0 per user, stream and receive antenna. Power is not divided \
                 among the transmit antennas, and prefix and training cost no energy.",
        )
        .params(params::ALL)
        .methods(METHODS.iter().map(|&(name, _, help)| (name, help)))
        .metrics(&[Metric::BER])
        .metrics(&complexity::METRICS)
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let config = Config::read(params)?;
        if config.counts_operations {
            for (param, count) in [(&TX_ANTENNAS, config.tx), (&STAGES, config.stages)] {
                if count > 1 {
                    let cause =
                        format!("the `complexity` study needs `{}` = 1, not {count}", param.name);
                    return Err(Invalid::new(cause).at(param).at(&STUDY));
                }
            }
        }
        let mut plan = Plan::new();
        for &(name, method, _) in METHODS {
            match (method.unmet_need(&config), method) {
                (Some(need), _) => plan.refuse(name, need),
                _ if config.counts_operations => plan.exact(name, &complexity::METRICS),
                (None, Method::Receiver(_)) => plan.simulated(name, &[Metric::BER]),
                (None, Method::Bound) => plan.simulated(name, &[BOUND_BER]),
                (None, Method::MeanBound) => plan.exact(name, &[Metric::BER]),
            }
        }
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let config = Config::read(params)?;
        Ok(match Method::named(method) {
            Method::MeanBound => vec![theory::mean_bound(&config)],
            method => complexity::counts(&config, method == method::FDE_PIC),
        })
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(Box::new(worker::CdmaWorker::new(Config::read(job.params())?, job.slots())))
    }
}
