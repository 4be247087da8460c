//! The code of equation (24): C = U·Λ^(−1/2), from the larger half of the eigenvalues of a block's D.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;
use std::sync::Arc;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2};
use num_complex::{Complex, Complex64};

use super::mapping::{Mapping, Real, rounded};
use crate::engine::Invalid;
use crate::math::linalg::{Matrix, upper_eigenpairs};
use crate::phy::filter_bank::{Crosstalk, Position};
use crate::systems::fbmc::frame::{Frame, Spreading};
use crate::systems::fbmc::params::{FILTER, FILTER_COEFFICIENTS, FILTER_TAPS};

/// A used eigenvalue is near 2. One below this would only amplify rounding errors.
const MIN_EIGENVALUE: f64 = 1e-6;

/// Two positions of a block, with their weights.
pub(crate) type Combination = [(Position, Complex64); 2];

/// What a 1 sent on one combination leaves in another.
#[inline]
pub(crate) fn coupling(
    crosstalk: &Crosstalk,
    received: &Combination,
    sent: &Combination,
) -> Complex64 {
    let at = |&(position, weight): &(Position, Complex64)| {
        let [first, second] = sent.map(|(sent, share)| crosstalk.between(position, sent) * share);
        weight.conj() * (first + second)
    };
    at(&received[0]) + at(&received[1])
}

/// C = T·V for a block that starts on an even bin, with T unitary and V real.
///
/// Conjugating a signal and mirroring it about the block's middle frequency swaps bin m with
/// B − 1 − m, with the sign (−1)^(Bn) in slot n. On the combinations of such two pulses that this
/// leaves alone, D is real, which takes a quarter of the work and half of the memory.
pub(crate) struct EigenCode {
    bins: usize,
    /// The columns of T, slot by slot.
    combinations: Vec<Combination>,
    /// V, in the order of rising eigenvalues.
    pub(crate) shares: Array2<f64>,
}

impl EigenCode {
    pub(crate) fn design(
        crosstalk: &Crosstalk,
        (slots, bins): (usize, usize),
    ) -> Result<Self, Invalid> {
        let combination = |index: usize| {
            let (slot, bin) = (index / bins, index % bins);
            let (image, flips) = (bins - 1 - bin, bins * slot % 2 == 1);
            let magnitude = if bin == image { 0.5 } else { FRAC_1_SQRT_2 };
            let imaginary = bin > image || bin == image && flips;
            let weight = if imaginary { Complex64::I } else { Complex64::ONE } * magnitude;
            let image_weight = if flips { -weight.conj() } else { weight.conj() };
            [(Position { slot, bin }, weight), (Position { slot, bin: image }, image_weight)]
        };
        let combinations: Vec<_> = (0..slots * bins).map(combination).collect();
        let pairs = upper_eigenpairs(combinations.len(), |row, column| {
            coupling(crosstalk, &combinations[row], &combinations[column]).re
        });
        let Some((rising, mut shares)) = pairs.filter(|(rising, _)| rising[0] >= MIN_EIGENVALUE)
        else {
            let cause =
                "`eigen` has no code for this filter: its pulses span less than half of a block";
            return Err(Invalid::new(cause).at(&FILTER_TAPS).at(&FILTER_COEFFICIENTS).at(&FILTER));
        };
        shares *= &Array1::from_iter(rising.iter().map(|value| value.sqrt().recip()));
        Ok(Self { bins, combinations, shares })
    }

    /// C. Its rows are the block's positions, bins fastest, and its eigenvalues fall.
    pub(crate) fn matrix(&self) -> Matrix {
        let mut code = Matrix::zeros(self.shares.dim());
        for (combination, shares) in self.combinations.iter().zip(self.shares.rows()) {
            for (position, weight) in combination {
                let row = code.row_mut(position.slot * self.bins + position.bin);
                for (entry, share) in row.into_iter().zip(shares.iter().rev()) {
                    *entry += weight * share;
                }
            }
        }
        code
    }

    /// The columns of T where they lie in a block of the frame.
    pub(crate) fn combinations_in(&self, frame: &Frame, block: usize) -> Vec<Combination> {
        let place = |(within, weight): (Position, Complex64)| {
            let (position, sign) = placed(frame, block, within.slot * self.bins + within.bin);
            (position, weight * sign)
        };
        self.combinations.iter().map(|combination| combination.map(place)).collect()
    }
}

/// The position of row `row` of C in a block, and the sign that row takes there: a block on an odd
/// bin has the D of an even one with its odd slots negated.
fn placed(frame: &Frame, block: usize, row: usize) -> (Position, f64) {
    let (origin, bins) = (frame.position(block, 0, 0), frame.block_shape().1);
    let (slot, bin) = (row / bins, row % bins);
    let sign = if origin.bin * slot % 2 == 1 { -1.0 } else { 1.0 };
    (Position { slot: origin.slot + slot, bin: origin.bin + bin }, sign)
}

/// The code over a whole frame, as one matrix product with a row per block.
///
/// A block's symbols fill a table in the order of the eigenvalues, row by row. The table has L/2
/// columns and a row per slot in frequency, or a column per subcarrier and L/2 rows in time.
pub(crate) struct EigenMapping<T> {
    frame: Frame,
    code: Array2<Complex<T>>,
    /// |c|², with each column scaled to sum 1.
    weights: Array2<Complex<T>>,
    /// The grid index and sign of each position, block by block.
    places: Vec<(usize, T)>,
    table_width: usize,
    block_symbols: Array2<Complex<T>>,
    block_positions: Array2<Complex<T>>,
}

impl<T: Real> EigenMapping<T> {
    pub(crate) fn new(code: Arc<Matrix>, frame: &Frame) -> Self {
        let ((positions, symbols), blocks) = (code.dim(), frame.blocks());
        let mut weights = code.mapv(|entry| entry.norm_sqr());
        weights /= &weights.sum_axis(ndarray::Axis(0));
        let place = |index: usize| {
            let (position, sign) = placed(frame, index / positions, index % positions);
            (position.slot * frame.shape().1 + position.bin, rounded(sign))
        };
        Self {
            frame: *frame,
            code: code.mapv(|entry| Complex::new(rounded(entry.re), rounded(entry.im))),
            weights: weights.mapv(|weight| rounded::<T>(weight).into()),
            places: (0..blocks * positions).map(place).collect(),
            table_width: match frame.spreading {
                Spreading::Frequency => frame.length / 2,
                Spreading::Time => frame.subcarriers,
            },
            block_symbols: Array2::zeros((blocks, symbols)),
            block_positions: Array2::zeros((blocks, positions)),
        }
    }

    /// Where the stream keeps each row of the blocks' tables.
    fn table_rows(&self) -> impl Iterator<Item = Range<usize>> + use<T> {
        let (halves, width) = (self.frame.halves(), self.table_width);
        (0..self.block_symbols.len() / width).map(move |row| halves.row(row, width))
    }

    fn write_symbols(
        &self,
        symbols: &mut [Complex<T>],
        finish: impl Fn(&Complex<T>) -> Complex<T>,
    ) {
        for (index, value) in self.table_rows().flatten().zip(&self.block_symbols) {
            symbols[index] = finish(value);
        }
    }
}

fn multiply<T: Real>(
    a: &Array2<Complex<T>>,
    b: ndarray::ArrayView2<Complex<T>>,
    product: &mut Array2<Complex<T>>,
) {
    general_mat_mul(T::one().into(), a, &b, T::zero().into(), product);
}

impl<T: Real> Mapping<T> for EigenMapping<T> {
    fn spread(&mut self, symbols: &[Complex<T>], grid: &mut [Complex<T>]) {
        for (index, value) in self.table_rows().flatten().zip(&mut self.block_symbols) {
            *value = symbols[index];
        }
        multiply(&self.block_symbols, self.code.t(), &mut self.block_positions);
        for (&(index, sign), value) in self.places.iter().zip(&self.block_positions) {
            grid[index] = value * sign;
        }
    }

    fn despread(&mut self, grid: &[Complex<T>], symbols: &mut [Complex<T>]) {
        for (&(index, sign), value) in self.places.iter().zip(&mut self.block_positions) {
            *value = grid[index].conj() * sign;
        }
        multiply(&self.block_positions, self.code.view(), &mut self.block_symbols);
        self.write_symbols(symbols, Complex::conj);
    }

    fn average(&mut self, grid: &[Complex<T>], symbols: &mut [Complex<T>]) {
        for (&(index, _), value) in self.places.iter().zip(&mut self.block_positions) {
            *value = grid[index];
        }
        multiply(&self.block_positions, self.weights.view(), &mut self.block_symbols);
        self.write_symbols(symbols, |mean| *mean);
    }

    fn first_code_symbols(&self) -> Vec<Range<usize>> {
        match self.frame.spreading {
            Spreading::Frequency => self.table_rows().map(|row| row.start..row.start + 1).collect(),
            Spreading::Time => self.table_rows().step_by(self.frame.length / 2).collect(),
        }
    }
}
