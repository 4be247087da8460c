//! The A1 parameters of Tables 4-1, 4-4 and 4-5 of the WINNER II report.

use std::sync::LazyLock;

use crate::math::linalg::Cholesky;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Propagation {
    LineOfSight,
    CorridorToRoom,
}

/// The rays of a cluster lie at plus and minus these multiples of the cluster's angle spread.
pub(super) const RAY_OFFSETS: [f64; 10] =
    [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551];
pub(super) const CLUSTER_SPREAD_DEG: f64 = 5.0;

pub(super) struct Parameters {
    /// The mean and deviation of log10 of the delay spread in s, of log10 of the angle spreads in
    /// degrees at the array and at the user, of the shadowing in dB, and of the K-factor in dB.
    pub(super) large_scale: [(f64, f64); 5],
    /// The lower Cholesky factor of their correlations.
    pub(super) mixing: [[f64; 5]; 5],
    pub(super) clusters: usize,
    pub(super) delay_ratio: f64,
    pub(super) cluster_shadowing_db: f64,
    pub(super) angle_scale: f64,
}

/// Factors the correlation matrix with these entries below its unit diagonal.
fn mixing_of(below_diagonal: [&[f64]; 5]) -> [[f64; 5]; 5] {
    let mut cholesky = Cholesky::default();
    let entry = |i: usize, j: usize| *below_diagonal[i].get(j).unwrap_or(&1.0);
    let factor = cholesky.factor(5, entry).expect("the report's correlations are consistent");
    std::array::from_fn(|i| std::array::from_fn(|j| factor.root(i, j)))
}

static LINE_OF_SIGHT: LazyLock<Parameters> = LazyLock::new(|| Parameters {
    large_scale: [(-7.42, 0.27), (1.64, 0.31), (1.65, 0.26), (0.0, 3.0), (7.0, 6.0)],
    mixing: mixing_of([&[], &[0.7], &[0.8, 0.6], &[-0.6, -0.5, -0.5], &[-0.6, -0.6, -0.6, 0.4]]),
    clusters: 12,
    delay_ratio: 3.0,
    cluster_shadowing_db: 6.0,
    angle_scale: 1.146,
});

static CORRIDOR_TO_ROOM: LazyLock<Parameters> = LazyLock::new(|| Parameters {
    large_scale: [(-7.60, 0.19), (1.73, 0.23), (1.69, 0.14), (0.0, 4.0), (f64::NEG_INFINITY, 0.0)],
    mixing: mixing_of([&[], &[-0.1], &[0.3, -0.3], &[-0.5, 0.0, -0.4], &[0.0; 4]]),
    clusters: 16,
    delay_ratio: 2.4,
    cluster_shadowing_db: 3.0,
    angle_scale: 1.226,
});

impl Propagation {
    pub(super) fn parameters(self) -> &'static Parameters {
        match self {
            Self::LineOfSight => &LINE_OF_SIGHT,
            Self::CorridorToRoom => &CORRIDOR_TO_ROOM,
        }
    }

    /// Without the carrier's term, which power control cancels. The first wall is part of the law.
    pub(super) fn path_loss_db(self, distance_m: f64, walls: usize, wall_loss_db: f64) -> f64 {
        let decades = distance_m.max(3.0).log10();
        match self {
            Self::LineOfSight => 18.7 * decades + 46.8,
            Self::CorridorToRoom => {
                36.8 * decades + 43.8 + wall_loss_db * walls.saturating_sub(1) as f64
            }
        }
    }
}
