//! The single path that best explains a matrix, on a grid of quarter beams and quarter symbols.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::preidg::strongest;
use crate::math::fft::Fft;
use crate::math::lanes::{Cx, F64s};
use crate::math::linalg::columns::{Column, Columns, LANES};
use crate::math::simd::*;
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
    /// 1/(‖s‖²‖p‖²) at the first delays, after which it repeats.
    scales: [f64; LANES],
    /// |p| at each frequency, for each fraction of a symbol.
    magnitudes: Vec<[f64; OVERSAMPLING]>,
    /// sᴴZ, with the beams fastest. This and `per_delay` end in a vector's width of zeros.
    beamformed: Vec<Complex64>,
    /// Per beam, the fit if all frequencies added in phase, which no delay can pass.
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

/// The squared magnitudes of the first eight numbers.
#[inline(always)]
fn powers<S: Simd>(simd: S, numbers: &[Complex64]) -> F64s<S> {
    Cx::load64(simd, numbers).norm_sqr()
}

impl GridSearch {
    pub(super) fn new(model: &Model) -> Self {
        let (antennas, length) = (model.beams.period(), model.delays.period());
        let energy =
            |fraction| antennas as f64 * model.delays.energy((TAU * position(fraction)).cos());
        let magnitudes = |frequency| {
            let direct = model.delays.direct_part(frequency);
            std::array::from_fn(|fraction| {
                (direct + Complex64::from_polar(1.0 - direct, TAU * position(fraction))).norm()
            })
        };
        Self {
            antennas,
            magnitudes: (0..length).map(magnitudes).collect(),
            over_antennas: Fft::new(OVERSAMPLING * antennas),
            over_frequencies: Fft::new(OVERSAMPLING * length),
            direct_parts: (0..length)
                .map(|frequency| model.delays.direct_part(frequency))
                .collect(),
            scales: std::array::from_fn(|fraction| energy(fraction).recip()),
            beamformed: vec![Complex64::ZERO; OVERSAMPLING * antennas * length + LANES],
            ceilings: vec![0.0; OVERSAMPLING * antennas],
            per_delay: vec![Complex64::ZERO; OVERSAMPLING * length + LANES],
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
        let spectra = &mut self.beamformed[..beams * signal.count()];
        spectra.fill(Complex64::ZERO);
        for (frequency, padded) in spectra.chunks_exact_mut(beams).enumerate() {
            signal[frequency].write_to(&mut padded[..self.antennas]);
        }
        self.over_antennas.forward(spectra);
        vectorized!(|simd| for (group, ceilings) in self.ceilings.chunks_mut(LANES).enumerate() {
            let mut sums = [F64s::splat(simd, 0.0); OVERSAMPLING];
            for (frequency, weights) in self.magnitudes.iter().enumerate() {
                let magnitude =
                    powers(simd, &self.beamformed[frequency * beams + group * LANES..]).sqrt();
                for fraction in 0..OVERSAMPLING {
                    sums[fraction] = magnitude.mul_add(weights[fraction], sums[fraction]);
                }
            }
            let mut highest = F64s::splat(simd, 0.0);
            for fraction in 0..OVERSAMPLING {
                highest = highest.max(sums[fraction] * sums[fraction] * self.scales[fraction]);
            }
            ceilings
                .iter_mut()
                .zip(highest.to_array())
                .for_each(|(ceiling, value)| *ceiling = value);
        });
    }

    fn best_delay(&mut self, beam: usize, to_beat: f64) -> Option<Node> {
        let (length, beams) = (self.direct_parts.len(), self.ceilings.len());
        let delays = OVERSAMPLING * length;
        let (direct, rest) = self.per_delay[..delays].split_at_mut(length);
        let (padding, alias) = rest.split_at_mut(delays - 2 * length);
        padding.fill(Complex64::ZERO);
        for (frequency, &part) in self.direct_parts.iter().enumerate() {
            let entry = self.beamformed[frequency * beams + beam];
            (direct[frequency], alias[frequency]) = (entry * part, entry * (1.0 - part));
        }
        self.over_frequencies.inverse(&mut self.per_delay[..delays]);
        let fit = vectorized!(|simd| {
            let mut highest = F64s::splat(simd, 0.0);
            for correlations in self.per_delay.chunks_exact(LANES) {
                highest = highest.max(powers(simd, correlations));
            }
            (highest * F64s::load_array_ref(simd, &self.scales)).reduce_max()
        });
        let fit_at = |delay: usize| self.per_delay[delay].norm_sqr() * self.scales[delay % LANES];
        (fit >= to_beat).then(|| Node { fit, beam, delay: strongest(delays, fit_at) })
    }
}
