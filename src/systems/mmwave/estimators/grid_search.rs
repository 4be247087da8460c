//! The single path that best explains a matrix, on a grid of quarter beams and quarter symbols.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::preidg::strongest;
use crate::math::fft::Fft;
use crate::math::lanes::{Cx, F32s};
use crate::math::linalg::columns::{Block, Column, Columns, LANES, zero_column};
use crate::math::simd::*;
use crate::systems::mmwave::model::{Atom, Model, Path};

/// Grid points per beam spacing and per symbol.
const OVERSAMPLING: usize = 4;
/// The lanes of single precision.
const WIDTH: usize = 16;
/// A fit in single precision is well within this share of the true one.
const ROUNDING: f64 = 1e-4;

/// Maximises the fit (A.7), |sᴴZp*|²/(‖s‖²‖p‖²), by zero-padded FFTs. They only choose where a
/// refit starts, so they are in single precision, with Z scaled to unit energy.
pub(super) struct GridSearch {
    model: Model,
    over_antennas: Fft<f32>,
    over_frequencies: Fft<f32>,
    /// H at each frequency.
    direct_parts: Vec<f32>,
    /// 1/(‖s‖²‖p‖²) at the first delays, after which it repeats.
    scales: [f32; WIDTH],
    /// |p|/(‖s‖‖p‖) at each frequency, for no, a quarter and half a symbol. Three quarters are as one.
    magnitudes: Vec<[f32; 3]>,
    /// sᴴZ, with the beams fastest. This and `per_delay` end in a vector's width of zeros.
    beamformed: Vec<Complex32>,
    /// Per beam, the fit if all frequencies added in phase, which no delay can pass.
    ceilings: Vec<[f32; WIDTH]>,
    per_delay: Vec<Complex32>,
    atom: Atom,
    per_antenna: Vec<Block>,
}

/// A grid point and its fit.
#[derive(Clone, Copy)]
struct Node {
    fit: f32,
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
        let magnitudes = |frequency| {
            let direct = model.delays.direct_part(frequency);
            std::array::from_fn(|fraction| {
                let entry = direct + Complex64::from_polar(1.0 - direct, TAU * position(fraction));
                (entry.norm_sqr() / energy(fraction)).sqrt() as f32
            })
        };
        Self {
            model: model.clone(),
            magnitudes: (0..length).map(magnitudes).collect(),
            over_antennas: Fft::new(OVERSAMPLING * antennas),
            over_frequencies: Fft::new(OVERSAMPLING * length),
            direct_parts: (0..length).map(|at| model.delays.direct_part(at) as f32).collect(),
            scales: std::array::from_fn(|fraction| energy(fraction).recip() as f32),
            beamformed: vec![Complex32::ZERO; OVERSAMPLING * antennas * length + WIDTH],
            ceilings: vec![[0.0; WIDTH]; (OVERSAMPLING * antennas).div_ceil(WIDTH)],
            per_delay: vec![Complex32::ZERO; OVERSAMPLING * length + WIDTH],
            atom: model.atom(),
            per_antenna: zero_column(antennas),
        }
    }

    fn beams(&self) -> usize {
        OVERSAMPLING * self.model.beams.period()
    }

    /// The beam and delay of the best fit, if it reaches `threshold`.
    pub(super) fn best(&mut self, signal: &Columns, threshold: f64) -> Option<(f64, f64)> {
        let energy = signal.stacked().norm_sqr().max(f64::MIN_POSITIVE);
        self.beamform(signal, energy.sqrt().recip());
        // Starting from the likeliest beam lets the ceilings rule out most others.
        let likeliest = strongest(self.beams(), |beam| self.ceilings.as_flattened()[beam].into());
        let (mut best, mut to_beat) = (None, (threshold / energy * (1.0 - ROUNDING)) as f32);
        for beam in (likeliest..self.beams()).chain(0..likeliest) {
            if self.ceilings.as_flattened()[beam] >= to_beat
                && let Some(node) = self.best_delay(beam, to_beat)
            {
                (best, to_beat) = (Some(node), node.fit);
            }
        }
        let Node { fit, beam, delay } = best?;
        let path = Path { gain: Complex64::ZERO, beam: position(beam), delay: position(delay) };
        let is_clear = f64::from(fit) * energy > threshold * (1.0 + ROUNDING);
        (is_clear || self.exact_fit(signal, &path) >= threshold).then_some((path.beam, path.delay))
    }

    fn exact_fit(&mut self, signal: &Columns, path: &Path) -> f64 {
        let Self { atom, per_antenna, .. } = self;
        self.model.place(path, atom);
        atom.match_delay(signal, per_antenna);
        atom.gain(per_antenna).norm_sqr() * atom.beam.energy() * atom.delay.energy()
    }

    /// The beam of the best fit at τ = 0, in the matrix last searched.
    pub(super) fn best_without_delay(&self) -> f64 {
        position(strongest(self.beams(), |beam| {
            let entries = self.beamformed[beam..].iter().step_by(self.beams());
            entries.sum::<Complex32>().norm_sqr().into()
        }))
    }

    fn beamform(&mut self, signal: &Columns, scale: f64) {
        let beams = self.beams();
        let spectra = &mut self.beamformed[..beams * signal.count()];
        spectra.fill(Complex32::ZERO);
        vectorized!(|_simd| for frequency in 0..signal.count() {
            let padded = spectra[frequency * beams..].as_chunks_mut::<LANES>().0;
            for (numbers, block) in padded.iter_mut().zip(&signal[frequency]) {
                for lane in 0..LANES {
                    let entry = block.lane(lane) * scale;
                    numbers[lane] = Complex32::new(entry.re as f32, entry.im as f32);
                }
            }
        });
        self.over_antennas.forward(spectra);
        vectorized!(|simd| for (group, ceilings) in self.ceilings.iter_mut().enumerate() {
            let mut sums = [F32s::splat(simd, 0.0); 3];
            for (frequency, weights) in self.magnitudes.iter().enumerate() {
                let entries = Cx::load(simd, &self.beamformed[frequency * beams + group * WIDTH..]);
                let magnitude = entries.norm_sqr().sqrt();
                for fraction in 0..3 {
                    sums[fraction] = magnitude.mul_add(weights[fraction], sums[fraction]);
                }
            }
            let highest = sums[0].max(sums[1]).max(sums[2]);
            (highest * highest * (1.0 + ROUNDING as f32)).store_array(ceilings);
        });
    }

    fn best_delay(&mut self, beam: usize, to_beat: f32) -> Option<Node> {
        let (length, beams) = (self.direct_parts.len(), self.beams());
        let delays = OVERSAMPLING * length;
        let (direct, rest) = self.per_delay[..delays].split_at_mut(length);
        let (padding, alias) = rest.split_at_mut(delays - 2 * length);
        padding.fill(Complex32::ZERO);
        for (frequency, &part) in self.direct_parts.iter().enumerate() {
            let entry = self.beamformed[frequency * beams + beam];
            (direct[frequency], alias[frequency]) = (entry * part, entry * (1.0 - part));
        }
        self.over_frequencies.inverse(&mut self.per_delay[..delays]);
        vectorized!(|simd| {
            let scales = F32s::load_array_ref(simd, &self.scales);
            let groups = &self.per_delay.as_chunks::<WIDTH>().0[..delays.div_ceil(WIDTH)];
            let mut highest = F32s::splat(simd, 0.0);
            for correlations in groups {
                highest = highest.max(Cx::load(simd, correlations).norm_sqr());
            }
            let fit = Some((highest * scales).reduce_max()).filter(|&fit| fit >= to_beat)?;
            for (group, correlations) in groups.iter().enumerate() {
                let is_best = (Cx::load(simd, correlations).norm_sqr() * scales).simd_ge(fit);
                if is_best.any_true() {
                    let delay = group * WIDTH + is_best.to_bitmask().trailing_zeros() as usize;
                    return Some(Node { fit, beam, delay });
                }
            }
            None
        })
    }
}
