//! Directions that an array cannot tell apart.
//!
//! Two steering vectors are parallel if p·(r − r′) is even for every baseline p. Such shifts
//! r − r′ form a lattice, and the question is whether one of them fits into the field of view,
//! 0 ≤ θ ≤ 90° and 0 ≤ φ ≤ 180°.

use super::{Array, Direction, Point, TINY_LENGTH, dot, length, moved, normalised};

/// The most lattice points to try, which keeps the search to about a millisecond.
const MAX_SHIFTS: f64 = 30_000.0;
/// A phase error below this many half turns is none.
const TINY_PHASE: f64 = 1e-6;

/// A vector between two sensors, and the unit vector of its part outside the earlier baselines.
#[derive(Clone, Copy)]
pub(super) struct Baseline {
    vector: Point,
    unit: Point,
}

fn outside(baselines: &[Baseline], vector: Point) -> Point {
    baselines
        .iter()
        .fold(vector, |rest, baseline| moved(rest, -dot(rest, baseline.unit), baseline.unit))
}

/// Short independent baselines from the first sensor, as many as the array has dimensions.
pub(super) fn spanning_baselines(positions: &[Point]) -> Vec<Baseline> {
    let mut baselines = Vec::new();
    while baselines.len() < 3 {
        let vectors = positions.iter().map(|&position| moved(position, -1.0, positions[0]));
        let is_new = |&vector: &Point| {
            length(outside(&baselines, vector)) > TINY_LENGTH * (1.0 + length(vector))
        };
        let shortest = vectors.filter(is_new).min_by(|&a, &b| dot(a, a).total_cmp(&dot(b, b)));
        let Some(vector) = shortest else { break };
        baselines.push(Baseline { vector, unit: normalised(outside(&baselines, vector)) });
    }
    baselines
}

/// A unit vector at right angles to the baselines.
fn normal(baselines: &[Baseline]) -> Point {
    let rests =
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| outside(baselines, axis));
    normalised(rests.into_iter().fold([0.0; 3], |a, b| if length(b) > length(a) { b } else { a }))
}

fn both_in_view(pair: &[Point; 2]) -> bool {
    pair.iter().all(|&[_, v, w]| v >= 0.0 && w >= 0.0)
        && length(moved(pair[0], -1.0, pair[1])) > 1e-4
}

/// Two directions in view whose difference, within the span of the baselines, is `shift`.
fn pair_in_view(baselines: &[Baseline], shift: Point) -> Option<[Point; 2]> {
    let height = (1.0 - dot(shift, shift) / 4.0).sqrt();
    let around =
        |middle: Point| [0.5, -0.5].map(|half| moved(moved([0.0; 3], height, middle), half, shift));
    match baselines.len() {
        1 => Some(around([0.0, 1.0, 0.0])).filter(both_in_view),
        2 => {
            let normal = normal(baselines);
            let grid = (0..15 * 30).map(|node| {
                Direction::new(f64::from(node / 30 * 6 + 3), f64::from(node % 30 * 6 + 3)).cosines()
            });
            let with_images = |r: Point| {
                let in_plane = moved(moved(r, -dot(r, normal), normal), -1.0, shift);
                let height = (1.0 - dot(in_plane, in_plane)).sqrt();
                [height, -height].map(|height| [r, moved(in_plane, height, normal)])
            };
            grid.flat_map(with_images).find(both_in_view)
        }
        _ => {
            let axis = Baseline { vector: shift, unit: normalised(shift) };
            let first = normal(&[axis]);
            let second = normal(&[axis, Baseline { vector: first, unit: first }]);
            let circle = (0..72).map(|step| f64::from(5 * step + 2).to_radians().sin_cos());
            circle
                .map(|(sin, cos)| around(moved(moved([0.0; 3], cos, first), sin, second)))
                .find(both_in_view)
        }
    }
}

impl Array {
    /// Two directions in view with the same steering vector, if there are any. The two ends of
    /// an axis, which every half-wavelength grid confuses, do not count.
    pub(crate) fn ambiguity(&self) -> Option<[Direction; 2]> {
        // Our grids have no common spacing, and mirror only across the yz plane into the view.
        if self.is_dense_grid() && self.subarrays.iter().any(|grid| grid.counts[0] > 1) {
            return None;
        }
        let baselines = spanning_baselines(&self.positions);
        let most_turns = MAX_SHIFTS.powf((baselines.len() as f64).recip()) / 2.0;
        let mut shifts = vec![[0.0; 3]];
        for Baseline { vector, unit } in baselines.iter().copied() {
            let reach = length(vector).min(most_turns) as i32;
            let with_turns = |shift: Point, turns: i32| {
                moved(
                    shift,
                    (2.0 * f64::from(turns) - dot(shift, vector)) / dot(unit, vector),
                    unit,
                )
            };
            let extended = shifts
                .iter()
                .flat_map(|&shift| (-reach..=reach).map(move |turns| with_turns(shift, turns)));
            shifts = extended.filter(|&shift| length(shift) < 2.0 - TINY_PHASE).collect();
        }
        let is_unseen = |&shift: &Point| {
            self.positions.iter().rev().all(|&position| {
                let turns = dot(moved(position, -1.0, self.positions[0]), shift) / 2.0;
                (turns - turns.round()).abs() < TINY_PHASE
            })
        };
        let pair = shifts
            .into_iter()
            .filter(is_unseen)
            .find_map(|shift| pair_in_view(&baselines, shift))?;
        Some(pair.map(Direction::along))
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    fn stretched(counts: [usize; 3], spacings: Point) -> Array {
        let stretch =
            |position: &Point| [0, 1, 2].map(|axis| 0.3 + position[axis] * spacings[axis]);
        Array::custom(Array::uniform(counts).positions.iter().map(stretch).collect()).unwrap()
    }

    #[test]
    fn the_pair_reported_has_parallel_steering_vectors() {
        let tilted = vec![[0.0; 3], [0.5, 0.5, 0.0], [0.0, 0.0, 0.7], [1.0, 1.0, 0.7]];
        for array in [
            Array::uniform([1, 3, 3]),
            stretched([4, 1, 1], [1.1; 3]),
            stretched([3, 3, 1], [1.0, 2.5, 1.0]),
            stretched([2, 2, 2], [1.5, 1.0, 1.0]),
            stretched([2, 2, 2], [500.0; 3]),
            Array::custom(tilted).unwrap(),
            Array::custom([0.0, 100.0, 102.0].map(|x| [x, 0.0, 0.0]).to_vec()).unwrap(),
        ] {
            let [a, b] = array.ambiguity().unwrap_or_else(|| panic!("{array:?}"));
            let shift = moved(a.cosines(), -1.0, b.cosines());
            let phasors = array
                .positions
                .iter()
                .map(|&p| Complex64::cis(std::f64::consts::PI * dot(p, shift)));
            assert!(length(shift) > 1e-3);
            assert!((phasors.sum::<Complex64>().norm() - array.sensors() as f64).abs() < 1e-6);
        }
    }

    #[test]
    fn dense_and_coprime_arrays_are_unambiguous() {
        let coprime = Array::coprime([3, 2, 3], [2, 3, 2]).unwrap();
        for array in [
            Array::custom(coprime.positions.clone()).unwrap(),
            coprime,
            stretched([5, 1, 1], [1.0; 3]),
            stretched([3, 3, 1], [1.0, 1.9, 1.0]),
            stretched([3, 1, 3], [1.0; 3]),
            stretched([2, 2, 2], [0.9; 3]),
        ] {
            assert_eq!(array.ambiguity(), None, "{array:?}");
        }
    }
}
