//! FFTs of [`Split`] signals.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::fft::Fft;
use super::register::{Register, align_stack, dft4};
use super::samples::narrowed;
use super::simd::*;
use super::split::{Split, WIDTH, pack, set_sample, unpack};

/// Forward and inverse DFTs of one length. **Neither is scaled.**
pub(crate) struct SplitFft(Plan);

enum Plan {
    Square(Box<Square>),
    Interleaved(Fft<f32>, Vec<Complex32>),
}

impl SplitFft {
    pub(crate) fn new(length: usize) -> Self {
        Self(if length == WIDTH * WIDTH {
            Plan::Square(Box::new(Square::new()))
        } else {
            Plan::Interleaved(Fft::new(length), vec![Complex32::ZERO; length])
        })
    }

    /// X_k = Σ x_n exp(−j2πkn/N), in place.
    pub(crate) fn forward(&mut self, signal: &mut [Split]) {
        self.transform(signal, false);
    }

    /// x_n = Σ X_k exp(+j2πkn/N), in place.
    pub(crate) fn inverse(&mut self, signal: &mut [Split]) {
        self.transform(signal, true);
    }

    #[inline(never)]
    fn transform(&mut self, signal: &mut [Split], is_inverse: bool) {
        match &mut self.0 {
            Plan::Square(square) => vectorized!(|simd| square.transform(simd, signal, is_inverse)),
            Plan::Interleaved(fft, samples) => {
                unpack(signal, samples);
                if is_inverse {
                    fft.inverse(samples)
                } else {
                    fft.forward(samples)
                }
                pack(samples, signal);
            }
        }
    }
}

/// 256 samples as sixteen rows: a DFT down each column, a turn of each entry, and a DFT along each
/// row. Entry (r, c) is then X at r + 16c.
struct Square {
    /// exp(−j2πrc/256)
    turns: [Split; WIDTH],
    turned: [Split; WIDTH],
}

impl Square {
    fn new() -> Self {
        let (mut turns, length) = ([Split::ZERO; WIDTH], WIDTH * WIDTH);
        for at in 0..length {
            let cycles = (at / WIDTH * (at % WIDTH)) as f64 / length as f64;
            set_sample(&mut turns, at, narrowed(Complex64::cis(-TAU * cycles)));
        }
        Self { turns, turned: turns }
    }

    /// The inverse is the conjugate of the DFT of the conjugate.
    #[inline(always)]
    fn transform<S: Simd>(&mut self, simd: S, signal: &mut [Split], is_inverse: bool) {
        align_stack();
        let signal: &mut [Split; WIDTH] = signal.try_into().expect("the planned length");
        let sign = S::f32s::splat(simd, if is_inverse { -1.0 } else { 1.0 });
        for part in 0..Register::<S>::PARTS {
            dft16(
                simd,
                #[inline(always)]
                |row| {
                    let value = Register::load(simd, &signal[row], part);
                    Register { im: value.im * sign, ..value }
                },
                #[inline(always)]
                |row, value| {
                    let turn = Register::load(simd, &self.turns[row], part);
                    (if row == 0 { value } else { value * turn }).store(&mut self.turned[row], part)
                },
            );
        }
        for part in 0..Register::<S>::PARTS {
            let columns = [
                Register::columns(simd, (&self.turned, 1), part, 0),
                Register::columns(simd, (&self.turned, 1), part, 4),
                Register::columns(simd, (&self.turned, 1), part, 8),
                Register::columns(simd, (&self.turned, 1), part, 12),
            ];
            dft16(
                simd,
                #[inline(always)]
                |column| columns[column / 4][column % 4],
                #[inline(always)]
                |column, value| {
                    Register { im: value.im * sign, ..value }.store(&mut signal[column], part)
                },
            );
        }
    }
}

/// The 16-point DFT, as two levels of four.
#[inline(always)]
fn dft16<S: Simd>(
    simd: S,
    input: impl Fn(usize) -> Register<S>,
    mut output: impl FnMut(usize, Register<S>),
) {
    const COSINE: f32 = 0.923_879_5;
    const SINE: f32 = 0.382_683_43;
    const ROOT: f32 = std::f32::consts::FRAC_1_SQRT_2;
    // exp(−j2πk/16)
    let w1 = Register::splat(simd, Complex32::new(COSINE, -SINE));
    let w2 = Register::splat(simd, Complex32::new(ROOT, -ROOT));
    let w3 = Register::splat(simd, Complex32::new(SINE, -COSINE));
    let w6 = Register::splat(simd, Complex32::new(-ROOT, -ROOT));
    let w9 = Register::splat(simd, Complex32::new(-COSINE, SINE));
    let a = dft4([input(0), input(4), input(8), input(12)]);
    let b = dft4([input(1), input(5), input(9), input(13)]);
    let c = dft4([input(2), input(6), input(10), input(14)]);
    let d = dft4([input(3), input(7), input(11), input(15)]);
    let mut finish = {
        #[inline(always)]
        |first: usize, terms| {
            let [x0, x1, x2, x3] = dft4(terms);
            output(first, x0);
            output(first + 4, x1);
            output(first + 8, x2);
            output(first + 12, x3);
        }
    };
    finish(0, [a[0], b[0], c[0], d[0]]);
    finish(1, [a[1], b[1] * w1, c[1] * w2, d[1] * w3]);
    finish(2, [a[2], b[2] * w2, c[2].turned(), d[2] * w6]);
    finish(3, [a[3], b[3] * w3, c[3] * w6, d[3] * w9]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Random;
    use crate::math::samples::widened;
    use crate::math::split::sample;

    #[test]
    fn equals_the_library_transform_in_double_precision() {
        for (length, is_inverse) in
            [2, 20, 256, 512].into_iter().flat_map(|n| [(n, false), (n, true)])
        {
            let mut samples = vec![Complex32::ZERO; length];
            Random::new(1, 0, 0).fill_complex(&mut samples, 1.0 / length as f64);
            let (mut fast, mut slow) = (SplitFft::new(length), Fft::new(length));
            let mut expected: Vec<_> = samples.iter().copied().map(widened).collect();
            if is_inverse {
                slow.inverse(&mut expected)
            } else {
                slow.forward(&mut expected)
            }
            for set in InstructionSet::available() {
                let mut signal = Split::zeros(1, length);
                pack(&samples, &mut signal);
                match &mut fast.0 {
                    Plan::Square(square) => {
                        with_simd!(set, |simd| square.transform(simd, &mut signal, is_inverse))
                    }
                    Plan::Interleaved(..) => fast.transform(&mut signal, is_inverse),
                }
                for (k, expected) in expected.iter().enumerate() {
                    assert!((widened(sample(&signal, k)) - expected).norm() < 1e-6, "{length}");
                }
            }
        }
    }
}
