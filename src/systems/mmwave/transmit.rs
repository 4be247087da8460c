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
    /// The true paths at 0 dB, and the model placed at them.
    pub(super) unit_paths: Vec<Path>,
    pub(super) linearisation: Linearisation,
    /// S of (54) at 0 dB, and the noise.
    signal: Columns,
    noise: Columns,
    draws: Vec<Complex64>,
    /// √P_T of the last observation, and the true paths there.
    amplitude: f64,
    pub(super) paths: Vec<Path>,
}

impl Transmitter {
    pub(super) fn new(model: Model, source: PathSource) -> Self {
        Self {
            unit_paths: Vec::new(),
            linearisation: Linearisation::new(&model, source.path_count()),
            signal: model.blank(),
            noise: model.blank(),
            draws: vec![Complex64::ZERO; model.beams.period() * model.delays.period()],
            amplitude: 1.0,
            paths: Vec::new(),
            model,
            source,
        }
    }

    pub(super) fn draw_paths(&mut self, trial: &Trial) -> Result<(), Invalid> {
        self.source
            .draw(trial.random(PATH_STREAM), &mut self.unit_paths)
            .ok_or_else(params::separation_not_met)?;
        self.linearisation.place(&self.model, &self.unit_paths);
        Ok(())
    }

    /// Makes what all observations of these paths share.
    pub(super) fn draw_signal_and_noise(&mut self, trial: &Trial) {
        self.signal.stacked_mut().fill(Default::default());
        self.linearisation.add_to(&mut self.signal, 1.0);
        trial.random(NOISE_STREAM).fill_complex64(&mut self.draws, 1.0);
        for (frequency, draws) in self.draws.chunks(self.noise.rows()).enumerate() {
            self.noise[frequency].read_from(draws);
        }
    }

    pub(super) fn observe(&mut self, amplitude: f64, observation: &mut Observation) {
        self.amplitude = amplitude;
        self.paths.clone_from(&self.unit_paths);
        self.paths.iter_mut().for_each(|path| path.gain *= amplitude);
        observation.update(|received| {
            received.copy_from(&self.noise);
            received.stacked_mut().add_scaled(amplitude.into(), self.signal.stacked());
        });
    }

    /// ‖Ŝ − S‖²/‖S‖².
    pub(super) fn nmse(&self, estimates: &[Path], atom: &mut Atom, misfit: &mut Columns) -> f64 {
        misfit.copy_from(&self.signal);
        for path in estimates {
            self.model.place(path, atom);
            atom.add_to(misfit, -path.gain / self.amplitude);
        }
        misfit.stacked().norm_sqr() / self.signal.stacked().norm_sqr()
    }
}
