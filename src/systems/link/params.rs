//! The parameters of `link`.

use crate::engine::{Invalid, Need, Param, Params, Plan, choices, is};
use crate::math::special::from_db;
use crate::phy::channel::Fading;
use crate::phy::channel::measured::ChannelSet;
use crate::phy::modem::Modulation;
use crate::systems::channel_file;
use crate::systems::common::{modulation_of, modulation_param};

/// Keeps a trial's error counts within 32 bits.
const MAX_SYMBOLS_PER_TRIAL: usize = 100_000_000;
/// Bits per vector up to which even a search of all candidates is quick.
const QUICK_SEARCH_BITS: u64 = 20;
const DEFAULT_SNR_DB: f64 = 10.0;

choices! {
    enum ChannelModel { Awgn = "awgn", Rayleigh = "rayleigh", Rician = "rician", File = "file" }
}
choices! {
    enum Scheme { Multiplexing = "multiplexing", Alamouti = "alamouti" }
}

const FADES: Need = is!(CHANNEL: ChannelModel::Rayleigh, ChannelModel::Rician);
const CHANNEL: Param = ChannelModel::Rayleigh
    .default_of("channel", "Flat channel, new for every vector")
    .axis("Channel", "");
const K_FACTOR_DB: Param =
    Param::decibels("k_factor_db", 6.0, "K-factor", "Direct over scattered power")
        .when(&[is!(CHANNEL: ChannelModel::Rician)]);
const TX_CORRELATION: Param =
    Param::real("tx_correlation", 0.0, 0.0..=1.0, "Correlation of neighbouring transmit antennas")
        .below_max()
        .axis("Tx correlation", "")
        .when(&[FADES, Need::Above(TX_ANTENNAS.name, 1.0)]);
const RX_CORRELATION: Param =
    Param::real("rx_correlation", 0.0, 0.0..=1.0, "Correlation of neighbouring receive antennas")
        .below_max()
        .axis("Rx correlation", "")
        .when(&[FADES, Need::Above(RX_ANTENNAS.name, 1.0)]);
const CORRELATIONS: [Param; 2] = [TX_CORRELATION, RX_CORRELATION];
const TX_ANTENNAS: Param =
    Param::integer("tx_antennas", 1, 1..=256, "Transmit antennas, Nt").axis("Tx antennas", "");
const RX_ANTENNAS: Param =
    Param::integer("rx_antennas", 1, 1..=1024, "Receive antennas, Nr").axis("Rx antennas", "");
const SCHEME: Param = Scheme::Multiplexing
    .default_of("scheme", "Nt independent streams, or Alamouti's code on two antennas")
    .axis("Scheme", "");
const SNR_DB: Param = Param::decibels(
    "snr_db",
    DEFAULT_SNR_DB,
    "SNR",
    "Transmit energy per vector over N0; 10 if neither this nor ebn0_db is set",
)
.unset();
const EBN0_DB: Param =
    Param::decibels("ebn0_db", 0.0, "Eb/N0", "Transmit energy per bit over N0, in place of snr_db")
        .unset();
pub(super) const VECTORS: Param =
    Param::integer("vectors", 1000, 1..=MAX_SYMBOLS_PER_TRIAL as i64, "Channel uses per trial");

pub(super) const ALL: &[Param] = &[
    modulation_param(Modulation::Qpsk),
    CHANNEL,
    channel_file::FILE,
    channel_file::NORMALISATION,
    channel_file::ORDER,
    channel_file::SKIP_EMPTY,
    K_FACTOR_DB,
    TX_CORRELATION,
    RX_CORRELATION,
    TX_ANTENNAS,
    RX_ANTENNAS,
    SCHEME,
    SNR_DB,
    EBN0_DB,
    VECTORS,
];

#[derive(Clone)]
pub(super) struct Setup {
    pub(super) modulation: Modulation,
    pub(super) fading: Fading,
    /// Takes the place of `fading`, which then is white.
    pub(super) measured: Option<ChannelSet>,
    pub(super) tx_antennas: usize,
    pub(super) alamouti: bool,
    pub(super) vectors: usize,
    /// 1/N0.
    snr: f64,
}

impl Setup {
    pub(super) fn read(params: &Params) -> Result<Self, Invalid> {
        let k_factor = match params.chosen(&CHANNEL) {
            ChannelModel::Awgn => f64::INFINITY,
            ChannelModel::Rician => from_db(params.real(&K_FACTOR_DB)),
            ChannelModel::Rayleigh | ChannelModel::File => 0.0,
        };
        let size = [RX_ANTENNAS, TX_ANTENNAS].map(|key| params.count(&key));
        let measured = channel_file::read(params, &CHANNEL, size)?;
        let [tx_correlation, rx_correlation] =
            CORRELATIONS.map(|key| if measured.is_some() { 0.0 } else { params.real(&key) });
        let mut setup = Self {
            modulation: modulation_of(params),
            fading: Fading {
                rx_antennas: params.count(&RX_ANTENNAS),
                k_factor,
                tx_correlation,
                rx_correlation,
            },
            measured,
            tx_antennas: params.count(&TX_ANTENNAS),
            alamouti: match params.chosen(&SCHEME) {
                Scheme::Multiplexing => false,
                Scheme::Alamouti => true,
            },
            vectors: params.count(&VECTORS),
            snr: from_db(DEFAULT_SNR_DB),
        };
        match (params.is_given(&SNR_DB), params.is_given(&EBN0_DB)) {
            (true, true) => {
                return Err(
                    Invalid::new("`snr_db` and `ebn0_db` are both set; keep one").at(&SNR_DB)
                );
            }
            (true, false) => setup.snr = from_db(params.real(&SNR_DB)),
            (false, true) => {
                setup.snr = from_db(params.real(&EBN0_DB)) * setup.bits_per_vector() as f64
            }
            (false, false) => {}
        }
        setup.check().map(|()| setup)
    }

    fn check(&self) -> Result<(), Invalid> {
        if self.alamouti && self.tx_antennas != 2 {
            Err(Invalid::new(format!("alamouti needs `tx_antennas` = 2, not {}", self.tx_antennas))
                .at(&TX_ANTENNAS)
                .at(&SCHEME))
        } else if self.alamouti && self.vectors % 2 == 1 {
            Err(Invalid::new(format!(
                "alamouti sends pairs, so `vectors` must be even, not {}",
                self.vectors
            ))
            .at(&VECTORS))
        } else if self.streams() > 1 && self.fading.is_awgn() {
            let cause = "the awgn channel has rank one, so multiplexing needs `tx_antennas` = 1; use a fading channel or alamouti";
            Err(Invalid::new(cause).at(&TX_ANTENNAS))
        } else if self.vectors * self.streams() > MAX_SYMBOLS_PER_TRIAL {
            let cause = format!(
                "`vectors` × `tx_antennas` is over the limit of {MAX_SYMBOLS_PER_TRIAL}; raise `trials` instead"
            );
            Err(Invalid::new(cause).at(&VECTORS))
        } else {
            Ok(())
        }
    }

    pub(super) fn warn(&self, plan: &mut Plan, params: &Params) {
        let size = [self.fading.rx_antennas, self.tx_antennas];
        channel_file::warn(plan, params, self.measured.is_some(), size);
        if self.measured.is_some() && self.bits_per_vector() > QUICK_SEARCH_BITS {
            plan.warn("if the file has matrices of low rank, `ml` can take seconds or more per vector; --methods leaves it out");
        }
    }

    /// Symbols per channel use.
    pub(super) fn streams(&self) -> usize {
        if self.alamouti { 1 } else { self.tx_antennas }
    }

    pub(super) fn bits_per_vector(&self) -> u64 {
        self.streams() as u64 * u64::from(self.modulation.bits())
    }

    /// Nt·N0: the noise of √Nt·y = Hx + √Nt·n, the form in which the link is simulated.
    pub(super) fn scaled_noise_variance(&self) -> f64 {
        self.tx_antennas as f64 / self.snr
    }

    /// Whether `f32` rounding in HᴴH stays far below both the noise and the signal.
    /// A file's matrices may have any scale and condition.
    pub(super) fn suits_single_precision(&self) -> bool {
        let is_moderate = (1e-3..=1e4).contains(&(self.snr * self.fading.rx_antennas as f64));
        is_moderate && self.measured.is_none() || self.streams() == 1
    }
}
