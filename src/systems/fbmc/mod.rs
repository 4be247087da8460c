//! MIMO FBMC/OQAM with block spreading, against CP-OFDM (Raslan, Mohamed and Abdel-Atty).
//! Equation numbers are theirs.
//!
//! A [`Mapping`](mapping::Mapping) spreads symbols onto a time-frequency grid, and a waveform
//! turns the grid into samples. Simulations run in single precision, the exact studies in double.

mod air;
mod chain;
mod code;
mod complexity;
mod config;
mod detect;
mod eigen;
mod frame;
mod mapping;
mod method;
mod orthogonality;
mod params;
mod psd;
mod rows;
mod tables;
#[cfg(test)]
mod tests;
mod tiles;
mod worker;

use config::{Config, MAX_BLOCK_POSITIONS, Study};
use method::{METHODS, Method};

use crate::engine::{About, Invalid, Job, Metric, Params, Plan, System, Worker};

/// Above this, single-precision rounding would show in a simulated SIR.
const MAX_SIR_DB: f64 = 120.0;
const SIR_DB: Metric = Metric::ratio_db("sir_db", "SIR", MAX_SIR_DB);
const BLOCK_SIR_DB: Metric = Metric::single("block_sir_db", "SIR between blocks").unit("dB");
const PSD_DB: Metric = Metric::single("psd_db", "Power spectral density").unit("dB");

pub(crate) struct Fbmc;

impl System for Fbmc {
    fn about(&self) -> About {
        About::new("fbmc", "MIMO FBMC/OQAM with block spreading, against CP-OFDM")
            .snr_definition(
                "`snr_db` is Es/N0 at each receive antenna, with a total transmit power of 1 \
                 shared by the antennas. The energy of the OFDM prefix is not charged.",
            )
            .params(params::ALL)
            .methods(METHODS.iter().map(|&(name, _, help)| (name, help)))
            .metrics(&[Metric::BER, SIR_DB, BLOCK_SIR_DB, PSD_DB])
            .metrics(&complexity::METRICS)
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let config = Config::read(params)?;
        let (mut plan, block) = (Plan::new(), config.frame.block_positions());
        if config.first_code_only && config.study != Study::Psd {
            plan.warn("`driven_codes` only affects the `psd` study; here every code carries data");
        }
        for &(name, method, _) in METHODS {
            match config.study {
                Study::Complexity => plan.exact(name, &complexity::METRICS),
                _ if method == Method::Eigen && block > MAX_BLOCK_POSITIONS => plan.refuse(
                    name,
                    format!("a block has {block} positions; its limit is {MAX_BLOCK_POSITIONS}"),
                ),
                Study::Ber => plan.simulated(name, &[Metric::BER]),
                Study::Sir => plan.simulated(name, &[SIR_DB]),
                Study::Orthogonality if method == Method::Ofdm => plan.exact(name, &[]),
                Study::Orthogonality => plan.exact(name, &[SIR_DB, BLOCK_SIR_DB]),
                Study::Psd => plan.exact(name, &[PSD_DB]),
            }
        }
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let (config, method) = (Config::read(params)?, Method::named(method));
        match config.study {
            Study::Orthogonality => orthogonality::sirs_db(method, &config),
            Study::Psd => Ok(vec![psd::psd_db(method, &config)?]),
            _ => Ok(complexity::counts(method, &config)),
        }
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(Box::new(worker::FbmcWorker::new(job)?))
    }
}
