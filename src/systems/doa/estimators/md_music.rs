//! MUSIC by a search over both angles, the paper's MD-MUSIC (12).

use super::refined::Climber;
use super::spectrum::{Grid, PeakSearch};
use super::twins::Likeness;
use super::{Estimator, Problem, Seen};
use crate::math::linalg::columns::Columns;
use crate::phy::array::{Direction, View};

/// Climbs that end closer than this began on one ridge.
const SAME_PEAK_DEG: f64 = 0.05;
const MAX_ROW_NODES: usize = 200_000;
/// Nodes × sensors × sources, which keeps one estimate to about a minute.
const MAX_TERMS: f64 = 1e11;

/// Takes the first peaks that are different sources.
struct Sieve {
    /// Outside the paper's view, where an alias of a higher peak is passed over.
    likeness: Option<Likeness>,
    least_gap_deg: f64,
}

impl Sieve {
    fn new(problem: &Problem, least_gap_deg: f64, in_quarter_deg: f64) -> Self {
        match problem.view {
            View::Quarter => Self { likeness: None, least_gap_deg: in_quarter_deg },
            View::Line | View::HalfSpace(_) | View::Sphere => {
                Self { likeness: Some(Likeness::new(&problem.array)), least_gap_deg }
            }
        }
    }

    fn is_repeat(&mut self, known: Direction, peak: Direction) -> bool {
        match &mut self.likeness {
            None => known.squared_distance(peak) <= self.least_gap_deg.powi(2),
            Some(likeness) => {
                known.angle_to_deg(peak) <= self.least_gap_deg
                    || likeness.are_one_source([known, peak])
            }
        }
    }

    /// With too few peaks, those found are repeated until all places are filled.
    fn fill(&mut self, peaks: impl Iterator<Item = Direction>, directions: &mut [Direction]) {
        let mut found = 0;
        for peak in peaks {
            if !directions[..found].iter().any(|&known| self.is_repeat(known, peak)) {
                directions[found] = peak;
                found += 1;
                if found == directions.len() {
                    return;
                }
            }
        }
        for index in found..directions.len() {
            directions[index] =
                if found == 0 { Direction::UNKNOWN } else { directions[index - found] };
        }
    }
}

/// The K highest peaks of the score on the grid.
pub(crate) struct MdMusic {
    search: PeakSearch,
    sieve: Sieve,
}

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
        let sieve = Sieve::new(problem, 1.2 * problem.grid_step_deg, 0.0);
        Self { search: PeakSearch::new(problem, problem.sources), sieve }
    }
}

impl Estimator for MdMusic {
    fn estimate(&mut self, Seen { subspace, .. }: Seen, directions: &mut [Direction]) {
        self.sieve.fill(self.search.peaks(subspace), directions);
    }
}

/// The first K distinct maxima that are reached by climbing from the grid's peaks, highest first.
pub(crate) struct Peaks {
    search: PeakSearch,
    climber: Climber,
    sieve: Sieve,
}

impl Peaks {
    fn with(problem: &Problem, columns: usize, climber: Climber) -> Self {
        let sieve = Sieve::new(problem, SAME_PEAK_DEG, SAME_PEAK_DEG);
        Self { search: PeakSearch::new(problem, columns), climber, sieve }
    }

    /// Of the MUSIC spectrum.
    pub(crate) fn new(problem: &Problem) -> Self {
        Self::with(problem, problem.sources, Climber::new(problem))
    }

    /// Of the score of a square U that is no orthonormal basis.
    pub(super) fn weighted(problem: &Problem) -> Self {
        Self::with(problem, problem.array.sensors(), Climber::new(problem).far_from_a_null())
    }

    pub(super) fn climb_highest(&mut self, subspace: &Columns, directions: &mut [Direction]) {
        let tops =
            self.search.peaks(subspace).map(|peak| self.climber.climb_from_peak(subspace, peak));
        self.sieve.fill(tops, directions);
    }
}

impl Estimator for Peaks {
    fn estimate(&mut self, Seen { subspace, .. }: Seen, directions: &mut [Direction]) {
        self.climb_highest(subspace, directions);
    }
}
