//! The keys.

use crate::engine::{Choice, Need, Param, choices, is};
use crate::phy::channel::winner::PowerControl;
use crate::phy::modem::Modulation;
use crate::systems::common::modulation_param;
use crate::systems::{channel_file, coding};

const MAX_USERS: usize = 1024;

choices! {
    pub(crate) enum Study { Ber = "ber", Complexity = "complexity", Channel = "channel" }
}
choices! {
    pub(super) enum ChannelModel { Winner = "winner-a1", Rayleigh = "rayleigh", File = "file" }
}
choices! {
    /// A detector of one block, which may be the whole system.
    pub(crate) enum Detection {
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
    pub(crate) enum Route { Literal = "literal", Fast = "fast" }
}
choices! {
    pub(super) enum Sight { Floor = "floor", Los = "los", Nlos = "nlos" }
}
choices!(impl PowerControl { User = "user", Link = "link", None = "none" });

const SIMULATED: Need = is!(STUDY: Study::Ber);
const SIZED: Need = is!(STUDY: Study::Ber, Study::Complexity);
const COUNTED: Need = is!(STUDY: Study::Complexity);
const IN_OFFICE: Need = is!(CHANNEL: ChannelModel::Winner);

pub(crate) const STUDY: Param = Study::Ber
    .default_of("study", "Error rates, FLOP counts, or the calibration of the WINNER II generator");
pub(super) const CHANNEL: Param = ChannelModel::Winner.default_of(
    "channel",
    "The indoor office, or for each subcarrier new entries CN(0, 1) or a matrix of channel_file",
)
.axis("Channel", "")
.when(&[SIMULATED]);
pub(super) const SNR_DB: Param =
    Param::decibels("snr_db", 10.0, "SNR per bit", "The paper's SNR per bit")
        .shares_trials()
        .when(&[SIMULATED]);
pub(super) const USERS: Param =
    Param::integer("users", 4, 1..=MAX_USERS as i64, "Users K").axis("Users", "").when(&[SIZED]);
pub(super) const TX_ANTENNAS: Param =
    Param::integer("tx_antennas", 8, 1..=4096, "Antennas of each user")
        .axis("Antennas per user", "")
        .when(&[SIZED, Need::Unset(USER_ANTENNAS.name)]);
pub(super) const RX_ANTENNAS: Param = Param::integer(
    "rx_antennas",
    64,
    0..=65_536,
    "Receive antennas Nr, at least the Nt of all users; 0 means Nt",
)
.axis("Rx antennas", "")
.when(&[SIZED]);
pub(super) const USER_ANTENNAS: Param =
    Param::integer("user_antennas", 1, 1..=4096, "Antennas user by user, in place of tx_antennas")
        .list("[]", MAX_USERS)
        .when(&[SIZED]);
pub(super) const USER_MODULATIONS: Param = Param::choice(
    "user_modulations",
    "",
    Modulation::NAMES,
    "Modulations user by user, in place of modulation",
)
.list("[]", MAX_USERS)
.when(&[SIMULATED]);
pub(crate) const USER_DETECTORS: Param = Param::choice(
    "user_detectors",
    "",
    Detection::NAMES,
    "The detectors of bd-mixed, user by user",
)
.list("[]", MAX_USERS)
.when(&[SIMULATED]);
pub(super) const PER_USER: Param =
    Param::flag("per_user", false, "Also report each user's BER").when(&[SIMULATED]);
pub(super) const SUBCARRIERS: Param =
    Param::integer("subcarriers", 64, 1..=1_000_000, "Subcarriers per drop")
        .axis("Subcarriers", "")
        .when(&[SIMULATED]);
pub(super) const OFDM_SYMBOLS: Param =
    Param::integer("ofdm_symbols", 10, 1..=1_000_000, "Vectors sent on each subcarrier of a drop")
        .when(&[SIMULATED]);
pub(crate) const BRANCHES: Param = Param::integer(
    "branches",
    8,
    1..=65_536,
    "Orders L that mb-sic tries, cut to the streams of a block",
)
.axis("Branches", "")
.read_by_all_when(is!(USER_DETECTORS: Detection::MbSic, Detection::MbSicUnbiased))
.when(&[SIZED]);
pub(super) const ALGORITHM: Param = Route::Literal
    .default_of("algorithm", "Count the paper's formulas, or the Gram and Cholesky route")
    .axis("Algorithm", "")
    .when(&[COUNTED]);
pub(super) const VECTORS_PER_CHANNEL: Param = Param::integer(
    "vectors_per_channel",
    1,
    1..=1_000_000_000_000,
    "Vectors that share the work on one channel",
)
.axis("Vectors per channel", "")
.when(&[COUNTED]);
pub(super) const ARRAYS: Param =
    Param::integer("arrays", 4, 1..=65_536, "Receive arrays R, which must divide Nr")
        .axis("Arrays", "")
        .when(&[IN_OFFICE]);
pub(super) const POWER_CONTROL: Param = PowerControl::User
    .default_of(
        "power_control",
        "Unit mean power for each user, for each link, or only over the drop",
    )
    .axis("Power control", "")
    .when(&[IN_OFFICE]);
pub(super) const PROPAGATION: Param = Sight::Floor
    .default_of("propagation", "By the floor plan, or forced on every link")
    .axis("Propagation", "")
    .when(&[IN_OFFICE]);
pub(super) const WALL_LOSS_DB: Param = Param::real(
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
pub(super) const SPACING: Param =
    Param::real("spacing_wavelengths", 0.5, 0.0..=1e6, "Element spacing at both ends")
        .above_min()
        .axis("Element spacing", "wavelengths")
        .when(&[IN_OFFICE]);
pub(super) const SUBCARRIER_SPACING_HZ: Param =
    Param::real("subcarrier_spacing_hz", 312_500.0, 0.0..=1e12, "Subcarrier spacing")
        .above_min()
        .axis("Subcarrier spacing", "Hz")
        .when(&[IN_OFFICE]);

pub(crate) const ALL: &[Param] = &[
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
    coding::CODE.when(&[SIMULATED]),
];
