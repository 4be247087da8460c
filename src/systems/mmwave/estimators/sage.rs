//! Space-alternating generalised expectation maximisation, started from PREIDG (Section 4).

use num_complex::Complex64;

use super::preidg::Detection;
use super::{Estimator, Preidg, Settings};
use crate::math::linalg::columns::{Block, Column, Columns, zero_column};
use crate::systems::mmwave::model::{Atom, LineSearch, Model, Observation, Path, Response};

/// Sweeps over the paths, strongest first. Each in turn sees itself plus β times the residual (38),
/// and gets a new delay (44), beam (45) and gain (46). No path is added or removed.
pub(crate) struct Sage {
    detector: Preidg,
    model: Model,
    settings: Settings,
    starts: Vec<Detection>,
    paths: Vec<Path>,
    atoms: Vec<Atom>,
    /// A path's new p(τ), while its old one is still needed.
    new_delay: Response,
    over_beams: LineSearch,
    over_delays: LineSearch,
    per_antenna: Vec<Block>,
    per_frequency: Vec<Block>,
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
            new_delay: model.delays.response(),
            over_beams: model.beams.line_search(),
            over_delays: model.delays.line_search(),
            per_antenna: zero_column(model.beams.period()),
            per_frequency: zero_column(model.delays.period()),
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
    }

    /// The searches see X = Z − Σ w·s·pᵀ, which is (38) over β: no factor moves their peaks. They
    /// need only sᴴX and X·p*, so X is never formed.
    fn update(&mut self, index: usize, signal: &Columns) {
        let Self { paths, atoms, new_delay, per_antenna, per_frequency, .. } = self;
        let (old, beta) = (paths[index], self.settings.sage_beta);
        paths[index].gain = old.gain - old.gain / beta;
        let others = || atoms.iter().zip(&*paths).filter(|(_, path)| path.gain != Complex64::ZERO);
        let mut delay = old.delay;
        if !(self.settings.los_delay_is_known && self.starts[index].delay == 0) {
            let own = &atoms[index].beam.value;
            signal.project(own, per_frequency);
            for (other, path) in others() {
                per_frequency
                    .add_scaled(-path.gain * own.dot(&other.beam.value), &other.delay.value);
            }
            delay = self.over_delays.best_near(delay, per_frequency);
        }
        self.model.delays.respond(delay, new_delay);
        let own = &new_delay.value;
        signal.times_conjugate(own, per_antenna);
        for (other, path) in others() {
            per_antenna.add_scaled(-path.gain * own.dot(&other.delay.value), &other.beam.value);
        }
        let (beam, atom) = (self.over_beams.best_near(old.beam, per_antenna), &mut atoms[index]);
        self.model.beams.respond(beam, &mut atom.beam);
        std::mem::swap(&mut atom.delay, new_delay);
        paths[index] = Path { gain: atom.gain(per_antenna) * beta, beam, delay };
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
                self.update(index, observation.signal());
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
