//! `link`: the textbook uncoded link, y = Hx/√Nt + n, with a new channel for every vector.

mod combining;
mod meters;
mod methods;
mod params;
mod receivers;
#[cfg(test)]
mod tests;
mod theory;
mod transmit;
mod worker;

pub use receivers::custom::{LinkDetector, Observation};

use super::vectors;
use crate::engine::{
    About, Entry, Invalid, Job, Metric, Offer, Params, Plan, System, Table, Worker,
};
use crate::math::lanes::{F32s, F64s};
use crate::math::simd::{Portable, with_simd};
use meters::SER;
use methods::Role;
use params::Setup;

/// The `link` system, to which a program can add detectors of its own.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    custom: &'static [LinkDetector],
}

impl Link {
    /// The link with `detectors` beside `zf`, `mmse`, `sic` and `ml`, all on the same draws.
    pub const fn with_detectors(detectors: &'static [LinkDetector]) -> Self {
        Self { custom: detectors }
    }

    /// Names, checks and closed forms are the same on all lanes.
    fn table(&self) -> Vec<Entry<Setup, Role<F32s<Portable>>>> {
        methods::table(self.custom)
    }
}

impl System for Link {
    fn about(&self) -> About {
        let about = About::new("link", "Uncoded SISO and MIMO link on flat AWGN, Rayleigh, Rician or measured channels")
            .snr_definition("snr_db is the total transmit energy per vector over N0 at one receive antenna; ebn0_db divides that energy by the bits of a vector.")
            .params(params::ALL)
            .metrics(&[Metric::BER, SER])
            .interface(vectors::INTERFACE);
        self.table().declare(about)
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let setup = Setup::read(params)?;
        let simulated = || Offer::Simulated(meters::metrics(&setup));
        let multiplexed = || match setup.alamouti {
            true => Offer::Refused("it needs scheme = \"multiplexing\"".to_owned()),
            false => simulated(),
        };
        let mut plan = self.table().plan(&setup, |role| match role {
            Role::Receiver { combines: true, .. } => simulated(),
            Role::Receiver { combines: false, .. } | Role::Custom(_) => multiplexed(),
            Role::Theory(_) => Offer::Exact(meters::metrics(&setup)),
        });
        plan.own = multiplexed();
        plan.scratch = vec![(None, worker::scratch_bytes(&setup))];
        setup.warn(&mut plan, params);
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        match self.table().role(method) {
            Role::Theory(rates) => Ok(rates(&Setup::read(params)?).to_vec()),
            Role::Receiver { .. } | Role::Custom(_) => Err(Invalid::no_closed_form(method)),
        }
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        let setup = Setup::read(job.params())?;
        Ok(with_simd!(|simd| match setup.suits_single_precision() {
            true => Box::new(worker::Trials::<F32s<_>>::new(simd, setup, job, self.custom)?),
            false => Box::new(worker::Trials::<F64s<_>>::new(simd, setup, job, self.custom)?),
        }))
    }
}
