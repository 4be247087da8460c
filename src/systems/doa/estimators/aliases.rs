//! The aliases x + 2k/d of a cosine seen at spacing d, and where two subarrays agree (37)-(42).

use super::best_by;
use crate::phy::array::Point;

fn alias(cosine: f64, turns: usize, spacing: usize) -> f64 {
    cosine + 2.0 * turns as f64 / spacing as f64
}

/// Every alias of a triple, modulo 2.
pub(super) fn aliases(triple: Point, spacings: [usize; 3]) -> impl Iterator<Item = Point> {
    let along = move |axis: usize| {
        (0..spacings[axis]).map(move |turns| alias(triple[axis], turns, spacings[axis]))
    };
    along(0).flat_map(move |u| along(1).flat_map(move |v| along(2).map(move |w| [u, v, w])))
}

/// Of the aliases of two cosines, the two that are closest modulo 2: the first one's, and the
/// signed gap from it to the second one's.
pub(super) fn closest_aliases(cosines: [f64; 2], spacings: [usize; 2]) -> (f64, f64) {
    let period = 2.0 / spacings[1] as f64;
    let with_gap = |turns| {
        let first = alias(cosines[0], turns, spacings[0]);
        let gap = cosines[1] - first;
        (first, gap - period * (gap / period).round())
    };
    best_by((0..spacings[0]).map(with_gap), |(_, gap)| -gap.abs())
}

/// u within [−1, 1), and v and w within [−0.5, 1.5), which centres each on its range in view.
pub(super) fn wrapped(triple: Point) -> Point {
    let lowest = [-1.0, -0.5, -0.5];
    [0, 1, 2].map(|axis| triple[axis] - 2.0 * ((triple[axis] - lowest[axis]) / 2.0).floor())
}
