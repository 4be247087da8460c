//! The statistics of a tapped delay line.

use crate::math::order::Order;
use crate::math::special::from_db;

/// Paths as (delay in ns, power in dB).
pub(crate) type PathTable = &'static [(f64, f64)];

/// ITU-R M.1225 Pedestrian A.
pub(crate) const PEDESTRIAN_A: PathTable = &[(0., 0.), (110., -9.7), (190., -19.2), (410., -22.8)];
/// ITU-R M.1225 Vehicular A.
pub(crate) const VEHICULAR_A: PathTable =
    &[(0., 0.), (310., -1.), (710., -9.), (1090., -10.), (1730., -15.), (2510., -20.)];

/// The largest Doppler shift at this speed.
pub(crate) fn doppler_hz(velocity_kmh: f64, carrier_hz: f64) -> f64 {
    const LIGHT_SPEED_KMH: f64 = 299_792_458.0 * 3.6;
    velocity_kmh / LIGHT_SPEED_KMH * carrier_hz
}

/// A path that does not fade. It arrives with the first tap.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Direct {
    pub(crate) power: f64,
    /// Its Doppler shift over the largest: the cosine of its angle to the motion.
    pub(crate) doppler_share: f64,
}

/// Rayleigh paths and a direct one, with powers on any common scale.
#[derive(Clone, Debug, Default)]
pub(crate) struct Profile {
    /// (delay in seconds, power), in any order.
    pub(crate) paths: Vec<(f64, f64)>,
    pub(crate) direct: Direct,
    /// The largest Doppler shift.
    pub(crate) doppler_hz: f64,
}

/// A profile on a grid of samples. Delays rise strictly, and all powers sum to one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Taps {
    pub(crate) delays: Vec<usize>,
    pub(crate) powers: Vec<f64>,
    pub(crate) direct: Direct,
    pub(crate) doppler_cycles_per_sample: f64,
}

impl Taps {
    /// The mean power of a tap, with any direct path.
    pub(crate) fn mean_power(&self, tap: usize) -> f64 {
        self.powers[tap] + if tap == 0 { self.direct.power } else { 0.0 }
    }
}

impl Profile {
    fn rayleigh(paths: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { paths: paths.into_iter().collect(), ..Self::default() }
    }

    /// The direct path alone.
    pub(crate) fn awgn() -> Self {
        Self { direct: Direct { power: 1.0, doppler_share: 0.0 }, ..Self::rayleigh([(0.0, 0.0)]) }
    }

    pub(crate) fn flat() -> Self {
        Self::rayleigh([(0.0, 1.0)])
    }

    /// Evenly spaced paths, each `decay_db` weaker than the one before.
    pub(crate) fn exponential(paths: usize, spacing_s: f64, decay_db: f64) -> Self {
        let path = |index: usize| (index as f64 * spacing_s, from_db(-decay_db * index as f64));
        Self::rayleigh((0..paths).map(path))
    }

    pub(crate) fn tabulated(table: PathTable) -> Self {
        Self::rayleigh(
            table.iter().map(|&(delay_ns, power_db)| (delay_ns * 1e-9, from_db(power_db))),
        )
    }

    /// The shortest two paths on whole samples with this RMS delay spread, the earlier one stronger.
    pub(crate) fn two_tap(spread_s: f64, sample_rate_hz: f64) -> Self {
        let spread_samples = spread_s * sample_rate_hz;
        let delay = (2.0 * spread_samples).floor() + 1.0;
        let later = 0.5 * (1.0 - (1.0 - (2.0 * spread_samples / delay).powi(2)).sqrt());
        Self::rayleigh([(0.0, 1.0 - later), (delay / sample_rate_hz, later)])
    }

    pub(crate) fn moving(self, doppler_hz: f64) -> Self {
        Self { doppler_hz, ..self }
    }

    /// The share of the power that arrives after this delay.
    pub(crate) fn share_after(&self, delay_s: f64) -> f64 {
        let power_after = |from_s: f64| {
            self.paths.iter().filter(|path| path.0 > from_s).map(|path| path.1).sum::<f64>()
        };
        power_after(delay_s) / (power_after(-1.0) + self.direct.power)
    }

    /// Each path at its nearest sample. Paths that meet there add their powers.
    pub(crate) fn sampled(&self, sample_rate_hz: f64) -> Taps {
        let on_grid =
            |&(delay_s, power): &(f64, f64)| ((delay_s * sample_rate_hz).round() as usize, power);
        let mut paths: Vec<(usize, f64)> = self.paths.iter().map(on_grid).collect();
        paths.order_by_key(|&(delay, _)| delay);
        let merged = |met: &[(usize, f64)]| (met[0].0, met.iter().map(|path| path.1).sum::<f64>());
        let (delays, powers): (_, Vec<f64>) = paths.chunk_by(|a, b| a.0 == b.0).map(merged).unzip();
        let total = powers.iter().sum::<f64>() + self.direct.power;
        Taps {
            delays,
            powers: powers.iter().map(|power| power / total).collect(),
            direct: Direct { power: self.direct.power / total, ..self.direct },
            doppler_cycles_per_sample: self.doppler_hz / sample_rate_hz,
        }
    }
}
