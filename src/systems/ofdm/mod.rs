//! `ofdm`: coded MIMO CP-OFDM on the 3GPP TDL channels, with pilots and channel estimation.

mod grids;
mod inputs;
mod methods;
mod params;
mod receivers;
#[cfg(test)]
mod tests;
mod transmit;
mod worker;

use super::coding::{self, BLER};
use crate::engine::{About, Invalid, Job, Metric, Offer, Params, Plan, System, Table, Worker};
use crate::math::simd::with_simd;
use methods::TABLE;
use params::Setup;
use worker::{NMSE, throughput};

pub(crate) struct Ofdm;

impl System for Ofdm {
    fn about(&self) -> About {
        let about = About::new("ofdm", "Coded MIMO CP-OFDM on the 3GPP TDL channels, with channel estimation from pilots")
            .snr_definition("snr_db is the energy of a cell, from all antennas, over N0 at one receive antenna; ebn0_db divides the energy of a slot, with its pilots and without the prefix, by its information bits.")
            .params(params::ALL)
            .params(coding::KEYS).params(&[coding::DEMAPPER])
            .metrics(&[Metric::BER, BLER, throughput(0.0, 1), NMSE])
            .interface(inputs::INTERFACE);
        TABLE.declare(about)
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let setup = Setup::read(params)?;
        let offer = |estimates: bool| {
            let further = [throughput(setup.peak_mbit_s(), setup.framing.words)]
                .into_iter()
                .chain(estimates.then_some(NMSE));
            Offer::Simulated(setup.framing.metrics().into_iter().chain(further).collect())
        };
        let mut plan = TABLE.plan(&setup, |role| offer(role.is_some()));
        plan.own = offer(true);
        plan.scratch = vec![(None, worker::scratch_bytes(&setup))];
        setup.warn(&mut plan);
        Ok(plan)
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        Ok(with_simd!(|simd| Box::new(worker::Trials::new(simd, job)?)))
    }
}
