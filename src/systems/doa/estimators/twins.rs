//! Directions far apart whose steering vectors are alike: aliases, and near ones.

use super::refined::Climber;
use super::spectrum::PeakSearch;
use super::{Problem, Score};
use crate::math::linalg::columns::{Column, Columns};
use crate::phy::array::{Array, Direction, View};

/// A peak this alike to a higher one is taken for the same source.
const SAME_SOURCE: f64 = 0.97;
/// A lobe this alike to a direction is worth a warning.
const NEAR_ALIAS: f64 = 0.9;
const EXACT_ALIAS: f64 = 0.999;
/// The lobes that are climbed in a search for aliases, and the coarsest grid to find them on.
const MOST_LOBES: usize = 12;
const MAX_STEP_DEG: f64 = 1.0;

/// |a(r)ᴴa(r′)|²/T², which is 1 where an array cannot tell r from r′.
pub(super) struct Likeness {
    score: Score,
    ones: Columns,
}

impl Likeness {
    pub(super) fn new(array: &Array) -> Self {
        let mut ones = Columns::zeros(array.sensors(), 1);
        ones.fill_with(|_, _| (array.sensors() as f64).recip().into());
        Self { score: Score::new(array.positions()), ones }
    }

    /// The likeness of two directions, if it is at least `least` and dips between them.
    fn across_a_dip(&mut self, pair: [Direction; 2], least: f64) -> Option<f64> {
        let [a, b] = pair.map(Direction::cosines);
        let mut at =
            |share: f64| self.score.at(&self.ones, [0, 1, 2].map(|i| share * (a[i] - b[i])));
        // Halfway between two aliases there may be a third, but not at the golden section too.
        Some(at(1.0)).filter(|&whole| whole >= least && at(0.5).min(at(0.382)) < whole - 0.05)
    }

    pub(super) fn are_one_source(&mut self, pair: [Direction; 2]) -> bool {
        self.across_a_dip(pair, SAME_SOURCE).is_some()
    }
}

/// Another direction that an array can hardly tell from a given one.
pub(crate) struct Twin {
    pub(crate) direction: Direction,
    pub(crate) likeness: f64,
}

impl Twin {
    pub(crate) fn kind(&self) -> &'static str {
        if self.likeness >= EXACT_ALIAS { "an alias" } else { "a near alias" }
    }
}

/// The twins in view of each direction, from the lobes of the beam that is matched to it.
pub(crate) fn twins(array: &Array, view: View, directions: &[Direction]) -> Vec<Vec<Twin>> {
    let problem = Problem {
        array: array.clone(),
        view,
        sources: 1,
        most_rank: 1,
        grid_step_deg: MAX_STEP_DEG,
    };
    let (mut search, mut climber) = (PeakSearch::new(&problem, 1), Climber::new(&problem));
    let (mut likeness, mut beam) = (Likeness::new(array), Columns::zeros(array.sensors(), 1));
    let of_one = |&own: &Direction| {
        let (own, mut twins) = (view.in_front(own), Vec::<Twin>::new());
        likeness.score.steering.vector(own.cosines(), &mut beam[0]);
        beam[0].scale((array.sensors() as f64).sqrt().recip());
        for lobe in search.peaks(&beam).take(MOST_LOBES) {
            let direction = climber.climb(&beam, lobe);
            let is_new = twins.iter().all(|known| known.direction.angle_to_deg(direction) > 1.0);
            let found = likeness.across_a_dip([own, direction], NEAR_ALIAS).filter(|_| is_new);
            twins.extend(found.map(|likeness| Twin { direction, likeness }));
        }
        twins
    };
    directions.iter().map(of_one).collect()
}
