//! The mean and the covariance of a recording.

use ndarray::{Array1, Axis};
use num_complex::Complex64;

use crate::math::linalg::{Matrix, MatrixView, adjoint, hermitian_eigen, largest_part};

const SNAPSHOTS_AT_ONCE: usize = 512;
/// With fewer snapshots, the mean is mostly signal.
const MIN_SNAPSHOTS: usize = 8;

/// In units of the largest sample, so that no product can overflow or vanish.
pub(super) struct Moments {
    snapshots: usize,
    mean: Array1<Complex64>,
    /// Σ(x − mean)(x − mean)ᴴ
    pub(super) scatter: Matrix,
}

impl Moments {
    /// `snapshots` has a row per sensor. `None` if every sample is zero.
    pub(super) fn of(snapshots: MatrixView) -> Option<Self> {
        let ((sensors, count), largest) = (snapshots.dim(), largest_part(snapshots));
        let blocks = || {
            let blocks = snapshots.axis_chunks_iter(Axis(1), SNAPSHOTS_AT_ONCE);
            blocks.map(|block| block.mapv(|sample| sample / largest))
        };
        if largest == 0.0 {
            return None;
        }
        let mut mean = Array1::<Complex64>::zeros(sensors);
        blocks().for_each(|block| mean += &(block.sum_axis(Axis(1)) / count as f64));
        let mut scatter = Matrix::zeros((sensors, sensors));
        for mut block in blocks() {
            block -= &mean.view().insert_axis(Axis(1));
            scatter += &block.dot(&adjoint(block.view()));
        }
        Some(Self { snapshots: count, mean, scatter })
    }

    /// Σxxᴴ
    pub(super) fn with_mean(&self) -> Matrix {
        let mean = self.mean.view().insert_axis(Axis(1));
        &self.scatter + mean.dot(&adjoint(mean)) * self.snapshots as f64
    }

    /// The mean's share of the power.
    pub(super) fn offset_share(&self) -> f64 {
        let offset = self.mean.iter().map(|x| x.norm_sqr()).sum::<f64>() * self.snapshots as f64;
        offset / (offset + self.scatter.diag().sum().re)
    }

    /// Whether the mean is further from zero than chance puts it in about one recording in 10⁴.
    ///
    /// Hotelling's (1931) statistic L²·mᴴS⁻¹m is about Gamma(T), and finds an offset beside a far
    /// stronger source. Where S is too poorly known, each sensor is tested alone.
    pub(super) fn has_offset(&self) -> bool {
        let (sensors, snapshots) = (self.mean.len() as f64, self.snapshots as f64);
        if self.snapshots < MIN_SNAPSHOTS {
            return false;
        }
        let is_alone_too_far = |(mean, scatter): (&Complex64, &Complex64)| {
            let log_chance =
                -(snapshots - 1.0) * (snapshots * mean.norm_sqr() / scatter.re).ln_1p();
            log_chance < (1e-4 / sensors).ln()
        };
        let is_jointly_too_far = || {
            let eigen = hermitian_eigen(self.scatter.view())?;
            let along = adjoint(eigen.vectors.view()).dot(&self.mean);
            let floor = super::EIGENVALUE_FLOOR * eigen.values[0];
            let terms =
                along.iter().zip(&eigen.values).map(|(m, value)| m.norm_sqr() / value.max(floor));
            let statistic = snapshots * (snapshots - sensors) * terms.sum::<f64>();
            Some(statistic > sensors + 5.0 * sensors.sqrt() + 6.0)
        };
        self.mean.iter().zip(self.scatter.diag()).any(is_alone_too_far)
            || snapshots >= 4.0 * sensors + 16.0 && is_jointly_too_far() == Some(true)
    }
}
