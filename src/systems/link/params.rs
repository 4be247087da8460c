//! The parameters of `link`.

use crate::engine::{Invalid, Need, Param, Params, Plan, choices, is};
use crate::math::special::from_db;
use crate::phy::bits::Demapping;
use crate::phy::channel::Fading;
use crate::phy::channel::measured::ChannelSet;
use crate::phy::modem::Modulation;
use crate::systems::channel_file;
use crate::systems::coding::{self, CODED, Framing, UNCODED};
use crate::systems::common::{self, EBN0_DB, SNR_DB, modulation_of, modulation_param};

/// Keeps a trial's error counts within 32 bits.
const MAX_SYMBOLS_PER_TRIAL: usize = 100_000_000;
/// Bits per vector up to which even a search of all candidates is quick.
const QUICK_SEARCH_BITS: u64 = 20;

choices! {
    enum ChannelModel { Awgn = "awgn", Rayleigh = "rayleigh", Rician = "rician", File = "file" }
}
choices! {
    enum Scheme { Multiplexing = "multiplexing", Alamouti = "alamouti" }
}

const FADES: Need = is!(CHANNEL: ChannelModel::Rayleigh, ChannelModel::Rician);
const CHANNEL: Param = ChannelModel::Rayleigh
    .default_of("channel", "Flat channel, new for every vector unless `coherence` holds it")
    .axis("Channel", "");
const K_FACTOR_DB: Param =
    Param::decibels("k_factor_db", 6.0, "K-factor", "Direct over scattered power")
        .when(&[is!(CHANNEL: ChannelModel::Rician)]);
const TX_CORRELATION: Param =
    common::TX_CORRELATION.when(&[FADES, Need::Above(TX_ANTENNAS.name, 1.0)]);
const RX_CORRELATION: Param =
    common::RX_CORRELATION.when(&[FADES, Need::Above(RX_ANTENNAS.name, 1.0)]);
const CORRELATIONS: [Param; 2] = [TX_CORRELATION, RX_CORRELATION];
const TX_ANTENNAS: Param =
    Param::integer("tx_antennas", 1, 1..=256, "Transmit antennas, Nt").axis("Tx antennas", "");
const RX_ANTENNAS: Param =
    Param::integer("rx_antennas", 1, 1..=1024, "Receive antennas, Nr").axis("Rx antennas", "");
const SCHEME: Param = Scheme::Multiplexing
    .default_of("scheme", "Nt independent streams, or Alamouti's code on two antennas")
    .axis("Scheme", "");
pub(super) const VECTORS: Param =
    Param::integer("vectors", 1000, 1..=MAX_SYMBOLS_PER_TRIAL as i64, "Channel uses per trial")
        .when(&[UNCODED]);
const COHERENCE: Param =
    Param::integer("coherence", 1, 1..=MAX_SYMBOLS_PER_TRIAL as i64, "Vectors that share one H")
        .axis("Coherence", "vectors")
        .when(&[
            CODED,
            Need::Any(&[
                is!(CHANNEL: ChannelModel::Rayleigh, ChannelModel::Rician, ChannelModel::File),
                Need::Set(CSI_ERROR_DB.name),
            ]),
        ]);
pub(super) const CSI_ERROR_DB: Param = Param::decibels(
    "csi_error_db",
    -20.0,
    "CSI error",
    "Power of the white error in each entry of the H that the receiver sees",
)
.unset();

pub(super) const SURVIVORS: Param =
    Param::integer("survivors", 16, 1..=65_536, "Paths kept from one stream to the next")
        .axis("Survivors", "")
        .when(&[UNCODED, is!(SCHEME: Scheme::Multiplexing), Need::Above(TX_ANTENNAS.name, 1.0)]);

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
    CSI_ERROR_DB,
    coding::CODE,
    COHERENCE,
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
    /// One codeword, which sets `vectors`.
    pub(super) code: Option<Framing>,
    pub(super) demapping: Demapping,
    pub(super) coherence: usize,
    /// The variance of the error in each entry of the receiver's H.
    pub(super) csi_error: f64,
    /// The paths that `k-best` keeps.
    pub(super) survivors: usize,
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
            code: None,
            demapping: coding::demapping(params),
            coherence: params.count(&COHERENCE),
            csi_error: if params.is_given(&CSI_ERROR_DB) {
                from_db(params.real(&CSI_ERROR_DB))
            } else {
                0.0
            },
            survivors: params.count(&SURVIVORS),
            snr: f64::NAN,
        };
        let vector_bits = setup.bits_per_vector() as usize;
        let mut information_per_vector = vector_bits as f64;
        if let Some(design) = coding::read(params, setup.modulation.bits() as usize, None)? {
            let [k, n] = design.size();
            setup.vectors = n.div_ceil(vector_bits).next_multiple_of(setup.vectors_per_use());
            setup.code = Some(Framing { design, words: 1, capacity: setup.vectors * vector_bits });
            information_per_vector = k as f64 / setup.vectors as f64;
        }
        setup.snr = common::snr(params, information_per_vector)?;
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
        if self.measured.is_some()
            && self.code.is_none()
            && self.bits_per_vector() > QUICK_SEARCH_BITS
        {
            plan.warn("if the file has matrices of low rank, `ml` can take seconds or more per vector; --methods leaves it out");
        }
    }

    /// Symbols per channel use.
    pub(super) fn streams(&self) -> usize {
        if self.alamouti { 1 } else { self.tx_antennas }
    }

    /// The vectors that are sent and detected together.
    pub(super) fn vectors_per_use(&self) -> usize {
        if self.alamouti { 2 } else { 1 }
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
        is_moderate && self.measured.is_none() && self.csi_error <= 1.0 || self.streams() == 1
    }
}
