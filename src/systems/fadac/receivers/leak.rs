//! The interference (13) of one transmitter in the other's FFT window, in O(N log N).

use num_complex::Complex32;

use crate::math::fft::Fft;
use crate::math::lanes::Cx;
use crate::math::simd::*;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, WIDTH, ramp};

#[derive(Clone, Copy)]
pub(crate) enum Path {
    /// Bin m of B reaches bin k of A's window through Q(m + ε − k)·exp(−j2π(m + ε)d/N).
    /// The paper's (7) and (13) lack the factor with ε·d.
    BIntoA,
    /// Bin m of A reaches bin k of B's window through Q(m − ε − k)·exp(j2πmd/N).
    AIntoB,
    /// The adjoint of [`BIntoA`](Self::BIntoA).
    Back,
}

pub(crate) struct Leak<S: Simd> {
    subcarriers: usize,
    /// exp(−j2πmd/N): a cyclic delay by d.
    delay: Vec<Bins<S>>,
    /// The carrier offset over a window, by [`Path`], with the 1/N of the two FFTs.
    rotations: [Vec<Bins<S>>; 3],
    fft: Fft<f32>,
    samples: Vec<Complex32>,
}

impl<S: Simd> Leak<S> {
    pub(crate) fn new(simd: S, setup: &Setup) -> Self {
        let (count, n, d) =
            (setup.subcarriers, setup.subcarriers as f64, setup.delay_samples as f64);
        let rotation = |(sign, start): (f64, f64)| {
            ramp(simd, count, 1.0 / n, |sample| {
                sign * setup.frequency_offset * (sample - start) / n
            })
        };
        Self {
            subcarriers: count,
            delay: ramp(simd, count, 1.0, |bin| -bin * d / n),
            rotations: [(1.0, d), (-1.0, 0.0), (-1.0, d)].map(rotation),
            fft: Fft::new(count),
            samples: vec![Complex32::ZERO; count.max(WIDTH)],
        }
    }

    /// Replaces `spectrum` by what `path` makes of it.
    #[inline(never)]
    pub(crate) fn apply(&mut self, path: Path, spectrum: &mut [Bins<S>]) {
        vectorized!(spectrum[0].re.simd, {
            let simd = spectrum[0].re.simd;
            for ((bins, delay), samples) in
                spectrum.iter().zip(&self.delay).zip(self.samples.chunks_exact_mut(WIDTH))
            {
                match path {
                    Path::BIntoA => (*bins * *delay).store(samples),
                    Path::AIntoB => (*bins * delay.conj()).store(samples),
                    Path::Back => bins.store(samples),
                }
            }
            self.fft.inverse(&mut self.samples[..self.subcarriers]);
            for (samples, rotation) in
                self.samples.chunks_exact_mut(WIDTH).zip(&self.rotations[path as usize])
            {
                (Cx::load(simd, samples) * *rotation).store(samples);
            }
            self.fft.forward(&mut self.samples[..self.subcarriers]);
            for ((bins, delay), samples) in
                spectrum.iter_mut().zip(&self.delay).zip(self.samples.chunks_exact(WIDTH))
            {
                *bins = if let Path::Back = path {
                    Cx::load(simd, samples) * delay.conj()
                } else {
                    Cx::load(simd, samples)
                };
            }
        })
    }
}
