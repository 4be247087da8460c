//! The aliases x + 2k/d of a cosine seen at spacing d, and where two subarrays agree (37)-(42).

use super::{Problem, best_by};
use crate::phy::array::{Point, View, dot};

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

/// Picks among the aliases that the whole array's grid leaves, 2/d apart at a step of d.
#[derive(Clone, Copy)]
pub(super) struct Period {
    length: f64,
    pub(super) view: View,
    /// Whether the array extends along each axis. Along the others, a cosine is 0.
    pub(super) is_measured: [bool; 3],
}

impl Period {
    /// Noise moves no cosine further than this from 0.
    const REACH: f64 = 1.3;

    pub(super) fn new(Problem { array, view, .. }: &Problem) -> Self {
        let extends = |axis: usize| array.subarrays().iter().any(|grid| grid.counts[axis] > 1);
        Self { length: 2.0 / array.unit(), view: *view, is_measured: [0, 1, 2].map(extends) }
    }

    /// The alias nearest to a direction in view. Where several are in view, the shortest.
    pub(super) fn resolve(self, triple: Point) -> Point {
        if self.length == 2.0 && matches!(self.view, View::Quarter | View::Line) {
            // u within [−1, 1), and v and w within [−0.5, 1.5), which centres each on its range.
            let lowest = [-1.0, -0.5, -0.5];
            return [0, 1, 2]
                .map(|axis| triple[axis] - 2.0 * ((triple[axis] - lowest[axis]) / 2.0).floor());
        }
        let along = |axis: usize| {
            let nearest = triple[axis] - self.length * (triple[axis] / self.length).round();
            let most =
                if self.is_measured[axis] { (Self::REACH / self.length + 0.5) as i32 } else { 0 };
            (-most..=most).map(move |turns| nearest + f64::from(turns) * self.length)
        };
        let all =
            along(0).flat_map(|u| along(1).flat_map(move |v| along(2).map(move |w| [u, v, w])));
        best_by(all, |&r @ [_, v, w]| {
            let excess = dot(r, r).sqrt() - 1.0;
            let off_sphere =
                if self.is_measured == [true; 3] { excess.abs() } else { excess.max(0.0) };
            let off_view = if self.view == View::Quarter { -v.min(0.0) - w.min(0.0) } else { 0.0 };
            -(off_sphere + off_view + 1e-9 * excess)
        })
    }
}
