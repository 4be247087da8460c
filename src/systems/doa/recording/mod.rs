//! Directions from recorded snapshots.

mod analysis;
mod count;
mod moments;

pub(crate) use analysis::{Analysis, Findings};
use moments::Moments;
use num_complex::Complex64;

use super::params::{self, GRID_STEP_DEG, SOURCES_DEG};
use crate::engine::{About, Invalid, Metric, Param, Params};
use crate::math::linalg::{Matrix, MatrixView, largest_part};
use crate::phy::array::{Array, Direction, LineAxis, Smoothing, View};

/// Eigenvalues below this share of the largest are rounding, of `complex64` files too.
const EIGENVALUE_FLOOR: f64 = 1e-12;
/// The least gain of a sensor, as a share of the largest.
const MIN_GAIN: f64 = 1e-12;

/// An array, and what is done to its snapshots before the estimators see them.
pub(crate) struct FrontEnd {
    /// A line is laid along x.
    array: Array,
    pub(crate) view: View,
    /// The axis that a line really has.
    pub(crate) line: Option<LineAxis>,
    grid_step_deg: f64,
    gains: Vec<Complex64>,
    /// Whether the hardware's steering vector is exp(−jπ p·r).
    pub(crate) conjugates: bool,
    pub(crate) keeps_offset: bool,
    pub(crate) smoothing: Option<Smoothing>,
}

pub(crate) const SPECTRUM: Metric = Metric::single("spectrum_db", "MUSIC spectrum").unit("dB");

/// The labels of a recording's spectrum.
pub(crate) fn about_spectrum() -> About {
    let angle = |name, label| Param::real(name, 0.0, 0.0..=360.0, "").axis(label, "deg");
    About::new("doa", "")
        .params(&[
            angle("theta_deg", "Elevation θ"),
            angle("phi_deg", "Azimuth φ"),
            angle("axis_deg", "Angle from the line's axis"),
        ])
        .metrics(&[SPECTRUM])
}

/// How many sources the scenario lists, if it lists any.
pub(crate) fn listed_sources(params: &Params) -> Option<usize> {
    params.is_given(&SOURCES_DEG).then(|| params.list(&SOURCES_DEG, Some).len())
}

impl FrontEnd {
    pub(crate) fn new(params: &Params) -> Result<Self, Invalid> {
        let array = params::read_array(params)?;
        params::check_decomposable(&array, params)?;
        let (view, line) = array.whole_view();
        let array = line.map(|axis| array.laid_along_x(axis)).unwrap_or(array);
        Ok(Self {
            view,
            line,
            keeps_offset: false,
            grid_step_deg: params.real(&GRID_STEP_DEG),
            gains: vec![Complex64::ONE; array.sensors()],
            conjugates: false,
            smoothing: params::read_smoothing(&array, params)?,
            array,
        })
    }

    pub(crate) fn array(&self) -> &Array {
        &self.array
    }

    /// A direction of the search in the scenario's own coordinates.
    fn as_mounted(&self, seen: Direction) -> Direction {
        self.line.map_or(seen, |axis| axis.example(seen))
    }

    /// Takes sensor m to record `gains[m]` times what an ideal sensor would.
    pub(crate) fn calibrate(&mut self, gains: MatrixView) -> Result<(), String> {
        let largest = largest_part(gains);
        self.gains = gains.iter().map(|gain| gain / largest).collect();
        match self.gains.iter().position(|gain| largest == 0.0 || gain.norm() < MIN_GAIN) {
            Some(dead) => Err(format!(
                "sensor {} has no gain; leave it out of the recording and of the positions",
                dead + 1
            )),
            None => Ok(()),
        }
    }

    /// The snapshots of ideal sensors, in the units of the one with the largest gain.
    fn corrected(&self, snapshots: MatrixView, centres: bool) -> Matrix {
        let mut corrected = snapshots.to_owned();
        for (mut row, gain) in corrected.outer_iter_mut().zip(&self.gains) {
            let mean = if centres { row.sum() / row.len() as f64 } else { Complex64::ZERO };
            row.mapv_inplace(|x| (x - mean) / gain);
        }
        if self.conjugates { corrected.mapv_into(|x| x.conj()) } else { corrected }
    }

    /// `snapshots` has a row per sensor. If they have a constant offset, its share of the power is
    /// returned too.
    pub(crate) fn analyse(
        &self,
        snapshots: MatrixView,
    ) -> Result<(Analysis<'_>, Option<f64>), String> {
        let moments = Moments::of(snapshots).ok_or("every sample is zero")?;
        let offset = moments.has_offset().then(|| moments.offset_share());
        // Snapshots that are all the same are a signal, if anything.
        let offset = offset.filter(|share| 1.0 - share > EIGENVALUE_FLOOR);
        let is_removed = offset.is_some() && !self.keeps_offset;
        let mut covariance = if is_removed { moments.scatter } else { moments.with_mean() };
        for ((i, j), entry) in covariance.indexed_iter_mut() {
            let corrected = *entry / (self.gains[i] * self.gains[j].conj());
            *entry = if self.conjugates { corrected.conj() } else { corrected };
        }
        let analysis = Analysis::new(self, &covariance, snapshots.ncols(), is_removed);
        Ok((analysis.ok_or("the covariance cannot be decomposed")?, offset))
    }
}
