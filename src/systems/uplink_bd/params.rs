//! The keys, and their checked values at one point.

mod keys;

pub(super) use keys::*;

use std::ops::Range;

use crate::engine::{Choice, Invalid, Param, Params, Value};
use crate::math::special::from_db;
use crate::phy::channel::measured::ChannelSet;
use crate::phy::channel::winner::{Office, Propagation};
use crate::phy::modem::Modulation;
use crate::systems::channel_file;
use crate::systems::coding::Coding;
use crate::systems::common::modulation_of;

/// These bound the scratch of a simulated point; operation counts need none.
const MAX_STREAMS: usize = 512;
const MAX_CHANNEL_ENTRIES: usize = 1 << 18;
const MAX_BRANCH_ENTRIES: usize = 1 << 22;
const MAX_SYMBOLS_PER_TRIAL: usize = 100_000_000;

pub(super) struct User {
    /// Its columns of H.
    pub(super) streams: Range<usize>,
    pub(super) modulation: Modulation,
    /// Its entry of `user_detectors`.
    pub(super) detection: Option<Detection>,
}

impl User {
    pub(super) fn bits(&self) -> u64 {
        self.streams.len() as u64 * u64::from(self.modulation.bits())
    }
}

pub(super) enum ChannelSource {
    Rayleigh,
    Winner(Office),
    Measured(ChannelSet),
}

pub(super) struct Setup {
    pub(super) channel: ChannelSource,
    pub(super) users: Vec<User>,
    pub(super) rx_antennas: usize,
    pub(super) per_user: bool,
    pub(super) subcarriers: usize,
    pub(super) ofdm_symbols: usize,
    pub(super) branches: usize,
    pub(super) route: Route,
    pub(super) vectors_per_channel: f64,
    pub(super) coding: Option<Coding>,
    /// Of the point that it was read from.
    pub(super) noise_variance: f64,
}

/// A list with an entry per user, or `common` for all if it is empty.
fn per_user<T: Clone>(
    params: &Params,
    param: &Param,
    entry: impl Fn(&Value) -> Option<T>,
    common: T,
) -> Result<Vec<T>, Invalid> {
    match (params.list(param, entry), params.count(&USERS)) {
        (list, users) if list.is_empty() || !params.applies(param) => Ok(vec![common; users]),
        (list, users) if list.len() == users => Ok(list),
        (list, users) => Err(Invalid::new(format!(
            "`{}` has {} entries, but there are {users} `users`",
            param.name,
            list.len()
        ))
        .at(param)),
    }
}

fn read_users(params: &Params) -> Result<Vec<User>, Invalid> {
    let antennas = per_user(
        params,
        &USER_ANTENNAS,
        |value| Some(value.as_integer()? as usize),
        params.count(&TX_ANTENNAS),
    )?;
    let modulations = per_user(
        params,
        &USER_MODULATIONS,
        |value| Modulation::from_name(value.as_text()?),
        modulation_of(params),
    )?;
    let detectors = per_user(
        params,
        &USER_DETECTORS,
        |value| Detection::named(value.as_text()?).map(Some),
        None,
    )?;
    let mut next_stream = 0;
    let user = |((antennas, modulation), detection)| {
        next_stream += antennas;
        User { streams: next_stream - antennas..next_stream, modulation, detection }
    };
    Ok(antennas.into_iter().zip(modulations).zip(detectors).map(user).collect())
}

fn read_office(params: &Params) -> Office {
    Office {
        arrays: params.count(&ARRAYS),
        power_control: params.chosen(&POWER_CONTROL),
        propagation: match params.chosen(&PROPAGATION) {
            Sight::Los => Some(Propagation::LineOfSight),
            Sight::Nlos => Some(Propagation::CorridorToRoom),
            Sight::Floor => None,
        },
        wall_loss_db: params.real(&WALL_LOSS_DB),
        spacing_wavelengths: params.real(&SPACING),
        subcarrier_spacing_hz: params.real(&SUBCARRIER_SPACING_HZ),
    }
}

impl Setup {
    pub(super) fn read(params: &Params) -> Result<Self, Invalid> {
        let mut setup = Self {
            channel: match params.chosen(&CHANNEL) {
                ChannelModel::Winner => ChannelSource::Winner(read_office(params)),
                // The file is fitted below, once the sizes are known.
                ChannelModel::Rayleigh | ChannelModel::File => ChannelSource::Rayleigh,
            },
            users: read_users(params)?,
            rx_antennas: params.count(&RX_ANTENNAS),
            per_user: params.flag(&PER_USER),
            subcarriers: params.count(&SUBCARRIERS),
            ofdm_symbols: params.count(&OFDM_SYMBOLS),
            branches: if params.applies(&BRANCHES) { params.count(&BRANCHES) } else { 1 },
            route: params.chosen(&ALGORITHM),
            vectors_per_channel: params.integer(&VECTORS_PER_CHANNEL) as f64,
            coding: None,
            noise_variance: 0.0,
        };
        let (tx, rx) = (setup.streams(), setup.rx_antennas);
        if rx == 0 {
            setup.rx_antennas = tx;
        } else if rx < tx && params.applies(&RX_ANTENNAS) {
            return Err(about_sizes(format!(
                "`rx_antennas` must be at least the {tx} transmit antennas of all users, not {rx}"
            )));
        }
        if params.chosen::<Study>(&STUDY) == Study::Ber {
            if let Some(measured) = channel_file::read(params, &CHANNEL, [setup.rx_antennas, tx])? {
                setup.channel = ChannelSource::Measured(measured);
            }
            setup.check_simulation()?;
            let vectors = setup.subcarriers * setup.ofdm_symbols;
            let users =
                setup.users.iter().map(|user| (vectors * user.streams.len(), user.modulation));
            let words = ["a user's part of a trial", "`subcarriers` or `ofdm_symbols`"];
            setup.coding = Coding::read(params, &Vec::from_iter(users), words)?;
        }
        setup.noise_variance = setup.noise_variance_at(params);
        Ok(setup)
    }

    fn check_simulation(&self) -> Result<(), Invalid> {
        let (tx, rx) = (self.streams(), self.rx_antennas);
        match self.channel {
            _ if tx > MAX_STREAMS => Err(about_sizes(format!(
                "the users have {tx} antennas in all; the limit is {MAX_STREAMS}"
            ))),
            _ if tx * rx > MAX_CHANNEL_ENTRIES => Err(about_sizes(format!(
                "a {rx}×{tx} channel is over the limit of {MAX_CHANNEL_ENTRIES} entries"
            ))),
            _ if self.branches.min(tx) * tx * tx > MAX_BRANCH_ENTRIES => {
                Err(Invalid::new(format!(
                    "with {tx} transmit antennas the limit of `branches` is {}",
                    MAX_BRANCH_ENTRIES / (tx * tx)
                ))
                .at(&BRANCHES))
            }
            _ if self.subcarriers * self.ofdm_symbols * tx > MAX_SYMBOLS_PER_TRIAL => {
                let cause = format!(
                    "a trial would send over {MAX_SYMBOLS_PER_TRIAL} symbols, which is the limit; raise `trials` instead"
                );
                Err(Invalid::new(cause).at(&SUBCARRIERS).at(&OFDM_SYMBOLS))
            }
            ChannelSource::Winner(Office { arrays, .. }) if !rx.is_multiple_of(arrays) => {
                Err(Invalid::new(format!(
                    "`arrays` must divide the {rx} receive antennas, and {arrays} does not"
                ))
                .at(&ARRAYS)
                .at(&RX_ANTENNAS))
            }
            _ => Ok(()),
        }
    }

    /// Nt.
    pub(super) fn streams(&self) -> usize {
        self.users.last().map_or(0, |user| user.streams.end)
    }

    /// Of each stream.
    pub(super) fn modulations(&self) -> Vec<Modulation> {
        self.users.iter().flat_map(|user| user.streams.clone().map(|_| user.modulation)).collect()
    }

    pub(super) fn user_streams(&self) -> Vec<Range<usize>> {
        self.users.iter().map(|user| user.streams.clone()).collect()
    }

    pub(super) fn bits_per_vector(&self) -> u64 {
        self.users.iter().map(User::bits).sum()
    }

    /// σ² = Nt/(N·SNR) at the point of `params`, with N the mean information bits per symbol.
    pub(super) fn noise_variance_at(&self, params: &Params) -> f64 {
        (self.streams() as f64).powi(2)
            / (self.coding.as_ref().map_or(1.0, Coding::rate)
                * self.bits_per_vector() as f64
                * from_db(params.real(&SNR_DB)))
    }
}

fn about_sizes(cause: String) -> Invalid {
    Invalid::new(cause).at(&RX_ANTENNAS).at(&USER_ANTENNAS).at(&TX_ANTENNAS).at(&USERS)
}
