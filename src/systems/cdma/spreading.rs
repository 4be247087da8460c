//! OVSF spreading and scrambling of one antenna's block, and their adjoint.

use fearless_simd::i32x16;
use num_complex::Complex32;

use super::params::Setup;
use super::tones::{multiply_conj, weigh};
use crate::math::lanes::{Cx, F32s};
use crate::math::random::Random;
use crate::math::register::{Register, transpose};
use crate::math::simd::*;
use crate::math::split::{Split, WIDTH, pack, sample, set_sample, unpack};
use crate::math::split_fft::SplitFft;
use crate::math::walsh::{bit_reversed, hadamard};
use crate::phy::modem::Modulation;

/// Draws signals of `length` uniform points of one constellation.
pub(super) struct SymbolSource {
    length: usize,
    modulation: Modulation,
    /// With a vector more.
    labels: Vec<u8>,
}

impl SymbolSource {
    pub(super) fn new(modulation: Modulation, length: usize) -> Self {
        Self { length, modulation, labels: Vec::new() }
    }

    /// The padding gets points too.
    pub(super) fn fill(&mut self, random: &mut Random, signals: &mut [Split]) {
        let Self { length, modulation, ref mut labels } = *self;
        let signals = signals.chunks_exact_mut(length.div_ceil(WIDTH));
        let count = signals.len() * length;
        labels.resize(count + WIDTH, 0);
        random.fill_bits(&mut labels[..count], modulation.bits());
        let ([re_levels, im_levels], half_distance) =
            (modulation.levels(), modulation.half_distance() as f32);
        vectorized!(|simd| for (index, signal) in signals.enumerate() {
            for (symbols, labels) in
                signal.iter_mut().zip(labels[index * length..].as_chunks::<WIDTH>().0)
            {
                let labels = i32x16::from_fn(simd, |lane| labels[lane].into());
                let (re, im) =
                    (level(labels, re_levels), level(labels >> modulation.axis_bits(), im_levels));
                symbols.store(Cx::new(re * half_distance, im * half_distance));
            }
        })
    }
}

/// The odd number that the Gray label in the low bits stands for, as in [`Modulation::point`].
#[inline(always)]
fn level<S: Simd>(labels: i32x16<S>, levels: usize) -> F32s<S> {
    let gray = labels & (levels as i32 - 1);
    let pairs = gray ^ (gray >> 1);
    (((pairs ^ (pairs >> 2)) << 1) + (1 - levels as i32)).to_float()
}

/// One chip of an OVSF code.
#[inline]
pub(super) fn code_chip(code: usize, chip: usize, spreading_factor: usize) -> f32 {
    let flips = (code & bit_reversed(chip, spreading_factor)).count_ones();
    if flips.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The map d(t) = s(t) Σ_k c_k(t mod SF) b\[k, ⌊t/SF⌋\] / √SF from symbols to chips.
pub(super) struct Spreader {
    spreading_factor: usize,
    chips: usize,
    /// s(t), of unit magnitude.
    scrambling: Vec<Split>,
    scrambler: SymbolSource,
    codes: Codes,
    unscrambled: Vec<Split>,
    fft: SplitFft,
}

impl Spreader {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            spreading_factor: setup.spreading_factor,
            chips: setup.chips,
            scrambling: Split::zeros(1, setup.chips),
            scrambler: SymbolSource::new(Modulation::Qpsk, setup.chips),
            codes: Codes::new(setup),
            unscrambled: Split::zeros(1, setup.chips),
            fft: SplitFft::new(setup.chips),
        }
    }

    pub(super) fn draw_scrambling(&mut self, random: &mut Random) {
        self.scrambler.fill(random, &mut self.scrambling);
    }

    /// The scrambling as QPSK labels: bit 0 is set if the real part is positive, and bit 1 if the other is.
    pub(super) fn scrambling(&self) -> &[u8] {
        &self.scrambler.labels[..self.chips]
    }

    pub(super) fn spread(&mut self, symbols: &[Split], chips: &mut [Split]) {
        self.codes.spread(symbols, chips);
        weigh(chips, &self.scrambling, (self.spreading_factor as f64).sqrt().recip());
    }

    /// The DFT of the chips that carry `symbols`.
    pub(super) fn spread_to_tones(&mut self, symbols: &[Split], tones: &mut [Split]) {
        self.codes.spread(symbols, tones);
        weigh(tones, &self.scrambling, self.scale_with_dft());
        self.fft.forward(tones);
    }

    /// The adjoint of [`spread_to_tones`](Self::spread_to_tones). It uses `tones` as scratch.
    pub(super) fn despread_tones(&mut self, tones: &mut [Split], symbols: &mut [Split]) {
        let scale = self.scale_with_dft();
        self.fft.inverse(tones);
        multiply_conj(&mut self.unscrambled, tones, &self.scrambling, scale);
        self.codes.despread(&self.unscrambled, symbols);
    }

    fn scale_with_dft(&self) -> f64 {
        ((self.spreading_factor * self.chips) as f64).sqrt().recip()
    }
}

/// The sum over the users' codes, unscaled.
///
/// Chip t of OVSF code k is entry (bit-reversed t, k) of the Hadamard matrix, so one transform
/// spreads all users and slots. It works on SF rows of one value per slot: a row per code before
/// it, and per chip after it.
struct Codes {
    slots: usize,
    symbols: usize,
    /// The row of each chip of a code.
    rows: Vec<usize>,
    matrix: Matrix,
}

enum Matrix {
    /// Rows and columns fill whole vectors.
    Squares(Vec<Split>),
    Plain(Vec<Complex32>),
}

impl Codes {
    fn new(setup: &Setup) -> Self {
        let (length, slots) = (setup.spreading_factor, setup.slots());
        Self {
            slots,
            symbols: setup.stream_symbols(),
            rows: (0..length).map(|chip| bit_reversed(chip, length)).collect(),
            matrix: match length.min(slots) >= WIDTH {
                true => Matrix::Squares(Split::zeros(length, slots)),
                false => Matrix::Plain(vec![Complex32::ZERO; setup.chips]),
            },
        }
    }

    fn spread(&mut self, symbols: &[Split], chips: &mut [Split]) {
        let Self { slots, ref rows, .. } = *self;
        match &mut self.matrix {
            Matrix::Squares(matrix) => {
                let (width, height) = (slots / WIDTH, rows.len() / WIDTH);
                // Codes in bit-reversed order give the chips in their own.
                for (code, &row) in rows.iter().enumerate() {
                    for at in 0..width {
                        matrix[row * width + at] =
                            *symbols.get(code * width + at).unwrap_or(&Split::ZERO);
                    }
                }
                transform_rows(matrix, width);
                transpose(matrix, [width, height], chips);
            }
            Matrix::Plain(matrix) => {
                unpack(symbols, &mut matrix[..self.symbols]);
                matrix[self.symbols..].fill(Complex32::ZERO);
                hadamard(matrix, slots);
                for slot in 0..slots {
                    for (chip, &row) in (slot * rows.len()..).zip(rows) {
                        set_sample(chips, chip, matrix[row * slots + slot]);
                    }
                }
            }
        }
    }

    fn despread(&mut self, chips: &[Split], symbols: &mut [Split]) {
        let Self { slots, ref rows, .. } = *self;
        match &mut self.matrix {
            Matrix::Squares(matrix) => {
                let (width, height) = (slots / WIDTH, rows.len() / WIDTH);
                transpose(chips, [height, width], matrix);
                transform_rows(matrix, width);
                for (symbols, &row) in symbols.chunks_exact_mut(width).zip(rows) {
                    symbols.copy_from_slice(&matrix[row * width..][..width]);
                }
            }
            Matrix::Plain(matrix) => {
                for slot in 0..slots {
                    for (chip, &row) in (slot * rows.len()..).zip(rows) {
                        matrix[row * slots + slot] = sample(chips, chip);
                    }
                }
                hadamard(matrix, slots);
                pack(&matrix[..self.symbols], symbols);
            }
        }
    }
}

/// [`hadamard`] on rows of `width` vectors.
fn transform_rows(matrix: &mut [Split], width: usize) {
    vectorized!(|simd| transform_rows_in_registers(simd, matrix, width))
}

/// Two levels to a pass, as far as they go.
#[inline(always)]
fn transform_rows_in_registers<S: Simd>(simd: S, matrix: &mut [Split], mut span: usize) {
    while 4 * span <= matrix.len() {
        for group in 0..matrix.len() / 4 {
            let rows = &mut matrix[group + 3 * (group & !(span - 1))..][..=3 * span];
            for part in 0..Register::<S>::PARTS {
                let (a, b) =
                    (Register::load(simd, &rows[0], part), Register::load(simd, &rows[span], part));
                let (c, d) = (
                    Register::load(simd, &rows[2 * span], part),
                    Register::load(simd, &rows[3 * span], part),
                );
                ((a + b) + (c + d)).store(&mut rows[0], part);
                ((a - b) + (c - d)).store(&mut rows[span], part);
                ((a + b) - (c + d)).store(&mut rows[2 * span], part);
                ((a - b) - (c - d)).store(&mut rows[3 * span], part);
            }
        }
        span *= 4;
    }
    let (upper, lower) = matrix.split_at_mut(span);
    for (upper, lower) in upper.iter_mut().zip(lower) {
        let (a, b) = (upper.load(simd), lower.load(simd));
        upper.store(a + b);
        lower.store(a - b);
    }
}
