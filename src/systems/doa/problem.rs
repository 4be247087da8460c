//! All that an estimator is told beforehand.

use crate::phy::array::{Array, View};

#[derive(Clone)]
pub(crate) struct Problem {
    /// With smoothing, the subarray.
    pub(crate) array: Array,
    pub(crate) view: View,
    /// K, the number of sources.
    pub(crate) sources: usize,
    /// Of the covariance: the snapshots, times the copies of each that smoothing makes.
    pub(crate) most_rank: usize,
    pub(crate) grid_step_deg: f64,
}
