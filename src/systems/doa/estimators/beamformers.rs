//! The spectra of Bartlett and Capon, as scores that the search for MUSIC's peaks can take.

use num_complex::Complex64;

use super::md_music::{MdMusic, Peaks};
use super::{Estimator, Problem, Seen};
use crate::math::linalg::columns::{Block, Column, Columns, zero_column};
use crate::phy::array::Direction;

/// Added to the diagonal as a share of the trace, so that a noise-free covariance has an inverse.
const LOADING: f64 = 1e-12;

#[derive(Clone, Copy)]
pub(crate) enum Weighting {
    /// The power aᴴRa of the beam that is matched to a (Bartlett 1948).
    Bartlett,
    /// The power 1/(aᴴR⁻¹a) of the beam that passes a and least else (Capon 1969).
    Capon,
}

/// The K highest maxima of a spectrum, from the grid and then climbed off it.
///
/// Both spectra rise with ‖Uᴴa‖², where UUᴴ is R/tr R, or I − ½R⁻¹/tr R⁻¹.
pub(crate) struct Beamformer {
    weighting: Weighting,
    /// UUᴴ, and then U.
    root: Columns,
    pivot: [Vec<Block>; 2],
    peaks: Peaks,
}

impl Beamformer {
    pub(crate) fn check_bartlett(problem: &Problem) -> Result<(), String> {
        MdMusic::check(&Problem { sources: problem.array.sensors(), ..problem.clone() })
    }

    pub(crate) fn check_capon(problem: &Problem) -> Result<(), String> {
        match problem.array.sensors() {
            sensors if problem.most_rank < sensors => Err(format!(
                "it inverts the covariance, which takes as many snapshots as the {sensors} sensors"
            )),
            _ => Self::check_bartlett(problem),
        }
    }

    pub(crate) fn new(problem: &Problem, weighting: Weighting) -> Self {
        let sensors = problem.array.sensors();
        Self {
            weighting,
            root: Columns::zeros(sensors, sensors),
            pivot: [zero_column(sensors), zero_column(sensors)],
            peaks: Peaks::weighted(problem),
        }
    }

    /// Scales the matrix to this trace, and adds to its diagonal.
    fn rescale(&mut self, trace: f64, diagonal: f64) {
        let order = 0..self.root.count();
        let factor = trace / order.clone().map(|j| self.root[j].at(j).re).sum::<f64>();
        for j in order {
            self.root[j].scale(factor);
            let entry = self.root[j].at(j) + diagonal;
            self.root[j].set(j, entry);
        }
    }

    /// Subtracts ccᴴ/cⱼ for column c = j, which it leaves in `pivot` with its conjugate.
    fn eliminate(&mut self, j: usize) -> f64 {
        let [column, conjugate] = &mut self.pivot;
        column.copy_from_slice(&self.root[j]);
        (0..self.root.rows()).for_each(|row| conjugate.set(row, column.at(row).conj()));
        let diagonal = column.at(j).re;
        self.root.add_outer((-diagonal.recip()).into(), column, conjugate);
        diagonal
    }

    /// Sweeps every pivot (Goodnight 1979), which turns a matrix into its negative inverse.
    fn invert_and_negate(&mut self) {
        for j in 0..self.root.count() {
            let diagonal = self.eliminate(j);
            for other in 0..self.root.count() {
                let entry = self.pivot[0].at(other) / diagonal;
                self.root[j].set(other, entry);
                self.root[other].set(j, entry.conj());
            }
            self.root[j].set(j, (-diagonal.recip()).into());
        }
    }

    /// Cholesky's lower triangle, in place.
    fn take_root(&mut self) {
        for j in 0..self.root.count() {
            (0..j).for_each(|row| self.root[j].set(row, Complex64::ZERO));
            let diagonal = self.eliminate(j);
            self.root[j].copy_from_slice(&self.pivot[0]);
            self.root[j].scale(diagonal.sqrt().recip());
        }
    }
}

impl Estimator for Beamformer {
    fn estimate(&mut self, Seen { covariance, .. }: Seen, directions: &mut [Direction]) {
        self.root.copy_from(covariance);
        self.rescale(1.0, LOADING);
        match self.weighting {
            Weighting::Bartlett => {}
            Weighting::Capon => {
                self.invert_and_negate();
                self.rescale(-0.5, 1.0);
            }
        }
        self.take_root();
        self.peaks.climb_highest(&self.root, directions);
    }
}
