//! `uplink-bd`: block diagonalisation (BD) of the multi-user uplink of distributed massive MIMO
//! (Arévalo, de Lamare, Haardt and Sampaio-Neto, 2015). Equation numbers are theirs.

mod calibration;
mod flops;
mod method;
mod setup;
mod split;
mod svd_route;
#[cfg(test)]
mod tests;
mod worker;

use crate::engine::{About, Invalid, Job, Metric, Params, Plan, System, Worker};
use crate::math::simd::with_simd;
use crate::phy::theory::rayleigh_ber;
use crate::systems::channel_file;
use method::{DETECTORS, MIXED, Method};
use setup::{Channel, STUDY, Setup};

const THEORY: &str = "zf-theory";
const USER_BER: Metric = Metric::error_rate("ber_user_k", "Bit error rate of user");

pub(crate) struct UplinkBd;

fn ber_metrics(setup: &Setup) -> Vec<Metric> {
    let users = if setup.per_user { &setup.users[..] } else { &[] };
    let all = (Metric::BER, setup.bits_per_vector());
    let each =
        users.iter().enumerate().map(|(index, user)| (USER_BER.numbered(index + 1), user.bits()));
    // Outside the office, subcarriers fade independently, so a burst is confined to one of them.
    let sized = |(metric, bits): (Metric, u64)| match setup.channel {
        Channel::Rayleigh => metric.with_burst((bits * setup.ofdm_symbols as u64).div_ceil(8)),
        Channel::Measured(_) => metric.with_burst(bits * setup.ofdm_symbols as u64),
        Channel::Winner(_) => metric,
    };
    std::iter::once(all).chain(each).map(sized).collect()
}

fn plan_ber(setup: &Setup, params: &Params) -> Plan {
    let (mut plan, metrics) = (Plan::new(), ber_metrics(setup));
    let is_measured = matches!(setup.channel, Channel::Measured(_));
    channel_file::warn(&mut plan, params, is_measured, [setup.rx_antennas, setup.streams()]);
    for name in method::names() {
        match Method::named(name, setup) {
            Ok(_) => plan.simulated(name, &metrics),
            Err(reason) => plan.refuse(name, reason),
        }
    }
    match setup.channel {
        Channel::Rayleigh => plan.exact(THEORY, &metrics),
        _ => plan.refuse(THEORY, "there is a closed form only for channel = \"rayleigh\""),
    }
    plan
}

/// After zero forcing a stream has the diversity of Nr − Nt + 1 combined Rayleigh branches.
fn zero_forcing_theory(setup: &Setup, params: &Params) -> Vec<f64> {
    let (snr, branches) =
        (setup.noise_variance(params).recip(), setup.rx_antennas - setup.streams() + 1);
    let each: Vec<f64> =
        setup.users.iter().map(|user| rayleigh_ber(user.modulation, snr, branches)).collect();
    let wrong_bits: f64 =
        each.iter().zip(&setup.users).map(|(ber, user)| ber * user.bits() as f64).sum();
    std::iter::once(wrong_bits / setup.bits_per_vector() as f64)
        .chain(each.into_iter().filter(|_| setup.per_user))
        .collect()
}

impl System for UplinkBd {
    fn about(&self) -> About {
        About::new("uplink-bd", "Block diagonalisation for the distributed massive MIMO uplink (Arévalo et al., 2015)")
            .snr_definition("snr_db is the paper's SNR per bit: σ² = Nt/(N·SNR), with N the mean bits per symbol and unit mean power per channel entry. That is Nt times the transmitted Eb/N0.")
            .params(setup::PARAMS)
            .methods(DETECTORS.map(|detector| (detector.name, detector.help)))
            .methods(DETECTORS.map(|detector| (detector.after_bd, "BD, then this detector for each user")))
            .methods([(MIXED, "BD, then each user's entry of user_detectors"), (THEORY, "Exact BER of zf on the rayleigh channel")])
            .methods(calibration::METHODS.map(|(name, help, _)| (name, help)))
            .metrics(&[Metric::BER, USER_BER])
            .metrics(&flops::METRICS)
            .metrics(&calibration::METRICS)
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        match params.choice(&STUDY) {
            "channel" => Ok(calibration::plan()),
            "complexity" => Setup::read(params).map(|_| flops::plan()),
            _ => Ok(plan_ber(&Setup::read(params)?, params)),
        }
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let setup = Setup::read(params)?;
        Ok(if method == THEORY {
            zero_forcing_theory(&setup, params)
        } else {
            flops::count(&setup, params, method)
        })
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        if job.params().choice(&STUDY) == "channel" {
            return Ok(Box::new(calibration::Calibration::new(job)));
        }
        let setup = Setup::read(job.params())?;
        Ok(with_simd!(|simd| Box::new(worker::Trials::new(simd, setup, job)?)))
    }
}
