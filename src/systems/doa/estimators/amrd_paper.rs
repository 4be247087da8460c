//! AMRD-MUSIC as §3.6 of the paper gives it.

use super::aliases::{Period, closest_aliases};
use super::axes::{AxisSolver, SubarrayView, pair_cosines};
use super::{Amrd, Estimator, Problem, Score, Seen};
use crate::math::assignment::Greedy;
use crate::phy::array::{Direction, Point, View};

/// Removes the aliases on each axis by itself, with a plain mean, and takes the angles from (43)
/// or from two cosines.
/// The paper has no pairing step; without one the axes' sources would be mixed up.
pub(crate) struct AmrdPaper<A> {
    views: Vec<SubarrayView<A>>,
    direction: fn(Point) -> Direction,
    cosines: [Vec<f64>; 3],
    triples: Vec<Point>,
    period: Period,
    score: Score,
    pairing: Greedy<3>,
    matching: Greedy<2>,
}

impl<A: AxisSolver> AmrdPaper<A> {
    pub(crate) fn check(problem: &Problem) -> Result<(), String> {
        if problem.array.subarrays().iter().any(|grid| grid.counts.contains(&1)) {
            return Err("it needs at least 2 sensors along every axis of every subarray".to_owned());
        }
        Amrd::<A>::check(problem)?;
        match problem.view {
            View::Quarter => Ok(()),
            View::Line | View::HalfSpace(_) | View::Sphere => {
                Err("it needs every source within 0 < θ ≤ 90° and 0 ≤ φ ≤ 180°".to_owned())
            }
        }
    }

    /// With θ = asin √(u² + v²) and φ = atan2(v, u): §3.5 says that two cosines suffice.
    pub(crate) fn from_two_cosines(problem: &Problem) -> Self {
        Self { direction: direction_of_uv, ..Self::new(problem) }
    }

    pub(crate) fn new(problem: &Problem) -> Self {
        Self {
            direction: averaged_direction,
            views: SubarrayView::all(problem),
            cosines: [(); 3].map(|()| vec![0.0; problem.sources]),
            triples: vec![[0.0; 3]; problem.sources],
            period: Period::new(problem),
            score: Score::new(problem.array.positions()),
            pairing: Greedy::default(),
            matching: Greedy::default(),
        }
    }

    fn merge_subarrays(&mut self, axis: usize) {
        let (views, merged) = (&self.views, &mut self.cosines[axis]);
        if let [only] = &views[..] {
            return merged.copy_from_slice(&only.cosines[axis]);
        }
        let closest = |pair: [usize; 2]| {
            closest_aliases(
                [0, 1].map(|i| views[i].cosines[axis][pair[i]]),
                [0, 1].map(|i| views[i].grid.spacings[axis]),
            )
        };
        let sources = merged.len();
        let pairs = (0..sources).flat_map(|first| (0..sources).map(move |second| [first, second]));
        let picks = self.matching.pick(pairs.map(|pair| (-closest(pair).1.abs(), pair)));
        for (cosine, &pair) in merged.iter_mut().zip(picks) {
            let (alias, gap) = closest(pair);
            *cosine = alias + gap / 2.0;
        }
    }
}

/// (43), which averages two readings of each angle, with atan2(v, u) for its arctan(u/v).
fn averaged_direction([u, v, w]: Point) -> Direction {
    let (v, w) = (v.clamp(0.0, 1.0), w.clamp(0.0, 1.0));
    let theta_rad = (u.hypot(v).clamp(0.0, 1.0).asin() + w.acos()) / 2.0;
    let cos_phi = u / (1.0 - w * w).max(1e-30).sqrt();
    let phi_rad = (v.atan2(u) + cos_phi.clamp(-1.0, 1.0).acos()) / 2.0;
    Direction::new(theta_rad.to_degrees(), phi_rad.to_degrees())
}

fn direction_of_uv([u, v, _]: Point) -> Direction {
    let v = v.clamp(0.0, 1.0);
    Direction::new(u.hypot(v).clamp(0.0, 1.0).asin().to_degrees(), v.atan2(u).to_degrees())
}

impl<A: AxisSolver> Estimator for AmrdPaper<A> {
    fn estimate(&mut self, Seen { subspace, .. }: Seen, directions: &mut [Direction]) {
        self.views.iter_mut().for_each(|view| view.solve(subspace));
        (0..3).for_each(|axis| self.merge_subarrays(axis));
        let score = |r| self.score.at(subspace, r);
        pair_cosines(&self.cosines, [true; 3], score, &mut self.pairing, &mut self.triples);
        for (direction, &triple) in directions.iter_mut().zip(&self.triples) {
            *direction = (self.direction)(self.period.resolve(triple));
        }
    }
}
