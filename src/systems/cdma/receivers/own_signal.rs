//! What each user's own symbols contribute to that user's estimates.
//!
//! The per-user cancellers subtract every user once and then restore this term. It takes two
//! transforms per user, so the users run as SIMD lanes. Its inputs are constellation points and
//! gains of mean 1, for which single precision is ample.

use num_complex::Complex64;

use crate::math::lane_fft::LaneFilter;
use crate::math::lanes::{Cx, F32s};
use crate::math::simd::*;
use crate::systems::cdma::params::Setup;
use crate::systems::cdma::spreading::code_chip;

const USERS_AT_ONCE: usize = 16;

pub(crate) trait OwnSignal: Send {
    /// For each user alone: spreads its `symbols`, filters the chips by the `gains` per tone,
    /// despreads them, and adds the result to its `estimates`.
    fn add(
        &mut self,
        symbols: &[Complex64],
        scrambling: &[Complex64],
        gains: &[Complex64],
        estimates: &mut [Complex64],
    );
}

pub(crate) fn new(setup: &Setup) -> Box<dyn OwnSignal> {
    with_simd!(|simd| Box::new(UserLanes::new(simd, setup)))
}

struct UserLanes<S: Simd> {
    simd: S,
    slots: usize,
    filter: LaneFilter,
    chips: Vec<Cx<F32s<S>>>,
    /// The chips of the first sixteen codes, over √SF.
    first_codes: Vec<F32s<S>>,
    /// Those of the present sixteen.
    codes: Vec<F32s<S>>,
}

impl<S: Simd> UserLanes<S> {
    fn new(simd: S, setup: &Setup) -> Self {
        let length = setup.spreading_factor;
        let amplitude = (length as f32).sqrt().recip();
        let chip = |chip| F32s::from_fn(simd, |code| code_chip(code, chip, length) * amplitude);
        let first_codes: Vec<_> = (0..length).map(chip).collect();
        Self {
            simd,
            slots: setup.slots(),
            filter: LaneFilter::new(setup.chips),
            chips: vec![Cx::zero(simd); setup.chips],
            codes: first_codes.clone(),
            first_codes,
        }
    }

    #[inline(always)]
    fn add_group(
        &mut self,
        first_user: usize,
        symbols: &[Complex64],
        scrambling: &[Complex64],
        estimates: &mut [Complex64],
    ) {
        let (simd, length) = (self.simd, self.codes.len());
        // The code of user 16g + k is the product of the codes of users 16g and k.
        for (chip, (code, first)) in self.codes.iter_mut().zip(&self.first_codes).enumerate() {
            *code = *first * code_chip(first_user, chip, length);
        }
        let slots = self.chips.chunks_exact_mut(length).zip(scrambling.chunks_exact(length));
        for (slot, (chips, scrambling)) in slots.enumerate() {
            let mut symbol = Cx::zero(simd);
            for (lane, user) in symbols.chunks_exact(self.slots).enumerate() {
                symbol.set_lane(lane, user[slot]);
            }
            for ((chip, &s), &code) in chips.iter_mut().zip(scrambling).zip(&self.codes) {
                *chip = symbol * Cx::all(simd, s) * code;
            }
        }
        self.filter.apply(simd, &mut self.chips);
        let slots = self.chips.chunks_exact(length).zip(scrambling.chunks_exact(length));
        for (slot, (chips, scrambling)) in slots.enumerate() {
            let mut sum = Cx::zero(simd);
            for ((&chip, &s), &code) in chips.iter().zip(scrambling).zip(&self.codes) {
                sum += chip * Cx::all(simd, s).conj() * code;
            }
            for (lane, user) in estimates.chunks_exact_mut(self.slots).enumerate() {
                user[slot] += sum.lane(lane);
            }
        }
    }
}

impl<S: Simd> OwnSignal for UserLanes<S> {
    fn add(
        &mut self,
        symbols: &[Complex64],
        scrambling: &[Complex64],
        gains: &[Complex64],
        estimates: &mut [Complex64],
    ) {
        self.filter.set_gains(gains);
        let size = USERS_AT_ONCE * self.slots;
        for (group, (symbols, estimates)) in
            symbols.chunks(size).zip(estimates.chunks_mut(size)).enumerate()
        {
            let first_user = group * USERS_AT_ONCE;
            vectorized!(self.simd, self.add_group(first_user, symbols, scrambling, estimates));
        }
    }
}
