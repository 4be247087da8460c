//! `fadac`: Alamouti-coded OFDM from two transmitters that differ in frequency and timing, with
//! interference cancellation and partial ML (Kim, Na and Choi, 2019). Equation numbers are theirs.

mod code;
mod coded;
mod complexity;
mod inputs;
mod leak;
mod methods;
mod params;
mod receivers;
mod reliability;
mod spectrum;
#[cfg(test)]
mod tests;
mod transmit;
mod worker;

use super::coding;
use crate::engine::{About, Invalid, Job, Metric, Offer, Params, Plan, System, Table, Worker};
use crate::math::simd::{Portable, with_simd};
use methods::Role;
use params::{Setup, Study};

pub(crate) struct Fadac;

impl System for Fadac {
    fn about(&self) -> About {
        let about = About::new("fadac", "Distributed Alamouti OFDM under frequency and timing offsets (Kim, Na and Choi, 2019)")
            .snr_definition("ebn0_db counts the energy of both transmit antennas at one receive antenna, without the prefix: N0 = 2/(information bits per symbol · Eb/N0).")
            .params(params::ALL)
            .metrics(&[Metric::BER])
            .metrics(&reliability::METRICS)
            .metrics(&complexity::METRICS)
            .interface(inputs::INTERFACE);
        methods::table::<Portable>().declare(coding::declare(about))
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let (setup, coding) = (Setup::read(params)?, params::read_coding(params)?);
        let receiver = |is_ranked: bool, is_counted: bool, is_own: bool| match setup.study {
            Study::Ber => Offer::Simulated(
                coding.as_ref().map_or(vec![Metric::BER], |coding| coding.metrics(!is_own)),
            ),
            Study::Reliability if is_ranked => {
                Offer::Simulated(reliability::metrics(params.flag(&params::REAL_AXIS)))
            }
            Study::Complexity if is_counted => Offer::Count(complexity::METRICS.to_vec()),
            Study::Reliability | Study::Complexity => Offer::Absent,
        };
        let mut plan = methods::table::<Portable>().plan(&setup, |role| match role {
            Role::Receiver { is_ranked, additions, .. } => {
                receiver(*is_ranked, additions.is_some(), false)
            }
            Role::Theory(_) if coding.is_some() => {
                Offer::Refused(coding::NO_CLOSED_FORM.to_owned())
            }
            Role::Theory(_) if setup.study == Study::Ber => Offer::Exact(vec![Metric::BER]),
            Role::Theory(_) => Offer::Absent,
        });
        plan.own = receiver(true, false, true);
        setup.warn(&mut plan);
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let setup = Setup::read(params)?;
        match methods::table::<Portable>().role(method) {
            Role::Theory(ber) => Ok(vec![ber(&setup)]),
            Role::Receiver { additions: Some(count), .. } => Ok(count(&setup).to_vec()),
            Role::Receiver { additions: None, .. } => Err(Invalid::no_closed_form(method)),
        }
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(with_simd!(|simd| Box::new(worker::Trials::new(simd, job)?)))
    }
}
