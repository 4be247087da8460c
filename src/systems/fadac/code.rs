//! The frequency-reversed Alamouti code (6).
//!
//! With uₖ the symbol that transmitter A sends on bin k, B sends sₖuₖ* on the mirror bin k′ of the
//! same subblock; sₖ is +1 in a subblock's lower half and −1 in its upper half.
//!
//! In a subblock of n_c bins that starts at b, the paper's mirror is k′ = 2b + n_c − 1 − k. Here it is
//! an xor and a shuffle of lanes. The plain version is `Literal::mirror` in the tests, and
//! `every_method_equals_the_literal_sums` holds this to it.

use fearless_simd::u8x64;

use super::spectrum::{Bins, WIDTH, reals};
use crate::math::lanes::{Cx, F32s};
use crate::math::simd::*;

pub(super) struct Code<S: Simd> {
    /// The subblock size is a power of two, so k′ = k xor this.
    mask: usize,
    mirrored_bytes: u8x64<S>,
    pub(super) signs: Vec<F32s<S>>,
}

impl<S: Simd> Code<S> {
    pub(super) fn new(simd: S, subcarriers: usize, subblock_size: usize) -> Self {
        let mask = subblock_size - 1;
        let mut signs = reals(simd, subcarriers);
        for k in 0..subcarriers {
            signs[k / WIDTH][k % WIDTH] =
                if k % subblock_size < subblock_size / 2 { 1.0 } else { -1.0 };
        }
        Self {
            mask,
            mirrored_bytes: u8x64::from_fn(simd, |byte| ((byte % 16) ^ (4 * (mask % 4))) as u8),
            signs,
        }
    }

    /// k′.
    #[inline(always)]
    pub(super) fn mirror_bin(&self, bin: usize) -> usize {
        bin ^ self.mask
    }

    /// The vector that holds the mirrors of the bins of `vector`.
    #[inline(always)]
    pub(super) fn mirror_vector(&self, vector: usize) -> usize {
        vector ^ (self.mask / WIDTH)
    }

    /// Puts the lanes of a [`mirror_vector`](Self::mirror_vector) in the order of their mirrors.
    #[inline(always)]
    pub(super) fn mirror_lanes(&self, bins: Bins<S>) -> Bins<S> {
        let Cx { re, im } = bins;
        // A shuffle within groups of four lanes is one instruction on any CPU.
        let bytes = self.mirrored_bytes;
        let near =
            Cx::new(re.swizzle_dyn_within_blocks(bytes), im.swizzle_dyn_within_blocks(bytes));
        if self.mask < 4 {
            near
        } else {
            Cx::new(self.mirror_groups(near.re), self.mirror_groups(near.im))
        }
    }

    #[inline(always)]
    fn mirror_groups(&self, lanes: F32s<S>) -> F32s<S> {
        let (low, high) = lanes.split();
        let ((a, b), (c, d)) = (low.split(), high.split());
        let (low, high) = (b.combine(a), d.combine(c));
        if self.mask < 8 { low.combine(high) } else { high.combine(low) }
    }

    /// The values at k′, for the bins k of `vector`.
    #[inline(always)]
    pub(super) fn mirrored(&self, spectrum: &[Bins<S>], vector: usize) -> Bins<S> {
        self.mirror_lanes(spectrum[self.mirror_vector(vector)])
    }
}
