//! Draws a trial: its paths, and their observation in noise.

use num_complex::Complex64;

use super::model::{Atom, Linearisation, Model, Observation, Path};
use super::params;
use super::paths::PathSource;
use crate::engine::{Invalid, Trial};
use crate::math::linalg::columns::{Column, Columns};

const PATH_STREAM: u64 = 0;
const NOISE_STREAM: u64 = 1;

/// What only the simulation knows.
pub(super) struct Transmitter {
    pub(super) model: Model,
    pub(super) source: PathSource,
    pub(super) paths: Vec<Path>,
    /// Placed at the true paths.
    pub(super) linearisation: Linearisation,
    /// S of (54).
    signal: Columns,
    noise: Vec<Complex64>,
}

impl Transmitter {
    pub(super) fn new(model: Model, source: PathSource) -> Self {
        Self {
            paths: Vec::new(),
            linearisation: Linearisation::new(&model, source.path_count()),
            signal: model.blank(),
            noise: vec![Complex64::ZERO; model.beams.period() * model.delays.period()],
            model,
            source,
        }
    }

    pub(super) fn draw(&mut self, trial: &Trial) -> Result<(), Invalid> {
        self.source
            .draw(trial.random(PATH_STREAM), &mut self.paths)
            .ok_or_else(params::separation_not_met)?;
        self.linearisation.place(&self.model, &self.paths);
        Ok(())
    }

    pub(super) fn observe(&mut self, trial: &Trial, observation: &mut Observation) {
        let Self { linearisation, signal, noise, .. } = self;
        signal.stacked_mut().fill(Default::default());
        linearisation.add_to(signal, 1.0);
        trial.random(NOISE_STREAM).fill_complex64(noise, 1.0);
        observation.update(|received| {
            received.fill_with(|antenna, frequency| noise[frequency * signal.rows() + antenna]);
            received.stacked_mut().add_scaled(Complex64::ONE, signal.stacked());
        });
    }

    /// ‖Ŝ − S‖²/‖S‖².
    pub(super) fn nmse(&self, estimates: &[Path], atom: &mut Atom, misfit: &mut Columns) -> f64 {
        misfit.copy_from(&self.signal);
        for path in estimates {
            self.model.place(path, atom);
            atom.add_to(misfit, -path.gain);
        }
        misfit.stacked().norm_sqr() / self.signal.stacked().norm_sqr()
    }
}
