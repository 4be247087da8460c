//! The metrics of each study, in the order of their rows.

use crate::engine::{Figure, Metric};
use crate::phy::array::Direction;

pub(super) const RMSE: Metric = Metric::root_mean_square("rmse_deg", "RMSE").unit("deg").undefined_when(
    "the Fisher matrix is singular: the array cannot see some angle change, as at θ = 90° on a plane",
);
pub(super) const RESOLVED: Metric =
    Metric::success_rate("resolved_rate", "Share of trials resolved");
pub(super) const ANGLES: [Metric; 2] = [
    Metric::single("theta_deg_k", "Elevation θ").unit("deg"),
    Metric::single("phi_deg_k", "Azimuth φ").unit("deg"),
];
/// Custom arrays lack the last.
pub(super) const ARRAY_FIGURES: &[Metric] = &[
    Metric::single("sensors", "Sensors"),
    Metric::single("aperture_cubic_wavelengths", "Aperture").unit("λ³"),
    Metric::single("coupling_leakage", "Coupling leakage"),
    Metric::single("max_sources_rooting", "Most sources for rooting"),
];
/// One fewer than the degrees of freedom (44) and (45).
pub(super) const CLAIMED_LIMITS: [Metric; 2] = [
    Metric::single("max_sources_whole", "Most sources by (44), for the whole array"),
    Metric::single("max_sources_separate", "Most sources by (45), for separate subarrays"),
];
pub(super) const COST: Metric =
    Metric::single("complex_mults", "Complex multiplications").logarithmic();

/// θ and φ of the source with this number, from 1.
pub(super) fn angles_of(source: usize) -> [Metric; 2] {
    ANGLES.map(|angle| angle.numbered(source))
}

pub(super) fn scatter_plot(sources: &[Direction]) -> Figure {
    let [x, y] = ANGLES.map(|angle| angle.name.to_string());
    Figure::Scatter {
        x,
        y,
        truth: sources.iter().map(|source| [source.theta_deg, source.phi_deg]).collect(),
    }
}
