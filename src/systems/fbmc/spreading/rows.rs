//! Sixteen lines of the grid side by side, so that a code's butterflies work on whole vectors.

use std::ops::{Add, Neg, Sub};

use fearless_simd::u64x8;
use num_complex::Complex;

use super::mapping::Real;
use crate::math::lanes::F64s;
use crate::math::simd::*;
use crate::systems::fbmc::frame::LANES;

/// The single-precision complex numbers in one vector.
const SQUARE: usize = 8;

/// One chip of each line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Row<T>(pub(crate) [Complex<T>; LANES]);

impl<T: Real> Row<T> {
    #[inline(always)]
    pub(crate) fn zero() -> Self {
        Self([Complex::from(T::zero()); LANES])
    }

    #[inline(always)]
    fn combined(mut self, other: Self, operation: impl Fn(T, T) -> T) -> Self {
        for (a, b) in self.0.iter_mut().zip(other.0) {
            *a = Complex::new(operation(a.re, b.re), operation(a.im, b.im));
        }
        self
    }

    #[inline(always)]
    pub(crate) fn scaled(self, factor: T) -> Self {
        self.combined(self, |value, _| value * factor)
    }
}

impl<T: Real> Add for Row<T> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.combined(other, T::add)
    }
}

impl<T: Real> Sub for Row<T> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.combined(other, T::sub)
    }
}

impl<T: Real> Neg for Row<T> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.scaled(-T::one())
    }
}

/// Copies a full row as vectors, without a call.
#[inline(always)]
pub(crate) fn copy<T: Copy>(source: &[T], target: &mut [T]) {
    match (source.first_chunk::<LANES>(), target.first_chunk_mut()) {
        (Some(source), Some(target)) => *target = *source,
        _ => target.copy_from_slice(source),
    }
}

/// Whether all sixteen lines are there, in single precision, as the vector paths need.
#[inline(always)]
fn fill_vectors<T>(starts: &[usize]) -> bool {
    size_of::<Complex<T>>() == size_of::<f64>() && starts.len() == LANES
}

/// Whether the lines can move as squares of eight lines by eight chips.
#[inline(always)]
fn fit_squares<T>(rows: &[Row<T>], starts: &[usize], chip_step: usize) -> bool {
    fill_vectors::<T>(starts) && chip_step == 1 && rows.len() >= SQUARE
}

/// Eight single-precision complex numbers, each as the bits of one lane.
#[inline(always)]
fn load<S: Simd, T: Real>(simd: S, source: &[Complex<T>]) -> F64s<S> {
    F64s::load_array(simd, bytemuck::pod_read_unaligned(bytemuck::cast_slice(&source[..SQUARE])))
}

#[inline(always)]
fn store<S: Simd, T: Real>(vector: F64s<S>, target: &mut [Complex<T>]) {
    bytemuck::cast_slice_mut(&mut target[..SQUARE])
        .copy_from_slice(bytemuck::bytes_of(&vector.to_array()));
}

/// Of eight rows, the columns `first` and `first` + 1.
#[inline(always)]
fn two_columns<S: Simd, T: Real>(
    simd: S,
    rows: &[&[Complex<T>]; SQUARE],
    first: usize,
) -> [F64s<S>; 2] {
    // The loads put each pair of numbers in its place, so no shuffle has to cross 128 bits.
    let mut pairs = [[[0.0; 2]; SQUARE / 2]; 2];
    for row in 0..SQUARE {
        pairs[row % 2][row / 2] =
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&rows[row][first..first + 2]));
    }
    let (a, b) = (
        F64s::from_slice(simd, pairs[0].as_flattened()),
        F64s::from_slice(simd, pairs[1].as_flattened()),
    );
    let even = u64x8::from_fn(simd, |lane| if lane % 2 == 0 { u64::MAX } else { 0 });
    let (a_down, b_up) = (a.slide_within_blocks::<1>(a), b.slide_within_blocks::<1>(b));
    [
        F64s::from_bits(a.to_bits() & even | b_up.to_bits() & !even),
        F64s::from_bits(a_down.to_bits() & even | b.to_bits() & !even),
    ]
}

/// Fills lane i of `rows` from the line of the grid that begins at `starts`\[i\].
#[inline(always)]
pub(crate) fn read_lines<S: Simd, T: Real>(
    simd: S,
    grid: &[Complex<T>],
    starts: &[usize],
    chip_step: usize,
    rows: &mut [Row<T>],
) {
    if !fit_squares(rows, starts, chip_step) {
        // Lines along time lie on every other subcarrier, unless they straddle two blocks.
        let alternate =
            fill_vectors::<T>(starts) && starts.windows(2).all(|pair| pair[1] == pair[0] + 2);
        for (chip, row) in rows.iter_mut().enumerate() {
            let chips = &grid[chip * chip_step..];
            match chips[starts[0]..].get(..2 * LANES) {
                Some(run) if alternate => {
                    for lane in [0, SQUARE] {
                        let (low, high) =
                            (load(simd, &run[2 * lane..]), load(simd, &run[2 * lane + SQUARE..]));
                        store(low.unzip_low(high), &mut row.0[lane..]);
                    }
                }
                _ => row.0.iter_mut().zip(starts).for_each(|(value, &start)| *value = chips[start]),
            }
        }
        return;
    }
    for first_lane in [0, SQUARE] {
        for (group, rows) in rows.as_chunks_mut::<SQUARE>().0.iter_mut().enumerate() {
            let mut lines = [&grid[..0]; SQUARE];
            for i in 0..SQUARE {
                lines[i] = &grid[starts[first_lane + i] + group * SQUARE..][..SQUARE];
            }
            for chip in (0..SQUARE).step_by(2) {
                let [first, second] = two_columns(simd, &lines, chip);
                store(first, &mut rows[chip].0[first_lane..]);
                store(second, &mut rows[chip + 1].0[first_lane..]);
            }
        }
    }
}

/// The reverse of [`read_lines`].
#[inline(always)]
pub(crate) fn write_lines<S: Simd, T: Real>(
    simd: S,
    rows: &[Row<T>],
    starts: &[usize],
    chip_step: usize,
    grid: &mut [Complex<T>],
) {
    if !fit_squares(rows, starts, chip_step) {
        for (chip, row) in rows.iter().enumerate() {
            let chips = &mut grid[chip * chip_step..];
            row.0.iter().zip(starts).for_each(|(&value, &start)| chips[start] = value);
        }
        return;
    }
    for first_lane in [0, SQUARE] {
        for (group, rows) in rows.as_chunks::<SQUARE>().0.iter().enumerate() {
            let chips = rows.each_ref().map(|row| &row.0[..]);
            for lane in (first_lane..first_lane + SQUARE).step_by(2) {
                let [first, second] = two_columns(simd, &chips, lane);
                store(first, &mut grid[starts[lane] + group * SQUARE..]);
                store(second, &mut grid[starts[lane + 1] + group * SQUARE..]);
            }
        }
    }
}
