//! Small complex matrices laid out for SIMD, and the vector kernels on them. None allocates.

mod products;

use std::f64::consts::PI;
use std::ops::{Index, IndexMut};

use num_complex::Complex64;

use super::{Matrix, MatrixView};
use crate::math::lanes::{Cx, F64s};
use crate::math::simd::*;

pub(crate) const LANES: usize = 8;
pub(crate) const LANE_NUMBERS: [f64; LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

/// Eight consecutive entries of a column. Those past the column's end stay zero.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Block {
    re: [f64; LANES],
    im: [f64; LANES],
}

impl Block {
    #[inline(always)]
    pub(crate) fn lane(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> Cx<F64s<S>> {
        Cx::new(F64s::load_array_ref(simd, &self.re), F64s::load_array_ref(simd, &self.im))
    }

    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, value: Cx<F64s<S>>) {
        value.re.store_array(&mut self.re);
        value.im.store_array(&mut self.im);
    }
}

/// A column of `rows` zeros.
pub(crate) fn zero_column(rows: usize) -> Vec<Block> {
    vec![Block::default(); rows.div_ceil(LANES)]
}

/// Real numbers in groups of eight, padded with zeros.
pub(crate) fn real_lanes(values: impl IntoIterator<Item = f64>) -> Vec<[f64; LANES]> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.resize(values.len().next_multiple_of(LANES), 0.0);
    values.as_chunks().0.to_vec()
}

/// Whether four blocks fit in registers with room to spare. Elsewhere two do, at most.
#[inline(always)]
pub(super) fn holds_four_blocks<S: Simd>(_: S) -> bool {
    S::f64s::LEN == LANES
}

/// The sum of the lanes.
#[inline(always)]
pub(crate) fn total<S: Simd>(lanes: Cx<F64s<S>>) -> Complex64 {
    Complex64::new(lanes.re.reduce_sum(), lanes.im.reduce_sum())
}

/// The Taylor coefficients in x² of cos πx (`first_power` 0) or sin(πx)/x (1).
const fn taylor_series(first_power: usize) -> [f64; 11] {
    let mut series = [if first_power == 0 { 1.0 } else { PI }; 11];
    let mut term = 1;
    while term < series.len() {
        let power = 2 * term + first_power;
        series[term] = -series[term - 1] * PI * PI / (power * (power - 1)) as f64;
        term += 1;
    }
    series
}

/// exp(jπx) in every lane, to rounding error for |x| < 2⁵¹.
#[inline(always)]
pub(crate) fn phasor_of_half_turns<S: Simd>(half_turns: F64s<S>) -> Cx<F64s<S>> {
    const ROUNDER: f64 = 1.5 / f64::EPSILON;
    const COSINE: [f64; 11] = taylor_series(0);
    const SINE: [f64; 11] = taylor_series(1);
    let simd = half_turns.simd;
    let rounded = half_turns + ROUNDER;
    let rest = half_turns - (rounded - ROUNDER);
    let square = rest * rest;
    let (mut cosine, mut sine) = (F64s::splat(simd, COSINE[10]), F64s::splat(simd, SINE[10]));
    for term in (0..10).rev() {
        cosine = cosine.mul_add(square, COSINE[term]);
        sine = sine.mul_add(square, SINE[term]);
    }
    // An odd number of whole half turns flips the sign.
    let flip = rounded.to_bits() << 63;
    Cx::new(
        F64s::from_bits(cosine.to_bits() ^ flip),
        F64s::from_bits((sine * rest).to_bits() ^ flip),
    )
}

/// sum + z·factor, for a real factor.
#[inline(always)]
pub(crate) fn plus_scaled<S: Simd>(
    sum: Cx<F64s<S>>,
    z: Cx<F64s<S>>,
    factor: F64s<S>,
) -> Cx<F64s<S>> {
    Cx::new(z.re.mul_add(factor, sum.re), z.im.mul_add(factor, sum.im))
}

/// ‖a‖².
#[inline(always)]
fn energy<S: Simd>(simd: S, a: &[Block]) -> f64 {
    let mut sum = F64s::splat(simd, 0.0);
    for block in a {
        sum += block.load(simd).norm_sqr();
    }
    sum.reduce_sum()
}

/// a += factor · b.
#[inline(always)]
fn accumulate<S: Simd>(simd: S, a: &mut [Block], factor: Complex64, b: &[Block]) {
    for (a, b) in a.iter_mut().zip(b) {
        a.store(a.load(simd).plus_product(Cx::all(simd, factor), b.load(simd)));
    }
}

/// aᴴ · b.
#[inline(always)]
pub(crate) fn inner_product<S: Simd>(simd: S, a: &[Block], b: &[Block]) -> Complex64 {
    let mut sum = Cx::zero(simd);
    for (a, b) in a.iter().zip(b) {
        sum = sum.plus_product(a.load(simd).conj(), b.load(simd));
    }
    total(sum)
}

/// A complex vector held in [`Block`]s.
pub(crate) trait Column {
    fn at(&self, row: usize) -> Complex64;
    fn set(&mut self, row: usize, value: Complex64);
    /// Copies the first entries into `numbers`.
    fn write_to(&self, numbers: &mut [Complex64]);
    /// The reverse.
    fn read_from(&mut self, numbers: &[Complex64]);
    /// selfᴴ · other.
    fn dot(&self, other: &Self) -> Complex64;
    fn norm_sqr(&self) -> f64;
    fn scale(&mut self, factor: f64);
    /// self += factor · other.
    fn add_scaled(&mut self, factor: Complex64, other: &Self);
    /// Adds each entry's squared magnitude to its place in `powers`, for whole blocks.
    fn add_powers_to(&self, powers: &mut [f64]);
}

impl Column for [Block] {
    #[inline(always)]
    fn at(&self, row: usize) -> Complex64 {
        self[row / LANES].lane(row % LANES)
    }

    #[inline(always)]
    fn set(&mut self, row: usize, value: Complex64) {
        let block = &mut self[row / LANES];
        (block.re[row % LANES], block.im[row % LANES]) = (value.re, value.im);
    }

    #[inline]
    fn write_to(&self, numbers: &mut [Complex64]) {
        let (whole, rest) = numbers.as_chunks_mut::<LANES>();
        for (numbers, block) in whole.iter_mut().zip(self) {
            *numbers = std::array::from_fn(|lane| block.lane(lane));
        }
        for (lane, number) in rest.iter_mut().enumerate() {
            *number = self.at(whole.len() * LANES + lane);
        }
    }

    fn read_from(&mut self, numbers: &[Complex64]) {
        let (whole, rest) = numbers.as_chunks::<LANES>();
        for (block, numbers) in self.iter_mut().zip(whole) {
            for lane in 0..LANES {
                (block.re[lane], block.im[lane]) = (numbers[lane].re, numbers[lane].im);
            }
        }
        for (lane, &number) in rest.iter().enumerate() {
            self.set(whole.len() * LANES + lane, number);
        }
    }

    fn dot(&self, other: &Self) -> Complex64 {
        vectorized!(|simd| inner_product(simd, self, other))
    }

    fn norm_sqr(&self) -> f64 {
        vectorized!(|simd| energy(simd, self))
    }

    fn scale(&mut self, factor: f64) {
        vectorized!(|simd| for block in self.iter_mut() {
            block.store(block.load(simd) * F64s::splat(simd, factor));
        })
    }

    fn add_scaled(&mut self, factor: Complex64, other: &Self) {
        vectorized!(|simd| accumulate(simd, self, factor, other))
    }

    fn add_powers_to(&self, powers: &mut [f64]) {
        vectorized!(|simd| for (block, powers) in self.iter().zip(powers.as_chunks_mut().0) {
            (F64s::load_array_ref(simd, powers) + block.load(simd).norm_sqr()).store_array(powers);
        })
    }
}

/// A column-major matrix; `matrix[j]` is its column j.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    rows: usize,
    count: usize,
    /// Blocks per column.
    stride: usize,
    blocks: Vec<Block>,
}

impl Index<usize> for Columns {
    type Output = [Block];
    #[inline(always)]
    fn index(&self, column: usize) -> &[Block] {
        &self.blocks[column * self.stride..][..self.stride]
    }
}

impl IndexMut<usize> for Columns {
    #[inline(always)]
    fn index_mut(&mut self, column: usize) -> &mut [Block] {
        &mut self.blocks[column * self.stride..][..self.stride]
    }
}

impl Columns {
    pub(crate) fn zeros(rows: usize, count: usize) -> Self {
        let stride = rows.div_ceil(LANES);
        Self { rows, count, stride, blocks: vec![Block::default(); stride * count] }
    }

    pub(crate) fn from_matrix(matrix: MatrixView) -> Self {
        let mut columns = Self::zeros(matrix.nrows(), matrix.ncols());
        columns.fill_with(|row, column| matrix[[row, column]]);
        columns
    }

    pub(crate) fn to_matrix(&self) -> Matrix {
        Matrix::from_shape_fn((self.rows, self.count), |(row, column)| self[column].at(row))
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// All columns as one long vector.
    pub(crate) fn stacked(&self) -> &[Block] {
        &self.blocks
    }

    pub(crate) fn stacked_mut(&mut self) -> &mut [Block] {
        &mut self.blocks
    }

    /// Two columns, of which the first is the earlier.
    #[cfg(not(feature = "lapack"))]
    pub(crate) fn pair_mut(&mut self, first: usize, second: usize) -> [&mut [Block]; 2] {
        let (before, rest) = self.blocks.split_at_mut(second * self.stride);
        [&mut before[first * self.stride..][..self.stride], &mut rest[..self.stride]]
    }

    /// Copies a matrix of the same shape.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.blocks.copy_from_slice(&other.blocks);
    }

    /// Sets every entry to `entry(row, column)`, column by column.
    #[inline]
    pub(crate) fn fill_with(&mut self, mut entry: impl FnMut(usize, usize) -> Complex64) {
        for (column, blocks) in self.blocks.chunks_exact_mut(self.stride).enumerate() {
            for row in 0..self.rows {
                blocks.set(row, entry(row, column));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn phasors_equal_the_scalar_exponential() {
        for set in InstructionSet::available() {
            for step in -4000..4000 {
                let x = f64::from(step) / 16.0 + f64::from(step % 3) * 0.013;
                let ours =
                    with_simd!(set, |simd| phasor_of_half_turns(F64s::splat(simd, x)).lane(5));
                assert!((ours - Complex64::cis(PI * (x % 2.0))).norm() < 1.5e-15, "{x}");
            }
        }
    }
}
