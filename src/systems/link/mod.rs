//! `link`: the textbook uncoded link, y = Hx/√Nt + n, with a new channel for every vector.

mod combining;
mod custom;
mod multiplexing;
mod setup;

pub use custom::{LinkDetector, Observation};

use crate::engine::{About, Invalid, Job, Metric, Params, Plan, Slot, System, Trial, Worker};
use crate::math::lanes::{F32s, F64s};
use crate::math::simd::with_simd;
use crate::phy::detect::Algorithm;
use crate::phy::theory;
use combining::Combining;
use multiplexing::Multiplexing;
use setup::Setup;

const SER: Metric = Metric::error_rate("ser", "Symbol error rate");
/// Picks the matrices of a channel file. All else comes from stream 0.
const PICK_STREAM: u64 = 1;
const THEORY: &str = "theory";
/// The sphere decoder's time grows exponentially with this at low SNR.
const MAX_ML_BITS: u64 = 48;
/// Streams beyond the receive antennas cannot be pruned at any SNR: all their values are tried.
const MAX_ML_SURPLUS_BITS: usize = 20;

const DETECTORS: [(&str, &str, Algorithm); 4] = [
    ("zf", "Zero forcing; needs Nt ≤ Nr", Algorithm::ZeroForcing),
    ("mmse", "Unbiased linear MMSE", Algorithm::Mmse { unbiased: true }),
    (
        "sic",
        "Unbiased MMSE with successive cancellation, best stream first (V-BLAST)",
        Algorithm::VBlast,
    ),
    ("ml", "Exact maximum likelihood, up to 48 bits per vector", Algorithm::MaximumLikelihood),
];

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
}

/// Why a built-in method does not apply, if it does not.
fn obstacle(setup: &Setup, method: &str) -> Option<String> {
    let (tx, rx) = (setup.tx_antennas, setup.fading.rx_antennas);
    let surplus_bits = setup.streams().saturating_sub(rx) * setup.modulation.bits() as usize;
    match method {
        "zf" | THEORY if setup.streams() > rx => {
            Some(format!("it needs tx_antennas ≤ rx_antennas, not {tx} > {rx}"))
        }
        "ml" if setup.bits_per_vector() > MAX_ML_BITS => Some(format!(
            "{} bits per vector are over its limit of {MAX_ML_BITS}",
            setup.bits_per_vector()
        )),
        "ml" if surplus_bits > MAX_ML_SURPLUS_BITS => Some(format!(
            "the streams beyond `rx_antennas` carry {surplus_bits} bits, over its limit of {MAX_ML_SURPLUS_BITS}"
        )),
        THEORY
            if setup.measured.is_some() || !setup.fading.is_awgn() && !setup.fading.is_white() =>
        {
            Some("there is a closed form only for awgn and uncorrelated rayleigh".to_owned())
        }
        _ => None,
    }
}

impl System for Link {
    fn about(&self) -> About {
        About::new("link", "Uncoded SISO and MIMO link on flat AWGN, Rayleigh, Rician or measured channels")
            .snr_definition("snr_db is the total transmit energy per vector over N0 at one receive antenna; ebn0_db divides that energy by the bits of a vector.")
            .params(setup::PARAMS)
            .methods(DETECTORS.map(|(name, help, _)| (name, help)))
            .methods(self.custom.iter().map(|detector| (detector.name, detector.help)))
            .methods([(THEORY, "Exact rates of maximum-ratio combining or, in multiplexing, of `zf`")])
            .metrics(&[Metric::BER, SER])
    }

    fn plan(&self, params: &Params) -> Result<Plan, Invalid> {
        let setup = Setup::read(params)?;
        // Channels are independent, so errors cluster only within the symbols that share one.
        let symbols = setup.tx_antennas as u64;
        let metrics = [
            Metric::BER.with_burst(symbols * u64::from(setup.modulation.bits())),
            SER.with_burst(symbols),
        ];
        let mut plan = Plan::new();
        setup.warn(&mut plan, params);
        for name in DETECTORS.map(|(name, ..)| name) {
            match obstacle(&setup, name) {
                Some(reason) => plan.refuse(name, reason),
                None => plan.simulated(name, &metrics),
            }
        }
        for detector in self.custom {
            match setup.alamouti {
                true => plan.refuse(detector.name, "it needs scheme = \"multiplexing\""),
                false => plan.simulated(detector.name, &metrics),
            }
        }
        match obstacle(&setup, THEORY) {
            Some(reason) => plan.refuse(THEORY, reason),
            None => plan.exact(THEORY, &metrics),
        }
        Ok(plan)
    }

    fn exact(&self, params: &Params, _: &str) -> Result<Vec<f64>, Invalid> {
        let setup = Setup::read(params)?;
        let (modulation, snr, rx) =
            (setup.modulation, setup.scaled_noise_variance().recip(), setup.fading.rx_antennas);
        let branches = if setup.alamouti { 2 * rx } else { rx - setup.tx_antennas + 1 };
        Ok(match setup.fading.is_awgn() {
            true => [theory::awgn_ber, theory::awgn_ser]
                .map(|rate| rate(modulation, snr * branches as f64))
                .to_vec(),
            false => [theory::rayleigh_ber, theory::rayleigh_ser]
                .map(|rate| rate(modulation, snr, branches))
                .to_vec(),
        })
    }

    fn worker(&self, job: &Job) -> Result<Box<dyn Worker>, Invalid> {
        let setup = Setup::read(job.params())?;
        let combines = setup.alamouti || setup.tx_antennas == 1 && self.custom.is_empty();
        Ok(with_simd!(|simd| if combines {
            Box::new(Combining::new(simd, setup, job.slots()))
        } else if setup.suits_single_precision() {
            Box::new(Multiplexing::<F32s<_>>::new(simd, setup, job.slots(), self.custom))
        } else {
            Box::new(Multiplexing::<F64s<_>>::new(simd, setup, job.slots(), self.custom))
        }))
    }
}

fn algorithm(slot: Slot) -> Option<Algorithm> {
    DETECTORS.iter().find(|(name, ..)| *name == slot.method()).map(|(.., algorithm)| *algorithm)
}

/// Records a trial's bit and symbol errors.
fn record(trial: &mut Trial, slot: Slot, setup: &Setup, [bit_errors, symbol_errors]: [u64; 2]) {
    let vectors = setup.vectors as u64;
    trial.errors(slot, 0, bit_errors, vectors * setup.bits_per_vector());
    trial.errors(slot, 1, symbol_errors, vectors * setup.streams() as u64);
}
