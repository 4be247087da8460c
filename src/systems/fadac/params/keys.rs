//! The keys.

use crate::engine::{Need, Param, Value, choices, is, names};
use crate::phy::modem::Modulation;
use crate::systems::coding;
use crate::systems::common::{self, ON_TDL, modulation_param};

choices! {
    pub(crate) enum Study { Ber = "ber", Reliability = "reliability", Complexity = "complexity" }
}
choices! {
    enum ChannelModel { Scattered = "scattered", TdlA = "tdl-a", TdlB = "tdl-b", TdlC = "tdl-c", TdlD = "tdl-d", TdlE = "tdl-e" }
}

const SCATTERED: Need = is!(CHANNEL: ChannelModel::Scattered);
const SIMULATED: Need = is!(STUDY: Study::Ber, Study::Reliability);

pub(super) const STUDY: Param =
    Study::Ber.default_of("study", "Error rates, the distribution of γ, or operation counts");
pub(super) const SUBCARRIERS: Param =
    Param::integer("subcarriers", 256, 8..=4096, "FFT size N, a power of two")
        .axis("Subcarriers", "");
pub(super) const RX_ANTENNAS: Param =
    Param::integer("rx_antennas", 1, 1..=16, "Receive antennas").axis("Rx antennas", "");
pub(super) const EBN0_DB: Param = Param::decibels(
    "ebn0_db",
    20.0,
    "Eb/N0",
    "Energy per information bit from both transmitters over N0",
)
.shares_trials()
.when(&[SIMULATED]);
pub(super) const FREQUENCY_OFFSET: Param = Param::real(
    "frequency_offset",
    0.5,
    -2048.0..=2048.0,
    "Carrier offset ε between the transmitters, within ±N/2",
)
.axis("Frequency offset ε", "subcarriers")
.shares_trials()
.when(&[SIMULATED]);
pub(super) const TIMING_OFFSET: Param = Param::integer(
    "timing_offset_samples",
    0,
    -2048..=2048,
    "Delay d of the second transmitter, within ±N/2",
)
.axis("Timing offset", "samples")
.when(&[SIMULATED]);
pub(super) const CHANNEL: Param = ChannelModel::Scattered
    .default_of("channel", "The paper's paths at uniform delays, or a profile of TR 38.901")
    .axis("Channel", "")
    .when(&[SIMULATED]);
pub(super) const DELAY_SPREAD_NS: Param = common::DELAY_SPREAD_NS.when(&[ON_TDL]);
pub(super) const SUBCARRIER_SPACING_HZ: Param =
    Param::real("subcarrier_spacing_hz", 15e3, 1.0..=1e7, "Subcarrier spacing 1/T")
        .axis("Subcarrier spacing", "Hz")
        .when(&[ON_TDL]);
pub(super) const MAX_DELAY: Param =
    Param::real("max_delay", 0.02, 0.0..=0.5, "Longest path delay over the symbol time, Tmax/T")
        .axis("Tmax/T", "")
        .when(&[SCATTERED]);
pub(super) const PATHS: Param =
    Param::integer("paths", 8, 1..=100_000, "Equally strong Rayleigh paths per antenna pair")
        .axis("Paths", "")
        .when(&[SCATTERED]);
pub(crate) const SUBBLOCK_SIZE: Param = Param::custom(
    "subblock_size",
    "auto",
    "\"auto\" or an even divisor of N",
    |value| match value.as_text() {
        Some(text) => names::same(text, "auto").then(|| Value::Text("auto".to_owned())),
        None => value.as_integer().filter(|&size| size > 0).map(Value::Integer),
    },
    "Subcarriers n_c within which the code is mirrored; auto is the largest with n_c³·max_delay² ≤ 1/8",
).axis("Subblock size", "")
.when(&[SIMULATED]);
pub(crate) const ITERATIONS: Param =
    Param::integer("ric_iterations", 1, 0..=1000, "Cancellation passes I")
        .axis("Cancellation passes", "")
        .shares_trials();
pub(crate) const SIC_THRESHOLD: Param = Param::real(
    "sic_threshold",
    0.9,
    0.0..=1e300,
    "fadac-sic trusts a decision within ρ half-distances of its variable",
)
.axis("Threshold ρ", "");
pub(crate) const PMLD_SYMBOLS: Param = Param::integer(
    "pmld_symbols",
    4,
    1..=4096,
    "Symbols M of the partial ML search; at most N, and J^M ≤ 65536",
)
.axis("Searched symbols M", "");
pub(crate) const PMLD_CANDIDATES: Param = Param::integer(
    "pmld_candidates",
    2,
    1..=256,
    "Points J tried per symbol; at most the constellation's size",
)
.axis("Candidates J", "");
pub(crate) const CHAINS: Param = Param::integer(
    "chains",
    8,
    1..=4096,
    "Chains K per round of the chain search; at most N, and K·D ≤ 65536",
)
.axis("Chains K", "");
pub(crate) const CHAIN_LENGTH: Param =
    Param::integer("chain_length", 8, 1..=4096, "Moves D per chain; at most N")
        .axis("Chain length D", "");
pub(crate) const GAMMA_THRESHOLD: Param =
    Param::real("gamma_threshold", 0.5, 0.0..=1e300, "Where the distribution of γ is read")
        .axis("Threshold on γ", "")
        .shares_trials()
        .when(&[is!(STUDY: Study::Reliability)]);
pub(crate) const REAL_AXIS: Param = Param::flag(
    "real_axis",
    false,
    "Also give the distributions of γ by errors on the real axis alone",
)
.when(&[is!(STUDY: Study::Reliability)]);

pub(crate) const ALL: &[Param] = &[
    STUDY,
    SUBCARRIERS,
    modulation_param(Modulation::Qpsk).when(&[SIMULATED]),
    RX_ANTENNAS,
    EBN0_DB,
    FREQUENCY_OFFSET,
    TIMING_OFFSET,
    MAX_DELAY,
    PATHS,
    SUBBLOCK_SIZE,
    ITERATIONS,
    SIC_THRESHOLD,
    PMLD_SYMBOLS,
    PMLD_CANDIDATES,
    CHAINS,
    CHAIN_LENGTH,
    GAMMA_THRESHOLD,
    REAL_AXIS,
    CHANNEL,
    DELAY_SPREAD_NS,
    SUBCARRIER_SPACING_HZ,
    coding::CODE.when(&[is!(STUDY: Study::Ber)]),
];
