//! Sensor arrays. Positions are in half wavelengths, so a(r) = exp(+jπ p·r).

mod ambiguity;
mod smoothing;
mod steering;

use std::f64::consts::{FRAC_PI_3, FRAC_PI_8};

use num_complex::Complex64;

pub(crate) use smoothing::Smoothing;
pub(crate) use steering::Steering;

/// A position or a direction's cosines (u, v, w), along x, y and z.
pub(crate) type Point = [f64; 3];

/// Lengths below this many half wavelengths count as zero.
const TINY_LENGTH: f64 = 1e-9;

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// a + factor · b.
fn moved(a: Point, factor: f64, b: Point) -> Point {
    [0, 1, 2].map(|axis| a[axis] + factor * b[axis])
}

fn length(a: Point) -> f64 {
    dot(a, a).sqrt()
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

/// A regular grid of sensors from the origin.
#[derive(Clone, Debug)]
pub(crate) struct Subarray {
    pub(crate) counts: [usize; 3],
    pub(crate) spacings: [usize; 3],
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
        let position =
            |place: [usize; 3]| [0, 1, 2].map(|axis| (place[axis] * self.spacings[axis]) as f64);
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
    pub(crate) fn uniform(counts: [usize; 3]) -> Self {
        let sensors = (0..counts.iter().product()).collect();
        let grid = Subarray { counts, spacings: [1; 3], sensors };
        Self::new(grid.positions().collect(), vec![grid])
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
            Subarray { counts: first, spacings: second, sensors: (0..in_first).collect() },
            Subarray {
                counts: second,
                spacings: first,
                sensors: [0].into_iter().chain(after_first).collect(),
            },
        ];
        Ok(Self::new(grids[0].positions().chain(grids[1].positions().skip(1)).collect(), grids))
    }

    /// Sensors anywhere. The error is the indices of two that coincide.
    pub(crate) fn custom(positions: Vec<Point>) -> Result<Self, [usize; 2]> {
        let cell = |position: &Point| position.map(|x| (x / TINY_LENGTH).round() as i64);
        let mut cells: Vec<_> = positions.iter().map(cell).zip(0..).collect();
        cells.sort_unstable();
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

    /// Two for a coprime array, one for a uniform one, and none for custom positions.
    pub(crate) fn subarrays(&self) -> &[Subarray] {
        &self.subarrays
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

/// Banded mutual coupling, Gong et al.'s (3) and (5), over Euclidean distance d:
/// c(0) = 1, and c(d) = strength · exp(jπ/3 − j(d − 1)π/8) / d up to `range`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coupling {
    pub(crate) strength: f64,
    /// In half wavelengths.
    pub(crate) range: f64,
}

impl Coupling {
    /// The sensors that couple into the one at `position`, each with its distance.
    fn neighbours(self, array: &Array, position: Point) -> impl Iterator<Item = (usize, f64)> {
        let distances =
            array.positions.iter().map(move |&other| length(moved(other, -1.0, position)));
        distances.enumerate().filter(move |&(_, d)| d > 0.0 && d <= self.range + TINY_LENGTH)
    }

    /// The entries of row `sensor` of C that lie off the diagonal and within range.
    pub(crate) fn row(
        self,
        array: &Array,
        sensor: usize,
    ) -> impl Iterator<Item = (usize, Complex64)> {
        self.neighbours(array, array.positions[sensor]).map(move |(other, d)| {
            (other, Complex64::from_polar(self.strength / d, FRAC_PI_3 - (d - 1.0) * FRAC_PI_8))
        })
    }

    /// ‖C − diag C‖ / ‖C‖, their (4).
    pub(crate) fn leakage(self, array: &Array) -> f64 {
        let pairs = array.positions.iter().flat_map(|&position| self.neighbours(array, position));
        let leaked = pairs.fold(0.0, |sum, (_, d)| sum + (self.strength / d).powi(2));
        (leaked / (leaked + array.sensors() as f64)).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn apertures_and_leakages_equal_the_papers_table_1() {
        let coupling = Coupling { strength: 0.3, range: 3.0 };
        let arrays = [Array::uniform([4, 4, 6]), Array::coprime([5, 2, 3], [4, 3, 5]).unwrap()];
        for (array, expected) in arrays.iter().zip([(96, 5.625, 0.7588), (89, 90.0, 0.2829)]) {
            assert_eq!(
                (array.sensors(), array.aperture_cubic_wavelengths()),
                (expected.0, expected.1)
            );
            assert!((coupling.leakage(array) - expected.2).abs() < 5e-5);
        }
    }

    #[test]
    fn coupling_follows_its_formula_up_to_its_range() {
        let row: Vec<_> =
            Coupling { strength: 0.3, range: 2.0 }.row(&Array::uniform([5, 1, 1]), 0).collect();
        assert_eq!((row.len(), row[0]), (2, (1, Complex64::from_polar(0.3, FRAC_PI_3))));
        assert!((row[1].1 - Complex64::from_polar(0.15, 37.5f64.to_radians())).norm() < 1e-15);
    }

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
