//! A realisation's frequency response on the slots and bins of a multicarrier frame.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::profile::Taps;
use super::realisation::Realisation;
use crate::math::samples::{add_scaled, narrowed};

pub(crate) struct GridResponse {
    /// exp(−j2πm·d_l/F), by tap and bin.
    tap_turns: Vec<Vec<Complex32>>,
    gains: Vec<Complex64>,
}

impl GridResponse {
    pub(crate) fn new(taps: &Taps, fft_size: usize, most_slots: usize) -> Self {
        let turns = |delay: &usize| {
            let cycles =
                |bin: usize| (bin * (delay % fft_size) % fft_size) as f64 / fft_size as f64;
            (0..fft_size).map(|bin| narrowed(Complex64::cis(-TAU * cycles(bin)))).collect()
        };
        Self {
            tap_turns: taps.delays.iter().map(turns).collect(),
            gains: vec![Complex64::ZERO; most_slots],
        }
    }

    /// Fills a row of `bins` per slot with H(m, n) = Σ_l h_l·exp(−j2πm·d_l/F) of one link. Slot n
    /// takes the taps at sample `first_centre` + n·`slot_samples`.
    pub(crate) fn write(
        &mut self,
        channel: &Realisation,
        link: usize,
        [first_centre, slot_samples]: [usize; 2],
        bins: usize,
        grid: &mut [Complex32],
    ) {
        let gains = &mut self.gains[..if channel.is_still() { 1 } else { grid.len() / bins }];
        let (distinct, repeated) = grid.split_at_mut(gains.len() * bins);
        distinct.fill(Complex32::ZERO);
        for (tap, turns) in self.tap_turns.iter().enumerate() {
            channel.gains([link, tap], first_centre, slot_samples, gains);
            for (row, &gain) in distinct.chunks_exact_mut(bins).zip(&*gains) {
                add_scaled(row, &turns[..bins], narrowed(gain));
            }
        }
        repeated.chunks_exact_mut(distinct.len()).for_each(|row| row.copy_from_slice(distinct));
    }
}
