//! CP-OFDM on the lowest bins of a unitary FFT.

use num_complex::Complex32;

use crate::math::aligned::Aligned;
use crate::math::fft::Fft;
use crate::math::simd::*;

/// Turns a grid of one row of `bins` values per symbol into samples, and back.
pub(crate) struct Ofdm {
    bins: usize,
    prefix: usize,
    fft: Fft<f32>,
    body: Aligned<Complex32>,
}

impl Ofdm {
    pub(crate) fn new(fft_size: usize, prefix: usize, bins: usize) -> Self {
        Self { bins, prefix, fft: Fft::new(fft_size), body: Aligned::zeros(fft_size) }
    }

    fn symbol_samples(&self) -> usize {
        self.prefix + self.body.len()
    }

    pub(crate) fn modulate(&mut self, grid: &[Complex32], samples: &mut [Complex32]) {
        let symbols = samples.chunks_exact_mut(self.symbol_samples());
        for (row, symbol) in grid.chunks_exact(self.bins).zip(symbols) {
            let body = &mut symbol[self.prefix..];
            copy_unitary(row, &mut body[..self.bins], self.body.len());
            body[self.bins..].fill(Complex32::ZERO);
            self.fft.inverse(body);
            symbol.copy_within(self.body.len().., 0);
        }
    }

    pub(crate) fn demodulate(&mut self, samples: &[Complex32], grid: &mut [Complex32]) {
        let symbols = samples.chunks_exact(self.symbol_samples());
        for (row, symbol) in grid.chunks_exact_mut(self.bins).zip(symbols) {
            self.body.copy_from_slice(&symbol[self.prefix..]);
            self.fft.forward(&mut self.body);
            copy_unitary(&self.body, row, self.body.len());
        }
    }
}

/// Copies with the factor that makes one FFT unitary.
fn copy_unitary(source: &[Complex32], target: &mut [Complex32], fft_size: usize) {
    let scale = (fft_size as f64).sqrt().recip() as f32;
    vectorized!(|_simd| target.iter_mut().zip(source).for_each(|(to, from)| *to = from * scale))
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;
    use crate::math::random::Random;

    #[test]
    fn a_delay_within_the_prefix_only_turns_each_bin() {
        let (mut ofdm, mut grid) = (Ofdm::new(20, 3, 7), [Complex32::ZERO; 14]);
        Random::new(1, 0, 0).fill_complex(&mut grid, 1.0);
        let (mut samples, mut received) = ([Complex32::ZERO; 49], grid);
        ofdm.modulate(&grid, &mut samples[3..]);
        let energy = |values: &[Complex32]| values.iter().map(|x| x.norm_sqr()).sum::<f32>();
        assert!((energy(&samples[6..26]) - energy(&grid[..7])).abs() < 1e-5);
        ofdm.demodulate(&samples, &mut received);
        for at in 0..14 {
            let turn = Complex32::cis(-TAU * 3.0 * (at % 7) as f32 / 20.0);
            assert!((received[at] - grid[at] * turn).norm() < 1e-5);
        }
    }
}
