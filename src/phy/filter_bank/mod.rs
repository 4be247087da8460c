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
use crate::math::lanes::{Cx, F32s};
use crate::math::samples::narrowed;
use crate::math::simd::*;

/// j^power
fn quarter_turns(power: usize) -> Complex64 {
    [Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I][power % 4]
}

/// The samples that are windowed at once.
const RUN: usize = 64;

/// G and Gᴴ, for a grid of one row of `bins` values per slot: one FFT and KF products per slot.
///
/// Slots are F/2 samples apart, so the window is applied in steps of F/2. The factor j^m advances
/// an FFT's output by F/4 samples, and costs nothing.
pub(crate) struct FilterBank {
    bins: usize,
    fft_size: usize,
    window: Aligned<f32>,
    fft: Fft<f32>,
    /// The FFTs of the 2K slots whose pulses overlap at one time, as a ring.
    periods: Aligned<Complex32>,
}

/// Samples and the taps that they are multiplied by.
type Term<'a> = (&'a [Complex32], &'a [f32]);
/// The most pulses that overlap, 2K.
const MAX_TERMS: usize = 16;

impl FilterBank {
    /// `fft_size` is a multiple of 4, and there are 1 to 8 times as many taps.
    pub(crate) fn new(taps: &[f64], fft_size: usize, bins: usize) -> Self {
        let mut window = Aligned::zeros(taps.len());
        window.iter_mut().zip(taps).for_each(|(kept, &tap)| *kept = tap as f32);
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
                copy_turned(row, period, quarter_turns(step));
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
            copy_turned(period, row, quarter_turns(slot).conj());
        }
    }
}

fn copy_turned(source: &[Complex32], target: &mut [Complex32], turn: Complex64) {
    let turn = narrowed(turn);
    vectorized!(|_simd| target.iter_mut().zip(source).for_each(|(to, from)| *to = from * turn))
}

/// output = Σ samples · taps. Each sum stays in a register until it is complete.
fn sum_windowed<'a>(terms: impl Iterator<Item = Term<'a>>, output: &mut [Complex32]) {
    let mut listed: [Term; MAX_TERMS] = [(&[], &[]); MAX_TERMS];
    let count = listed.iter_mut().zip(terms).map(|(place, term)| *place = term).count();
    let (terms, (runs, rest)) = (&listed[..count], output.as_chunks_mut::<RUN>());
    vectorized!(|simd| for (index, run) in runs.iter_mut().enumerate() {
        let mut sums = [Cx::<F32s<_>>::zero(simd); RUN / 16];
        for (samples, taps) in terms {
            let (samples, taps) = (&samples[index * RUN..][..RUN], &taps[index * RUN..][..RUN]);
            for (part, sum) in sums.iter_mut().enumerate() {
                let sample = Cx::load(simd, &samples[16 * part..]);
                let tap = F32s::from_slice(simd, &taps[16 * part..][..16]);
                *sum = Cx::new(sample.re.mul_add(tap, sum.re), sample.im.mul_add(tap, sum.im));
            }
        }
        for (sum, target) in sums.iter().zip(run.chunks_exact_mut(16)) {
            sum.store(target);
        }
    });
    for (at, sum) in (runs.len() * RUN..).zip(rest) {
        *sum = terms.iter().map(|(samples, taps)| samples[at] * taps[at]).sum();
    }
}
