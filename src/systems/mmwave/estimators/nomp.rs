//! Newtonised orthogonal matching pursuit, which the paper does not have.

use std::f64::consts::FRAC_PI_6;

use num_complex::Complex64;

use super::grid_search::GridSearch;
use super::{Estimator, Settings};
use crate::math::linalg::Cholesky;
use crate::math::linalg::columns::{Column, Columns};
use crate::systems::mmwave::model::{Linearisation, Model, Observation, Path, UNKNOWNS_PER_PATH};

const FIRST_DAMPING: f64 = 1e-3;

/// Adds the path that best explains the residual, refits all paths together, and repeats until
/// what is left looks like noise.
pub(crate) struct Nomp {
    model: Model,
    settings: Settings,
    pub(super) threshold: f64,
    grid: GridSearch,
    current: Fit,
    tried: Fit,
    cholesky: Cholesky,
    score: Vec<[f64; UNKNOWNS_PER_PATH]>,
    step: Vec<[f64; UNKNOWNS_PER_PATH]>,
}

/// A set of paths, and what they leave of the observation.
struct Fit {
    paths: Vec<Path>,
    linearisation: Linearisation,
    residual: Columns,
}

impl Fit {
    /// Brings the rest up to date with `paths`, and returns ‖Y − S‖².
    fn evaluate(&mut self, model: &Model, observation: &Observation) -> f64 {
        self.linearisation.place(model, &self.paths);
        self.residual.copy_from(observation.signal());
        self.linearisation.add_to(&mut self.residual, -1.0);
        self.residual.stacked().norm_sqr()
    }
}

/// The larger root T of (π/6)·ML·(2T − 1)·exp(−T) = `probability`. The left side is how often
/// noise alone lifts the fit over T somewhere in the plane of beams and delays.
fn threshold(cells: usize, probability: f64) -> f64 {
    let level = (FRAC_PI_6 * cells as f64).ln() - probability.ln();
    (0..60).fold(level + 2.0, |root, _| level + (2.0 * root - 1.0).ln())
}

impl Nomp {
    pub(crate) fn new(model: &Model, settings: Settings) -> Self {
        let fit = || Fit {
            paths: Vec::new(),
            linearisation: Linearisation::new(model, settings.max_paths),
            residual: model.blank(),
        };
        Self {
            model: model.clone(),
            settings,
            threshold: threshold(
                model.beams.period() * model.delays.period(),
                settings.false_alarm_prob,
            ),
            grid: GridSearch::new(model),
            current: fit(),
            tried: fit(),
            cholesky: Cholesky::default(),
            score: Vec::new(),
            step: Vec::new(),
        }
    }

    /// Minimises ‖Y − S‖² over every parameter of every path, by Levenberg-Marquardt.
    fn refit(&mut self, observation: &Observation) {
        let mut cost = self.current.residual.stacked().norm_sqr();
        let (mut damping, mut moved) = (FIRST_DAMPING, true);
        for _ in 0..self.settings.max_iterations {
            if moved {
                self.current.linearisation.update_information();
                self.current.linearisation.score(&self.current.residual, &mut self.score);
            }
            let promised = self.try_step(damping);
            let new_cost = promised.map_or(cost, |_| self.tried.evaluate(&self.model, observation));
            moved = new_cost < cost;
            if moved {
                std::mem::swap(&mut self.current, &mut self.tried);
                cost = new_cost;
            }
            damping *= if moved { 0.1 } else { 10.0 };
            if promised.is_some_and(|gain| gain <= self.settings.tolerance) {
                break;
            }
        }
    }

    /// Puts the paths after one step into `tried`, and returns step · score.
    fn try_step(&mut self, damping: f64) -> Option<f64> {
        let linearisation = &self.current.linearisation;
        let damped = |r, q| {
            let mut tile = linearisation.information(r, q);
            if r == q {
                (0..UNKNOWNS_PER_PATH).for_each(|i| tile[i][i] *= 1.0 + damping);
            }
            tile
        };
        self.step.clone_from(&self.score);
        self.cholesky.factor_tiles(self.step.len(), damped)?.solve(&mut self.step);
        self.tried.paths.clear();
        self.tried.paths.extend(self.current.paths.iter().zip(&self.step).map(
            |(path, &[re, im, beam, delay])| Path {
                gain: path.gain + Complex64::new(re, im),
                beam: path.beam + beam,
                delay: path.delay + delay,
            },
        ));
        let pairs = self.step.as_flattened().iter().zip(self.score.as_flattened());
        Some(pairs.map(|(step, score)| step * score).sum())
    }
}

impl Estimator for Nomp {
    fn estimate(&mut self, observation: &Observation) -> &[Path] {
        self.current.paths.clear();
        self.current.linearisation.place(&self.model, &[]);
        self.current.residual.copy_from(observation.signal());
        for round in 0..self.settings.max_paths {
            let (beam, delay) = match self.grid.best(&self.current.residual, self.threshold) {
                Some(found) => found,
                // The line of sight is always there.
                None if round == 0 => (self.grid.best_without_delay(), 0.0),
                None => break,
            };
            let Fit { paths, linearisation, residual } = &mut self.current;
            paths.push(linearisation.explain(&self.model, [beam, delay], residual));
            self.refit(observation);
        }
        &self.current.paths
    }
}
