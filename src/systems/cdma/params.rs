//! The parameters, and their checked values at one point.

use crate::engine::{Invalid, Param, Params};
use crate::math::special::from_db;
use crate::phy::modem::Modulation;
use crate::phy::multipath::DelayProfile;
use crate::systems::{modulation_of, modulation_param};

const MAX_BLOCK: i64 = 1 << 16;
/// The most entries of the channel's response, Nt · Nr · P.
const MAX_RESPONSE: usize = 1 << 21;
/// The most taps for which `lmmse-taps` solves a full system in every trial.
const MAX_SOLVED_TAPS: usize = 512;
/// The most complex operations of one trial, roughly: some seconds.
const MAX_WORK: f64 = 2e10;

pub(super) const STUDY: Param = Param::choice(
    "study",
    "ber",
    &["ber", "complexity"],
    "Simulate error rates, or count complex multiplications per block",
);
const EBN0_DB: Param = Param::decibels(
    "ebn0_db",
    6.0,
    "Eb/N0",
    "Energy per bit of one user and stream at one receive antenna, over N0",
);
const USERS: Param =
    Param::integer("users", 16, 1..=MAX_BLOCK, "Active users K, at most the spreading factor")
        .axis("Users", "");
const SPREADING_FACTOR: Param = Param::integer(
    "spreading_factor",
    16,
    1..=MAX_BLOCK,
    "Chips per symbol SF: a power of two, at most the block",
)
.axis("Spreading factor", "");
const FFT_SIZE: Param =
    Param::integer("fft_size", 256, 2..=MAX_BLOCK, "Chips per block P, a power of two")
        .axis("Block length", "chips");
const CYCLIC_PREFIX: Param = Param::integer(
    "cyclic_prefix",
    16,
    0..=MAX_BLOCK,
    "Prefix length, at most the block; longer delays cause inter-block interference",
)
.axis("Cyclic prefix", "chips");
const PATHS: Param = Param::integer(
    "paths",
    3,
    1..=4096,
    "Channel taps L; the last delay is below the block length",
)
.axis("Paths", "");
const PATH_SPACING: Param =
    Param::integer("path_spacing", 1, 1..=MAX_BLOCK, "Delay between neighbouring taps")
        .axis("Path spacing", "chips");
const PATH_DECAY_DB: Param =
    Param::real("path_decay_db", 0.0, 0.0..=300.0, "Drop in mean power from one tap to the next")
        .axis("Decay per path", "dB");
const CHANNEL: Param = Param::choice(
    "channel",
    "rayleigh",
    &["rayleigh", "unit-energy"],
    "Rayleigh taps, or the same with each antenna pair's draw scaled to energy 1",
)
.axis("Channel", "");
pub(super) const TX_ANTENNAS: Param =
    Param::integer("tx_antennas", 1, 1..=64, "Transmit antennas Nt, each with its own stream")
        .axis("Transmit antennas", "");
const RX_ANTENNAS: Param =
    Param::integer("rx_antennas", 2, 1..=256, "Receive antennas Nr").axis("Receive antennas", "");
const REGULARISER: Param = Param::choice(
    "regulariser",
    "load",
    &["load", "noise"],
    "The λ of the MMSE weights: N0 over the chip power K/SF, or N0",
)
.axis("Regulariser", "");
pub(super) const STAGES: Param =
    Param::integer("stages", 1, 1..=1000, "Rounds of cancellation").axis("Stages", "");
const DECISION: Param = Param::choice(
    "decision",
    "hard",
    &["hard", "soft"],
    "Tentative symbols: the nearest point, or the posterior mean",
)
.axis("Decision", "");
const CHANNEL_ESTIMATE: Param = Param::choice(
    "channel_estimate",
    "perfect",
    &["perfect", "lmmse-tone", "lmmse-taps"],
    "The true channel, or an LMMSE estimate of each tone or of the taps",
)
.axis("Channel estimate", "");
const TRAINING: Param = Param::choice(
    "training",
    "chu",
    &["chu", "random"],
    "The training block: a Chu sequence, or fresh QPSK chips",
)
.axis("Training", "");
const TRAINING_POWER_DB: Param = Param::decibels(
    "training_power_db",
    0.0,
    "Training power",
    "Chip power of a training block over that of a data block",
);

pub(super) const ALL: &[Param] = &[
    STUDY,
    modulation_param("bpsk"),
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
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Estimator {
    PerTone,
    Taps,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Config {
    pub(super) counts_operations: bool,
    pub(super) modulation: Modulation,
    /// N0, per chip and receive antenna.
    pub(super) noise_variance: f64,
    pub(super) users: usize,
    pub(super) spreading_factor: usize,
    /// P, which is also the number of tones.
    pub(super) chips: usize,
    pub(super) prefix: usize,
    paths: usize,
    path_spacing: usize,
    path_decay_db: f64,
    pub(super) unit_energy: bool,
    pub(super) tx: usize,
    pub(super) rx: usize,
    /// λ
    pub(super) regulariser: f64,
    pub(super) stages: usize,
    pub(super) soft: bool,
    pub(super) estimator: Option<Estimator>,
    pub(super) random_training: bool,
    pub(super) training_chip_power: f64,
}

impl Config {
    pub(super) fn read(params: &Params) -> Result<Self, Invalid> {
        let modulation = modulation_of(params);
        let (users, spreading_factor) = (params.count(&USERS), params.count(&SPREADING_FACTOR));
        let load = users as f64 / spreading_factor as f64;
        let noise_variance = from_db(-params.real(&EBN0_DB)) / f64::from(modulation.bits());
        let config = Self {
            counts_operations: params.choice(&STUDY) == "complexity",
            modulation,
            noise_variance,
            users,
            spreading_factor,
            chips: params.count(&FFT_SIZE),
            prefix: params.count(&CYCLIC_PREFIX),
            paths: params.count(&PATHS),
            path_spacing: params.count(&PATH_SPACING),
            path_decay_db: params.real(&PATH_DECAY_DB),
            unit_energy: params.choice(&CHANNEL) == "unit-energy",
            tx: params.count(&TX_ANTENNAS),
            rx: params.count(&RX_ANTENNAS),
            regulariser: match params.choice(&REGULARISER) {
                "load" => noise_variance / load,
                _ => noise_variance,
            },
            stages: params.count(&STAGES),
            soft: params.choice(&DECISION) == "soft",
            estimator: match params.choice(&CHANNEL_ESTIMATE) {
                "lmmse-tone" => Some(Estimator::PerTone),
                "lmmse-taps" => Some(Estimator::Taps),
                _ => None,
            },
            random_training: params.choice(&TRAINING) == "random",
            training_chip_power: load * from_db(params.real(&TRAINING_POWER_DB)),
        };
        config.check_block()?;
        if !config.counts_operations {
            config.check_size()?;
        }
        Ok(config)
    }

    fn check_block(&self) -> Result<(), Invalid> {
        let Self { users, spreading_factor, chips, prefix, .. } = *self;
        for (param, size) in [(&FFT_SIZE, chips), (&SPREADING_FACTOR, spreading_factor)] {
            if !size.is_power_of_two() {
                let cause = format!("`{}` must be a power of two, not {size}", param.name);
                return Err(Invalid::new(cause).at(param));
            }
        }
        if users > spreading_factor {
            let cause = format!(
                "{users} `users` need as many codes, but `spreading_factor` gives only \
                 {spreading_factor}"
            );
            return Err(Invalid::new(cause).at(&USERS).at(&SPREADING_FACTOR));
        }
        for (param, size) in [(&SPREADING_FACTOR, spreading_factor), (&CYCLIC_PREFIX, prefix)] {
            if size > chips {
                let cause = format!("`{}` is {size}, but `fft_size` is only {chips}", param.name);
                return Err(Invalid::new(cause).at(param).at(&FFT_SIZE));
            }
        }
        if self.last_delay() >= chips {
            let cause = format!(
                "the channel is longer than the block: its last delay, (`paths` − 1) × \
                 `path_spacing` = {} chips, must be below `fft_size` = {chips}",
                self.last_delay()
            );
            return Err(Invalid::new(cause).at(&PATHS).at(&PATH_SPACING).at(&FFT_SIZE));
        }
        Ok(())
    }

    fn check_size(&self) -> Result<(), Invalid> {
        let response = self.tx * self.rx * self.chips;
        if response > MAX_RESPONSE {
            let cause = format!(
                "`tx_antennas` × `rx_antennas` × `fft_size` is {response}; the limit is \
                 {MAX_RESPONSE}"
            );
            return Err(Invalid::new(cause).at(&FFT_SIZE).at(&RX_ANTENNAS).at(&TX_ANTENNAS));
        }
        let solves = self.estimator == Some(Estimator::Taps) && self.random_training;
        if solves && self.paths > MAX_SOLVED_TAPS {
            let cause = format!(
                "`lmmse-taps` with `random` training takes at most {MAX_SOLVED_TAPS} `paths`, not {}",
                self.paths
            );
            return Err(Invalid::new(cause).at(&PATHS));
        }
        let [tx, rx, chips, users, paths, stages] =
            [self.tx, self.rx, self.chips, self.users, self.paths, self.stages].map(|n| n as f64);
        let blocks = if self.estimator.is_some() { tx + 1.0 } else { 1.0 };
        let echoes = if self.blocks_interfere() { blocks * rx * paths } else { 0.0 };
        let stage = tx * (tx + rx) + users * chips.log2() / 4.0;
        let work = tx * (chips * (stages * stage + echoes) + f64::from(solves) * paths.powi(3));
        if work > MAX_WORK {
            let cause = format!(
                "one trial would take about {work:.0e} operations; the limit is {MAX_WORK:e}. \
                 Lower `stages`, `fft_size`, `users`, `paths` or the antenna counts"
            );
            return Err(Invalid::new(cause).at(&STAGES).at(&FFT_SIZE).at(&TX_ANTENNAS));
        }
        Ok(())
    }

    fn last_delay(&self) -> usize {
        (self.paths - 1) * self.path_spacing
    }

    pub(super) fn blocks_interfere(&self) -> bool {
        self.last_delay() > self.prefix
    }

    pub(super) fn profile(&self) -> DelayProfile {
        DelayProfile::exponential(self.paths, self.path_spacing, self.path_decay_db)
    }

    /// K/SF, the chip power of one antenna.
    pub(super) fn load(&self) -> f64 {
        self.users as f64 / self.spreading_factor as f64
    }

    /// Symbols per user, antenna and block.
    pub(super) fn slots(&self) -> usize {
        self.chips / self.spreading_factor
    }

    /// The symbols of all users on one antenna in one block. They are stored user by user.
    pub(super) fn stream_symbols(&self) -> usize {
        self.users * self.slots()
    }
}
