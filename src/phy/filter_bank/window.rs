//! The sums of samples times taps that the filter banks are made of.

use num_complex::Complex32;

use crate::math::aligned::Aligned;
use crate::math::register::Register;
use crate::math::simd::*;

/// The registers of output that are summed at once.
const REGISTERS: usize = 8;
/// Samples between arrays that are read side by side, which would otherwise meet in one cache set.
pub(super) const STAGGER: usize = 40;

/// A prototype cut into parts of one length, and a list of sums to make with them.
///
/// Neighbouring slots use the same taps and mostly the same samples. Making their sums side by side
/// fetches those once.
pub(super) struct Window {
    /// The real numbers in a part of the samples.
    length: usize,
    /// Each tap twice, for the two axes of a sample.
    taps: Aligned<f32>,
    /// Where each sum goes, and where its terms end.
    sums: Vec<[usize; 2]>,
    /// Where each term's samples and taps begin.
    terms: Vec<[usize; 2]>,
}

impl Window {
    pub(super) fn new(taps: &[f64], part_length: usize) -> Self {
        let stride = 2 * (part_length + STAGGER);
        let mut kept = Aligned::zeros(taps.len() / part_length * stride);
        for (kept, part) in kept.chunks_mut(stride).zip(taps.chunks(part_length)) {
            kept.chunks_mut(2).zip(part).for_each(|(pair, &tap)| pair.fill(tap as f32));
        }
        Self { length: 2 * part_length, taps: kept, sums: Vec::new(), terms: Vec::new() }
    }

    /// Lists a sum that goes to `start`. Each term is its first sample, and its part of the taps.
    pub(super) fn list(&mut self, start: usize, terms: impl Iterator<Item = (usize, usize)>) {
        let stride = self.length + 2 * STAGGER;
        self.terms.extend(terms.map(|(sample, part)| [2 * sample, part * stride]));
        self.sums.push([2 * start, self.terms.len()]);
    }

    /// Makes the listed sums, and forgets them.
    pub(super) fn sum(&mut self, samples: &[Complex32], output: &mut [Complex32]) {
        let (samples, output) = (bytemuck::cast_slice(samples), bytemuck::cast_slice_mut(output));
        let done = vectorized!(|simd| self.sum_in_registers(simd, samples, output));
        let mut first = 0;
        for &[start, end] in &self.sums {
            for at in done..self.length {
                let term = |[sample, tap]: &[usize; 2]| samples[sample + at] * self.taps[tap + at];
                output[start + at] = self.terms[first..end].iter().map(term).sum();
            }
            first = end;
        }
        self.sums.clear();
        self.terms.clear();
    }

    /// Returns how much of each sum it has made.
    #[inline(always)]
    fn sum_in_registers<S: Simd>(&self, simd: S, samples: &[f32], output: &mut [f32]) -> usize {
        let (lanes, run) = (Register::<S>::LANES, REGISTERS * Register::<S>::LANES);
        let (done, terms) = (self.length / run * run, &self.terms[..]);
        for offset in (0..done).step_by(run) {
            let (samples, taps, mut first) = (&samples[offset..], &self.taps[offset..], 0);
            for &[start, end] in &self.sums {
                let mut sums = [S::f32s::splat(simd, 0.0); REGISTERS];
                for &[sample, tap] in &terms[first..end] {
                    let (samples, taps) = (&samples[sample..][..run], &taps[tap..][..run]);
                    for (at, sum) in sums.iter_mut().enumerate() {
                        let sample = S::f32s::from_slice(simd, &samples[at * lanes..][..lanes]);
                        let tap = S::f32s::from_slice(simd, &taps[at * lanes..][..lanes]);
                        *sum = sample.mul_add(tap, *sum);
                    }
                }
                let output = &mut output[start + offset..][..run];
                for (at, sum) in sums.iter().enumerate() {
                    sum.store_slice(&mut output[at * lanes..][..lanes]);
                }
                first = end;
            }
        }
        done
    }
}
