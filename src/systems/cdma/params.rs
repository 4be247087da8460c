//! The parameters, and their checked values at one point.

use crate::engine::{Invalid, Need, Param, Params, choices, is};
use crate::math::special::from_db;
use crate::math::split::WIDTH;
use crate::phy::channel::{Profile, Taps};
use crate::phy::modem::Modulation;
use crate::systems::common::{modulation_of, modulation_param};

const MAX_BLOCK: i64 = 1 << 16;
/// The most entries of the channel's response, Nt · Nr · P.
const MAX_RESPONSE: usize = 1 << 21;
/// The most taps for which `lmmse-taps` solves a full system in every trial.
const MAX_SOLVED_TAPS: usize = 512;
/// The most complex operations of one trial, roughly: some seconds.
const MAX_WORK: f64 = 2e10;

choices! {
    pub(super) enum Study { Ber = "ber", Complexity = "complexity" }
}
choices! {
    enum ChannelModel { Rayleigh = "rayleigh", UnitEnergy = "unit-energy" }
}
choices! {
    enum Regulariser { Load = "load", Noise = "noise" }
}
choices! {
    enum Decision { Hard = "hard", Soft = "soft" }
}
choices! {
    enum Knowledge { Perfect = "perfect", PerTone = "lmmse-tone", Taps = "lmmse-taps" }
}
choices! {
    enum Training { Chu = "chu", Random = "random" }
}

const SIMULATED: Need = is!(STUDY: Study::Ber);
const TRAINED: Need = is!(CHANNEL_ESTIMATE: Knowledge::PerTone, Knowledge::Taps);

const STUDY: Param = Study::Ber
    .default_of("study", "Simulate error rates, or count complex multiplications per block");
const EBN0_DB: Param = Param::decibels(
    "ebn0_db",
    6.0,
    "Eb/N0",
    "Energy per bit of one user and stream at one receive antenna, over N0",
)
.shares_trials()
.when(&[SIMULATED]);
const USERS: Param =
    Param::integer("users", 16, 1..=MAX_BLOCK, "Active users K, at most the spreading factor")
        .axis("Users", "")
        .when(&[SIMULATED]);
const SPREADING_FACTOR: Param = Param::integer(
    "spreading_factor",
    16,
    1..=MAX_BLOCK,
    "Chips per symbol SF: a power of two, at most the block",
)
.axis("Spreading factor", "")
.when(&[SIMULATED]);
const FFT_SIZE: Param =
    Param::integer("fft_size", 256, 2..=MAX_BLOCK, "Chips per block P, a power of two")
        .axis("Block length", "chips");
const CYCLIC_PREFIX: Param = Param::integer(
    "cyclic_prefix",
    16,
    0..=MAX_BLOCK,
    "Prefix length, at most the block; longer delays cause inter-block interference",
)
.axis("Cyclic prefix", "chips")
.when(&[Need::Above(PATHS.name, 1.0)]);
const PATHS: Param = Param::integer(
    "paths",
    3,
    1..=4096,
    "Channel taps L; the last delay is below the block length",
)
.axis("Paths", "")
.when(&[SIMULATED]);
const PATH_SPACING: Param =
    Param::integer("path_spacing", 1, 1..=MAX_BLOCK, "Delay between neighbouring taps")
        .axis("Path spacing", "chips")
        .when(&[Need::Above(PATHS.name, 1.0)]);
const PATH_DECAY_DB: Param =
    Param::real("path_decay_db", 0.0, 0.0..=300.0, "Drop in mean power from one tap to the next")
        .axis("Decay per path", "dB")
        .when(&[Need::Above(PATHS.name, 1.0)]);
const CHANNEL: Param = ChannelModel::Rayleigh
    .default_of(
        "channel",
        "Rayleigh taps, or the same with each antenna pair's draw scaled to energy 1",
    )
    .axis("Channel", "")
    .when(&[SIMULATED]);
const TX_ANTENNAS: Param =
    Param::integer("tx_antennas", 1, 1..=64, "Transmit antennas Nt, each with its own stream")
        .axis("Transmit antennas", "");
const RX_ANTENNAS: Param =
    Param::integer("rx_antennas", 2, 1..=256, "Receive antennas Nr").axis("Receive antennas", "");
pub(super) const REGULARISER: Param = Regulariser::Load
    .default_of("regulariser", "The λ of the MMSE weights: N0 over the chip power K/SF, or N0")
    .axis("Regulariser", "")
    .when(&[SIMULATED]);
pub(super) const STAGES: Param =
    Param::integer("stages", 1, 1..=1000, "Rounds of cancellation").axis("Stages", "");
pub(super) const DECISION: Param = Decision::Hard
    .default_of("decision", "Tentative symbols: the nearest point, or the posterior mean")
    .axis("Decision", "")
    .when(&[SIMULATED]);
const CHANNEL_ESTIMATE: Param = Knowledge::Perfect
    .default_of(
        "channel_estimate",
        "The true channel, or an LMMSE estimate of each tone or of the taps",
    )
    .axis("Channel estimate", "")
    .when(&[SIMULATED]);
const TRAINING: Param = Training::Chu
    .default_of("training", "The training block: a Chu sequence, or fresh QPSK chips")
    .axis("Training", "")
    .when(&[TRAINED]);
const TRAINING_POWER_DB: Param = Param::decibels(
    "training_power_db",
    0.0,
    "Training power",
    "Chip power of a training block over that of a data block",
)
.when(&[TRAINED]);

/// What the matched-filter bound does not depend on, and what its mean does not either.
pub(super) const OUTSIDE_BOUND: &[Param] = &[
    USERS,
    SPREADING_FACTOR,
    FFT_SIZE,
    CYCLIC_PREFIX,
    PATH_SPACING,
    CHANNEL_ESTIMATE,
    TRAINING,
    TRAINING_POWER_DB,
];
pub(super) const OUTSIDE_MEAN_BOUND: &[Param] = &[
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

pub(super) const ALL: &[Param] = &[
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
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Estimator {
    PerTone,
    Taps,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Setup {
    pub(super) study: Study,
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

impl Setup {
    pub(super) fn read(params: &Params) -> Result<Self, Invalid> {
        let modulation = modulation_of(params);
        let (users, spreading_factor) = (params.count(&USERS), params.count(&SPREADING_FACTOR));
        let load = users as f64 / spreading_factor as f64;
        let noise_variance = from_db(-params.real(&EBN0_DB)) / f64::from(modulation.bits());
        let setup = Self {
            study: params.chosen(&STUDY),
            modulation,
            noise_variance,
            users,
            spreading_factor,
            chips: params.count(&FFT_SIZE),
            prefix: if params.applies(&CYCLIC_PREFIX) { params.count(&CYCLIC_PREFIX) } else { 0 },
            paths: params.count(&PATHS),
            path_spacing: params.count(&PATH_SPACING),
            path_decay_db: params.real(&PATH_DECAY_DB),
            unit_energy: match params.chosen(&CHANNEL) {
                ChannelModel::Rayleigh => false,
                ChannelModel::UnitEnergy => true,
            },
            tx: params.count(&TX_ANTENNAS),
            rx: params.count(&RX_ANTENNAS),
            regulariser: match params.chosen(&REGULARISER) {
                Regulariser::Load => noise_variance / load,
                Regulariser::Noise => noise_variance,
            },
            stages: if params.applies(&STAGES) { params.count(&STAGES) } else { 1 },
            soft: match params.chosen(&DECISION) {
                Decision::Hard => false,
                Decision::Soft => true,
            },
            estimator: match params.chosen(&CHANNEL_ESTIMATE) {
                Knowledge::PerTone => Some(Estimator::PerTone),
                Knowledge::Taps => Some(Estimator::Taps),
                Knowledge::Perfect => None,
            },
            random_training: match params.chosen(&TRAINING) {
                Training::Chu => false,
                Training::Random => true,
            },
            training_chip_power: load * from_db(params.real(&TRAINING_POWER_DB)),
        };
        setup.check_block(params)?;
        match setup.study {
            Study::Ber => setup.check_size()?,
            Study::Complexity => setup.check_counted()?,
        }
        Ok(setup)
    }

    fn check_counted(&self) -> Result<(), Invalid> {
        for (param, count) in [(&TX_ANTENNAS, self.tx), (&STAGES, self.stages)] {
            if count > 1 {
                let cause =
                    format!("the `complexity` study needs `{}` = 1, not {count}", param.name);
                return Err(Invalid::new(cause).at(param).at(&STUDY));
            }
        }
        Ok(())
    }

    fn check_block(&self, params: &Params) -> Result<(), Invalid> {
        let Self { users, spreading_factor, chips, prefix, .. } = *self;
        for (param, size) in [(&FFT_SIZE, chips), (&SPREADING_FACTOR, spreading_factor)] {
            if !size.is_power_of_two() && params.applies(param) {
                let cause = format!("`{}` must be a power of two, not {size}", param.name);
                return Err(Invalid::new(cause).at(param));
            }
        }
        if !params.applies(&USERS) {
            return Ok(());
        }
        if users > spreading_factor {
            let cause = format!(
                "{users} `users` need as many codes, but `spreading_factor` gives only \
                 {spreading_factor}"
            );
            return Err(Invalid::new(cause).at(&USERS).at(&SPREADING_FACTOR));
        }
        for (param, size) in [(&SPREADING_FACTOR, spreading_factor), (&CYCLIC_PREFIX, prefix)] {
            if size > chips && params.applies(param) {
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

    /// Only the delays' ratio to a chip matters, so a chip lasts one second.
    pub(super) fn profile(&self) -> Taps {
        Profile::exponential(self.paths, self.path_spacing as f64, self.path_decay_db).sampled(1.0)
    }

    /// K/SF, the chip power of one antenna.
    pub(super) fn load(&self) -> f64 {
        self.users as f64 / self.spreading_factor as f64
    }

    /// The vectors that hold one spectrum or block.
    pub(super) fn vectors(&self) -> usize {
        self.chips.div_ceil(WIDTH)
    }

    /// The factor that makes a DFT unitary.
    pub(super) fn unitary(&self) -> f64 {
        (self.chips as f64).sqrt().recip()
    }

    /// Symbols per user, antenna and block.
    pub(super) fn slots(&self) -> usize {
        self.chips / self.spreading_factor
    }

    /// The symbols of all users on one antenna in one block. They are stored user by user.
    pub(super) fn stream_symbols(&self) -> usize {
        self.users * self.slots()
    }

    /// The vectors that hold them.
    pub(super) fn stream_vectors(&self) -> usize {
        self.stream_symbols().div_ceil(WIDTH)
    }
}
