//! Paths from a recorded pilot matrix.

use std::f64::consts::LN_2;

use num_complex::Complex64;

use super::estimators::{Estimator, Nomp, Settings};
use super::inputs::OwnEstimator;
use super::methods::Role;
use super::model::{Model, Observation, Path};
use super::params::{self, Setup};
use super::paths::Periods;
use crate::engine::{Call, Entry, Invalid, Params};
use crate::math::linalg::columns::Column;
use crate::math::linalg::{Matrix, MatrixView, largest_part};
use crate::math::order::Order;

/// How much better one reading of a square matrix must match the pilots than its transpose.
const CLEARLY_BETTER: f64 = 3.0;
/// The least noise that is estimated, as a share of the largest sample's power.
const NOISE_FLOOR: f64 = 1e-12;
const NOISE_ROUNDS: usize = 8;
/// The largest sample's amplitude over the noise's: ±300 dB, as in a simulation.
const AMPLITUDE_RATIOS: std::ops::RangeInclusive<f64> = 1e-15..=1e15;

pub(crate) struct FrontEnd {
    model: Model,
    settings: Settings,
}

/// A recording with its largest real or imaginary part scaled to 1.
pub(crate) struct Pilots {
    scaled: Matrix,
    scale: f64,
}

/// A path in the recording's own units.
pub(crate) struct Found {
    pub(crate) angle_deg: f64,
    /// From −½ to below L − ½.
    pub(crate) delay_symbols: f64,
    pub(crate) gain: Complex64,
    /// |g|² over the noise variance.
    pub(crate) snr: f64,
}

impl Pilots {
    /// Y of (11), with a row per beam.
    pub(crate) fn new(received: MatrixView) -> Result<Self, String> {
        match largest_part(received) {
            0.0 => Err("every sample is zero".to_owned()),
            scale => Ok(Self { scaled: received.mapv(|sample| sample / scale), scale }),
        }
    }
}

impl FrontEnd {
    pub(crate) fn new(params: &Params) -> Result<Self, Invalid> {
        params::check_size(params)?;
        Ok(Self { model: params::read_model(params), settings: params::read_settings(params) })
    }

    /// M and L.
    pub(crate) fn size(&self) -> [usize; 2] {
        [self.model.beams.period(), self.model.delays.period()]
    }

    /// The power of the correlation with the pilot, at every beam and whole delay.
    fn powers(&self, received: MatrixView) -> Vec<f64> {
        let observation = Observation::from_pilots(&self.model, received, 1.0);
        (0..self.size()[1]).flat_map(|delay| observation.powers(delay)).copied().collect()
    }

    /// Whether a square matrix has a beam per row, if the pilots show it.
    pub(crate) fn has_beams_as_rows(&self, square: MatrixView) -> Option<bool> {
        let scaled = Pilots::new(square).ok()?.scaled;
        let [rows, columns] = [scaled.view(), scaled.t()]
            .map(|reading| self.powers(reading).into_iter().fold(0.0, f64::max));
        (rows.max(columns) > CLEARLY_BETTER * rows.min(columns)).then_some(rows > columns)
    }

    /// The noise's standard deviation, from what is left when NOMP's paths are taken out. NOMP
    /// needs the noise itself, so the two alternate, starting from the median cell's power.
    pub(crate) fn estimate_noise_deviation(&self, pilots: &Pilots) -> f64 {
        let mut powers = self.powers(pilots.scaled.view());
        powers.order_by(f64::total_cmp);
        let cells = powers.len();
        let mut variance = (powers[cells / 2] / LN_2).max(NOISE_FLOOR);
        let (mut nomp, mut atom) = (Nomp::new(&self.model, self.settings), self.model.atom());
        for _ in 0..NOISE_ROUNDS {
            let observation = Observation::from_pilots(&self.model, pilots.scaled.view(), variance);
            let (paths, mut residual) = (nomp.estimate(&observation), observation.signal().clone());
            for path in paths {
                self.model.place(path, &mut atom);
                atom.add_to(&mut residual, -path.gain);
            }
            // A path's four real unknowns absorb the noise of two cells.
            let free_cells = cells.saturating_sub(2 * paths.len()).max(cells / 2);
            let change = residual.stacked().norm_sqr() / free_cells as f64;
            variance = (variance * change).max(NOISE_FLOOR);
            if (change - 1.0).abs() < 0.01 || variance == NOISE_FLOOR {
                break;
            }
        }
        variance.sqrt() * pilots.scale
    }

    /// Strongest first.
    pub(crate) fn paths(
        &self,
        method: &Entry<Setup, Role>,
        pilots: &Pilots,
        noise_deviation: f64,
    ) -> Result<Vec<Found>, String> {
        let ratio = pilots.scale / noise_deviation;
        if !AMPLITUDE_RATIOS.contains(&ratio) {
            return Err("the samples are not within 300 dB of the noise variance".to_owned());
        }
        let observation =
            Observation::from_pilots(&self.model, pilots.scaled.view(), ratio.powi(-2));
        let mut estimator =
            method.role.estimator().ok_or("it is no estimator")?(&self.model, self.settings);
        Ok(self.listed(estimator.estimate(&observation), noise_deviation, 1.0))
    }

    /// Those of a user's method, and how many it gave that were not finite.
    pub(crate) fn own_paths(
        &self,
        call: Call,
        pilots: &Pilots,
        noise_deviation: f64,
    ) -> Result<(Vec<Found>, usize), Invalid> {
        let [beams, delays] = self.size();
        let mut estimator = OwnEstimator::new(call, Periods { beams, delays }, 0)?;
        let (paths, count) =
            estimator.of_recording(&(&pilots.scaled * pilots.scale), noise_deviation.powi(2))?;
        Ok((self.listed(paths, 1.0, noise_deviation), count - paths.len()))
    }

    /// `paths` have gains in `unit`s of the recording's, where the noise has the `deviation`.
    fn listed(&self, paths: &[Path], unit: f64, deviation: f64) -> Vec<Found> {
        let in_own_units = |path: &Path| Found {
            angle_deg: self.model.angle_deg(path.beam),
            delay_symbols: (path.delay + 0.5).rem_euclid(self.size()[1] as f64) - 0.5,
            gain: path.gain * unit,
            snr: (path.gain / deviation).norm_sqr(),
        };
        let mut found: Vec<Found> = paths.iter().map(in_own_units).collect();
        found.order_by(|a, b| b.snr.total_cmp(&a.snr));
        found
    }
}
