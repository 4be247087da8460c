//! The keys.

use crate::engine::{Need, Param, choices, is};
use crate::phy::modem::Modulation;
use crate::systems::coding;
use crate::systems::common::{ON_TDL, modulation_param};
use crate::systems::fbmc::frame::Spreading;

const MAX_FFT: i64 = 1 << 16;

choices! {
    pub(crate) enum Study { Ber = "ber", Sir = "sir", Orthogonality = "orthogonality", Psd = "psd", Complexity = "complexity" }
}
choices! {
    pub(crate) enum Mimo { Single = "1x1", Alamouti = "2x1-alamouti", ZeroForcing = "2x2-zf", MaximumLikelihood = "2x2-ml" }
}
choices! {
    pub(super) enum Equalising { After = "after", Before = "before" }
}
choices! {
    pub(super) enum Prototype { Phydyas = "phydyas", Hermite = "hermite", Iota = "iota", Rrc = "rrc", Custom = "custom" }
}
choices! {
    pub(super) enum ChannelModel { Awgn = "awgn", Flat = "flat", TwoTap = "two-tap", PedestrianA = "pedestrian-a", VehicularA = "vehicular-a", TdlA = "tdl-a", TdlB = "tdl-b", TdlC = "tdl-c", TdlD = "tdl-d", TdlE = "tdl-e" }
}
choices! {
    pub(super) enum DrivenCodes { All = "all", First = "first" }
}
choices!(impl Spreading { Frequency = "frequency", Time = "time" });

const DECIDED: Need = is!(STUDY: Study::Ber);
const SIMULATED: Need = is!(STUDY: Study::Ber, Study::Sir);
const IN_BLOCKS: Need = is!(STUDY: Study::Orthogonality);
const WHOLE_FRAME: Need = is!(STUDY: Study::Ber, Study::Sir, Study::Psd, Study::Complexity);
const SPECTRAL: Need = is!(STUDY: Study::Psd);
const CUSTOM: Need = Need::Is("filter", &[Prototype::Custom.name()]);
const FADES: Need = is!(CHANNEL: ChannelModel::Flat, ChannelModel::TwoTap, ChannelModel::PedestrianA, ChannelModel::VehicularA, ChannelModel::TdlA, ChannelModel::TdlB, ChannelModel::TdlC, ChannelModel::TdlD, ChannelModel::TdlE);
const SELECTIVE: Need = is!(CHANNEL: ChannelModel::TwoTap, ChannelModel::PedestrianA, ChannelModel::VehicularA, ChannelModel::TdlA, ChannelModel::TdlB, ChannelModel::TdlC, ChannelModel::TdlD, ChannelModel::TdlE);
const MOVES: Need = Need::Above(VELOCITY_KMH.name, 0.0);

pub(crate) const STUDY: Param =
    Study::Ber.default_of("study", "What to measure; the last three are exact").axis("Study", "");
pub(crate) const SNR_DB: Param =
    Param::decibels("snr_db", 20.0, "Es/N0", "Es/N0 per receive antenna")
        .shares_trials()
        .when(&[DECIDED]);
pub(crate) const MIMO: Param = Mimo::Alamouti
    .default_of("mimo", "Transmit × receive antennas, and the detector")
    .axis("Antennas", "")
    .when(&[DECIDED]);
pub(crate) const EQUALIZER: Param = Equalising::After.default_of(
    "equalizer",
    "Equalise each symbol after despreading, or each position before it (`1x1` and `2x2-zf` only)",
)
.axis("Equaliser", "")
.when(&[DECIDED, FADES]);
pub(crate) const SPREADING: Param = Spreading::Frequency
    .default_of("spreading", "The axis that codes run along")
    .axis("Spreading", "")
    .read_by_all_when(IN_BLOCKS);
pub(crate) const SPREADING_LENGTH: Param = Param::integer(
    "spreading_length",
    32,
    2..=MAX_FFT,
    "Code length L: a power of two that divides the spread axis",
)
.axis("Spreading length", "")
.read_by_all_when(IN_BLOCKS);
pub(crate) const GUARD: Param =
    Param::integer("guard", 1, 0..=MAX_FFT, "Empty subcarriers or slots between blocks")
        .axis("Guard", "")
        .read_by_all_when(IN_BLOCKS);
pub(crate) const SUBCARRIERS: Param = Param::integer(
    "subcarriers",
    512,
    1..=MAX_FFT,
    "Used subcarriers M; with their guards they must fit the FFT",
)
.axis("Subcarriers", "")
.when(&[Need::Any(&[WHOLE_FRAME, is!(SPREADING: Spreading::Time)])]);
pub(crate) const SYMBOLS: Param =
    Param::integer("symbols", 32, 4..=1 << 20, "Used half-symbol slots N, a multiple of 4")
        .axis("Slots", "")
        .when(&[Need::Any(&[WHOLE_FRAME, is!(SPREADING: Spreading::Frequency)])]);
pub(crate) const FILTER: Param = Prototype::Phydyas
    .default_of(
        "filter",
        "Prototype filter; giving coefficients or taps makes `custom` the default",
    )
    .axis("Filter", "")
    .implied(Prototype::Custom.name(), &[FILTER_COEFFICIENTS.name, FILTER_TAPS.name])
    .when(&[is!(STUDY: Study::Ber, Study::Sir, Study::Orthogonality, Study::Psd)]);
pub(crate) const FILTER_COEFFICIENTS: Param = Param::real(
    "filter_coefficients",
    0.0,
    -1e30..=1e30,
    "The `custom` filter as H_0, H_1, … of H_0 + 2 Σ H_i cos(2πit/K)",
)
.list("[]", 256)
.when(&[CUSTOM]);
pub(crate) const FILTER_TAPS: Param = Param::real(
    "filter_taps",
    0.0,
    -1e30..=1e30,
    "The `custom` filter as KF taps, or as KF − 1 that follow a zero",
)
.list("[]", 8 * MAX_FFT as usize)
.when(&[CUSTOM]);
pub(crate) const OVERLAP: Param =
    Param::integer("overlap", 4, 2..=8, "Prototype length K, in FFT lengths").axis("Overlap", "");
pub(crate) const FFT_SIZE: Param =
    Param::integer("fft_size", 1024, 4..=MAX_FFT, "FFT size F, a multiple of 4")
        .axis("FFT size", "");
pub(crate) const CP_SAMPLES: Param =
    Param::integer("cp_samples", 72, 0..=MAX_FFT, "Cyclic prefix, at most the FFT size")
        .axis("Cyclic prefix", "samples");
pub(crate) const SUBCARRIER_SPACING_HZ: Param = Param::real(
    "subcarrier_spacing_hz",
    15e3,
    1e-6..=1e12,
    "Subcarrier spacing; the sample rate is F times this",
)
.axis("Subcarrier spacing", "Hz")
.when(&[Need::Any(&[SELECTIVE, MOVES])]);
pub(crate) const CHANNEL: Param = ChannelModel::PedestrianA
    .default_of(
        "channel",
        "Delay profile; all but `awgn` have Rayleigh taps, and tdl-d and tdl-e a line of sight too",
    )
    .axis("Channel", "")
    .when(&[SIMULATED]);
pub(crate) const DELAY_SPREAD_NS: Param =
    Param::real("delay_spread_ns", 10.0, 0.0..=1e9, "RMS delay spread")
        .axis("Delay spread", "ns")
        .when(&[Need::Any(&[is!(CHANNEL: ChannelModel::TwoTap), ON_TDL])]);
pub(crate) const VELOCITY_KMH: Param =
    Param::real("velocity_kmh", 0.0, 0.0..=1e6, "Speed of the terminal, which sets the Doppler")
        .axis("Velocity", "km/h")
        .when(&[FADES]);
pub(crate) const CARRIER_HZ: Param =
    Param::real("carrier_hz", 2.5e9, 0.0..=1e15, "Carrier frequency, which sets the Doppler")
        .above_min()
        .axis("Carrier frequency", "Hz")
        .when(&[MOVES]);
pub(crate) const NORMALIZED_FREQUENCY: Param = Param::real(
    "normalized_frequency",
    0.0,
    -1e9..=1e9,
    "Where `psd` is evaluated, in subcarriers from bin 0",
)
.axis("Frequency", "subcarriers")
.when(&[SPECTRAL]);
pub(crate) const DRIVEN_CODES: Param = DrivenCodes::All
    .default_of(
        "driven_codes",
        "The codes of each block that carry data in `psd`; the paper's Fig. 4 drives the first",
    )
    .axis("Driven codes", "")
    .when(&[SPECTRAL]);

pub(crate) const ALL: &[Param] = &[
    STUDY,
    SNR_DB,
    modulation_param(Modulation::Qam16).when(&[SIMULATED]),
    MIMO,
    EQUALIZER,
    SPREADING,
    SPREADING_LENGTH,
    GUARD,
    SUBCARRIERS,
    SYMBOLS,
    FILTER,
    FILTER_COEFFICIENTS,
    FILTER_TAPS,
    OVERLAP,
    FFT_SIZE,
    CP_SAMPLES,
    SUBCARRIER_SPACING_HZ,
    CHANNEL,
    DELAY_SPREAD_NS,
    VELOCITY_KMH,
    CARRIER_HZ,
    NORMALIZED_FREQUENCY,
    DRIVEN_CODES,
    coding::CODE.when(&[DECIDED]),
];
