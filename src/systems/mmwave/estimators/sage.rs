//! Space-alternating generalised expectation maximisation, started from PREIDG (Section 4).

use num_complex::Complex64;

use super::preidg::Detection;
use super::{Estimator, Preidg, Settings};
use crate::math::linalg::columns::{Block, Columns, zero_column};
use crate::systems::mmwave::model::{Atom, Model, Observation, Path};

/// Sweeps over the paths, strongest first. Each in turn sees itself plus β times the residual (38),
/// and gets a new delay (44), beam (45) and gain (46). No path is added or removed.
pub(crate) struct Sage {
    detector: Preidg,
    model: Model,
    settings: Settings,
    starts: Vec<Detection>,
    paths: Vec<Path>,
    atoms: Vec<Atom>,
    residual: Columns,
    /// A path as it was before its update.
    previous: Atom,
    /// A vector to search on, and the search's scratch.
    per_antenna: [Vec<Block>; 2],
    per_frequency: [Vec<Block>; 2],
    sweeps: usize,
}

impl Sage {
    pub(crate) fn new(model: &Model, settings: Settings) -> Self {
        Self {
            detector: Preidg::new(model, settings),
            model: model.clone(),
            settings,
            starts: Vec::new(),
            paths: Vec::new(),
            atoms: Vec::new(),
            residual: model.blank(),
            previous: model.atom(),
            per_antenna: [(); 2].map(|()| zero_column(model.beams.period())),
            per_frequency: [(); 2].map(|()| zero_column(model.delays.period())),
            sweeps: 0,
        }
    }

    fn start(&mut self, observation: &Observation) {
        self.starts.clear();
        self.starts.extend(self.detector.detect(observation));
        self.starts.sort_unstable_by(|a, b| b.peak.total_cmp(&a.peak).then(a.delay.cmp(&b.delay)));
        if self.atoms.len() < self.starts.len() {
            self.atoms.resize(self.starts.len(), self.model.atom());
        }
        self.paths.clear();
        for (start, atom) in self.starts.iter().zip(&mut self.atoms) {
            let path = Path { gain: Complex64::ZERO, beam: start.beam, delay: start.delay as f64 };
            self.model.place(&path, atom);
            self.paths.push(path);
        }
        self.residual.copy_from(observation.signal());
    }

    fn update(&mut self, index: usize) {
        let (path, atom) = (&mut self.paths[index], &mut self.atoms[index]);
        let Model { beams, delays } = &self.model;
        // The residual holds (38) over β during the searches, whose peaks no factor moves.
        let (old, beta) = (*path, self.settings.sage_beta);
        atom.add_to(&mut self.residual, old.gain / beta);
        if !(self.settings.los_delay_is_known && self.starts[index].delay == 0) {
            let [matched, scratch] = &mut self.per_frequency;
            self.residual.project(&atom.beam.value, matched);
            path.delay = delays.best_near(path.delay, matched, scratch);
            delays.respond(path.delay, &mut atom.delay);
        }
        let [matched, scratch] = &mut self.per_antenna;
        atom.match_delay(&self.residual, matched);
        path.beam = beams.best_near(path.beam, matched, scratch);
        beams.respond(path.beam, &mut atom.beam);
        path.gain = atom.gain(matched) * beta;
        atom.add_to(&mut self.residual, -path.gain);
        if beta != 1.0 {
            self.model.place(&old, &mut self.previous);
            self.previous.add_to(&mut self.residual, old.gain - old.gain / beta);
        }
    }

    /// (47)-(50), multiplied through so that a beam or delay of 0 divides nothing.
    fn has_settled(&self, old: Path, new: Path) -> bool {
        let Settings { tolerance, stop_rule_is_relative, .. } = self.settings;
        let (beam_scale, delay_scale) = match stop_rule_is_relative {
            true => (new.beam.rem_euclid(self.model.beams.period() as f64), new.delay.abs()),
            false => (1.0, 1.0),
        };
        (new.gain - old.gain).norm_sqr() <= tolerance * tolerance * new.gain.norm_sqr()
            && (new.beam - old.beam).abs() <= tolerance * beam_scale
            && (new.delay - old.delay).abs() <= tolerance * delay_scale
    }
}

impl Estimator for Sage {
    fn estimate(&mut self, observation: &Observation) -> &[Path] {
        self.start(observation);
        for sweep in 1..=self.settings.max_iterations {
            self.sweeps = sweep;
            let mut settled = true;
            for index in 0..self.paths.len() {
                let old = self.paths[index];
                self.update(index);
                settled = settled && self.has_settled(old, self.paths[index]);
            }
            if settled {
                break;
            }
        }
        self.settings.feedback.quantise(&self.model, &mut self.paths);
        &self.paths
    }

    fn sweeps(&self) -> usize {
        self.sweeps
    }
}
