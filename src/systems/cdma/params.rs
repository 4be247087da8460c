//! The keys, and their checked values at one point.

mod keys;

pub(super) use keys::*;

use crate::engine::{Invalid, Params};
use crate::math::special::from_db;
use crate::math::split::WIDTH;
use crate::phy::channel::{Profile, Taps, Tdl};
use crate::phy::modem::Modulation;
use crate::systems::coding::Coding;
use crate::systems::common::{modulation_of, tdl_of};

/// The most entries of the channel's response, Nt · Nr · P.
const MAX_RESPONSE: usize = 1 << 21;
/// The most taps for which `lmmse-taps` solves a full system in every trial.
const MAX_SOLVED_TAPS: usize = 512;
/// The most complex operations of one trial, roughly: some seconds.
const MAX_WORK: f64 = 2e10;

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
    /// A profile in place of those paths, and its RMS delay spread in chips.
    pub(super) tdl: Option<(Tdl, f64)>,
    last_delay: usize,
    pub(super) unit_energy: bool,
    /// Those of a trial.
    pub(super) blocks: usize,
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
        let spread_chips = params.real(&DELAY_SPREAD_NS) * 1e-9 * params.real(&SAMPLE_RATE_HZ);
        let mut setup = Self {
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
            tdl: tdl_of(params, &CHANNEL).map(|tdl| (tdl, spread_chips)),
            last_delay: (params.count(&PATHS) - 1) * params.count(&PATH_SPACING),
            unit_energy: params.chosen::<ChannelModel>(&CHANNEL) == ChannelModel::UnitEnergy,
            blocks: if params.applies(&BLOCKS) { params.count(&BLOCKS) } else { 1 },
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
        if setup.tdl.is_some() {
            let delays = setup.profile().delays;
            (setup.paths, setup.last_delay) = (delays.len(), delays[delays.len() - 1]);
        }
        setup.check_block(params)?;
        if let Some(coding) = setup.coding(params)? {
            setup.noise_variance /= coding.rate();
            setup.regulariser /= coding.rate();
        }
        match setup.study {
            Study::Ber => setup.check_size()?,
            Study::Complexity => setup.check_counted()?,
        }
        Ok(setup)
    }

    /// The code, if there is one. A user's codewords lie on all of its streams and blocks.
    pub(super) fn coding(&self, params: &Params) -> Result<Option<Coding>, Invalid> {
        let users = vec![(self.blocks * self.tx * self.slots(), self.modulation); self.users];
        Coding::read(params, &users, ["a user's part of a trial", "`blocks`"])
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
        if self.last_delay >= chips && self.tdl.is_some() {
            let cause = format!(
                "the channel is longer than the block: at this `delay_spread_ns` and `sample_rate_hz` its last delay is {} chips, which must be below `fft_size` = {chips}",
                self.last_delay
            );
            return Err(Invalid::new(cause).at(&DELAY_SPREAD_NS).at(&SAMPLE_RATE_HZ).at(&FFT_SIZE));
        } else if self.last_delay >= chips {
            let cause = format!(
                "the channel is longer than the block: its last delay, (`paths` − 1) × \
                 `path_spacing` = {} chips, must be below `fft_size` = {chips}",
                self.last_delay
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
        let work = self.blocks as f64
            * tx
            * (chips * (stages * stage + echoes) + f64::from(solves) * paths.powi(3));
        if work > MAX_WORK {
            let cause = format!(
                "one trial would take about {work:.0e} operations; the limit is {MAX_WORK:e}. \
                 Lower `stages`, `fft_size`, `users`, `paths` or the antenna counts"
            );
            return Err(Invalid::new(cause).at(&STAGES).at(&FFT_SIZE).at(&TX_ANTENNAS));
        }
        Ok(())
    }

    pub(super) fn blocks_interfere(&self) -> bool {
        self.last_delay > self.prefix
    }

    /// Only the delays' ratio to a chip matters, so a chip lasts one second.
    pub(super) fn profile(&self) -> Taps {
        match self.tdl {
            Some((tdl, spread_chips)) => tdl.profile(spread_chips),
            None => Profile::exponential(self.paths, self.path_spacing as f64, self.path_decay_db),
        }
        .sampled(1.0)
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
