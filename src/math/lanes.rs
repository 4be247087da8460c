//! Real and complex SIMD vectors with ordinary operators, so that kernels read as equations.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use fearless_simd::{f32x16, f64x8};
use num_complex::{Complex32, Complex64};

use super::simd::*;

/// Sixteen `f32` lanes.
pub(crate) type F32s<S> = f32x16<S>;
/// Eight `f64` lanes.
pub(crate) type F64s<S> = f64x8<S>;

/// What a kernel needs to be written once for both precisions.
pub(crate) trait Lanes: SimdFloat<<Self as Lanes>::Isa> {
    type Isa: Simd;
    /// Adding this rounds a small non-negative number to an integer, held in the low bits.
    const ROUNDER: f64;
    const EPSILON: f64;

    fn all(simd: Self::Isa, value: f64) -> Self;
    fn lane(&self, index: usize) -> f64;
    fn set_lane(&mut self, index: usize, value: f64);
    /// Part `part` of sixteen single-precision lanes: all of them, or one half.
    fn part_of(lanes: F32s<Self::Isa>, part: usize) -> Self;
    /// The same count in every lane.
    fn count(simd: Self::Isa, value: u32) -> Self::Bits;
    /// The sum of lanes that hold counts.
    fn total(counts: Self::Bits) -> u64;

    /// A constant vector of the same type.
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::all(self.token(), value)
    }
}

macro_rules! impl_lanes {
    ($vector:ident, $scalar:ty, |$lanes:ident, $part:pat_param| $part_of:expr) => {
        impl<S: Simd> Lanes for $vector<S> {
            type Isa = S;
            const ROUNDER: f64 = 1.0 / <$scalar>::EPSILON as f64;
            const EPSILON: f64 = <$scalar>::EPSILON as f64;

            #[inline(always)]
            fn all(simd: S, value: f64) -> Self {
                Self::splat(simd, value as $scalar)
            }
            #[inline(always)]
            fn lane(&self, index: usize) -> f64 {
                self[index] as f64
            }
            #[inline(always)]
            fn set_lane(&mut self, index: usize, value: f64) {
                self[index] = value as $scalar;
            }
            #[inline(always)]
            fn part_of($lanes: F32s<S>, $part: usize) -> Self {
                $part_of
            }
            #[inline(always)]
            fn count(simd: S, value: u32) -> Self::Bits {
                Self::Bits::splat(simd, value.into())
            }
            #[inline(always)]
            fn total(counts: Self::Bits) -> u64 {
                counts.reduce_sum() as u64
            }
        }
    };
}
impl_lanes!(f32x16, f32, |lanes, _| lanes);
impl_lanes!(f64x8, f64, |lanes, part| if part == 0 { lanes.widen().0 } else { lanes.widen().1 });

/// One complex number per lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cx<V> {
    pub(crate) re: V,
    pub(crate) im: V,
}

impl<V: Lanes> Cx<V> {
    #[inline(always)]
    pub(crate) fn new(re: V, im: V) -> Self {
        Self { re, im }
    }
    #[inline(always)]
    pub(crate) fn all(simd: V::Isa, value: Complex64) -> Self {
        Self::new(V::all(simd, value.re), V::all(simd, value.im))
    }
    #[inline(always)]
    pub(crate) fn zero(simd: V::Isa) -> Self {
        Self::all(simd, Complex64::ZERO)
    }
    #[inline(always)]
    pub(crate) fn real(re: V) -> Self {
        Self::new(re, re.constant(0.0))
    }
    /// See [`Lanes::part_of`].
    #[inline(always)]
    pub(crate) fn part_of(lanes: Cx<F32s<V::Isa>>, part: usize) -> Self {
        Self::new(V::part_of(lanes.re, part), V::part_of(lanes.im, part))
    }
    #[inline(always)]
    pub(crate) fn conj(self) -> Self {
        Self::new(self.re, -self.im)
    }
    #[inline(always)]
    pub(crate) fn norm_sqr(self) -> V {
        self.dot(self)
    }
    /// Re(self* · other).
    #[inline(always)]
    pub(crate) fn dot(self, other: Self) -> V {
        self.re.mul_add(other.re, self.im * other.im)
    }
    /// self + a·b, in four fused operations.
    #[inline(always)]
    pub(crate) fn plus_product(self, a: Self, b: Self) -> Self {
        Self::new(
            (-a.im).mul_add(b.im, a.re.mul_add(b.re, self.re)),
            a.im.mul_add(b.re, a.re.mul_add(b.im, self.im)),
        )
    }
    /// self − a·b, in four fused operations.
    #[inline(always)]
    pub(crate) fn minus_product(self, a: Self, b: Self) -> Self {
        self.plus_product(-a, b)
    }
    /// `chosen` in the lanes where `mask` holds, `otherwise` in the rest.
    #[inline(always)]
    pub(crate) fn select(mask: V::Mask, chosen: Self, otherwise: Self) -> Self {
        Self::new(mask.select(chosen.re, otherwise.re), mask.select(chosen.im, otherwise.im))
    }
    #[inline(always)]
    pub(crate) fn lane(&self, index: usize) -> Complex64 {
        Complex64::new(self.re.lane(index), self.im.lane(index))
    }
    #[inline(always)]
    pub(crate) fn set_lane(&mut self, index: usize, value: Complex64) {
        self.re.set_lane(index, value.re);
        self.im.set_lane(index, value.im);
    }
}

impl<S: Simd> Cx<F32s<S>> {
    /// Reads the first sixteen numbers of an interleaved slice.
    #[inline(always)]
    pub(crate) fn load(simd: S, source: &[Complex32]) -> Self {
        let (low, high) = bytemuck::cast_slice::<_, f32>(&source[..16]).split_at(16);
        let (re, im) = F32s::from_slice(simd, low).deinterleave(F32s::from_slice(simd, high));
        Self { re, im }
    }
    /// Writes the first sixteen numbers of an interleaved slice.
    #[inline(always)]
    pub(crate) fn store(self, target: &mut [Complex32]) {
        let (low, high) = bytemuck::cast_slice_mut::<_, f32>(&mut target[..16]).split_at_mut(16);
        let (first, second) = self.re.interleave(self.im);
        first.store_slice(low);
        second.store_slice(high);
    }
    /// Lanes 0..8 and 8..16 in double precision.
    #[inline(always)]
    pub(crate) fn widen(self) -> [Cx<F64s<S>>; 2] {
        let (re, im) = (self.re.widen(), self.im.widen());
        [Cx::new(re.0, im.0), Cx::new(re.1, im.1)]
    }
}

impl<V: Lanes> Add for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.re + other.re, self.im + other.im)
    }
}

impl<V: Lanes> Sub for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.re - other.re, self.im - other.im)
    }
}

impl<V: Lanes> Neg for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.re, -self.im)
    }
}

impl<V: Lanes> Mul for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.re.mul_sub(other.re, self.im * other.im),
            self.re.mul_add(other.im, self.im * other.re),
        )
    }
}

impl<V: Lanes> Mul<V> for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: V) -> Self {
        Self::new(self.re * factor, self.im * factor)
    }
}

impl<V: Lanes> Div<V> for Cx<V> {
    type Output = Self;
    #[inline(always)]
    fn div(self, divisor: V) -> Self {
        self.mul(divisor.recip())
    }
}

impl<V: Lanes> AddAssign for Cx<V> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<V: Lanes> SubAssign for Cx<V> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Random;

    #[test]
    fn every_lane_equals_scalar_arithmetic() {
        let mut numbers = [Complex32::ZERO; 48];
        Random::new(1, 0, 0).fill_complex(&mut numbers, 1.0);
        for set in InstructionSet::available() {
            let mut result = [Complex32::ZERO; 16];
            with_simd!(set, |simd| {
                let [a, b, c] = [0, 16, 32].map(|at| Cx::load(simd, &numbers[at..]));
                ((a * b.conj() - c).plus_product(a, c) / b.norm_sqr()).store(&mut result);
                assert_eq!(a.widen()[1].lane(3), a.lane(11));
            });
            for lane in 0..16 {
                let [a, b, c] = [0, 16, 32].map(|at| numbers[at + lane]);
                let expected = (a * b.conj() - c + a * c) / b.norm_sqr();
                assert!((result[lane] - expected).norm() < 1e-5 * expected.norm());
            }
        }
    }
}
