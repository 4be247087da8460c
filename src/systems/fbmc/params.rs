//! The keys, and their checked values at one point.

mod keys;

pub(super) use keys::*;

use super::frame::{Extent, Frame, Spreading, Waveform};
use crate::engine::{Invalid, Params, Plan, Value};
use crate::phy::channel::{PEDESTRIAN_A, Profile, Taps, Tdl, VEHICULAR_A, doppler_hz};
use crate::phy::filter_bank::{Filter, Shape};
use crate::phy::modem::Modulation;
use crate::systems::coding::{CODE, Coding};
use crate::systems::common::{LATE_TAPS, modulation_of, tdl_of};

/// The most positions of a block whose D is formed.
pub(super) const MAX_BLOCK_POSITIONS: usize = 2048;
/// The most positions of a frame, guards included.
const MAX_POSITIONS: usize = 1 << 21;
const MAX_SAMPLES: usize = 1 << 22;

impl Mimo {
    pub(super) fn tx(self) -> usize {
        match self {
            Self::Single => 1,
            Self::Alamouti | Self::ZeroForcing | Self::MaximumLikelihood => 2,
        }
    }

    /// The receive antennas, which are as many as the data streams.
    pub(super) fn rx(self) -> usize {
        match self {
            Self::Single | Self::Alamouti => 1,
            Self::ZeroForcing | Self::MaximumLikelihood => 2,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Setup {
    pub(super) study: Study,
    pub(super) modulation: Modulation,
    pub(super) mimo: Mimo,
    pub(super) equalises_first: bool,
    pub(super) frame: Frame,
    pub(super) filter: Filter,
    pub(super) prefix: usize,
    pub(super) taps: Taps,
    pub(super) normalized_frequency: f64,
    pub(super) first_code_only: bool,
}

impl Setup {
    pub(super) fn read(params: &Params) -> Result<Self, Invalid> {
        let study = params.chosen(&STUDY);
        let filter = read_filter(params)?;
        let sample_rate_hz = filter.fft_size as f64 * params.real(&SUBCARRIER_SPACING_HZ);
        let doppler_hz = doppler_hz(params.real(&VELOCITY_KMH), params.real(&CARRIER_HZ));
        let setup = Self {
            study,
            modulation: modulation_of(params),
            mimo: if params.applies(&MIMO) { params.chosen(&MIMO) } else { Mimo::Single },
            equalises_first: match params.chosen(&EQUALIZER) {
                Equalising::After => false,
                Equalising::Before => params.applies(&EQUALIZER),
            },
            frame: read_frame(params, study)?,
            filter,
            prefix: if params.applies(&CP_SAMPLES) { params.count(&CP_SAMPLES) } else { 0 },
            taps: read_profile(params, sample_rate_hz, doppler_hz).sampled(sample_rate_hz),
            normalized_frequency: params.real(&NORMALIZED_FREQUENCY),
            first_code_only: match params.chosen(&DRIVEN_CODES) {
                DrivenCodes::All => false,
                DrivenCodes::First => true,
            },
        };
        if setup.equalises_first && !matches!(setup.mimo, Mimo::Single | Mimo::ZeroForcing) {
            let cause = format!(
                "`equalizer` = before is zero forcing per position, so `mimo` must be 1x1 or \
                 2x2-zf, not {}",
                params.choice(&MIMO)
            );
            return Err(Invalid::new(cause).at(&EQUALIZER).at(&MIMO));
        }
        setup.check_fit()?;
        setup.check_size()?;
        Ok(setup)
    }

    /// The code on the symbols of all streams, if there is one.
    pub(super) fn coding(&self, params: &Params) -> Result<Option<Coding>, Invalid> {
        let words = ["a frame", "`subcarriers` or `symbols`"];
        let coding = Coding::read(params, &[(self.symbols(), self.modulation)], words)?;
        if coding.is_some() && self.mimo == Mimo::MaximumLikelihood {
            let cause =
                "`mimo` = 2x2-ml gives only hard decisions, and a code needs LLRs; take 2x2-zf";
            return Err(Invalid::new(cause).at(&MIMO).at(&CODE));
        }
        Ok(coding)
    }

    /// The complex symbols of all streams.
    pub(super) fn symbols(&self) -> usize {
        2 * self.frame.halves().pairs * self.mimo.rx()
    }

    pub(super) fn warn(&self, plan: &mut Plan, params: &Params) {
        let is_late = self.taps.delays.last() > Some(&self.prefix);
        if is_late && params.applies(&CP_SAMPLES) && tdl_of(params, &CHANNEL).is_some() {
            plan.warn(LATE_TAPS);
        }
    }

    fn check_fit(&self) -> Result<(), Invalid> {
        let (fft_size, bins) = (self.filter.fft_size, self.extent(Waveform::Spread).bins);
        if bins > fft_size {
            let subcarriers = self.frame.subcarriers;
            let cause = format!(
                "{subcarriers} subcarriers and {} guards do not fit the {fft_size} bins of \
                 `fft_size`",
                bins - subcarriers
            );
            return Err(Invalid::new(cause).at(&SUBCARRIERS).at(&FFT_SIZE).at(&GUARD));
        }
        if self.prefix > fft_size && self.study != Study::Orthogonality {
            let cause =
                format!("`cp_samples` is {}, but `fft_size` is only {fft_size}", self.prefix);
            return Err(Invalid::new(cause).at(&CP_SAMPLES).at(&FFT_SIZE));
        }
        Ok(())
    }

    fn check_size(&self) -> Result<(), Invalid> {
        let extent = self.extent(Waveform::Spread);
        let samples = extent.samples.max(self.extent(Waveform::Ofdm).samples);
        let positions = ("a frame", extent.positions(), "positions", MAX_POSITIONS);
        let limits = match self.study {
            Study::Ber | Study::Sir => {
                &[positions, ("a frame", samples, "samples", MAX_SAMPLES)][..]
            }
            Study::Psd => &[positions],
            Study::Orthogonality => {
                &[("a block", self.frame.block_positions(), "positions", MAX_BLOCK_POSITIONS)]
            }
            Study::Complexity => &[],
        };
        match limits.iter().find(|(_, size, _, limit)| size > limit) {
            Some((whole, size, unit, limit)) => {
                let cause =
                    format!("{whole} has {size} {unit}; the limit in this study is {limit}");
                Err(Invalid::new(cause).at(&SYMBOLS).at(&SUBCARRIERS).at(&SPREADING_LENGTH))
            }
            None => Ok(()),
        }
    }

    pub(super) fn extent(&self, waveform: Waveform) -> Extent {
        self.frame.extent(waveform, &self.filter, self.prefix)
    }
}

fn read_frame(params: &Params, study: Study) -> Result<Frame, Invalid> {
    let has_blocks = params.applies(&SPREADING_LENGTH);
    let length = if has_blocks { params.count(&SPREADING_LENGTH) } else { 1 };
    if !length.is_power_of_two() {
        let cause = format!("`spreading_length` must be a power of two, not {length}");
        return Err(Invalid::new(cause).at(&SPREADING_LENGTH));
    }
    let (mut subcarriers, mut slots) = (params.count(&SUBCARRIERS), params.count(&SYMBOLS));
    if !slots.is_multiple_of(4) {
        let cause = format!("`symbols` must be a multiple of 4, not {slots}");
        return Err(Invalid::new(cause).at(&SYMBOLS));
    }
    let (spreading, axis, count) = match params.chosen(&SPREADING) {
        Spreading::Frequency => (Spreading::Frequency, &SUBCARRIERS, &mut subcarriers),
        Spreading::Time => (Spreading::Time, &SYMBOLS, &mut slots),
    };
    if study == Study::Orthogonality {
        *count = 3 * length;
    }
    if !count.is_multiple_of(length) {
        let cause = format!(
            "`spreading_length` = {length} does not divide the spread axis, `{}` = {count}",
            axis.name
        );
        return Err(Invalid::new(cause).at(&SPREADING_LENGTH).at(axis));
    }
    let guard = if has_blocks { params.count(&GUARD) } else { 0 };
    Ok(Frame { spreading, length, guard, subcarriers, slots })
}

fn read_filter(params: &Params) -> Result<Filter, Invalid> {
    let (overlap, fft_size) = (params.count(&OVERLAP), params.count(&FFT_SIZE));
    if !fft_size.is_multiple_of(4) && params.applies(&OVERLAP) {
        let cause = format!("`fft_size` must be a multiple of 4, not {fft_size}");
        return Err(Invalid::new(cause).at(&FFT_SIZE));
    }
    let shape =
        match if params.applies(&FILTER) { params.chosen(&FILTER) } else { Prototype::Phydyas } {
            Prototype::Phydyas => Shape::Phydyas,
            Prototype::Hermite => Shape::Hermite,
            Prototype::Iota => Shape::Iota,
            Prototype::Rrc => Shape::RootRaisedCosine,
            Prototype::Custom => read_custom_shape(params, overlap * fft_size)?,
        };
    Ok(Filter { shape, overlap, fft_size })
}

fn read_custom_shape(params: &Params, length: usize) -> Result<Shape, Invalid> {
    let [coefficients, taps] =
        [&FILTER_COEFFICIENTS, &FILTER_TAPS].map(|param| params.list(param, Value::as_real));
    let cause = if coefficients.is_empty() == taps.is_empty() {
        "the `custom` filter needs either `filter_coefficients` or `filter_taps`".to_owned()
    } else if coefficients.iter().chain(&taps).all(|&value| value == 0.0) {
        "the `custom` filter has no energy: all its values are zero".to_owned()
    } else if taps.is_empty() {
        if coefficients.len() <= length / 2 {
            return Ok(Shape::CosineSeries(coefficients));
        }
        format!("a filter of {length} taps has at most {} `filter_coefficients`", length / 2)
    } else if taps.len() == length || taps.len() == length - 1 {
        return Ok(Shape::Taps(taps));
    } else {
        format!(
            "`filter_taps` needs `overlap` × `fft_size` = {length} values, or one fewer, not {}",
            taps.len()
        )
    };
    Err(Invalid::new(cause).at(&FILTER_TAPS).at(&FILTER_COEFFICIENTS).at(&FILTER))
}

fn read_profile(params: &Params, sample_rate_hz: f64, doppler_hz: f64) -> Profile {
    let spread_s = params.real(&DELAY_SPREAD_NS) * 1e-9;
    let still = match params.chosen(&CHANNEL) {
        ChannelModel::Awgn => return Profile::awgn(),
        ChannelModel::Flat => Profile::flat(),
        ChannelModel::TwoTap => Profile::two_tap(spread_s, sample_rate_hz),
        ChannelModel::PedestrianA => Profile::tabulated(PEDESTRIAN_A),
        ChannelModel::VehicularA => Profile::tabulated(VEHICULAR_A),
        ChannelModel::TdlA => Tdl::A.profile(spread_s),
        ChannelModel::TdlB => Tdl::B.profile(spread_s),
        ChannelModel::TdlC => Tdl::C.profile(spread_s),
        ChannelModel::TdlD => Tdl::D.profile(spread_s),
        ChannelModel::TdlE => Tdl::E.profile(spread_s),
    };
    still.moving(doppler_hz)
}
