//! The reduction of dimension: a subarray's sources, found along one axis at a time.

use super::{Problem, Score};
use crate::math::assignment::Greedy;
use crate::math::linalg::columns::{Column, Columns};
use crate::phy::array::{Array, Point, Subarray};

/// The most sources that every axis of every subarray can hold: the least T − T/n over n > 1.
pub(crate) fn max_sources_rooting(array: &Array) -> usize {
    let per_axis = array.subarrays().iter().flat_map(|grid| {
        let sensors = grid.sensors.len();
        grid.counts
            .into_iter()
            .filter(|&count| count > 1)
            .map(move |count| sensors - sensors / count)
    });
    per_axis.min().unwrap_or(0)
}

/// A subarray cut across one axis: for each place m along it, the F rows of that slice.
pub(crate) struct Slices(Vec<Vec<usize>>);

impl Slices {
    pub(super) fn new(grid: &Subarray, axis: usize) -> Self {
        let mut slices = vec![Vec::new(); grid.counts[axis]];
        for row in 0..grid.sensors.len() {
            slices[grid.place(row)[axis]].push(row);
        }
        Self(slices)
    }

    /// n, the number of slices.
    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    /// F, the sensors in a slice.
    pub(super) fn size(&self) -> usize {
        self.0[0].len()
    }

    pub(super) fn row(&self, slice: usize, member: usize) -> usize {
        self.0[slice][member]
    }
}

/// Finds each source's phase step from one slice to the next.
pub(crate) trait AxisSolver: Send {
    fn new(slices: Slices, sources: usize) -> Self;

    /// Writes the K steps in radians, given an orthonormal basis Q of the subarray's subspace.
    fn solve(&mut self, basis: &Columns, steps_rad: &mut [f64]) -> Option<()>;
}

/// One subarray's view of the sources. Along an axis of spacing d, a cosine is known modulo 2/d.
pub(super) struct SubarrayView<A> {
    pub(super) grid: Subarray,
    /// Per axis, the K cosines in no particular order. They are 0 on an axis of one sensor.
    pub(super) cosines: [Vec<f64>; 3],
    basis: Columns,
    solvers: [Option<A>; 3],
    score: Score,
}

impl<A: AxisSolver> SubarrayView<A> {
    pub(super) fn all(problem: &Problem) -> Vec<Self> {
        let view = |grid: &Subarray| Self {
            grid: grid.clone(),
            cosines: [(); 3].map(|()| vec![0.0; problem.sources]),
            basis: Columns::zeros(grid.sensors.len(), problem.sources),
            solvers: [0, 1, 2].map(|axis| {
                (grid.counts[axis] > 1).then(|| A::new(Slices::new(grid, axis), problem.sources))
            }),
            score: Score::new(&grid.positions().collect::<Vec<_>>()),
        };
        problem.array.subarrays().iter().map(view).collect()
    }

    /// Fills `cosines` from the whole array's subspace. An axis that fails gives NaN.
    pub(super) fn solve(&mut self, subspace: &Columns) {
        self.basis.fill_with(|row, source| subspace[source].at(self.grid.sensors[row]));
        self.basis.orthonormalise();
        for (axis, cosines) in self.cosines.iter_mut().enumerate() {
            if let Some(solver) = &mut self.solvers[axis] {
                let per_radian =
                    (std::f64::consts::PI * self.grid.spacings[axis] as f64 * self.grid.unit)
                        .recip();
                let scale = solver.solve(&self.basis, cosines).map_or(f64::NAN, |()| per_radian);
                cosines.iter_mut().for_each(|cosine| *cosine *= scale);
            }
        }
    }

    /// Joins the cosines into K triples by the subarray's own score.
    pub(super) fn pair(&mut self, greedy: &mut Greedy<3>, triples: &mut [Point]) {
        let solved = self.solvers.each_ref().map(Option::is_some);
        pair_cosines(&self.cosines, solved, |r| self.score.at(&self.basis, r), greedy, triples);
    }
}

/// Greedy choice of K triples (u, v, w) by `score`. Only the axes that are `solved` vary.
pub(super) fn pair_cosines(
    cosines: &[Vec<f64>; 3],
    solved: [bool; 3],
    mut score: impl FnMut(Point) -> f64,
    greedy: &mut Greedy<3>,
    triples: &mut [Point],
) {
    let sources = triples.len();
    let triple = |indices: [usize; 3]| [0, 1, 2].map(|axis| cosines[axis][indices[axis]]);
    // The cosines of an unsolved axis are all alike, so it borrows a solved axis's index.
    let lead = solved.iter().position(|&solved| solved).unwrap_or(0);
    let [in_x, in_y, in_z] =
        [0, 1, 2].map(|axis| if solved[axis] || axis == lead { sources } else { 1 });
    let all =
        (0..in_x).flat_map(|x| (0..in_y).flat_map(move |y| (0..in_z).map(move |z| [x, y, z])));
    let candidates =
        all.map(|indices| [0, 1, 2].map(|axis| indices[if solved[axis] { axis } else { lead }]));
    let picks = greedy.pick(candidates.map(|indices| (score(triple(indices)), indices)));
    for (place, &indices) in triples.iter_mut().zip(picks) {
        *place = triple(indices);
    }
}
