//! All that an estimator is told beforehand.

use crate::phy::array::Array;

#[derive(Clone)]
pub(crate) struct Problem {
    pub(crate) array: Array,
    /// K, the number of sources.
    pub(crate) sources: usize,
    pub(crate) grid_step_deg: f64,
}

pub(crate) fn ambiguity_warning(array: &Array) -> Option<String> {
    let [first, second] = array.ambiguity()?;
    Some(format!(
        "the array cannot tell some directions apart, such as (θ, φ) = ({:.1}°, {:.1}°) and ({:.1}°, {:.1}°), so an estimate may land on either; move or add sensors",
        first.theta_deg, first.phi_deg, second.theta_deg, second.phi_deg
    ))
}
