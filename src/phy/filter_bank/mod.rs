//! Polyphase filter banks for FBMC/OQAM.
//!
//! With an FFT of size F and a prototype g of KF taps, the pulse of bin m and slot n is
//! g\[u\]·exp(j2πmu/F)·j^(m+n) at sample u + nF/2. These pulses are the columns of G.

mod prototype;
mod pulses;
#[cfg(test)]
pub(crate) mod tests;
mod window;

use fearless_simd::u8x64;
use num_complex::{Complex32, Complex64};

pub(crate) use prototype::{Filter, Shape};
pub(crate) use pulses::{Crosstalk, Position, pulse_spectra};

use crate::math::aligned::Aligned;
use crate::math::fft::Fft;
use crate::math::lanes::F32s;
use crate::math::samples::narrowed;
use crate::math::simd::*;
use window::{STAGGER, Window};

/// j^power
fn quarter_turns(power: usize) -> Complex64 {
    [Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I][power % 4]
}

/// The slots that are windowed side by side.
const BATCH: usize = 8;

/// G and Gᴴ, for a grid of one row of `bins` values per slot: one FFT and KF products per slot.
///
/// Slots are F/2 samples apart, so the window is applied in steps of F/2. The factor j^m advances
/// an FFT's output by F/4 samples, and costs nothing.
pub(crate) struct FilterBank {
    bins: usize,
    fft_size: usize,
    /// K
    overlap: usize,
    /// In parts of F/4.
    window: Window,
    fft: Fft<f32>,
    /// The FFTs of a batch and of the 2K − 1 slots before it, as a ring.
    periods: Aligned<Complex32>,
}

impl FilterBank {
    /// `fft_size` is a multiple of 4, and divides the number of taps.
    pub(crate) fn new(taps: &[f64], fft_size: usize, bins: usize) -> Self {
        let (overlap, window) = (taps.len() / fft_size, Window::new(taps, fft_size / 4));
        let periods = Aligned::zeros((BATCH + 2 * overlap - 1) * (fft_size + STAGGER));
        Self { bins, fft_size, overlap, window, fft: Fft::new(fft_size), periods }
    }

    /// samples = G · grid
    pub(crate) fn synthesise(&mut self, grid: &[Complex32], samples: &mut [Complex32]) {
        let (size, quarter, stride) = (self.fft_size, self.fft_size / 4, self.fft_size + STAGGER);
        let (slots, ring) = (grid.len() / self.bins, self.periods.len() / stride);
        let all_steps = samples.len() / (size / 2);
        for first in (0..all_steps).step_by(BATCH) {
            let steps = first..all_steps.min(first + BATCH);
            for (slot, row) in steps.clone().zip(grid.chunks_exact(self.bins).skip(first)) {
                let period = &mut self.periods[slot % ring * stride..][..size];
                copy_turned(row, period, slot);
                bytemuck::fill_zeroes(&mut period[self.bins..]);
                self.fft.inverse(period);
            }
            for part in 0..2 {
                for step in steps.clone() {
                    let overlapping =
                        (step + 1).saturating_sub(2 * self.overlap)..slots.min(step + 1);
                    let terms = overlapping.map(|slot| {
                        let quarters = 2 * (step - slot) + part;
                        (slot % ring * stride + (quarters + 1) % 4 * quarter, quarters)
                    });
                    self.window.list((2 * step + part) * quarter, terms);
                }
                self.window.sum(&self.periods, samples);
            }
        }
    }

    /// grid = Gᴴ · samples
    pub(crate) fn analyse(&mut self, samples: &[Complex32], grid: &mut [Complex32]) {
        let (size, quarter, stride) = (self.fft_size, self.fft_size / 4, self.fft_size + STAGGER);
        for (first, rows) in (0..).step_by(BATCH).zip(grid.chunks_mut(BATCH * self.bins)) {
            for part in 0..4 {
                // Every other slot has the same samples.
                for index in (0..2).flat_map(|parity| (parity..rows.len() / self.bins).step_by(2)) {
                    let terms = (0..self.overlap).map(|period| {
                        let quarters = 4 * period + part;
                        ((2 * (first + index) + quarters) * quarter, quarters)
                    });
                    self.window.list(index * stride + (part + 1) % 4 * quarter, terms);
                }
                self.window.sum(samples, &mut self.periods);
            }
            for (index, row) in rows.chunks_exact_mut(self.bins).enumerate() {
                let period = &mut self.periods[index * stride..][..size];
                self.fft.forward(period);
                copy_turned(period, row, 4 - (first + index) % 4);
            }
        }
    }
}

/// target = source · j^power
fn copy_turned(source: &[Complex32], target: &mut [Complex32], power: usize) {
    let (turn, length) = (narrowed(quarter_turns(power)), source.len().min(target.len()));
    let (whole, rest) = target[..length].as_chunks_mut::<8>();
    vectorized!(|simd| {
        // An odd power exchanges the two parts of each sample.
        let order = u8x64::from_fn(simd, |byte| byte as u8 % 16) ^ (4 * (power % 2) as u8);
        let signs = F32s::from_fn(simd, |lane| turn.re + [-turn.im, turn.im][lane % 2]);
        for (to, from) in whole.iter_mut().zip(source.as_chunks::<8>().0) {
            let parts = F32s::from_slice(simd, bytemuck::cast_slice(from));
            (parts.swizzle_dyn_within_blocks(order) * signs)
                .store_slice(bytemuck::cast_slice_mut(to));
        }
    });
    rest.iter_mut().zip(&source[8 * whole.len()..]).for_each(|(to, from)| *to = from * turn);
}
