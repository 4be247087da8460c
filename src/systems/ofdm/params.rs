//! The parameters of `ofdm`.

use std::f64::consts::PI;

use crate::engine::{Invalid, Need, Param, Params, Plan, Value, choices};
use crate::phy::bits::{Demapping, Labelling};
use crate::phy::channel::{Basis, Fading, Profile, Tdl, doppler_hz};
use crate::phy::code::Design;
use crate::phy::detect::Soft;
use crate::phy::modem::Modulation;
use crate::systems::coding::{self, Family, Framing};
use crate::systems::common::{
    self, DELAY_SPREAD_NS, EBN0_DB, SNR_DB, modulation_of, modulation_param,
};

pub(super) const SYMBOLS: usize = 14;
const BLOCK_SUBCARRIERS: usize = 12;

choices!(impl Soft { ZeroForcing = "zf", Mmse = "mmse", MaximumLikelihood = "ml" });

const CHANNEL: Param = Tdl::A
    .default_of("channel", "Delay profile of TR 38.901; tdl-d and tdl-e have a line of sight")
    .axis("Channel", "");
const VELOCITY_KMH: Param =
    Param::real("velocity_kmh", 3.0, 0.0..=1e3, "Speed of the terminal, which sets the Doppler")
        .axis("Velocity", "km/h");
const CARRIER_HZ: Param =
    Param::real("carrier_hz", 3.5e9, 1e8..=1e11, "Carrier frequency, which sets the Doppler")
        .axis("Carrier frequency", "Hz")
        .when(&[Need::Above(VELOCITY_KMH.name, 0.0)]);
const SUBCARRIER_SPACING_HZ: Param = Param::custom(
    "subcarrier_spacing_hz",
    "30000",
    "15000, 30000, 60000, 120000 or 240000",
    |value| {
        value.as_real().filter(|hz| [15e3, 30e3, 60e3, 120e3, 240e3].contains(hz)).map(Value::Real)
    },
    "Subcarrier spacing Δf",
)
.axis("Subcarrier spacing", "Hz");
const RESOURCE_BLOCKS: Param =
    Param::integer("resource_blocks", 4, 1..=275, "Blocks of 12 subcarriers")
        .axis("Resource blocks", "");
const PILOT_SYMBOLS: Param = Param::integer(
    "pilot_symbols",
    0,
    0..=SYMBOLS as i64 - 1,
    "The symbols that carry only pilots, rising",
)
.list("[2, 11]", 4)
.axis("Pilot symbols", "");
const TX_ANTENNAS: Param =
    Param::integer("tx_antennas", 1, 1..=4, "Transmit antennas, Nt").axis("Tx antennas", "");
const RX_ANTENNAS: Param =
    Param::integer("rx_antennas", 1, 1..=64, "Receive antennas, Nr").axis("Rx antennas", "");
const SEVERAL_STREAMS: &[Need] = &[Need::Above(TX_ANTENNAS.name, 1.0)];
const TX_CORRELATION: Param = common::TX_CORRELATION.when(SEVERAL_STREAMS);
const RX_CORRELATION: Param = common::RX_CORRELATION.when(&[Need::Above(RX_ANTENNAS.name, 1.0)]);
const DETECTOR: Param = Soft::Mmse
    .default_of("detector", "What gives the LLRs of each cell's streams")
    .axis("Detector", "")
    .when(SEVERAL_STREAMS);

pub(super) const ALL: &[Param] = &[
    CHANNEL,
    DELAY_SPREAD_NS,
    VELOCITY_KMH,
    CARRIER_HZ,
    SUBCARRIER_SPACING_HZ,
    RESOURCE_BLOCKS,
    PILOT_SYMBOLS,
    TX_ANTENNAS,
    RX_ANTENNAS,
    TX_CORRELATION,
    RX_CORRELATION,
    modulation_param(Modulation::Qpsk),
    DETECTOR,
    SNR_DB.shares_trials(),
    EBN0_DB.shares_trials(),
    Family::NrLdpc.default_of(coding::CODE.name, coding::CODE.help).axis("Code", ""),
];

#[derive(Clone)]
pub(super) struct Setup {
    pub(super) profile: Profile,
    spacing_hz: f64,
    /// K
    pub(super) subcarriers: usize,
    /// The symbol in each row of a grid: those with data, and then those with pilots.
    pub(super) rows: Vec<usize>,
    pub(super) data_rows: usize,
    pub(super) tx: usize,
    pub(super) rx: usize,
    /// The antennas' correlation.
    pub(super) fading: Fading,
    pub(super) modulation: Modulation,
    pub(super) labelling: Labelling,
    pub(super) detector: Soft,
    pub(super) demapping: Demapping,
    pub(super) framing: Framing,
    /// N0
    pub(super) noise_variance: f64,
}

impl Setup {
    pub(super) fn read(params: &Params) -> Result<Self, Invalid> {
        let pilots = params.list(&PILOT_SYMBOLS, |value| Some(value.as_integer()? as usize));
        if pilots.is_empty() || !pilots.is_sorted_by(|a, b| a < b) {
            return Err(Invalid::new(format!(
                "`pilot_symbols` must be one to four rising numbers, not {pilots:?}"
            ))
            .at(&PILOT_SYMBOLS));
        }
        let ([tx, rx], modulation) =
            ([TX_ANTENNAS, RX_ANTENNAS].map(|key| params.count(&key)), modulation_of(params));
        let (labelling, detector, demapping) =
            (Labelling::new(modulation), params.chosen(&DETECTOR), coding::demapping(params));
        let refuse = |cause: String| {
            Invalid::new(format!("`detector` = {} does not apply: {cause}", Soft::name(detector)))
                .at(&DETECTOR)
        };
        if detector == Soft::ZeroForcing && tx > rx {
            return Err(refuse(format!("it needs tx_antennas ≤ rx_antennas, not {tx} > {rx}")));
        }
        detector.check(tx, labelling.bits, demapping).map_err(refuse)?;
        let (subcarriers, data_rows) =
            (BLOCK_SUBCARRIERS * params.count(&RESOURCE_BLOCKS), SYMBOLS - pilots.len());
        let capacity = data_rows * subcarriers * tx * labelling.bits;
        let design =
            coding::read(params, labelling.bits, Some(capacity))?.unwrap_or(Design::Bare(capacity));
        let framing = Framing::fill(design, capacity, ["a slot", "`resource_blocks`"])?;
        let still = params.chosen::<Tdl>(&CHANNEL).profile(params.real(&DELAY_SPREAD_NS) * 1e-9);
        let [tx_correlation, rx_correlation] =
            [TX_CORRELATION, RX_CORRELATION].map(|key| params.real(&key));
        Ok(Self {
            profile: still.moving(doppler_hz(params.real(&VELOCITY_KMH), params.real(&CARRIER_HZ))),
            spacing_hz: params.real(&SUBCARRIER_SPACING_HZ),
            rows: (0..SYMBOLS)
                .filter(|symbol| !pilots.contains(symbol))
                .chain(pilots.iter().copied())
                .collect(),
            fading: Fading { rx_antennas: rx, k_factor: 0.0, tx_correlation, rx_correlation },
            noise_variance: common::snr(
                params,
                framing.info_bits() as f64 / (SYMBOLS * subcarriers) as f64,
            )?
            .recip(),
            subcarriers,
            data_rows,
            tx,
            rx,
            modulation,
            labelling,
            detector,
            demapping,
            framing,
        })
    }

    /// Warns where the interference that the model leaves out passes a tenth of the noise.
    pub(super) fn warn(&self, plan: &mut Plan) {
        let is_notable = |power: f64| power > self.noise_variance / 10.0;
        if is_notable((PI * self.profile.doppler_hz / self.spacing_hz).powi(2) / 6.0) {
            plan.warn("the Doppler would leak over a tenth of the noise's power between subcarriers; the model leaves that out, so results are optimistic");
        }
        if is_notable(self.profile.share_after(common::NORMAL_PREFIX / self.spacing_hz)) {
            plan.warn("taps with over a tenth of the noise's power pass the cyclic prefix; the model leaves their interference out, so results are optimistic");
        }
    }

    pub(super) fn pilot_symbols(&self) -> &[usize] {
        &self.rows[self.data_rows..]
    }

    /// V, the cells with data.
    pub(super) fn vectors(&self) -> usize {
        self.data_rows * self.subcarriers
    }

    pub(super) fn cells(&self) -> usize {
        SYMBOLS * self.subcarriers
    }

    fn symbol_s(&self) -> f64 {
        (1.0 + common::NORMAL_PREFIX) / self.spacing_hz
    }

    /// The information rate if no codeword is lost.
    pub(super) fn peak_mbit_s(&self) -> f64 {
        self.framing.info_bits() as f64 / (SYMBOLS as f64 * self.symbol_s()) / 1e6
    }

    pub(super) fn basis(&self) -> Basis {
        Basis::new(&self.profile, [SYMBOLS, self.subcarriers], self.symbol_s(), self.spacing_hz)
    }
}
