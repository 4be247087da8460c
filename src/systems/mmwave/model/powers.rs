//! The powers of z = exp(jπ·rate·x), eight at a time.

use num_complex::Complex64;

use crate::math::lanes::{Cx, F64s};
use crate::math::linalg::columns::{LANE_NUMBERS, LANES, phasor_of_half_turns};
use crate::math::simd::*;

/// Most blocks are the one before times z⁸. One in this many is made afresh, to stop the drift.
const FRESH_EVERY: usize = 4;

pub(super) struct Powers<S: Simd> {
    half_turns: f64,
    /// The number of blocks given, and the latest.
    given: usize,
    block: Cx<F64s<S>>,
    step: Complex64,
}

impl<S: Simd> Powers<S> {
    /// Also returns exp(j2πx), which is found in the lane that z⁰ does not need.
    #[inline(always)]
    pub(super) fn new(simd: S, rate: f64, x: f64) -> (Self, Complex64) {
        let (numbers, half_turns) = (F64s::load_array_ref(simd, &LANE_NUMBERS), rate * x);
        let is_first = numbers.simd_lt(0.5);
        let found =
            phasor_of_half_turns(is_first.select(F64s::splat(simd, 2.0 * x), numbers * half_turns));
        let block = Cx::select(is_first, Cx::all(simd, Complex64::ONE), found);
        let step = found.lane(LANES / 2) * found.lane(LANES / 2);
        (Self { half_turns, given: 0, block, step }, found.lane(0))
    }

    #[inline(always)]
    pub(super) fn next_block(&mut self) -> Cx<F64s<S>> {
        let simd = self.block.re.simd;
        if !self.given.is_multiple_of(FRESH_EVERY) {
            self.block = self.block * Cx::all(simd, self.step);
        } else if self.given > 0 {
            self.block = fresh_block(simd, (self.given * LANES) as f64, self.half_turns);
        }
        self.given += 1;
        self.block
    }
}

/// A kernel of its own, so that its constants do not crowd the registers of every loop.
#[cold]
#[inline(never)]
fn fresh_block<S: Simd>(simd: S, first: f64, half_turns: f64) -> Cx<F64s<S>> {
    vectorized!(simd, {
        phasor_of_half_turns((F64s::load_array_ref(simd, &LANE_NUMBERS) + first) * half_turns)
    })
}
