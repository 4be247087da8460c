//! The keys.

use crate::engine::{Need, Param, choices, is};
use crate::phy::modem::Modulation;
use crate::systems::coding::{self, CODED};
use crate::systems::common::{self, ON_TDL, modulation_param};

const MAX_BLOCK: i64 = 1 << 16;

choices! {
    pub(crate) enum Study { Ber = "ber", Complexity = "complexity" }
}
choices! {
    pub(super) enum ChannelModel { Rayleigh = "rayleigh", UnitEnergy = "unit-energy", TdlA = "tdl-a", TdlB = "tdl-b", TdlC = "tdl-c", TdlD = "tdl-d", TdlE = "tdl-e" }
}
choices! {
    pub(super) enum Regulariser { Load = "load", Noise = "noise" }
}
choices! {
    pub(super) enum Decision { Hard = "hard", Soft = "soft" }
}
choices! {
    pub(super) enum Knowledge { Perfect = "perfect", PerTone = "lmmse-tone", Taps = "lmmse-taps" }
}
choices! {
    pub(super) enum Training { Chu = "chu", Random = "random" }
}

const SIMULATED: Need = is!(STUDY: Study::Ber);
const EVENLY_SPACED: Need = is!(CHANNEL: ChannelModel::Rayleigh, ChannelModel::UnitEnergy);
const TRAINED: Need = is!(CHANNEL_ESTIMATE: Knowledge::PerTone, Knowledge::Taps);

pub(super) const STUDY: Param = Study::Ber
    .default_of("study", "Simulate error rates, or count complex multiplications per block");
pub(super) const EBN0_DB: Param = Param::decibels(
    "ebn0_db",
    6.0,
    "Eb/N0",
    "Energy per information bit of one user and stream at one receive antenna, over N0",
)
.shares_trials()
.when(&[SIMULATED]);
pub(super) const USERS: Param =
    Param::integer("users", 16, 1..=MAX_BLOCK, "Active users K, at most the spreading factor")
        .axis("Users", "")
        .when(&[SIMULATED]);
pub(super) const SPREADING_FACTOR: Param = Param::integer(
    "spreading_factor",
    16,
    1..=MAX_BLOCK,
    "Chips per symbol SF: a power of two, at most the block",
)
.axis("Spreading factor", "")
.when(&[SIMULATED]);
pub(super) const FFT_SIZE: Param =
    Param::integer("fft_size", 256, 2..=MAX_BLOCK, "Chips per block P, a power of two")
        .axis("Block length", "chips");
pub(super) const CYCLIC_PREFIX: Param = Param::integer(
    "cyclic_prefix",
    16,
    0..=MAX_BLOCK,
    "Prefix length, at most the block; longer delays cause inter-block interference",
)
.axis("Cyclic prefix", "chips")
.when(&[Need::Any(&[Need::Above(PATHS.name, 1.0), ON_TDL])]);
pub(super) const PATHS: Param = Param::integer(
    "paths",
    3,
    1..=4096,
    "Channel taps L; the last delay is below the block length",
)
.axis("Paths", "")
.when(&[EVENLY_SPACED]);
pub(super) const PATH_SPACING: Param =
    Param::integer("path_spacing", 1, 1..=MAX_BLOCK, "Delay between neighbouring taps")
        .axis("Path spacing", "chips")
        .when(&[Need::Above(PATHS.name, 1.0)]);
pub(super) const PATH_DECAY_DB: Param =
    Param::real("path_decay_db", 0.0, 0.0..=300.0, "Drop in mean power from one tap to the next")
        .axis("Decay per path", "dB")
        .when(&[Need::Above(PATHS.name, 1.0)]);
pub(super) const CHANNEL: Param = ChannelModel::Rayleigh
    .default_of(
        "channel",
        "Rayleigh taps, the same with each antenna pair's draw scaled to energy 1, or a profile of TR 38.901",
    )
    .axis("Channel", "")
    .when(&[SIMULATED]);
pub(super) const DELAY_SPREAD_NS: Param = common::DELAY_SPREAD_NS.when(&[ON_TDL]);
pub(super) const SAMPLE_RATE_HZ: Param =
    Param::real("sample_rate_hz", 3.84e6, 1.0..=1e11, "The chip rate")
        .axis("Chip rate", "Hz")
        .when(&[ON_TDL]);
pub(super) const BLOCKS: Param = Param::integer(
    "blocks",
    32,
    1..=MAX_BLOCK,
    "Blocks in a trial, which share its channel and codewords",
)
.axis("Blocks", "")
.when(&[CODED]);
pub(super) const TX_ANTENNAS: Param =
    Param::integer("tx_antennas", 1, 1..=64, "Transmit antennas Nt, each with its own stream")
        .axis("Transmit antennas", "");
pub(super) const RX_ANTENNAS: Param =
    Param::integer("rx_antennas", 2, 1..=256, "Receive antennas Nr").axis("Receive antennas", "");
pub(crate) const REGULARISER: Param = Regulariser::Load
    .default_of("regulariser", "The λ of the MMSE weights: N0 over the chip power K/SF, or N0")
    .axis("Regulariser", "")
    .when(&[SIMULATED]);
pub(crate) const STAGES: Param =
    Param::integer("stages", 1, 1..=1000, "Rounds of cancellation").axis("Stages", "");
pub(crate) const DECISION: Param = Decision::Hard
    .default_of("decision", "Tentative symbols: the nearest point, or the posterior mean")
    .axis("Decision", "")
    .when(&[SIMULATED]);
pub(super) const CHANNEL_ESTIMATE: Param = Knowledge::Perfect
    .default_of(
        "channel_estimate",
        "The true channel, or an LMMSE estimate of each tone or of the taps",
    )
    .axis("Channel estimate", "")
    .when(&[SIMULATED]);
pub(super) const TRAINING: Param = Training::Chu
    .default_of("training", "The training block: a Chu sequence, or fresh QPSK chips")
    .axis("Training", "")
    .when(&[TRAINED]);
pub(super) const TRAINING_POWER_DB: Param = Param::decibels(
    "training_power_db",
    0.0,
    "Training power",
    "Chip power of a training block over that of a data block",
)
.when(&[TRAINED]);

/// What the matched-filter bound does not depend on, and what its mean does not either.
pub(crate) const OUTSIDE_BOUND: &[Param] = &[
    USERS,
    SPREADING_FACTOR,
    FFT_SIZE,
    CYCLIC_PREFIX,
    PATH_SPACING,
    CHANNEL_ESTIMATE,
    TRAINING,
    TRAINING_POWER_DB,
];
pub(crate) const OUTSIDE_MEAN_BOUND: &[Param] = &[
    USERS,
    SPREADING_FACTOR,
    FFT_SIZE,
    CYCLIC_PREFIX,
    PATH_SPACING,
    CHANNEL_ESTIMATE,
    TRAINING,
    TRAINING_POWER_DB,
    TX_ANTENNAS,
];

pub(crate) const ALL: &[Param] = &[
    STUDY,
    modulation_param(Modulation::Bpsk).when(&[SIMULATED]),
    EBN0_DB,
    USERS,
    SPREADING_FACTOR,
    FFT_SIZE,
    CYCLIC_PREFIX,
    PATHS,
    PATH_SPACING,
    PATH_DECAY_DB,
    CHANNEL,
    TX_ANTENNAS,
    RX_ANTENNAS,
    REGULARISER,
    STAGES,
    DECISION,
    CHANNEL_ESTIMATE,
    TRAINING,
    TRAINING_POWER_DB,
    DELAY_SPREAD_NS,
    SAMPLE_RATE_HZ,
    coding::CODE.when(&[SIMULATED]),
    BLOCKS,
];
