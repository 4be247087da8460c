//! Mutual coupling between the sensors of an array.

use std::f64::consts::{FRAC_PI_3, FRAC_PI_8};

use num_complex::Complex64;

use super::{Array, Point, TINY_LENGTH, length, moved};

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
}
