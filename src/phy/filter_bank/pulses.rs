//! Inner products and spectra of the pulses, in double precision and without forming G.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::quarter_turns;
use crate::math::fft::Fft;

/// A place on the time-frequency grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Position {
    pub(crate) slot: usize,
    pub(crate) bin: usize,
}

/// The entries of D = GᴴG, from the prototype's ambiguity function.
pub(crate) struct Crosstalk {
    /// Σ_u g\[u\] g\[u − ΔnF/2\] exp(j2πΔm·u/F), by Δn ≥ 0 and Δm mod F.
    ambiguity: Vec<Vec<Complex64>>,
}

impl Crosstalk {
    pub(crate) fn new(taps: &[f64], fft_size: usize) -> Self {
        let mut fft = Fft::new(fft_size);
        let at_lag = |lag: usize| {
            let mut folded = vec![Complex64::ZERO; fft_size];
            for u in lag..taps.len() {
                folded[u % fft_size].re += taps[u] * taps[u - lag];
            }
            fft.inverse(&mut folded);
            folded
        };
        Self { ambiguity: (0..taps.len()).step_by(fft_size / 2).map(at_lag).collect() }
    }

    /// Pulses further apart than this many slots do not overlap.
    pub(crate) fn reach_slots(&self) -> usize {
        self.ambiguity.len() - 1
    }

    /// What the analysis bank gives at `received` for a 1 sent at `sent`.
    #[inline]
    pub(crate) fn between(&self, received: Position, sent: Position) -> Complex64 {
        match sent.slot < received.slot {
            true => self.with_later(sent, received).conj(),
            false => self.with_later(received, sent),
        }
    }

    #[inline(always)]
    fn with_later(&self, received: Position, sent: Position) -> Complex64 {
        let slots = sent.slot - received.slot;
        let Some(ambiguity) = self.ambiguity.get(slots) else { return Complex64::ZERO };
        let bins = sent.bin.checked_sub(received.bin);
        let bins = bins.unwrap_or_else(|| ambiguity.len() + sent.bin - received.bin);
        ambiguity[bins] * quarter_turns(bins + slots + 2 * sent.bin * slots)
    }
}

/// Σ_k pulse\[k\]·exp(−j2πfk/F) of every pulse of a grid, for a `frequency` f in subcarriers.
pub(crate) fn pulse_spectra(
    taps: &[f64],
    fft_size: usize,
    (slots, bins): (usize, usize),
    frequency: f64,
) -> Vec<Complex64> {
    let frequency = frequency % fft_size as f64;
    let mut folded = vec![Complex64::ZERO; fft_size];
    for (period, taps) in taps.chunks_exact(fft_size).enumerate() {
        let turn = Complex64::cis(-TAU * frequency.fract() * period as f64);
        folded.iter_mut().zip(taps).for_each(|(sum, tap)| *sum += turn * tap);
    }
    for (u, value) in folded.iter_mut().enumerate() {
        *value *= Complex64::cis(-TAU * frequency * u as f64 / fft_size as f64);
    }
    Fft::new(fft_size).inverse(&mut folded);
    let row = |slot: usize| {
        let delay = Complex64::cis(-PI * (frequency % 2.0) * slot as f64);
        let spectra = folded[..bins].iter().enumerate();
        spectra.map(move |(bin, spectrum)| spectrum * delay * quarter_turns(bin + slot))
    };
    (0..slots).flat_map(row).collect()
}
