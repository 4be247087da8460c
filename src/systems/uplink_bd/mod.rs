//! `uplink-bd`: block diagonalisation (BD) of the multi-user uplink of distributed massive MIMO
//! (Arévalo, de Lamare, Haardt and Sampaio-Neto, 2015). Equation numbers are theirs.

mod calibration;
mod flops;
mod meters;
mod methods;
mod params;
mod receivers;
mod scratch;
#[cfg(test)]
mod tests;
mod theory;
mod transmit;
mod worker;

use super::{channel_file, coding, vectors};
use crate::engine::{About, Invalid, Job, Metric, Offer, Params, Plan, System, Table, Worker};
use crate::math::simd::{Portable, with_simd};
use methods::Role;
use params::{ChannelSource, STUDY, Setup, Study};

pub(crate) struct UplinkBd;

impl System for UplinkBd {
    fn about(&self) -> About {
        let about = About::new("uplink-bd", "Block diagonalisation for the distributed massive MIMO uplink (Arévalo et al., 2015)")
            .snr_definition("snr_db is the paper's SNR per bit: σ² = Nt/(N·SNR), with N the mean information bits per symbol and unit mean power per channel entry. That is Nt times the transmitted Eb/N0.")
            .params(params::ALL)
            .metrics(&[Metric::BER, meters::USER_BER])
            .metrics(&flops::METRICS)
            .metrics(&calibration::METRICS)
            .interface(vectors::INTERFACE);
        methods::table::<Portable>().declare(coding::declare(about))
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let (study, setup) = (params.chosen(&STUDY), Setup::read(params)?);
        let rates = meters::metrics(&setup, true);
        let mut plan = methods::table::<Portable>().plan(&setup, |role| match (study, role) {
            (Study::Ber, Role::Receiver { .. }) => Offer::Simulated(rates.clone()),
            (Study::Ber, Role::Theory(_)) if setup.coding.is_some() => {
                Offer::Refused(coding::NO_CLOSED_FORM.to_owned())
            }
            (Study::Ber, Role::Theory(_)) => Offer::Exact(rates.clone()),
            (Study::Complexity, &Role::Receiver { flops, .. }) => {
                flops.map_or(Offer::Absent, |count| Offer::Count(count.metrics().to_vec()))
            }
            (Study::Channel, Role::Link(_)) => Offer::Simulated(calibration::METRICS.to_vec()),
            (Study::Ber | Study::Complexity, Role::Link(_))
            | (Study::Complexity | Study::Channel, Role::Theory(_))
            | (Study::Channel, Role::Receiver { .. }) => Offer::Absent,
        });
        if study == Study::Ber {
            let is_measured = matches!(setup.channel, ChannelSource::Measured(_));
            channel_file::warn(
                &mut plan,
                params,
                is_measured,
                [setup.rx_antennas, setup.streams()],
            );
            plan.own = Offer::Simulated(meters::metrics(&setup, false));
            plan.scratch = scratch::bytes(&setup, &plan);
            setup.coding.iter().for_each(|coding| coding.count_scratch(&mut plan));
        }
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let setup = Setup::read(params)?;
        match methods::table::<Portable>().role(method) {
            Role::Theory(rates) => Ok(rates(&setup)),
            Role::Receiver { flops: Some(count), .. } => Ok(count.values(&setup)),
            Role::Receiver { flops: None, .. } | Role::Link(_) => {
                Err(Invalid::no_closed_form(method))
            }
        }
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        if job.params().chosen::<Study>(&STUDY) == Study::Channel {
            let table = methods::table::<Portable>();
            let propagation = |method: &str| match *table.role(method) {
                Role::Link(propagation) => Some(propagation),
                Role::Receiver { .. } | Role::Theory(_) => None,
            };
            return Ok(Box::new(calibration::Calibration::new(job, propagation)));
        }
        let setup = Setup::read(job.params())?;
        Ok(with_simd!(|simd| match setup.coding.clone() {
            Some(coding) => Box::new(worker::CodedTrials::new(simd, setup, &coding, job)?),
            None => Box::new(worker::Trials::new(simd, setup, job)?),
        }))
    }
}
