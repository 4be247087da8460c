//! The keys and inputs that mean the same in every system.

use crate::engine::{Choice, Input, Invalid, Need, Param, Params, choices};
use crate::math::special::from_db;
use crate::phy::channel::Tdl;
use crate::phy::modem::Modulation;

impl Choice for Modulation {
    const ALL: &'static [Self] = &Self::ALL;
    const NAMES: &'static [&'static str] = Self::NAMES;
}

pub(super) const fn modulation_param(default: Modulation) -> Param {
    let (names, help) = (Modulation::NAMES, "Gray-labelled constellation of unit mean energy");
    Param::choice("modulation", names[default as usize], names, help).axis("Modulation", "")
}

pub(super) fn modulation_of(params: &Params) -> Modulation {
    params.chosen(&modulation_param(Modulation::Bpsk))
}

pub(super) const TX_CORRELATION: Param =
    Param::real("tx_correlation", 0.0, 0.0..=1.0, "Correlation of neighbouring transmit antennas")
        .below_max()
        .axis("Tx correlation", "");
pub(super) const RX_CORRELATION: Param =
    Param::real("rx_correlation", 0.0, 0.0..=1.0, "Correlation of neighbouring receive antennas")
        .below_max()
        .axis("Rx correlation", "");

choices!(impl Tdl { A = "tdl-a", B = "tdl-b", C = "tdl-c", D = "tdl-d", E = "tdl-e" });

/// Holds if the `channel` key names a profile of TR 38.901.
pub(super) const ON_TDL: Need = Need::Is("channel", <Tdl as Choice>::NAMES);
pub(super) const DELAY_SPREAD_NS: Param =
    Param::real("delay_spread_ns", 100.0, 0.0..=1e4, "RMS delay spread").axis("Delay spread", "ns");

/// The mean of NR's normal prefix, in useful symbol lengths.
pub(super) const NORMAL_PREFIX: f64 = 1.0 / 14.0;
pub(super) const LATE_TAPS: &str =
    "at this `delay_spread_ns`, taps pass the cyclic prefix and interfere with the next symbol";

/// The profile that a `channel` key names, if it is one of TR 38.901.
pub(super) fn tdl_of(params: &Params, channel: &Param) -> Option<Tdl> {
    Tdl::named(params.choice(channel)).filter(|_| params.applies(channel))
}

const DEFAULT_SNR_DB: f64 = 10.0;
pub(super) const SNR_DB: Param = Param::decibels(
    "snr_db",
    DEFAULT_SNR_DB,
    "SNR",
    "Transmit energy per vector over N0; 10 if neither this nor ebn0_db is set",
)
.unset();
pub(super) const EBN0_DB: Param = Param::decibels(
    "ebn0_db",
    0.0,
    "Eb/N0",
    "Transmit energy per information bit over N0, in place of snr_db",
)
.unset();

/// 1/N0 from [`SNR_DB`] or [`EBN0_DB`], for vectors of unit energy.
pub(super) fn snr(params: &Params, bits_per_vector: f64) -> Result<f64, Invalid> {
    match (params.is_given(&SNR_DB), params.is_given(&EBN0_DB)) {
        (true, true) => {
            Err(Invalid::new("`snr_db` and `ebn0_db` are both set; keep one").at(&SNR_DB))
        }
        (true, false) => Ok(from_db(params.real(&SNR_DB))),
        (false, true) => Ok(from_db(params.real(&EBN0_DB)) * bits_per_vector),
        (false, false) => Ok(from_db(DEFAULT_SNR_DB)),
    }
}

pub(super) const NOISE_VARIANCE: Input =
    Input::new("noise_variance", "", "The variance of the noise in one complex sample");
pub(super) const CONSTELLATION: Input = Input::new("constellation", "M", "The points, by label");
