//! The interference (13) of one transmitter in the other's FFT window.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::params::Setup;
use super::spectrum::{Bins, Planar, WIDTH, get, ramp};
use crate::math::fft::Fft;
use crate::math::lanes::Cx;
use crate::math::simd::*;
use crate::math::split::Split;
use crate::math::split_fft::SplitFft;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Path {
    /// Bin m of B reaches bin k of A's window through Q(m + ε − k)·exp(−j2π(m + ε)d/N).
    /// The paper's (7) and (13) lack the factor with ε·d.
    BIntoA,
    /// Bin m of A reaches bin k of B's window through Q(m − ε − k)·exp(j2πmd/N).
    AIntoB,
    /// The adjoint of [`BIntoA`](Self::BIntoA).
    Back,
}

/// Each path is a delay and a rotation of the samples, which is a circular convolution of the bins.
pub(crate) struct Leak<S: Simd> {
    subcarriers: usize,
    /// exp(−j2πmd/N): a cyclic delay by d. None if d is 0.
    pub(super) delay: Option<Vec<Bins<S>>>,
    /// The carrier offset over a window, by [`Path`], with the 1/N of the two FFTs.
    pub(super) rotations: [Vec<Bins<S>>; 3],
    /// Two periods of the DFT of each rotation.
    kernels: [Planar; 3],
    fft: SplitFft,
    sent: Vec<Split>,
    rotated: Vec<Split>,
}

impl<S: Simd> Leak<S> {
    pub(crate) fn new(simd: S, setup: &Setup) -> Self {
        let (count, n, d) =
            (setup.subcarriers, setup.subcarriers as f64, setup.delay_samples as f64);
        let turns = [(1.0, d), (-1.0, 0.0), (-1.0, d)].map(|(sign, start): (f64, f64)| {
            move |sample: f64| sign * setup.frequency_offset * (sample - start) / n
        });
        // As a DFT, Q of (4) has no 0/0 at whole ε.
        let mut fft = Fft::new(count);
        let kernels = turns.map(|turns| {
            let sample = |sample: usize| Complex64::from_polar(1.0 / n, TAU * turns(sample as f64));
            let mut kernel: Vec<_> = (0..count).map(sample).collect();
            fft.forward(&mut kernel);
            Planar::from_fn(2 * count, |index| kernel[index % count])
        });
        Self {
            subcarriers: count,
            delay: (setup.delay_samples != 0).then(|| ramp(simd, count, 1.0, |bin| -bin * d / n)),
            rotations: turns.map(|turns| ramp(simd, count, 1.0 / n, turns)),
            kernels,
            fft: SplitFft::new(count),
            sent: Split::zeros(1, count),
            rotated: Split::zeros(1, count),
        }
    }

    /// What bin m gives bin k by `path`, without the factor of `delay`.
    #[inline(always)]
    pub(super) fn entry(&self, path: Path, k: usize, m: usize) -> Complex64 {
        self.kernels[path as usize].get(self.subcarriers + k - m)
    }

    /// The same for every k, sixteen at a time.
    #[inline(always)]
    pub(super) fn column(&self, path: Path, m: usize, vectors: usize) -> [&[[f32; WIDTH]]; 2] {
        self.kernels[path as usize].vectors(self.subcarriers - m, vectors)
    }

    /// Writes what `path` makes of `spectrum`.
    pub(crate) fn apply(&mut self, path: Path, spectrum: &[Bins<S>], leaked: &mut [Bins<S>]) {
        let mut samples = std::mem::take(&mut self.sent);
        self.send(path, spectrum, &mut samples);
        self.receive(path, &samples, leaked);
        self.sent = samples;
    }

    /// The same for a spectrum that is zero but for these bins and values, which are used up.
    pub(crate) fn apply_to_few(
        &self,
        path: Path,
        terms: &mut [(usize, Complex64)],
        leaked: &mut [Bins<S>],
    ) {
        for (bin, value) in terms.iter_mut() {
            match (path, &self.delay) {
                (Path::BIntoA, Some(delay)) => *value *= get(delay, *bin),
                (Path::AIntoB, Some(delay)) => *value *= get(delay, *bin).conj(),
                _ => {}
            }
        }
        let simd = leaked[0].re.simd;
        // Two terms to a pass. An odd last one has a partner of zero.
        vectorized!(
            simd,
            for (pass, pair) in terms.chunks(2).enumerate() {
                let [(j, x), (m, y)] = [pair[0], *pair.get(1).unwrap_or(&(0, Complex64::ZERO))];
                let (x, of_x) = (Cx::all(simd, x), self.column(path, j, leaked.len()));
                let (y, of_y) = (Cx::all(simd, y), self.column(path, m, leaked.len()));
                for (vector, sum) in leaked.iter_mut().enumerate() {
                    let before = if pass == 0 { Cx::zero(simd) } else { *sum };
                    *sum = before
                        .plus_product(x, Planar::load(simd, of_x, vector))
                        .plus_product(y, Planar::load(simd, of_y, vector));
                }
            }
        );
        self.finish(path, leaked);
    }

    /// The adjoint has its delay last.
    fn finish(&self, path: Path, leaked: &mut [Bins<S>]) {
        if let (Path::Back, Some(delay)) = (path, &self.delay) {
            vectorized!(
                delay[0].re.simd,
                for (bins, delay) in leaked.iter_mut().zip(delay) {
                    *bins = *bins * delay.conj();
                }
            )
        }
    }

    /// The first half of [`apply`](Self::apply), which does not depend on ε: the delayed samples.
    pub(crate) fn send(&mut self, path: Path, spectrum: &[Bins<S>], samples: &mut [Split]) {
        let rows = samples.iter_mut().zip(spectrum);
        vectorized!(
            spectrum[0].re.simd,
            match (path, &self.delay) {
                (Path::Back, _) | (_, None) => {
                    for (samples, &bins) in rows {
                        samples.store(bins);
                    }
                }
                (_, Some(delay)) => {
                    for ((samples, &bins), &delay) in rows.zip(delay) {
                        samples
                            .store(bins * if path == Path::AIntoB { delay.conj() } else { delay });
                    }
                }
            }
        );
        self.fft.inverse(samples);
    }

    /// The second half.
    pub(crate) fn receive(&mut self, path: Path, samples: &[Split], leaked: &mut [Bins<S>]) {
        let (rotated, simd) = (&mut self.rotated[..], leaked[0].re.simd);
        vectorized!(simd, {
            let rows = rotated.iter_mut().zip(samples).zip(&self.rotations[path as usize]);
            for ((rotated, samples), &rotation) in rows {
                rotated.store(samples.load(simd) * rotation);
            }
            self.fft.forward(rotated);
            for (bins, spectrum) in leaked.iter_mut().zip(&*rotated) {
                *bins = spectrum.load(simd);
            }
        });
        self.finish(path, leaked);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Random;
    use crate::systems::fadac::spectrum::{set, zeros};
    use crate::systems::fadac::tests::setup_of;

    #[test]
    fn the_sum_over_few_bins_equals_the_transforms() {
        for delay in [0, -7] {
            let setup = setup_of(&format!("frequency_offset=0.3 timing_offset_samples={delay}"));
            let (mut leak, mut random) = (Leak::new(portable(), &setup), Random::new(1, 0, 0));
            let [mut spectrum, mut summed, mut transformed] =
                [(); 3].map(|()| zeros(portable(), 256));
            let terms =
                [0, 1, 77, 78, 255].map(|k| (k, Complex64::new(random.normal(), random.normal())));
            terms.iter().for_each(|&(bin, value)| set(&mut spectrum, bin, value));
            for path in [Path::BIntoA, Path::AIntoB, Path::Back] {
                leak.apply_to_few(path, &mut { terms }, &mut summed);
                leak.apply(path, &spectrum, &mut transformed);
                assert!((0..256).all(|k| (get(&summed, k) - get(&transformed, k)).norm() < 1e-6));
            }
        }
    }
}
