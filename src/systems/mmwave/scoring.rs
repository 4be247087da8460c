//! The errors of estimated paths, and the bound on them.

use num_complex::Complex64;

use super::model::{Linearisation, Model, Path};
use super::paths::Periods;
use crate::math::assignment::Greedy;
use crate::math::linalg::Cholesky;

/// Squared errors of the angle in degrees (62), the relative gain (63) and the delay (64).
pub(super) type Errors = [f64; 3];

/// What a missed path is scored against, if it is scored.
pub(super) const NO_PATH: Path = Path { gain: Complex64::ZERO, beam: 0.0, delay: 0.0 };

/// Pairs true and estimated paths within one beam and one symbol of each other, closest first.
#[derive(Default)]
pub(super) struct Matcher {
    greedy: Greedy<2>,
    partners: Vec<Option<Path>>,
}

impl Matcher {
    /// For each true path, its estimate unless it was missed.
    pub(super) fn partners(
        &mut self,
        periods: Periods,
        truth: &[Path],
        estimates: &[Path],
    ) -> &[Option<Path>] {
        let pairs =
            (0..truth.len()).flat_map(|real| (0..estimates.len()).map(move |found| [real, found]));
        let candidates = pairs.filter_map(|pair @ [real, found]| {
            let [beams, symbols] = periods.gaps(&truth[real], &estimates[found]);
            (beams.abs() <= 1.0 && symbols.abs() <= 1.0)
                .then_some((-beams * beams - symbols * symbols, pair))
        });
        self.partners.clear();
        self.partners.resize(truth.len(), None);
        for &[real, found] in self.greedy.pick(candidates) {
            self.partners[real] = Some(estimates[found]);
        }
        &self.partners
    }
}

pub(super) fn errors(model: &Model, periods: Periods, truth: &Path, estimate: &Path) -> Errors {
    [
        (model.angle_deg(estimate.beam) - model.angle_deg(truth.beam)).powi(2),
        (estimate.gain - truth.gain).norm_sqr() / truth.gain.norm_sqr(),
        periods.gaps(truth, estimate)[1].powi(2),
    ]
}

/// The mean of each kind of error, if there are any.
pub(super) fn mean(errors: impl Iterator<Item = Errors>) -> Option<Errors> {
    let add = |(sums, count): (Errors, f64), next: Errors| {
        ([0, 1, 2].map(|kind| sums[kind] + next[kind]), count + 1.0)
    };
    let (sums, count) = errors.fold(([0.0; 3], 0.0), add);
    (count > 0.0).then(|| sums.map(|sum| sum / count))
}

/// Replaces `bounds` by each path's Cramér-Rao bounds (51), all NaN if the matrix is singular.
/// `at_truth` must be placed at the true paths.
pub(super) fn bound(
    model: &Model,
    truth: &[Path],
    at_truth: &mut Linearisation,
    cholesky: &mut Cholesky,
    bounds: &mut Vec<Errors>,
) {
    bounds.clear();
    at_truth.update_information();
    let Some(factored) = cholesky.factor_tiles(truth.len(), |r, q| at_truth.information(r, q))
    else {
        return bounds.resize(truth.len(), [f64::NAN; 3]);
    };
    for (index, path) in truth.iter().enumerate() {
        let [re, im, beam, delay] = factored.inverse_diagonal(index);
        // (db/dθ)² = ((M/2) cos θ)².
        let beams_per_rad_squared = (model.beams.period() as f64 / 2.0).powi(2) - path.beam.powi(2);
        let angle = (beam / beams_per_rad_squared).to_degrees().to_degrees();
        bounds.push([angle, (re + im) / path.gain.norm_sqr(), delay]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::systems::mmwave::model::tests::{PULSE, path};

    const PERIODS: Periods = Periods { beams: 16, delays: 16 };

    #[test]
    fn matching_is_cyclic_closest_first_and_bounded() {
        let truth =
            [(-0.3, 0.0), (0.5, 0.2), (4.0, 8.0)].map(|(beam, delay)| path(1.0, 0.0, beam, delay));
        let estimates =
            [(0.3, 0.1), (14.9, 15.1), (4.0, 9.1)].map(|(beam, delay)| path(1.0, 0.0, beam, delay));
        assert_eq!(
            Matcher::default().partners(PERIODS, &truth, &estimates),
            [Some(estimates[1]), Some(estimates[0]), None]
        );
    }

    #[test]
    fn a_missed_path_scores_its_angle_its_gain_and_its_wrapped_delay() {
        let [angle, gain, delay] =
            errors(&Model::new(16, 16, PULSE), PERIODS, &path(0.3, 1.0, -4.0, 13.0), &NO_PATH);
        assert!((angle - 900.0).abs() < 1e-9 && gain == 1.0 && delay == 9.0);
    }
}
