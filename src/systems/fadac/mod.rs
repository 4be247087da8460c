//! `fadac`: Alamouti-coded OFDM from two transmitters that differ in frequency and timing, with
//! interference cancellation and partial ML (Kim, Na and Choi, 2019). Equation numbers are theirs.

mod air;
mod chain;
mod code;
mod energy;
mod leak;
mod partial_ml;
mod receiver;
mod setup;
mod spectrum;
#[cfg(test)]
mod tests;
mod worker;

use crate::engine::{About, Invalid, Job, Metric, Params, Plan, System, Worker};
use crate::math::simd::with_simd;
use crate::phy::theory::rayleigh_ber;
use partial_ml::Ranking;
use setup::{Setup, Study};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Method {
    Alamouti,
    Fadac,
    Ric,
    Sic,
    PartialMl(Ranking),
    Chain,
    IciFree,
}

const RIC: &str = "fadac-ric";
const PMLD: &str = "fadac-ric-pmld";
const THEORY: &str = "ici-free-theory";

const METHODS: [(&str, &str, Method); 8] = [
    (
        "alamouti",
        "The code on neighbouring subcarriers, whatever subblock_size says",
        Method::Alamouti,
    ),
    ("fadac", "The code mirrored within subblocks, combined by (9) and (10)", Method::Fadac),
    (RIC, "Then rebuilds the interference (13) from the decisions, and cancels it", Method::Ric),
    ("fadac-sic", "Cancels with reliable decisions only", Method::Sic),
    (
        PMLD,
        "After fadac-ric, ML over the symbols of least γ (14)",
        Method::PartialMl(Ranking::RealPart),
    ),
    (
        "fadac-ric-pmld-margin",
        "The same over the symbols nearest to any decision boundary (ours)",
        Method::PartialMl(Ranking::Margin),
    ),
    (
        "fadac-ric-chain",
        "After fadac-ric, a search over chains of coupled errors (ours)",
        Method::Chain,
    ),
    ("ici-free", "Cancels with the true data", Method::IciFree),
];

const RELIABILITY: [Metric; 2] = [
    Metric::share("cdf_correct", "Share of correct symbols with γ ≤ threshold"),
    Metric::share("cdf_wrong", "Share of wrong symbols with γ ≤ threshold"),
];
const COMPLEXITY: [Metric; 2] = [
    Metric::single("complex_adds", "Complex additions, direct").logarithmic(),
    Metric::single("complex_adds_fft", "Complex additions, by FFT").logarithmic(),
];

pub(crate) struct Fadac;

impl System for Fadac {
    fn about(&self) -> About {
        About::new("fadac", "Distributed Alamouti OFDM under frequency and timing offsets (Kim, Na and Choi, 2019)")
            .snr_definition("ebn0_db counts the energy of both transmit antennas at one receive antenna, without the prefix: N0 = 2/(bits per symbol · Eb/N0).")
            .params(setup::PARAMS)
            .methods(METHODS.map(|(name, help, _)| (name, help)))
            .methods([(THEORY, "Exact BER of maximum-ratio combining over 2·rx_antennas Rayleigh branches")])
            .metrics(&[Metric::BER])
            .metrics(&RELIABILITY)
            .metrics(&COMPLEXITY)
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let mut plan = Plan::new();
        match Setup::read(params)?.study {
            Study::Ber => {
                METHODS.iter().for_each(|(name, ..)| plan.simulated(name, &[Metric::BER]));
                plan.exact(THEORY, &[Metric::BER]);
            }
            Study::Reliability => plan.simulated(RIC, &RELIABILITY),
            Study::Complexity => [RIC, PMLD].iter().for_each(|name| plan.exact(name, &COMPLEXITY)),
        }
        Ok(plan)
    }

    fn exact(&self, params: &Params, method: &str) -> Result<Vec<f64>, Invalid> {
        let setup = Setup::read(params)?;
        if method == THEORY {
            return Ok(vec![rayleigh_ber(
                setup.modulation,
                setup.noise_variance.recip(),
                2 * setup.rx_antennas,
            )]);
        }
        // Section 4.3: a pass of (13) is two N×N products or four FFTs, and a candidate costs 2N.
        let n = setup.subcarriers as f64;
        let search = if method == PMLD { 2.0 * n * setup.pmld_combinations() } else { 0.0 };
        let per_pass = [2.0 * n * n, 4.0 * n * n.log2() + 2.0 * n];
        Ok(per_pass
            .map(|pass| setup.rx_antennas as f64 * (setup.iterations as f64 * pass + search))
            .to_vec())
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        let setup = Setup::read(job.params())?;
        Ok(with_simd!(|simd| Box::new(worker::Trials::new(simd, setup, job))))
    }
}
