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

use crate::math::aligned::Aligned;
use crate::math::fft::Fft;
use crate::math::register::Register;
use crate::math::simd::*;

/// j^power
fn quarter_turns(power: usize) -> Complex64 {
    [Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I][power % 4]
}

/// The registers of output that are summed at once.
const REGISTERS: usize = 8;

/// G and Gᴴ, for a grid of one row of `bins` values per slot: one FFT and KF products per slot.
///
/// Slots are F/2 samples apart, so the window is applied in steps of F/2. The factor j^m advances
/// an FFT's output by F/4 samples, and costs nothing.
pub(crate) struct FilterBank {
    bins: usize,
    fft_size: usize,
    /// Each tap twice, for the two parts of a sample.
    window: Aligned<[f32; 2]>,
    fft: Fft<f32>,
    /// The FFTs of the 2K slots whose pulses overlap at one time, as a ring.
    periods: Aligned<Complex32>,
}

/// Samples and the taps that they are multiplied by.
type Term<'a> = (&'a [Complex32], &'a [[f32; 2]]);
/// The most pulses that overlap, 2K.
const MAX_TERMS: usize = 16;

impl FilterBank {
    /// `fft_size` is a multiple of 4, and there are 1 to 8 times as many taps.
    pub(crate) fn new(taps: &[f64], fft_size: usize, bins: usize) -> Self {
        let mut window = Aligned::zeros(taps.len());
        window.iter_mut().zip(taps).for_each(|(kept, &tap)| *kept = [tap as f32; 2]);
        let (fft, periods) = (Fft::new(fft_size), Aligned::zeros(2 * taps.len()));
        Self { bins, fft_size, window, fft, periods }
    }

    /// samples = G · grid
    pub(crate) fn synthesise(&mut self, grid: &[Complex32], samples: &mut [Complex32]) {
        let (size, quarter) = (self.fft_size, self.fft_size / 4);
        let (slots, ring) = (grid.len() / self.bins, self.periods.len() / size);
        for (step, output) in samples.chunks_exact_mut(size / 2).enumerate() {
            if let Some(row) = grid.get(step * self.bins..(step + 1) * self.bins) {
                let period = &mut self.periods[step % ring * size..][..size];
                copy_turned(row, period, step);
                period[self.bins..].fill(Complex32::ZERO);
                self.fft.inverse(period);
            }
            let overlapping = (step + 1).saturating_sub(ring)..slots.min(step + 1);
            for (part, output) in output.chunks_exact_mut(quarter).enumerate() {
                let terms = overlapping.clone().map(|slot| {
                    let quarters = 2 * (step - slot) + part;
                    let start = slot % ring * size + (quarters + 1) % 4 * quarter;
                    (&self.periods[start..], &self.window[quarters * quarter..])
                });
                sum_windowed(terms, output);
            }
        }
    }

    /// grid = Gᴴ · samples
    pub(crate) fn analyse(&mut self, samples: &[Complex32], grid: &mut [Complex32]) {
        let (size, taps) = (self.fft_size, self.window.len());
        let period = &mut self.periods[..size];
        for (slot, row) in grid.chunks_exact_mut(self.bins).enumerate() {
            let (head, tail) = period.split_at_mut(size / 4);
            for (first_tap, output) in [(0, tail), (3 * size / 4, head)] {
                let terms = (first_tap..taps)
                    .step_by(size)
                    .map(|tap| (&samples[slot * size / 2 + tap..], &self.window[tap..]));
                sum_windowed(terms, output);
            }
            self.fft.forward(period);
            copy_turned(period, row, 4 - slot % 4);
        }
    }
}

/// target = source · j^power
fn copy_turned(source: &[Complex32], target: &mut [Complex32], power: usize) {
    let (sign, pairs) = (if power % 4 < 2 { 1.0 } else { -1.0 }, target.iter_mut().zip(source));
    vectorized!(|_simd| match power % 2 {
        0 => pairs.for_each(|(to, from)| *to = from * sign),
        _ => pairs.for_each(|(to, from)| *to = Complex32::new(from.im * -sign, from.re * sign)),
    })
}

/// output = Σ samples · taps
fn sum_windowed<'a>(terms: impl Iterator<Item = Term<'a>>, output: &mut [Complex32]) {
    let mut listed: [[&[f32]; 2]; MAX_TERMS] = [[&[]; 2]; MAX_TERMS];
    let terms = terms.map(|(samples, taps)| [bytemuck::cast_slice(samples), taps.as_flattened()]);
    let count = listed.iter_mut().zip(terms).map(|(place, term)| *place = term).count();
    sum_products(&listed[..count], bytemuck::cast_slice_mut(output));
}

fn sum_products(terms: &[[&[f32]; 2]], output: &mut [f32]) {
    let done = vectorized!(|simd| sum_in_registers(simd, terms, output));
    for (at, sum) in output.iter_mut().enumerate().skip(done) {
        *sum = terms.iter().map(|[a, b]| a[at] * b[at]).sum();
    }
}

/// Each sum stays in a register until it is complete. Returns how many it has made.
#[inline(always)]
fn sum_in_registers<S: Simd>(simd: S, terms: &[[&[f32]; 2]], output: &mut [f32]) -> usize {
    let (lanes, run) = (Register::<S>::LANES, REGISTERS * Register::<S>::LANES);
    for (index, output) in output.chunks_exact_mut(run).enumerate() {
        let mut sums = [S::f32s::splat(simd, 0.0); REGISTERS];
        for [a, b] in terms {
            let (a, b) = (&a[index * run..][..run], &b[index * run..][..run]);
            for (at, sum) in sums.iter_mut().enumerate() {
                let a = S::f32s::from_slice(simd, &a[at * lanes..][..lanes]);
                *sum = a.mul_add(S::f32s::from_slice(simd, &b[at * lanes..][..lanes]), *sum);
            }
        }
        for (at, sum) in sums.iter().enumerate() {
            sum.store_slice(&mut output[at * lanes..][..lanes]);
        }
    }
    output.len() / run * run
}
