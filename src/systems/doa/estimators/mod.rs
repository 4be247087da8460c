//! Direction estimators. They see an array and a covariance, and nothing of the simulation.

mod aliases;
mod amrd;
mod amrd_paper;
mod axes;
mod beamformers;
mod esprit;
mod md_music;
mod refined;
mod rooting;
mod spectrum;
mod twins;

use super::problem::Problem;
use crate::math::linalg::columns::{Block, Columns, zero_column};
use crate::phy::array::{Direction, Point, Steering};

pub(super) use amrd::Amrd;
pub(super) use amrd_paper::AmrdPaper;
pub(super) use axes::max_sources_rooting;
pub(super) use beamformers::{Beamformer, Weighting};
pub(super) use esprit::Esprit;
pub(super) use md_music::{MdMusic, Peaks};
pub(super) use refined::Refined;
pub(super) use rooting::Rooting;
pub(super) use spectrum::pseudospectrum_db;
pub(super) use twins::{Twin, twins};

/// What an estimator knows of one set of snapshots X.
#[derive(Clone, Copy)]
pub(crate) struct Seen<'a> {
    /// XXᴴ, up to a factor.
    pub(crate) covariance: &'a Columns,
    /// U, an orthonormal basis of the signal subspace: sensors × K.
    pub(crate) subspace: &'a Columns,
}

pub(crate) trait Estimator: Send {
    /// Writes K directions, in any order. A direction that it cannot find is not finite.
    fn estimate(&mut self, seen: Seen, directions: &mut [Direction]);
}

/// The score s(r) = ‖Uᴴa(r)‖², which peaks where the MUSIC spectrum (12) does.
struct Score {
    steering: Steering,
    vector: Vec<Block>,
}

impl Score {
    fn new(positions: &[Point]) -> Self {
        Self { steering: Steering::new(positions), vector: zero_column(positions.len()) }
    }

    fn at(&mut self, subspace: &Columns, r: Point) -> f64 {
        self.steering.vector(r, &mut self.vector);
        subspace.captured(&self.vector)
    }
}

/// The item of the highest score. The earliest wins a tie, and NaN loses.
fn best_by<T>(items: impl IntoIterator<Item = T>, mut score: impl FnMut(&T) -> f64) -> T {
    let scored = items.into_iter().map(|item| (score(&item), item));
    let best =
        scored.reduce(|best, next| if next.0 > best.0 || best.0.is_nan() { next } else { best });
    best.expect("there is a candidate").1
}

#[cfg(test)]
mod tests;
