//! Forward-backward spatial smoothing, which restores the rank that coherent sources lack.

use num_complex::Complex64;

use super::{Array, Point, extent};
use crate::math::linalg::columns::{Column, Columns};
use crate::math::order::Order;
use crate::math::shape::shape_text;

/// How far, in half wavelengths, a sensor may lie from its node of the grid.
const GRID_TOLERANCE: f64 = 0.01;

/// The shifted copies of a subarray within a full regular grid.
pub(crate) struct Smoothing {
    /// The array that the smoothed covariance belongs to.
    pub(crate) subarray: Array,
    pub(crate) counts: [usize; 3],
    /// The sensors of each copy, in the subarray's order.
    copies: Vec<Vec<usize>>,
}

/// The places of a grid, z fastest.
fn places([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nx * ny * nz).map(move |node| [node / (ny * nz), node / nz % ny, node % nz])
}

struct Grid {
    counts: [usize; 3],
    spacings: Point,
    sensor_at: ndarray::Array3<usize>,
}

impl Grid {
    /// The grid that the sensors fill, in whatever order they are listed.
    fn of(positions: &[Point]) -> Option<Self> {
        let sides = extent(positions.iter().copied());
        let levels = [0, 1, 2].map(|axis| {
            let mut along: Vec<f64> = positions.iter().map(|position| position[axis]).collect();
            along.order_by(f64::total_cmp);
            along.dedup_by(|next, kept| *next - *kept < 2.0 * GRID_TOLERANCE);
            along
        });
        let counts = [0, 1, 2].map(|axis| levels[axis].len());
        if counts.iter().product::<usize>() != positions.len() {
            return None;
        }
        let spacings = [0, 1, 2].map(|axis| match counts[axis] {
            1 => 1.0,
            count => sides[axis] / (count - 1) as f64,
        });
        let mut sensor_at = ndarray::Array3::from_elem(counts, usize::MAX);
        for (sensor, position) in positions.iter().enumerate() {
            let steps = [0, 1, 2].map(|axis| (position[axis] - levels[axis][0]) / spacings[axis]);
            let miss = |axis: usize| (steps[axis] - steps[axis].round()).abs() * spacings[axis];
            if (0..3).any(|axis| miss(axis) > GRID_TOLERANCE) {
                return None;
            }
            *sensor_at.get_mut(steps.map(|steps| steps.round() as usize))? = sensor;
        }
        let is_full = sensor_at.iter().all(|&sensor| sensor != usize::MAX);
        is_full.then_some(Self { counts, spacings, sensor_at })
    }
}

impl Smoothing {
    /// With a subarray of `counts`, or else of two thirds of each side, rounded up.
    pub(crate) fn new(array: &Array, counts: Option<[usize; 3]>) -> Result<Self, String> {
        let grid = Grid::of(array.positions()).ok_or(
            "smoothing needs sensors that fill a regular grid along the axes, and these do not",
        )?;
        // A line may have been laid along x from another axis.
        let along_x = |counts: [usize; 3]| match counts.iter().filter(|&&count| count > 1).count() {
            1 if grid.counts[1..] == [1, 1] => [counts.iter().product(), 1, 1],
            _ => counts,
        };
        let counts =
            counts.map(along_x).unwrap_or(grid.counts.map(|count| (2 * count).div_ceil(3)));
        if (0..3)
            .any(|axis| !(grid.counts[axis].min(2)..=grid.counts[axis]).contains(&counts[axis]))
        {
            return Err(format!(
                "the subarray must fit in the {} grid and keep 2 sensors along each of its sides, and {} does not",
                shape_text(&grid.counts),
                shape_text(&counts)
            ));
        }
        let copy = |[x, y, z]: [usize; 3]| {
            places(counts).map(|[i, j, k]| grid.sensor_at[[x + i, y + j, z + k]]).collect()
        };
        let shifts = [0, 1, 2].map(|axis| grid.counts[axis] - counts[axis] + 1);
        let subarray = if array.subarrays().len() == 1 {
            Array::spaced(counts, array.unit())
        } else {
            let position =
                |place: [usize; 3]| [0, 1, 2].map(|axis| place[axis] as f64 * grid.spacings[axis]);
            Array::new(places(counts).map(position).collect(), Vec::new())
        };
        Ok(Self { subarray, counts, copies: places(shifts).map(copy).collect() })
    }

    /// The most coherent sources that it can separate: one for each copy and each direction.
    pub(crate) fn most_coherent_sources(&self) -> usize {
        2 * self.copies.len()
    }

    /// The mean of R + J·R*·J over the copies, halved, where J reverses the sensors.
    pub(crate) fn apply(&self, covariance: &Columns, smoothed: &mut Columns) {
        let (last, count) = (self.subarray.sensors() - 1, self.most_coherent_sources() as f64);
        smoothed.fill_with(|i, j| {
            let both_ways = |sensors: &Vec<usize>| {
                covariance[sensors[j]].at(sensors[i])
                    + covariance[sensors[last - j]].at(sensors[last - i]).conj()
            };
            self.copies.iter().map(both_ways).sum::<Complex64>() / count
        });
    }
}
