//! OVSF spreading and scrambling of one antenna's block, and their adjoint.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;

use super::params::Setup;
use super::tones::zeros;
use crate::math::fft::Fft;
use crate::math::random::Random;
use crate::math::simd::*;
use crate::math::walsh::{bit_reversed, hadamard};
use crate::phy::modem::Modulation;

/// Draws uniform points of one constellation.
pub(super) struct SymbolSource {
    points: Vec<Complex64>,
    labels: Vec<u8>,
}

impl SymbolSource {
    pub(super) fn new(modulation: Modulation) -> Self {
        Self { points: modulation.points(), labels: Vec::new() }
    }

    pub(super) fn fill(&mut self, random: &mut Random, symbols: &mut [Complex64]) {
        self.labels.resize(symbols.len(), 0);
        random.fill_bits(&mut self.labels, self.points.len().ilog2());
        for (symbol, &label) in symbols.iter_mut().zip(&self.labels) {
            *symbol = self.points[usize::from(label)];
        }
    }
}

/// One chip of an OVSF code.
#[inline]
pub(super) fn code_chip(code: usize, chip: usize, spreading_factor: usize) -> f32 {
    let flips = (code & bit_reversed(chip, spreading_factor)).count_ones();
    if flips.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The map d(t) = s(t) Σ_k c_k(t mod SF) b\[k, ⌊t/SF⌋\] / √SF from symbols to chips.
///
/// Chip t of OVSF code k is entry (bit-reversed t, k) of the Hadamard matrix, so one transform
/// spreads all users and slots.
pub(super) struct Spreader {
    slots: usize,
    spreading_factor: usize,
    /// s(t), of unit magnitude.
    pub(super) scrambling: Vec<Complex64>,
    scrambler: SymbolSource,
    /// SF rows of one value per slot: a row per code before the transform, per chip after it.
    matrix: Vec<Complex64>,
    /// Where in `matrix` each chip is.
    places: Vec<usize>,
    fft: Fft<f64>,
}

impl Spreader {
    pub(super) fn new(setup: &Setup) -> Self {
        let Setup { chips, spreading_factor, .. } = *setup;
        let slots = setup.slots();
        let place = |chip: usize| {
            bit_reversed(chip % spreading_factor, spreading_factor) * slots
                + chip / spreading_factor
        };
        Self {
            slots,
            spreading_factor,
            scrambling: vec![Complex64::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2); chips],
            scrambler: SymbolSource::new(Modulation::Qpsk),
            matrix: zeros(chips),
            places: (0..chips).map(place).collect(),
            fft: Fft::new(chips),
        }
    }

    pub(super) fn draw_scrambling(&mut self, random: &mut Random) {
        self.scrambler.fill(random, &mut self.scrambling);
    }

    pub(super) fn spread(&mut self, symbols: &[Complex64], chips: &mut [Complex64]) {
        self.spread_scaled(symbols, chips, self.spreading_factor);
    }

    /// The DFT of the chips that carry `symbols`.
    pub(super) fn spread_to_tones(&mut self, symbols: &[Complex64], tones: &mut [Complex64]) {
        self.spread_scaled(symbols, tones, self.spreading_factor * tones.len());
        self.fft.forward(tones);
    }

    fn spread_scaled(&mut self, symbols: &[Complex64], chips: &mut [Complex64], gain: usize) {
        let scale = (gain as f64).sqrt().recip();
        vectorized!(|_simd| {
            let (active, idle) = self.matrix.split_at_mut(symbols.len());
            active.iter_mut().zip(symbols).for_each(|(entry, symbol)| *entry = symbol * scale);
            idle.fill(Complex64::ZERO);
            hadamard(&mut self.matrix, self.slots);
            for (chip, &place) in chips.iter_mut().zip(&self.places) {
                *chip = self.matrix[place];
            }
            chips.iter_mut().zip(&self.scrambling).for_each(|(chip, s)| *chip *= s);
        })
    }

    /// The adjoint of [`spread_to_tones`](Self::spread_to_tones). It uses `tones` as scratch.
    pub(super) fn despread_tones(&mut self, tones: &mut [Complex64], symbols: &mut [Complex64]) {
        self.fft.inverse(tones);
        let scale = ((self.spreading_factor * tones.len()) as f64).sqrt().recip();
        vectorized!(|_simd| {
            tones.iter_mut().zip(&self.scrambling).for_each(|(chip, s)| *chip *= s.conj());
            for (chip, &place) in tones.iter().zip(&self.places) {
                self.matrix[place] = *chip;
            }
            hadamard(&mut self.matrix, self.slots);
            symbols.iter_mut().zip(&self.matrix).for_each(|(symbol, sum)| *symbol = sum * scale);
        })
    }
}
