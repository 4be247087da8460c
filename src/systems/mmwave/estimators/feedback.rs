//! What the receiver sends back (Sections 3 and 4). The paper names no quantiser; ours are uniform.

use num_complex::Complex64;

use crate::systems::mmwave::model::{Model, Path};

/// The levels of each real number that is fed back, unless it arrives exact.
#[derive(Clone, Copy)]
pub(crate) struct Feedback(Option<f64>);

impl Feedback {
    /// No bits stand for no quantiser.
    pub(crate) fn new(bits: usize) -> Self {
        Self((bits > 0).then(|| 2f64.powi(bits as i32)))
    }

    /// PREIDG sends a beam's index exactly, and Δ of (26) as the offset from that beam.
    pub(super) fn coarse_beam(self, beam: f64) -> f64 {
        self.0.map_or(beam, |levels| (beam * levels).round() / levels)
    }

    /// SAGE sends four reals per path: beam and delay over their periods, and the gain's parts over
    /// the range of the largest part, which the transmitter is taken to know.
    pub(super) fn quantise(self, model: &Model, paths: &mut [Path]) {
        let Some(levels) = self.0 else { return };
        let cyclic = |value: f64, period: usize| {
            let step = period as f64 / levels;
            (value / step).round() * step
        };
        let parts = paths.iter().flat_map(|path| [path.gain.re.abs(), path.gain.im.abs()]);
        let step = 2.0 * parts.fold(f64::MIN_POSITIVE, f64::max) / levels;
        let part = |value: f64| {
            ((value / step).floor().clamp(-levels / 2.0, levels / 2.0 - 1.0) + 0.5) * step
        };
        for path in paths {
            path.beam = cyclic(path.beam, model.beams.period());
            path.delay = cyclic(path.delay, model.delays.period());
            path.gain = Complex64::new(part(path.gain.re), part(path.gain.im));
        }
    }
}
