//! MUSIC by a search over both angles, the paper's MD-MUSIC (12).

use super::refined::Climber;
use super::spectrum::{Grid, PeakSearch};
use super::{Estimator, Problem, Seen};
use crate::phy::array::Direction;

/// Climbs that end closer than this began on one ridge.
const SAME_PEAK_DEG: f64 = 0.05;
const MAX_ROW_NODES: usize = 200_000;
/// Nodes × sensors × sources, which keeps one estimate to about a minute.
const MAX_TERMS: f64 = 1e11;

/// Repeats the first `found` directions until all places are filled.
fn cycle(directions: &mut [Direction], found: usize) {
    for index in found..directions.len() {
        directions[index] = if found == 0 { Direction::UNKNOWN } else { directions[index - found] };
    }
}

/// The K highest peaks of the score on the grid.
pub(crate) struct MdMusic(PeakSearch);

impl MdMusic {
    pub(crate) fn check(problem: &Problem) -> Result<(), String> {
        let Grid { rows, row_nodes, .. } = Grid::new(problem);
        let terms =
            rows as f64 * row_nodes as f64 * (problem.array.sensors() * problem.sources) as f64;
        if row_nodes > MAX_ROW_NODES {
            Err(format!(
                "the grid passes the limit of {MAX_ROW_NODES} values of φ; raise `grid_step_deg`"
            ))
        } else if terms > MAX_TERMS {
            Err(format!(
                "grid nodes × sensors × sources is {terms:.1e}, over the limit of {MAX_TERMS:e}; raise `grid_step_deg`"
            ))
        } else {
            Ok(())
        }
    }

    pub(crate) fn new(problem: &Problem) -> Self {
        Self(PeakSearch::new(problem))
    }
}

impl Estimator for MdMusic {
    fn estimate(&mut self, Seen { subspace, .. }: Seen, directions: &mut [Direction]) {
        let mut found = 0;
        for (direction, peak) in directions.iter_mut().zip(self.0.peaks(subspace)) {
            *direction = peak;
            found += 1;
        }
        cycle(directions, found);
    }
}

/// The first K distinct maxima that are reached by climbing from the grid's peaks, highest first.
pub(crate) struct MdMusicRefined {
    search: PeakSearch,
    climber: Climber,
}

impl MdMusicRefined {
    pub(crate) fn new(problem: &Problem) -> Self {
        Self { search: PeakSearch::new(problem), climber: Climber::new(problem) }
    }
}

impl Estimator for MdMusicRefined {
    fn estimate(&mut self, Seen { subspace, .. }: Seen, directions: &mut [Direction]) {
        let mut found = 0;
        for peak in self.search.peaks(subspace) {
            let top = self.climber.climb(subspace, peak);
            if directions[..found]
                .iter()
                .all(|known| known.squared_distance(top) > SAME_PEAK_DEG.powi(2))
            {
                directions[found] = top;
                found += 1;
                if found == directions.len() {
                    break;
                }
            }
        }
        cycle(directions, found);
    }
}
