//! What a user's estimator sees of a trial.

use super::model::{Model, Observation, Path};
use super::params::MISSED;
use super::paths::Periods;
use crate::engine::{Call, Input, Interface, Invalid, Slot, TRUTH, Trial};
use crate::math::linalg::Matrix;
use crate::phy::channel::geometric::Ray;
use crate::phy::sequences::cazac;
use crate::systems::common::NOISE_VARIANCE;

/// Bounds the work of matching them to the true paths.
const MAX_PATHS: usize = 4096;

const Y: Input = Input::new("y", "M×L", "Y of (11), a row per beam, as in a recording");
const PILOT: Input = Input::new("pilot", "L", "Beam k sends it shifted right by k");

pub(super) const INTERFACE: Interface = Interface {
    inputs: &[Y, PILOT, NOISE_VARIANCE],
    returns: Input::result(
        "P×3",
        "A row per path: angle in degrees, delay in symbols, complex gain",
    ),
    reads: &[MISSED],
    own_keys: &[],
};

pub(super) struct OwnEstimator {
    call: Call,
    periods: Periods,
    paths: Vec<Path>,
}

impl OwnEstimator {
    pub(super) fn new(mut call: Call, periods: Periods, paths: usize) -> Result<Self, Invalid> {
        call.reserve(&Y, &[periods.beams, periods.delays])?;
        call.reserve(&TRUTH, &[paths, 3])?;
        call.set_vector(&PILOT, cazac(periods.delays));
        call.set_number(&NOISE_VARIANCE, 1.0);
        Ok(Self { call, periods, paths: Vec::new() })
    }

    pub(super) fn estimate(
        &mut self,
        observation: &mut Observation,
        (model, truth): (&Model, &[Path]),
        trial: &mut Trial,
        slot: Slot,
    ) -> Result<&[Path], Invalid> {
        if let Some(received) = self.call.entries(&Y) {
            observation.write_pilots(received);
        }
        let row = |path: &Path| [model.angle_deg(path.beam).into(), path.delay.into(), path.gain];
        self.call.fill(&TRUTH, truth.iter().flat_map(row));
        if self.run(Some(trial))? > self.paths.len() {
            trial.note(slot, "a path was not finite, and was left out");
        }
        Ok(&self.paths)
    }

    /// The finite paths of a recording in its own units, and how many the method gave.
    pub(super) fn of_recording(
        &mut self,
        received: &Matrix,
        noise_variance: f64,
    ) -> Result<(&[Path], usize), Invalid> {
        self.call.fill(&Y, received.iter().copied());
        self.call.set_number(&NOISE_VARIANCE, noise_variance);
        self.run(None).map(|count| (&self.paths[..], count))
    }

    /// Keeps the method's finite paths, and returns how many it gave.
    fn run(&mut self, trial: Option<&Trial>) -> Result<usize, Invalid> {
        let found = self.call.run(trial, None, 3)?;
        if found.nrows() > MAX_PATHS {
            let cause = format!(
                "`{}` found {} paths; the limit is {MAX_PATHS}",
                self.call.method,
                found.nrows()
            );
            return Err(Invalid::new(cause));
        }
        let finite =
            found.rows().into_iter().filter(|row| row.iter().all(|x| x.norm_sqr().is_finite()));
        self.paths.clear();
        self.paths.extend(finite.map(|row| {
            let ray = Ray { angle_deg: row[0].re, delay: row[1].re, amplitude: 0.0 };
            Path { gain: row[2], ..self.periods.path_of(ray) }
        }));
        Ok(found.nrows())
    }
}
