//! `link`: the textbook link, y = Hx/√Nt + n, with or without a channel code.

mod coded;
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

use super::coding::{self, BLER};
use super::vectors;
use crate::engine::{
    About, Entry, Invalid, Job, Metric, Offer, Params, Plan, Slot, System, Table, Worker,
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
        let about = About::new("link", "Coded or uncoded SISO and MIMO link on flat AWGN, Rayleigh, Rician or measured channels")
            .snr_definition("snr_db is the total transmit energy per vector over N0 at one receive antenna; ebn0_db divides that energy by the information bits of a vector.")
            .params(params::ALL).params(coding::KEYS).params(&[coding::DEMAPPER])
            .metrics(&[Metric::BER, SER, BLER])
            .interface(vectors::INTERFACE);
        self.table().declare(about)
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let setup = Setup::read(params)?;
        let refused = |reason: &str| Offer::Refused(reason.to_owned());
        let simulated = || Offer::Simulated(meters::metrics(&setup));
        let multiplexed = || match setup.alamouti {
            true => refused("it needs scheme = \"multiplexing\""),
            false => simulated(),
        };
        let mut plan = self.table().plan(&setup, |role| match (role, &setup.code) {
            (Role::Receiver { soft: None, .. } | Role::Custom(_), Some(_)) => {
                refused(coding::HARD_DECISIONS)
            }
            (Role::Receiver { combines: true, .. }, _) => simulated(),
            (Role::Receiver { combines: false, .. } | Role::Custom(_), _) => multiplexed(),
            (Role::Theory(_), None) => Offer::Exact(meters::metrics(&setup)),
            (Role::Theory(_), Some(_)) => {
                refused("a code has no closed form; on awgn there is `normal-approximation`")
            }
            (Role::NormalApproximation, None) => refused("it needs a `code`"),
            (Role::NormalApproximation, Some(_)) => Offer::Exact(vec![BLER]),
        });
        plan.own = multiplexed();
        plan.scratch = vec![(None, worker::scratch_bytes(&setup))];
        setup.warn(&mut plan, params);
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let setup = Setup::read(params)?;
        match (self.table().role(method), &setup.code) {
            (Role::Theory(rates), _) => Ok(rates(&setup).to_vec()),
            (Role::NormalApproximation, Some(code)) => {
                Ok(vec![theory::best_block_error_rate(&setup, code.info_bits())])
            }
            (Role::Receiver { .. } | Role::Custom(_) | Role::NormalApproximation, _) => {
                Err(Invalid::no_closed_form(method))
            }
        }
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        let setup = Setup::read(job.params())?;
        if let Some(framing) = &setup.code {
            let table = self.table();
            let with_detector = |slot: Slot| match *table.role(slot.method()) {
                Role::Receiver { soft, .. } => Some((slot, soft?)),
                Role::Custom(_) | Role::Theory(_) | Role::NormalApproximation => None,
            };
            let detectors: Vec<_> = job.built_in_slots().filter_map(with_detector).collect();
            return Ok(with_simd!(|simd| Box::new(coded::Trials::new(
                simd, &setup, framing, job, &detectors
            )?)));
        }
        Ok(with_simd!(|simd| match setup.suits_single_precision() {
            true => Box::new(worker::Trials::<F32s<_>>::new(simd, setup, job, self.custom)?),
            false => Box::new(worker::Trials::<F64s<_>>::new(simd, setup, job, self.custom)?),
        }))
    }
}
