//! Downlink CDMA with a cyclic prefix, equalised per tone, with parallel interference
//! cancellation (Al-Kamali, Dessouky, Sallam and Abd El-Samie). Equation numbers are theirs.
//!
//! Signals are flat arrays of `Split` vectors with the tone or chip fastest: a spectrum per antenna,
//! and for the channel one per (transmit, receive) pair. The DFTs of signals are unitary.

mod air;
mod coded;
mod complexity;
mod inputs;
mod methods;
mod params;
mod receivers;
mod spreading;
#[cfg(test)]
mod tests;
mod theory;
mod tones;
mod training;
mod transmit;
mod worker;

use methods::{METHODS, Role};
use params::{Setup, Study};

use super::coding;
use super::common::LATE_TAPS;
use crate::engine::{About, Invalid, Job, Metric, Offer, Params, Plan, System, Table, Worker};

/// A bound is an exact rate per trial, not a count of errors.
const BOUND_BER: Metric = Metric::mean("ber", "Bit error rate", 0.0..=1.0).logarithmic();

pub(crate) struct Cdma;

impl System for Cdma {
    fn about(&self) -> About {
        let about = About::new(
            "cdma",
            "CP-CDMA with frequency-domain equalisation and interference cancellation",
        )
        .snr_definition(
            "`ebn0_db` is Eb/N0 per user, stream and receive antenna. Power is not divided \
                 among the transmit antennas, and prefix and training cost no energy.",
        )
        .params(params::ALL)
        .metrics(&[Metric::BER])
        .metrics(&complexity::METRICS)
        .interface(inputs::INTERFACE);
        METHODS.declare(coding::declare(about))
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let setup = Setup::read(params)?;
        let coding = setup.coding(params)?;
        let uncounted =
            || Offer::Refused("the `complexity` study counts only `fde` and `fde-pic`".to_owned());
        let receiver = |is_counted: bool, is_own: bool| match setup.study {
            Study::Ber => Offer::Simulated(
                coding.as_ref().map_or(vec![Metric::BER], |coding| coding.metrics(!is_own)),
            ),
            Study::Complexity if is_counted => Offer::Count(complexity::METRICS.to_vec()),
            Study::Complexity => uncounted(),
        };
        let mut plan = METHODS.plan(&setup, |role| match (role, setup.study) {
            (Role::Receiver { counted_stages, .. }, _) => receiver(counted_stages.is_some(), false),
            (Role::Bound(_) | Role::Theory(_), _) if coding.is_some() => {
                Offer::Refused(coding::NO_CLOSED_FORM.to_owned())
            }
            (Role::Bound(_), Study::Ber) => Offer::Simulated(vec![BOUND_BER]),
            (Role::Theory(_), Study::Ber) => Offer::Exact(vec![Metric::BER]),
            (Role::Bound(_) | Role::Theory(_), Study::Complexity) => uncounted(),
        });
        plan.own = receiver(false, true);
        coding.iter().for_each(|coding| coding.count_scratch(&mut plan));
        if setup.tdl.is_some() && setup.blocks_interfere() {
            plan.warn(LATE_TAPS);
        }
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let setup = Setup::read(params)?;
        match *METHODS.role(method) {
            Role::Theory(ber) => Ok(vec![ber(&setup)]),
            Role::Receiver { counted_stages: Some(stages), .. } => {
                Ok(complexity::counts(&setup, stages))
            }
            Role::Receiver { counted_stages: None, .. } | Role::Bound(_) => {
                Err(Invalid::no_closed_form(method))
            }
        }
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(match Setup::read(job.params())?.coding(job.params())? {
            Some(coding) => Box::new(coded::Trials::new(job, &coding)?),
            None => Box::new(worker::Trials::new(job)?),
        })
    }
}
