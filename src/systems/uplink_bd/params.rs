//! The parameters of `uplink-bd`.

use std::ops::Range;

use crate::engine::{Choice, Invalid, Need, Param, Params, Value, choices, is};
use crate::math::special::from_db;
use crate::phy::channel::measured::ChannelSet;
use crate::phy::channel::winner::{Office, PowerControl, Propagation};
use crate::phy::modem::Modulation;
use crate::systems::channel_file;
use crate::systems::common::{modulation_of, modulation_param};

const MAX_USERS: usize = 1024;
/// These bound the scratch of a simulated point; operation counts need none.
const MAX_STREAMS: usize = 512;
const MAX_CHANNEL_ENTRIES: usize = 1 << 18;
const MAX_BRANCH_ENTRIES: usize = 1 << 22;
const MAX_SYMBOLS_PER_TRIAL: usize = 100_000_000;

choices! {
    pub(super) enum Study { Ber = "ber", Complexity = "complexity", Channel = "channel" }
}
choices! {
    enum ChannelModel { Winner = "winner-a1", Rayleigh = "rayleigh", File = "file" }
}
choices! {
    /// A detector of one block, which may be the whole system.
    pub(super) enum Detection {
        Zf = "zf",
        Mmse = "mmse",
        Sic = "sic",
        MbSic = "mb-sic",
        MmseUnbiased = "mmse-unbiased",
        SicUnbiased = "sic-unbiased",
        MbSicUnbiased = "mb-sic-unbiased",
        VBlast = "vblast",
        Ml = "ml",
    }
}
choices! {
    /// Whose operations are counted.
    pub(super) enum Route { Literal = "literal", Fast = "fast" }
}
choices! {
    enum Sight { Floor = "floor", Los = "los", Nlos = "nlos" }
}
choices!(impl PowerControl { User = "user", Link = "link", None = "none" });

const SIMULATED: Need = is!(STUDY: Study::Ber);
const SIZED: Need = is!(STUDY: Study::Ber, Study::Complexity);
const COUNTED: Need = is!(STUDY: Study::Complexity);
const IN_OFFICE: Need = is!(CHANNEL: ChannelModel::Winner);

pub(super) const STUDY: Param = Study::Ber
    .default_of("study", "Error rates, FLOP counts, or the calibration of the WINNER II generator");
const CHANNEL: Param = ChannelModel::Winner.default_of(
    "channel",
    "The indoor office, or for each subcarrier new entries CN(0, 1) or a matrix of channel_file",
)
.axis("Channel", "")
.when(&[SIMULATED]);
const SNR_DB: Param = Param::decibels("snr_db", 10.0, "SNR per bit", "The paper's SNR per bit")
    .shares_trials()
    .when(&[SIMULATED]);
const USERS: Param =
    Param::integer("users", 4, 1..=MAX_USERS as i64, "Users K").axis("Users", "").when(&[SIZED]);
const TX_ANTENNAS: Param = Param::integer("tx_antennas", 8, 1..=4096, "Antennas of each user")
    .axis("Antennas per user", "")
    .when(&[SIZED, Need::Unset(USER_ANTENNAS.name)]);
const RX_ANTENNAS: Param = Param::integer(
    "rx_antennas",
    64,
    0..=65_536,
    "Receive antennas Nr, at least the Nt of all users; 0 means Nt",
)
.axis("Rx antennas", "")
.when(&[SIZED]);
const USER_ANTENNAS: Param =
    Param::integer("user_antennas", 1, 1..=4096, "Antennas user by user, in place of tx_antennas")
        .list("[]", MAX_USERS)
        .when(&[SIZED]);
const USER_MODULATIONS: Param = Param::choice(
    "user_modulations",
    "",
    Modulation::NAMES,
    "Modulations user by user, in place of modulation",
)
.list("[]", MAX_USERS)
.when(&[SIMULATED]);
pub(super) const USER_DETECTORS: Param = Param::choice(
    "user_detectors",
    "",
    Detection::NAMES,
    "The detectors of bd-mixed, user by user",
)
.list("[]", MAX_USERS)
.when(&[SIMULATED]);
const PER_USER: Param =
    Param::flag("per_user", false, "Also report each user's BER").when(&[SIMULATED]);
const SUBCARRIERS: Param = Param::integer("subcarriers", 64, 1..=1_000_000, "Subcarriers per drop")
    .axis("Subcarriers", "")
    .when(&[SIMULATED]);
const OFDM_SYMBOLS: Param =
    Param::integer("ofdm_symbols", 10, 1..=1_000_000, "Vectors sent on each subcarrier of a drop")
        .when(&[SIMULATED]);
pub(super) const BRANCHES: Param = Param::integer(
    "branches",
    8,
    1..=65_536,
    "Orders L that mb-sic tries, cut to the streams of a block",
)
.axis("Branches", "")
.read_by_all_when(is!(USER_DETECTORS: Detection::MbSic, Detection::MbSicUnbiased))
.when(&[SIZED]);
const ALGORITHM: Param = Route::Literal
    .default_of("algorithm", "Count the paper's formulas, or the Gram and Cholesky route")
    .axis("Algorithm", "")
    .when(&[COUNTED]);
const VECTORS_PER_CHANNEL: Param = Param::integer(
    "vectors_per_channel",
    1,
    1..=1_000_000_000_000,
    "Vectors that share the work on one channel",
)
.axis("Vectors per channel", "")
.when(&[COUNTED]);
const ARRAYS: Param =
    Param::integer("arrays", 4, 1..=65_536, "Receive arrays R, which must divide Nr")
        .axis("Arrays", "")
        .when(&[IN_OFFICE]);
const POWER_CONTROL: Param = PowerControl::User
    .default_of(
        "power_control",
        "Unit mean power for each user, for each link, or only over the drop",
    )
    .axis("Power control", "")
    .when(&[IN_OFFICE]);
const PROPAGATION: Param = Sight::Floor
    .default_of("propagation", "By the floor plan, or forced on every link")
    .axis("Propagation", "")
    .when(&[IN_OFFICE]);
const WALL_LOSS_DB: Param = Param::real(
    "wall_loss_db",
    5.0,
    0.0..=300.0,
    "Loss per wall after the first; 5 for light walls, 12 for heavy",
)
.axis("Wall loss", "dB")
.when(&[
    is!(PROPAGATION: Sight::Floor, Sight::Nlos),
    is!(POWER_CONTROL: PowerControl::User, PowerControl::None),
]);
const SPACING: Param =
    Param::real("spacing_wavelengths", 0.5, 0.0..=1e6, "Element spacing at both ends")
        .above_min()
        .axis("Element spacing", "wavelengths")
        .when(&[IN_OFFICE]);
const SUBCARRIER_SPACING_HZ: Param =
    Param::real("subcarrier_spacing_hz", 312_500.0, 0.0..=1e12, "Subcarrier spacing")
        .above_min()
        .axis("Subcarrier spacing", "Hz")
        .when(&[IN_OFFICE]);

pub(super) const ALL: &[Param] = &[
    STUDY,
    CHANNEL,
    channel_file::FILE,
    channel_file::NORMALISATION,
    channel_file::ORDER,
    channel_file::SKIP_EMPTY,
    SNR_DB,
    USERS,
    TX_ANTENNAS,
    RX_ANTENNAS,
    modulation_param(Modulation::Qpsk).when(&[SIMULATED, Need::Unset(USER_MODULATIONS.name)]),
    USER_ANTENNAS,
    USER_MODULATIONS,
    USER_DETECTORS,
    PER_USER,
    SUBCARRIERS,
    OFDM_SYMBOLS,
    BRANCHES,
    ALGORITHM,
    VECTORS_PER_CHANNEL,
    ARRAYS,
    POWER_CONTROL,
    PROPAGATION,
    WALL_LOSS_DB,
    SPACING,
    SUBCARRIER_SPACING_HZ,
];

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
            noise_variance: 0.0,
        };
        setup.noise_variance = setup.noise_variance_at(params);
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
        }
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

    /// σ² = Nt/(N·SNR) at the point of `params`, with N the mean bits per symbol.
    pub(super) fn noise_variance_at(&self, params: &Params) -> f64 {
        (self.streams() as f64).powi(2)
            / (self.bits_per_vector() as f64 * from_db(params.real(&SNR_DB)))
    }
}

fn about_sizes(cause: String) -> Invalid {
    Invalid::new(cause).at(&RX_ANTENNAS).at(&USER_ANTENNAS).at(&TX_ANTENNAS).at(&USERS)
}
