//! Polyphase filter banks for FBMC/OQAM.
//!
//! With an FFT of size F and a prototype g of KF taps, the pulse of bin m and slot n is
//! g\[u\]·exp(j2πmu/F)·j^(m+n) at sample u + nF/2. These pulses are the columns of G.

mod prototype;
mod pulses;
#[cfg(test)]
pub(crate) mod tests;

use num_complex::{Complex32, Complex64};

pub(crate) use prototype::{Filter, Shape};
pub(crate) use pulses::{Crosstalk, Position, pulse_spectra};

use super::multipath::narrowed;
use crate::math::fft::Fft;
use crate::math::simd::*;

/// j^power
fn quarter_turns(power: usize) -> Complex64 {
    [Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I][power % 4]
}

/// G and Gᴴ, for a grid of one row of `bins` values per slot: one FFT and KF products per slot.
///
/// The factor j^m advances the FFT's output by F/4 samples, so it costs nothing.
pub(crate) struct FilterBank {
    bins: usize,
    /// Each tap twice, to scale the real and the imaginary part of a sample.
    window: Vec<f32>,
    fft: Fft<f32>,
    period: Vec<Complex32>,
}

impl FilterBank {
    /// `fft_size` is a multiple of 4 and divides the number of taps.
    pub(crate) fn new(taps: &[f64], fft_size: usize, bins: usize) -> Self {
        let window = taps.iter().flat_map(|&tap| [tap as f32; 2]).collect();
        Self { bins, window, fft: Fft::new(fft_size), period: vec![Complex32::ZERO; fft_size] }
    }

    /// samples = G · grid
    pub(crate) fn synthesise(&mut self, grid: &[Complex32], samples: &mut [Complex32]) {
        let size = self.period.len();
        samples.fill(Complex32::ZERO);
        for (slot, row) in grid.chunks_exact(self.bins).enumerate() {
            copy_turned(row, &mut self.period, quarter_turns(slot));
            self.period[self.bins..].fill(Complex32::ZERO);
            self.fft.inverse(&mut self.period);
            let (head, tail) = self.period.split_at(size / 4);
            let pieces = samples[slot * size / 2..].chunks_exact_mut(size);
            for (window, piece) in self.window.chunks_exact(2 * size).zip(pieces) {
                add_windowed(piece, tail, window);
                add_windowed(&mut piece[tail.len()..], head, &window[2 * tail.len()..]);
            }
        }
    }

    /// grid = Gᴴ · samples
    pub(crate) fn analyse(&mut self, samples: &[Complex32], grid: &mut [Complex32]) {
        let size = self.period.len();
        for (slot, row) in grid.chunks_exact_mut(self.bins).enumerate() {
            self.period.fill(Complex32::ZERO);
            let (head, tail) = self.period.split_at_mut(size / 4);
            let pieces = samples[slot * size / 2..].chunks_exact(size);
            for (window, piece) in self.window.chunks_exact(2 * size).zip(pieces) {
                add_windowed(tail, piece, window);
                add_windowed(head, &piece[tail.len()..], &window[2 * tail.len()..]);
            }
            self.fft.forward(&mut self.period);
            copy_turned(&self.period, row, quarter_turns(slot).conj());
        }
    }
}

fn copy_turned(source: &[Complex32], target: &mut [Complex32], turn: Complex64) {
    let turn = narrowed(turn);
    vectorized!(|_simd| target.iter_mut().zip(source).for_each(|(to, from)| *to = from * turn))
}

/// sum += window · samples, as far as the shortest of them goes.
fn add_windowed(sum: &mut [Complex32], samples: &[Complex32], window: &[f32]) {
    let (sum, samples): (&mut [f32], &[f32]) =
        (bytemuck::cast_slice_mut(sum), bytemuck::cast_slice(samples));
    vectorized!(|_simd| {
        for ((sum, sample), tap) in sum.iter_mut().zip(samples).zip(window) {
            *sum += sample * tap;
        }
    })
}
