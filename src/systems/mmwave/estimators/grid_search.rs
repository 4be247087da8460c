//! The single path that best explains a matrix, on a grid of quarter beams and quarter symbols.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::preidg::strongest;
use crate::math::fft::Fft;
use crate::math::linalg::columns::{Column, Columns};
use crate::systems::mmwave::model::Model;

/// Grid points per beam spacing and per symbol.
const OVERSAMPLING: usize = 4;

/// Maximises the fit (A.7), |sᴴZp*|²/(‖s‖²‖p‖²), by zero-padded FFTs.
pub(super) struct GridSearch {
    antennas: usize,
    over_antennas: Fft<f64>,
    over_frequencies: Fft<f64>,
    /// H at each frequency.
    direct_parts: Vec<f64>,
    /// 1/(‖s‖²‖p‖²) at each fraction of a symbol.
    scales: [f64; OVERSAMPLING],
    /// sᴴZ, with the beams fastest.
    beamformed: Vec<Complex64>,
    /// ‖sᴴZ‖²/‖s‖² per beam, which no fit at that beam can pass.
    ceilings: Vec<f64>,
    per_delay: Vec<Complex64>,
}

/// A grid point and its fit.
#[derive(Clone, Copy)]
struct Node {
    fit: f64,
    beam: usize,
    delay: usize,
}

fn position(index: usize) -> f64 {
    index as f64 / OVERSAMPLING as f64
}

impl GridSearch {
    pub(super) fn new(model: &Model) -> Self {
        let (antennas, length) = (model.beams.period(), model.delays.period());
        let energy =
            |fraction| antennas as f64 * model.delays.energy((TAU * position(fraction)).cos());
        Self {
            antennas,
            over_antennas: Fft::new(OVERSAMPLING * antennas),
            over_frequencies: Fft::new(OVERSAMPLING * length),
            direct_parts: (0..length)
                .map(|frequency| model.delays.direct_part(frequency))
                .collect(),
            scales: std::array::from_fn(|fraction| energy(fraction).recip()),
            beamformed: vec![Complex64::ZERO; OVERSAMPLING * antennas * length],
            ceilings: vec![0.0; OVERSAMPLING * antennas],
            per_delay: vec![Complex64::ZERO; OVERSAMPLING * length],
        }
    }

    /// The beam and delay of the best fit, if it reaches `threshold`.
    pub(super) fn best(&mut self, signal: &Columns, threshold: f64) -> Option<(f64, f64)> {
        self.beamform(signal);
        // Starting from the likeliest beam lets the ceilings rule out most others.
        let likeliest = strongest(self.ceilings.len(), |beam| self.ceilings[beam]);
        let mut best: Option<Node> = None;
        for beam in (likeliest..self.ceilings.len()).chain(0..likeliest) {
            let to_beat = best.map_or(threshold, |node| node.fit);
            if self.ceilings[beam] >= to_beat {
                best = self.best_delay(beam, to_beat).or(best);
            }
        }
        best.map(|node| (position(node.beam), position(node.delay)))
    }

    /// The beam of the best fit at τ = 0, in the matrix last searched.
    pub(super) fn best_without_delay(&self) -> f64 {
        let beams = self.ceilings.len();
        position(strongest(beams, |beam| {
            self.beamformed[beam..].iter().step_by(beams).sum::<Complex64>().norm_sqr()
        }))
    }

    fn beamform(&mut self, signal: &Columns) {
        let beams = self.ceilings.len();
        self.beamformed.fill(Complex64::ZERO);
        for (frequency, padded) in self.beamformed.chunks_exact_mut(beams).enumerate() {
            let column = &signal[frequency];
            padded[..self.antennas]
                .iter_mut()
                .enumerate()
                .for_each(|(m, entry)| *entry = column.at(m));
        }
        self.over_antennas.forward(&mut self.beamformed);
        self.ceilings.fill(0.0);
        let scale = (self.antennas as f64).recip();
        for per_beam in self.beamformed.chunks_exact(beams) {
            self.ceilings
                .iter_mut()
                .zip(per_beam)
                .for_each(|(sum, entry)| *sum += entry.norm_sqr() * scale);
        }
    }

    fn best_delay(&mut self, beam: usize, to_beat: f64) -> Option<Node> {
        let (length, beams) = (self.direct_parts.len(), self.ceilings.len());
        let (direct, rest) = self.per_delay.split_at_mut(length);
        let (padding, alias) = rest.split_at_mut(rest.len() - length);
        padding.fill(Complex64::ZERO);
        for (frequency, &part) in self.direct_parts.iter().enumerate() {
            let entry = self.beamformed[frequency * beams + beam];
            (direct[frequency], alias[frequency]) = (entry * part, entry * (1.0 - part));
        }
        self.over_frequencies.inverse(&mut self.per_delay);
        let mut best = None;
        let mut to_beat = to_beat;
        for (delay, correlation) in self.per_delay.iter().enumerate() {
            let fit = correlation.norm_sqr() * self.scales[delay % OVERSAMPLING];
            if fit >= to_beat {
                (best, to_beat) = (Some(Node { fit, beam, delay }), fit);
            }
        }
        best
    }
}
