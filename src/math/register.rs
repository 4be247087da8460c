//! Complex vectors as wide as this CPU's registers, for transforms.
//!
//! A butterfly on sixteen lanes needs twice the registers that AVX2 has. Its lanes do not meet, so it
//! can run on one part of them after another, with the same result.

use std::ops::{Add, Mul, Sub};

use num_complex::Complex32;

use super::simd::*;
use super::split::{Split, WIDTH};

/// For a kernel that runs out of registers. Unless some local asks for it, the compiler does not
/// align the stack, and the vectors that it keeps there straddle cache lines.
#[inline(always)]
pub(crate) fn align_stack() {
    let line = std::mem::MaybeUninit::<Split>::uninit();
    std::hint::black_box(&line);
}

#[derive(Clone, Copy)]
pub(crate) struct Register<S: Simd> {
    pub(crate) re: S::f32s,
    pub(crate) im: S::f32s,
}

impl<S: Simd> Register<S> {
    pub(crate) const LANES: usize = <S::f32s as SimdBase<S>>::LEN;
    /// The registers that one [`Split`] fills.
    pub(crate) const PARTS: usize = WIDTH / Self::LANES;

    #[inline(always)]
    pub(crate) fn splat(simd: S, value: Complex32) -> Self {
        Self { re: S::f32s::splat(simd, value.re), im: S::f32s::splat(simd, value.im) }
    }

    #[inline(always)]
    pub(crate) fn load(simd: S, split: &Split, part: usize) -> Self {
        let lanes = part * Self::LANES..(part + 1) * Self::LANES;
        Self {
            re: S::f32s::from_slice(simd, &split.0[0][lanes.clone()]),
            im: S::f32s::from_slice(simd, &split.0[1][lanes]),
        }
    }

    #[inline(always)]
    pub(crate) fn store(self, split: &mut Split, part: usize) {
        let lanes = part * Self::LANES..(part + 1) * Self::LANES;
        self.re.store_slice(&mut split.0[0][lanes.clone()]);
        self.im.store_slice(&mut split.0[1][lanes]);
    }

    /// Of a square with a row in every `step`, part `part` of the four columns from `first` on.
    #[inline(always)]
    fn columns(simd: S, (rows, step): (&[Split], usize), part: usize, first: usize) -> [Self; 4] {
        let rows = (&rows[part * Self::LANES * step..][..=(Self::LANES - 1) * step], step);
        let (re, im) = (real_columns(simd, rows, 0, first), real_columns(simd, rows, 1, first));
        [
            Self { re: re[0], im: im[0] },
            Self { re: re[1], im: im[1] },
            Self { re: re[2], im: im[2] },
            Self { re: re[3], im: im[3] },
        ]
    }

    #[inline(always)]
    pub(crate) fn scaled(self, factor: S::f32s) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    /// self + other · factor
    #[inline(always)]
    pub(crate) fn plus_scaled(self, other: Self, factor: S::f32s) -> Self {
        Self { re: other.re.mul_add(factor, self.re), im: other.im.mul_add(factor, self.im) }
    }

    /// self · other\*
    #[inline(always)]
    pub(crate) fn times_conj(self, other: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, self.im * other.im),
            im: self.im.mul_sub(other.re, self.re * other.im),
        }
    }

    /// −j · self
    #[inline(always)]
    pub(crate) fn turned(self) -> Self {
        Self { re: self.im, im: -self.re }
    }
}

/// The 4-point DFT.
#[inline(always)]
pub(super) fn dft4<S: Simd>([a, b, c, d]: [Register<S>; 4]) -> [Register<S>; 4] {
    let (even_sum, even_step, odd_sum, odd_step) = (a + c, a - c, b + d, (b - d).turned());
    [even_sum + odd_sum, even_step + odd_step, even_sum - odd_sum, even_step - odd_step]
}

/// Transposes a matrix of `width` by `height` squares of sixteen, stored row by row.
pub(crate) fn transpose(rows: &[Split], [width, height]: [usize; 2], columns: &mut [Split]) {
    vectorized!(|simd| for down in 0..height {
        for across in 0..width {
            let from = &rows[down * WIDTH * width + across..];
            transpose_square(
                simd,
                (from, width),
                (&mut columns[across * WIDTH * height + down..], height),
            );
        }
    })
}

/// Each square comes with the step from one of its rows to the next.
#[inline(always)]
pub(super) fn transpose_square<S: Simd>(
    simd: S,
    (rows, row_step): (&[Split], usize),
    (columns, column_step): (&mut [Split], usize),
) {
    for part in 0..Register::<S>::PARTS {
        for first in (0..WIDTH).step_by(4) {
            let four = Register::columns(simd, (rows, row_step), part, first);
            for offset in 0..4 {
                four[offset].store(&mut columns[(first + offset) * column_step], part);
            }
        }
    }
}

#[inline(always)]
fn real_columns<S: Simd>(
    simd: S,
    (rows, step): (&[Split], usize),
    axis: usize,
    first: usize,
) -> [S::f32s; 4] {
    let (lanes, mut quads) = (Register::<S>::LANES, [[0.0; 4]; WIDTH]);
    for row in 0..lanes {
        quads[row].copy_from_slice(&rows[row * step].0[axis][first..first + 4]);
    }
    #[cfg(target_arch = "x86_64")]
    if let (8, Some(avx2)) = (lanes, simd.level().as_avx2()) {
        let [a, b, c, d] = &eight_by_four(avx2, &quads);
        let load = S::f32s::from_slice;
        return [load(simd, a), load(simd, b), load(simd, c), load(simd, d)];
    }
    let (flat, load) = (quads.as_flattened(), S::f32s::from_slice);
    let upper = load(simd, &flat[..lanes]).deinterleave(load(simd, &flat[lanes..2 * lanes]));
    let lower = load(simd, &flat[2 * lanes..3 * lanes])
        .deinterleave(load(simd, &flat[3 * lanes..4 * lanes]));
    let (even, odd) = (upper.0.deinterleave(lower.0), upper.1.deinterleave(lower.1));
    [even.0, odd.0, even.1, odd.1]
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    /// AVX2 is slow to shuffle across the halves of a register, so here only the loads cross them.
    #[inline(always)]
    fn eight_by_four(simd: Avx2, rows: &[[f32; 4]; WIDTH]) -> [[f32; 8]; 4] {
        use std::arch::x86_64::*;
        let pair =
            |row: usize| _mm256_set_m128(bytemuck::cast(rows[row + 4]), bytemuck::cast(rows[row]));
        let (a, b, c, d) = (pair(0), pair(1), pair(2), pair(3));
        let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
        let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
        bytemuck::cast([
            _mm256_shuffle_ps::<0x44>(ab_low, cd_low),
            _mm256_shuffle_ps::<0xee>(ab_low, cd_low),
            _mm256_shuffle_ps::<0x44>(ab_high, cd_high),
            _mm256_shuffle_ps::<0xee>(ab_high, cd_high),
        ])
    }
);

impl<S: Simd> Add for Register<S> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Register<S> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<S: Simd> Mul for Register<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re.mul_sub(other.re, self.im * other.im),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }
}
