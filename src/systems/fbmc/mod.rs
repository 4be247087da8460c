//! MIMO FBMC/OQAM with block spreading, against CP-OFDM (Raslan, Mohamed and Abdel-Atty).
//! Equation numbers are theirs.
//!
//! A [`Mapping`](spreading::mapping::Mapping) spreads symbols onto a time-frequency grid, and a waveform
//! turns the grid into samples. Simulations run in single precision, the exact studies in double.

mod coded;
mod complexity;
mod detect;
mod frame;
mod inputs;
mod methods;
mod metrics;
mod orthogonality;
mod params;
mod psd;
mod receivers;
mod spreading;
mod tables;
#[cfg(test)]
mod tests;
mod transceiver;
mod transmit;
mod worker;

use frame::Waveform;
use methods::METHODS;
use metrics::{BLOCK_SIR_DB, PSD_DB, SIR_DB};
use params::{Setup, Study};

use super::coding;
use crate::engine::{About, Invalid, Job, Metric, Offer, Params, Plan, System, Table, Worker};

/// What a thread holds for each position of the frame, as measured with the default methods.
const BYTES_PER_POSITION: usize = 115;

pub(crate) struct Fbmc;

impl System for Fbmc {
    fn about(&self) -> About {
        let about = About::new("fbmc", "MIMO FBMC/OQAM with block spreading, against CP-OFDM")
            .snr_definition(
                "`snr_db` is Es/N0 at each receive antenna, with a total transmit power of 1 \
                 shared by the antennas. The energy of the OFDM prefix is not charged.",
            )
            .params(params::ALL)
            .metrics(&[Metric::BER, SIR_DB, BLOCK_SIR_DB, PSD_DB])
            .metrics(&complexity::METRICS)
            .interface(inputs::INTERFACE);
        METHODS.declare(coding::declare(about))
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let setup = Setup::read(params)?;
        let coding = setup.coding(params)?;
        let rates = |is_built_in| {
            Offer::Simulated(
                coding.as_ref().map_or(vec![Metric::BER], |coding| coding.metrics(is_built_in)),
            )
        };
        let mut plan = METHODS.plan(&setup, |scheme| match setup.study {
            Study::Ber => rates(true),
            Study::Sir => Offer::Simulated(vec![SIR_DB]),
            Study::Orthogonality if scheme.sirs_db.is_none() => Offer::Exact(Vec::new()),
            Study::Orthogonality => Offer::Exact(vec![SIR_DB, BLOCK_SIR_DB]),
            Study::Psd => Offer::Exact(vec![PSD_DB]),
            Study::Complexity => Offer::Count(complexity::METRICS.to_vec()),
        });
        if matches!(setup.study, Study::Ber | Study::Sir) {
            let extent = setup.extent(Waveform::Spread);
            plan.scratch = vec![(None, BYTES_PER_POSITION * extent.slots * extent.bins)];
        }
        if setup.equalises_first {
            plan.own = Offer::Refused("it needs `equalizer` = after".to_owned());
        } else if setup.study == Study::Ber {
            plan.own = rates(false);
        }
        coding.iter().for_each(|coding| coding.count_scratch(&mut plan));
        setup.warn(&mut plan, params);
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let (setup, scheme) = (Setup::read(params)?, METHODS.role(method));
        match (setup.study, scheme.sirs_db) {
            (Study::Orthogonality, Some(sirs_db)) => Ok(sirs_db(&setup)?.to_vec()),
            (Study::Psd, _) => Ok(vec![psd::psd_db(scheme, &setup)?]),
            (Study::Complexity, _) => Ok(complexity::counts(scheme, &setup)),
            (Study::Ber | Study::Sir | Study::Orthogonality, _) => {
                Err(Invalid::no_closed_form(method))
            }
        }
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(Box::new(worker::Trials::new(Setup::read(job.params())?, job)?))
    }
}
