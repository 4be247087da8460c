//! AMRD-MUSIC with pairing, weighted de-aliasing and a projection on the unit sphere.

use super::aliases::{AliasSearch, Period, closest_aliases};
use super::axes::{AxisSolver, SubarrayView, max_sources_rooting};
use super::{Estimator, Problem, Score, Seen};
use crate::math::assignment::Greedy;
use crate::math::linalg::columns::Columns;
use crate::phy::array::{Direction, Point, Subarray, View, dot};

/// Pairing tries the cube of this many triples.
const MAX_SOURCES: usize = 64;

/// Finds each subarray's cosines axis by axis with `A`, and pairs them into triples. A coprime
/// array then has three ways to remove the aliases: where the subarrays agree, or either one alone
/// by the whole array's score. The set of directions that spans most of the subspace is returned.
pub(crate) struct Amrd<A> {
    views: Vec<SubarrayView<A>>,
    searches: Vec<AliasSearch>,
    period: Period,
    /// Per subarray and axis.
    precisions: Vec<Point>,
    /// Per subarray, its K triples.
    triples: Vec<Vec<Point>>,
    candidate: Vec<Direction>,
    candidate_span: Columns,
    score: Score,
    pairing: Greedy<3>,
    matching: Greedy<2>,
}

/// Σ(p − p̄)² along each axis, T·d²(n² − 1)/12, to which a cosine's precision is proportional.
fn precision(grid: &Subarray) -> Point {
    [0, 1, 2].map(|axis| {
        let (count, spacing) = (grid.counts[axis] as f64, grid.spacings[axis] as f64);
        grid.sensors.len() as f64 * spacing * spacing * (count * count - 1.0) / 12.0
    })
}

impl<A: AxisSolver> Amrd<A> {
    pub(crate) fn check(&Problem { ref array, sources, .. }: &Problem) -> Result<(), String> {
        let most = max_sources_rooting(array);
        if array.subarrays().is_empty() {
            Err("it needs a coprime or uniform array, not a circle or custom positions".to_owned())
        } else if sources > most {
            Err(format!(
                "this array's limit is {most} sources (`max_sources_rooting`), not {sources}"
            ))
        } else if sources > MAX_SOURCES {
            Err(format!("its limit is {MAX_SOURCES} sources, not {sources}"))
        } else {
            Ok(())
        }
    }

    pub(crate) fn new(problem: &Problem) -> Self {
        let &Problem { ref array, sources, .. } = problem;
        Self {
            views: SubarrayView::all(problem),
            searches: array
                .subarrays()
                .iter()
                .map(|grid| AliasSearch::new(array.positions(), grid.spacings))
                .collect(),
            period: Period::new(problem),
            precisions: array.subarrays().iter().map(precision).collect(),
            triples: vec![vec![[0.0; 3]; sources]; array.subarrays().len()],
            candidate: Vec::with_capacity(sources),
            candidate_span: Columns::zeros(array.sensors(), sources),
            score: Score::new(array.positions()),
            pairing: Greedy::default(),
            matching: Greedy::default(),
        }
    }

    /// The direction of raw cosines, which noise has moved off the unit sphere.
    fn direction(period: Period, precisions: &[Point], triple: Point) -> Direction {
        let r @ [u, v, w] = period.resolve(triple);
        let rest = |used: f64| (1.0 - used).max(0.0).sqrt();
        let [u, v, w] = match period.is_measured {
            [_, false, false] => [u, rest(u * u), 0.0],
            [_, _, false] => [u, v, rest(u * u + v * v)],
            [_, false, _] => [u, rest(u * u + w * w), w],
            [false, _, _] => [rest(v * v + w * w), v, w],
            [true, true, true] => {
                // One Newton step to the sphere, in which the least precise cosine moves most.
                let give =
                    [0, 1, 2].map(|axis| r[axis] / precisions.iter().map(|g| g[axis]).sum::<f64>());
                let step = (dot(r, r) - 1.0) / (2.0 * dot(r, give));
                [0, 1, 2].map(|axis| r[axis] - step * give[axis])
            }
        };
        if matches!(period.view, View::HalfSpace(_) | View::Sphere) {
            return Direction::along([u, v, w]).wrapped();
        }
        let in_view = |cosine: f64| if cosine <= 0.0 { 0.0 } else { cosine };
        Direction::along([u, in_view(v), in_view(w)])
    }

    /// Matches the two subarrays' triples, and takes the weighted mean of their closest aliases.
    fn blend(&mut self, subspace: &Columns) {
        let (views, precisions, triples) = (&self.views, &self.precisions, &self.triples);
        let blended = |[first, second]: [usize; 2]| {
            [0, 1, 2].map(|axis| {
                let cosines = [triples[0][first][axis], triples[1][second][axis]];
                let (alias, gap) =
                    closest_aliases(cosines, [0, 1].map(|i| views[i].grid.spacings[axis]));
                let total = precisions[0][axis] + precisions[1][axis];
                if total == 0.0 { 0.0 } else { alias + gap * precisions[1][axis] / total }
            })
        };
        let sources = subspace.count();
        let pairs = (0..sources).flat_map(|first| (0..sources).map(move |second| [first, second]));
        let picks =
            self.matching.pick(pairs.map(|pair| (self.score.at(subspace, blended(pair)), pair)));
        self.candidate.clear();
        self.candidate.extend(
            picks.iter().map(|&pair| Self::direction(self.period, precisions, blended(pair))),
        );
    }

    /// Moves each triple of one subarray to its alias of the highest score.
    fn unalias(&mut self, subspace: &Columns, subarray: usize) {
        self.candidate.clear();
        for &triple in &self.triples[subarray] {
            let best = self.searches[subarray].best(subspace, triple);
            self.candidate.push(Self::direction(self.period, &self.precisions, best));
        }
    }

    /// ‖P·U‖², with P the projection on the candidate's steering vectors.
    fn fit(&mut self, subspace: &Columns) -> f64 {
        for (source, direction) in self.candidate.iter().enumerate() {
            self.score.steering.vector(direction.cosines(), &mut self.candidate_span[source]);
        }
        self.candidate_span.orthonormalise();
        (0..subspace.count()).map(|source| self.candidate_span.captured(&subspace[source])).sum()
    }
}

impl<A: AxisSolver> Estimator for Amrd<A> {
    fn estimate(&mut self, Seen { subspace, .. }: Seen, directions: &mut [Direction]) {
        for (view, triples) in self.views.iter_mut().zip(&mut self.triples) {
            view.solve(subspace);
            view.pair(&mut self.pairing, triples);
        }
        if let [triples] = &self.triples[..] {
            for (direction, &triple) in directions.iter_mut().zip(triples) {
                *direction = Self::direction(self.period, &self.precisions, triple);
            }
            return;
        }
        self.blend(subspace);
        let mut best_fit = self.fit(subspace);
        directions.copy_from_slice(&self.candidate);
        for subarray in 0..2 {
            self.unalias(subspace, subarray);
            let fit = self.fit(subspace);
            if fit > best_fit {
                best_fit = fit;
                directions.copy_from_slice(&self.candidate);
            }
        }
    }
}
