//! The aliases x + 2k/d of a cosine seen at spacing d, and where two subarrays agree (37)-(42).

use super::{Problem, best_by};
use crate::math::linalg::columns::{Block, Column, Columns, LANES, zero_column};
use crate::phy::array::{Point, Steering, View, dot, moved};

fn alias(cosine: f64, turns: usize, spacing: usize) -> f64 {
    cosine + 2.0 * turns as f64 / spacing as f64
}

/// Every alias of a triple, modulo 2.
fn aliases(triple: Point, spacings: [usize; 3]) -> impl Iterator<Item = Point> {
    let along = move |axis: usize| {
        (0..spacings[axis]).map(move |turns| alias(triple[axis], turns, spacings[axis]))
    };
    along(0).flat_map(move |u| along(1).flat_map(move |v| along(2).map(move |w| [u, v, w])))
}

/// Finds the alias r + s of the highest score ‖Uᴴa(r + s)‖² on the whole array. As a(r + s) is
/// a(r) ⊙ a(s), one steering vector serves all shifts s.
pub(super) struct AliasSearch {
    shifts: Vec<Point>,
    /// a(s), with a row per shift and a column per sensor.
    turns: Columns,
    steering: Steering,
    vector: Vec<Block>,
    overlaps: Vec<Block>,
    scores: Vec<f64>,
}

impl AliasSearch {
    pub(super) fn new(positions: &[Point], spacings: [usize; 3]) -> Self {
        let shifts: Vec<_> = aliases([0.0; 3], spacings).collect();
        let (steering, mut vector) = (Steering::new(positions), zero_column(positions.len()));
        let mut turns = Columns::zeros(shifts.len(), positions.len());
        for (row, &shift) in shifts.iter().enumerate() {
            steering.vector(shift, &mut vector);
            (0..positions.len()).for_each(|sensor| turns[sensor].set(row, vector.at(sensor)));
        }
        let overlaps = zero_column(shifts.len());
        let scores = vec![0.0; overlaps.len() * LANES];
        Self { shifts, turns, steering, vector, overlaps, scores }
    }

    pub(super) fn best(&mut self, subspace: &Columns, triple: Point) -> Point {
        self.steering.vector(triple, &mut self.vector);
        self.scores.fill(0.0);
        for source in 0..subspace.count() {
            let (unit, vector) = (&subspace[source], &self.vector[..]);
            self.turns.combine(|n| unit.at(n).conj() * vector.at(n), &mut self.overlaps);
            self.overlaps.add_powers_to(&mut self.scores);
        }
        moved(triple, 1.0, self.shifts[best_by(0..self.shifts.len(), |&at| self.scores[at])])
    }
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

#[cfg(test)]
mod tests {
    use super::super::Score;
    use super::*;
    use crate::math::linalg::testing::random_matrix;
    use crate::phy::array::Array;

    #[test]
    fn the_search_picks_the_alias_of_the_highest_plain_score() {
        let array = Array::coprime([3, 2, 5], [4, 3, 2]).unwrap();
        let mut score = Score::new(array.positions());
        for (seed, grid) in (0..40).zip(array.subarrays().iter().cycle()) {
            let subspace = Columns::from_matrix(random_matrix(array.sensors(), 3, seed).view());
            let triple = [0.3, -0.1, 0.02 * seed as f64];
            let plain = best_by(aliases(triple, grid.spacings), |&r| score.at(&subspace, r));
            let found = AliasSearch::new(array.positions(), grid.spacings).best(&subspace, triple);
            assert_eq!(found, plain);
        }
    }
}
