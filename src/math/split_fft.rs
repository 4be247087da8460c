//! FFTs of [`Split`] signals.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::fft::Fft;
use super::register::{Register, dft4, transpose_square};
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
///
/// Each level of radix 4 is a short loop through memory. Unrolled, it spills, and is no faster.
struct Square {
    /// Forward, and inverse.
    directions: [Direction; 2],
    turned: Rows,
    transposed: Rows,
}

type Rows = [Split; WIDTH];

struct Direction {
    /// The order in which the inputs make a forward DFT of four go this way.
    order: [usize; 4],
    /// exp(∓j2πkc/16) for k = 1, 2, 3, by c.
    roots: [[Complex32; 3]; 4],
    /// exp(∓j2πrc/256)
    turns: Rows,
}

impl Square {
    fn new() -> Self {
        let direction = |(sign, order): (f64, _)| {
            let root =
                |k: usize, n: usize| narrowed(Complex64::cis(sign * TAU * k as f64 / n as f64));
            let mut turns = [Split::ZERO; WIDTH];
            for at in 0..WIDTH * WIDTH {
                set_sample(&mut turns, at, root(at / WIDTH * (at % WIDTH), WIDTH * WIDTH));
            }
            let roots = std::array::from_fn(|c| [1, 2, 3].map(|k| root(k * c, WIDTH)));
            Direction { order, roots, turns }
        };
        let directions = [(-1.0, [0, 1, 2, 3]), (1.0, [0, 3, 2, 1])].map(direction);
        Self { directions, turned: [Split::ZERO; WIDTH], transposed: [Split::ZERO; WIDTH] }
    }

    #[inline(always)]
    fn transform<S: Simd>(&mut self, simd: S, signal: &mut [Split], is_inverse: bool) {
        let signal: &mut Rows = signal.try_into().expect("the planned length");
        let direction = &self.directions[usize::from(is_inverse)];
        direction.transform_columns::<S, true>(simd, signal, &mut self.turned);
        transpose_square(simd, (&self.turned, 1), (&mut self.transposed, 1));
        direction.transform_columns::<S, false>(simd, &mut self.transposed, signal);
    }
}

impl Direction {
    /// The DFTs of sixteen points down the columns, which use `input` as scratch.
    #[inline(always)]
    fn transform_columns<S: Simd, const TURNED: bool>(
        &self,
        simd: S,
        input: &mut Rows,
        output: &mut Rows,
    ) {
        let (second, fourth) = (self.order[1] % 4, self.order[3] % 4);
        for c in 0..4 {
            let [w1, w2, w3] = self.roots[c];
            for part in 0..Register::<S>::PARTS {
                let [x0, x1, x2, x3] =
                    dft4_of(simd, input, [c, c + 4 * second, c + 8, c + 4 * fourth], part);
                x0.store(&mut input[c], part);
                for (k, x, root) in [(1, x1, w1), (2, x2, w2), (3, x3, w3)] {
                    let x = if c == 0 { x } else { x * Register::splat(simd, root) };
                    x.store(&mut input[c + 4 * k], part);
                }
            }
        }
        for k in 0..4 {
            for part in 0..Register::<S>::PARTS {
                let first = 4 * k;
                let sums =
                    dft4_of(simd, input, [first, first + second, first + 2, first + fourth], part);
                for at in 0..4 {
                    let (row, sum) = (k + 4 * at, sums[at]);
                    let turn = Register::load(simd, &self.turns[row], part);
                    (if TURNED { sum * turn } else { sum }).store(&mut output[row], part);
                }
            }
        }
    }
}

#[inline(always)]
fn dft4_of<S: Simd>(
    simd: S,
    rows: &Rows,
    [a, b, c, d]: [usize; 4],
    part: usize,
) -> [Register<S>; 4] {
    dft4([
        Register::load(simd, &rows[a], part),
        Register::load(simd, &rows[b], part),
        Register::load(simd, &rows[c], part),
        Register::load(simd, &rows[d], part),
    ])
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
