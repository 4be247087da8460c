//! Sensor arrays. Positions are in half wavelengths, so a(r) = exp(+jπ p·r).

mod ambiguity;
mod coupling;
mod smoothing;
mod steering;
mod view;

use crate::math::order::Order;
use std::f64::consts::TAU;
use std::fmt;

use num_complex::Complex64;

pub(crate) use coupling::Coupling;
pub(crate) use smoothing::Smoothing;
pub(crate) use steering::Steering;
pub(crate) use view::{LineAxis, View};

/// A position or a direction's cosines (u, v, w), along x, y and z.
pub(crate) type Point = [f64; 3];

/// Lengths below this many half wavelengths count as zero.
const TINY_LENGTH: f64 = 1e-9;

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// a + factor · b.
pub(crate) fn moved(a: Point, factor: f64, b: Point) -> Point {
    [0, 1, 2].map(|axis| a[axis] + factor * b[axis])
}

fn length(a: Point) -> f64 {
    dot(a, a).sqrt()
}

fn normalised(vector: Point) -> Point {
    moved([0.0; 3], length(vector).recip(), vector)
}

fn cross(a: Point, b: Point) -> Point {
    [[1, 2], [2, 0], [0, 1]].map(|[i, j]| a[i] * b[j] - a[j] * b[i])
}

/// A direction of arrival: θ from the z axis, and φ from the x axis towards y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Direction {
    pub(crate) theta_deg: f64,
    pub(crate) phi_deg: f64,
}

impl Direction {
    /// What an estimator reports when it fails.
    pub(crate) const UNKNOWN: Self = Self::new(f64::NAN, f64::NAN);

    pub(crate) const fn new(theta_deg: f64, phi_deg: f64) -> Self {
        Self { theta_deg, phi_deg }
    }

    /// The direction of a vector of any length.
    pub(crate) fn along([u, v, w]: Point) -> Self {
        Self::new((u * u + v * v).sqrt().atan2(w).to_degrees(), v.atan2(u).to_degrees())
    }

    /// With φ from 0 to below 360°. What rounding left just below 0 becomes 0.
    pub(crate) fn wrapped(self) -> Self {
        let phi_deg = self.phi_deg.rem_euclid(360.0);
        Self::new(self.theta_deg, if phi_deg > 360.0 - 1e-7 { 0.0 } else { phi_deg + 0.0 })
    }

    /// Along the great circle.
    pub(crate) fn angle_to_deg(self, other: Self) -> f64 {
        let (a, b) = (self.cosines(), other.cosines());
        length(cross(a, b)).atan2(dot(a, b)).to_degrees()
    }

    pub(crate) fn is_finite(self) -> bool {
        self.theta_deg.is_finite() && self.phi_deg.is_finite()
    }

    /// Δθ² + Δφ², in square degrees.
    pub(crate) fn squared_distance(self, other: Self) -> f64 {
        (self.theta_deg - other.theta_deg).powi(2) + (self.phi_deg - other.phi_deg).powi(2)
    }

    /// The unit vector r.
    pub(crate) fn cosines(self) -> Point {
        self.cosines_and_tangents().0
    }

    /// r, and its derivatives by θ and φ in radians.
    pub(crate) fn cosines_and_tangents(self) -> (Point, [Point; 2]) {
        let (sin_theta, cos_theta) = self.theta_deg.to_radians().sin_cos();
        let (sin_phi, cos_phi) = self.phi_deg.to_radians().sin_cos();
        let (u, v) = (sin_theta * cos_phi, sin_theta * sin_phi);
        ([u, v, cos_theta], [[cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta], [-v, u, 0.0]])
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "({:.1}°, {:.1}°)", self.theta_deg, self.phi_deg)
    }
}

/// A regular grid of sensors from the origin.
#[derive(Clone, Debug)]
pub(crate) struct Subarray {
    pub(crate) counts: [usize; 3],
    /// In steps of `unit` half wavelengths.
    pub(crate) spacings: [usize; 3],
    pub(crate) unit: f64,
    /// Each sensor's index in the whole array, z fastest.
    pub(crate) sensors: Vec<usize>,
}

impl Subarray {
    /// The place along each axis of the subarray's sensor number `row`.
    pub(crate) fn place(&self, row: usize) -> [usize; 3] {
        let [_, along_y, along_z] = self.counts;
        [row / (along_y * along_z), row / along_z % along_y, row % along_z]
    }

    pub(crate) fn positions(&self) -> impl Iterator<Item = Point> {
        let position = |place: [usize; 3]| {
            [0, 1, 2].map(|axis| (place[axis] * self.spacings[axis]) as f64 * self.unit)
        };
        (0..self.sensors.len()).map(move |row| position(self.place(row)))
    }
}

/// The space that an array's sensors span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Span {
    Point,
    XLine,
    OtherLine,
    XyPlane,
    OtherPlane,
    Volume,
}

#[derive(Clone, Debug)]
pub(crate) struct Array {
    positions: Vec<Point>,
    subarrays: Vec<Subarray>,
    span: Span,
}

impl Array {
    /// Sensors half a wavelength apart, `counts` along each axis.
    #[cfg(test)]
    pub(crate) fn uniform(counts: [usize; 3]) -> Self {
        Self::spaced(counts, 1.0)
    }

    /// Sensors `unit` half wavelengths apart.
    pub(crate) fn spaced(counts: [usize; 3], unit: f64) -> Self {
        let sensors = (0..counts.iter().product()).collect();
        let grid = Subarray { counts, spacings: [1; 3], unit, sensors };
        Self::new(grid.positions().collect(), vec![grid])
    }

    /// Sensor k at the angle 2πk/N from the x axis, in the xy plane.
    pub(crate) fn circular(sensors: usize, radius: f64) -> Self {
        let place = |k| Complex64::from_polar(radius, TAU * k as f64 / sensors as f64);
        Self::new((0..sensors).map(place).map(|at| [at.re, at.im, 0.0]).collect(), Vec::new())
    }

    /// Two grids that share the origin, each spaced by the other's counts (Gong, Ahmed and Li
    /// 2020, Definition 1). The error is an axis on which the counts are not coprime.
    pub(crate) fn coprime(first: [usize; 3], second: [usize; 3]) -> Result<Self, usize> {
        if let Some(axis) = (0..3).find(|&axis| common_divisor(first[axis], second[axis]) > 1) {
            return Err(axis);
        }
        let [in_first, in_second] = [first, second].map(|counts| counts.iter().product::<usize>());
        let after_first = in_first..in_first + in_second - 1;
        let grids = vec![
            Subarray {
                counts: first,
                spacings: second,
                unit: 1.0,
                sensors: (0..in_first).collect(),
            },
            Subarray {
                counts: second,
                spacings: first,
                unit: 1.0,
                sensors: [0].into_iter().chain(after_first).collect(),
            },
        ];
        Ok(Self::new(grids[0].positions().chain(grids[1].positions().skip(1)).collect(), grids))
    }

    /// Sensors anywhere. The error is the indices of two that coincide.
    pub(crate) fn custom(positions: Vec<Point>) -> Result<Self, [usize; 2]> {
        let cell = |position: &Point| position.map(|x| (x / TINY_LENGTH).round() as i64);
        let mut cells: Vec<_> = positions.iter().map(cell).zip(0..).collect();
        cells.order();
        match cells.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err([pair[0].1, pair[1].1]),
            None => Ok(Self::new(positions, Vec::new())),
        }
    }

    fn new(positions: Vec<Point>, subarrays: Vec<Subarray>) -> Self {
        let [_, flat_y, flat_z] = extent(positions.iter().copied()).map(|side| side < TINY_LENGTH);
        let span = match ambiguity::spanning_baselines(&positions).len() {
            0 => Span::Point,
            1 if flat_y && flat_z => Span::XLine,
            1 => Span::OtherLine,
            2 if flat_z => Span::XyPlane,
            2 => Span::OtherPlane,
            _ => Span::Volume,
        };
        Self { positions, subarrays, span }
    }

    pub(crate) fn positions(&self) -> &[Point] {
        &self.positions
    }

    pub(crate) fn sensors(&self) -> usize {
        self.positions.len()
    }

    /// Two for a coprime array, one for a uniform one, and none for others.
    pub(crate) fn subarrays(&self) -> &[Subarray] {
        &self.subarrays
    }

    /// The step of its grids in half wavelengths, and 1 if it has none.
    pub(crate) fn unit(&self) -> f64 {
        self.subarrays.first().map_or(1.0, |grid| grid.unit)
    }

    /// Whether its grids together leave no aliases.
    pub(crate) fn is_dense_grid(&self) -> bool {
        !self.subarrays.is_empty() && self.unit() <= 1.0
    }

    pub(crate) fn span(&self) -> Span {
        self.span
    }

    /// The volume of the larger subarray, as in Gong et al.'s (1), or else of the bounding box.
    pub(crate) fn aperture_cubic_wavelengths(&self) -> f64 {
        let sides = self.subarrays.iter().map(|grid| extent(grid.positions()));
        let volume = |sides: Point| sides.iter().product::<f64>() / 8.0;
        let bounding_box = || volume(extent(self.positions.iter().copied()));
        sides.map(volume).reduce(f64::max).unwrap_or_else(bounding_box)
    }
}

fn common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

/// The sides of the bounding box.
fn extent(positions: impl Iterator<Item = Point>) -> Point {
    let mut ends = [(f64::INFINITY, f64::NEG_INFINITY); 3];
    for position in positions {
        for ((low, high), x) in ends.iter_mut().zip(position) {
            (*low, *high) = (low.min(x), high.max(x));
        }
    }
    ends.map(|(low, high)| high - low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coprime_subarrays_share_only_the_origin() {
        let sizes = || (0..64).map(|n| [1 + n / 16, 1 + n / 4 % 4, 1 + n % 4]);
        let pairs = sizes().flat_map(|first| sizes().map(move |second| (first, second)));
        let arrays: Vec<_> = pairs.filter_map(|(a, b)| Array::coprime(a, b).ok()).collect();
        // Eleven of the sixteen pairs from 1 to 4 are coprime.
        assert_eq!(arrays.len(), 11 * 11 * 11);
        for array in arrays {
            assert!(Array::custom(array.positions.clone()).is_ok());
            for grid in array.subarrays() {
                assert!(grid.positions().eq(grid.sensors.iter().map(|&i| array.positions[i])));
            }
        }
    }

    #[test]
    fn spans_are_told_apart() {
        let spans = [[1, 1, 1], [4, 1, 1], [1, 4, 1], [2, 2, 1], [2, 1, 2], [2, 2, 2]]
            .map(|counts| Array::uniform(counts).span());
        use Span::*;
        assert_eq!(spans, [Point, XLine, OtherLine, XyPlane, OtherPlane, Volume]);
        let diagonal = vec![[0.0, 0.0, 1.0], [0.1, 0.1, 1.0], [0.3, 0.3, 1.0]];
        assert_eq!(Array::custom(diagonal).unwrap().span(), OtherLine);
        assert_eq!(Array::custom(vec![[0.0; 3], [1.0; 3], [-0.0; 3]]).unwrap_err(), [0, 2]);
    }
}
