//! The parameters.

use crate::engine::Param;
use crate::systems::modulation_param;

const MAX_FFT: i64 = 1 << 16;

pub(super) const STUDY: Param = Param::choice(
    "study",
    "ber",
    &["ber", "sir", "orthogonality", "psd", "complexity"],
    "What to measure; the last three are exact",
)
.axis("Study", "");
pub(super) const SNR_DB: Param =
    Param::decibels("snr_db", 20.0, "Es/N0", "Es/N0 per receive antenna").shares_trials();
pub(super) const MIMO: Param = Param::choice(
    "mimo",
    "2x1-alamouti",
    &["1x1", "2x1-alamouti", "2x2-zf", "2x2-ml"],
    "Transmit × receive antennas, and the detector",
)
.axis("Antennas", "");
pub(super) const EQUALIZER: Param = Param::choice(
    "equalizer",
    "after",
    &["after", "before"],
    "Equalise each symbol after despreading, or each position before it (`1x1` and `2x2-zf` only)",
)
.axis("Equaliser", "");
pub(super) const SPREADING: Param = Param::choice(
    "spreading",
    "frequency",
    &["frequency", "time"],
    "The axis that codes run along",
)
.axis("Spreading", "");
pub(super) const SPREADING_LENGTH: Param = Param::integer(
    "spreading_length",
    32,
    2..=MAX_FFT,
    "Code length L: a power of two that divides the spread axis",
)
.axis("Spreading length", "");
pub(super) const GUARD: Param =
    Param::integer("guard", 1, 0..=MAX_FFT, "Empty subcarriers or slots between blocks")
        .axis("Guard", "");
pub(super) const SUBCARRIERS: Param = Param::integer(
    "subcarriers",
    512,
    1..=MAX_FFT,
    "Used subcarriers M; with their guards they must fit the FFT",
)
.axis("Subcarriers", "");
pub(super) const SYMBOLS: Param =
    Param::integer("symbols", 32, 4..=1 << 20, "Used half-symbol slots N, a multiple of 4")
        .axis("Slots", "");
pub(super) const FILTER: Param = Param::choice(
    "filter",
    "phydyas",
    &["phydyas", "hermite", "iota", "rrc", "custom"],
    "Prototype filter; giving coefficients or taps makes `custom` the default",
)
.axis("Filter", "");
pub(super) const FILTER_COEFFICIENTS: Param = Param::real(
    "filter_coefficients",
    0.0,
    -1e30..=1e30,
    "The `custom` filter as H_0, H_1, … of H_0 + 2 Σ H_i cos(2πit/K)",
)
.list("[]", 256);
pub(super) const FILTER_TAPS: Param = Param::real(
    "filter_taps",
    0.0,
    -1e30..=1e30,
    "The `custom` filter as KF taps, or as KF − 1 that follow a zero",
)
.list("[]", 8 * MAX_FFT as usize);
pub(super) const OVERLAP: Param =
    Param::integer("overlap", 4, 2..=8, "Prototype length K, in FFT lengths").axis("Overlap", "");
pub(super) const FFT_SIZE: Param =
    Param::integer("fft_size", 1024, 4..=MAX_FFT, "FFT size F, a multiple of 4")
        .axis("FFT size", "");
pub(super) const CP_SAMPLES: Param =
    Param::integer("cp_samples", 72, 0..=MAX_FFT, "Prefix of `cp-ofdm`, at most the FFT size")
        .axis("Cyclic prefix", "samples");
pub(super) const SUBCARRIER_SPACING_HZ: Param = Param::real(
    "subcarrier_spacing_hz",
    15e3,
    1e-6..=1e12,
    "Subcarrier spacing; the sample rate is F times this",
)
.axis("Subcarrier spacing", "Hz");
pub(super) const CHANNEL: Param = Param::choice(
    "channel",
    "pedestrian-a",
    &["awgn", "flat", "two-tap", "pedestrian-a", "vehicular-a"],
    "Delay profile; all but `awgn` have Rayleigh taps",
)
.axis("Channel", "");
pub(super) const DELAY_SPREAD_NS: Param =
    Param::real("delay_spread_ns", 10.0, 0.0..=1e9, "RMS delay spread of `two-tap`")
        .axis("Delay spread", "ns");
pub(super) const VELOCITY_KMH: Param =
    Param::real("velocity_kmh", 0.0, 0.0..=1e6, "Speed of the terminal, which sets the Doppler")
        .axis("Velocity", "km/h");
pub(super) const CARRIER_HZ: Param =
    Param::real("carrier_hz", 2.5e9, 0.0..=1e15, "Carrier frequency, which sets the Doppler")
        .above_min()
        .axis("Carrier frequency", "Hz");
pub(super) const NORMALIZED_FREQUENCY: Param = Param::real(
    "normalized_frequency",
    0.0,
    -1e9..=1e9,
    "Where `psd` is evaluated, in subcarriers from bin 0",
)
.axis("Frequency", "subcarriers");
pub(super) const DRIVEN_CODES: Param = Param::choice(
    "driven_codes",
    "all",
    &["all", "first"],
    "The codes of each block that carry data in `psd`; the paper's Fig. 4 drives the first",
)
.axis("Driven codes", "");

pub(super) const ALL: &[Param] = &[
    STUDY,
    SNR_DB,
    modulation_param("16qam"),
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
];
