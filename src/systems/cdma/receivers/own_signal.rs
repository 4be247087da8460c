//! What each user's own symbols contribute to that user's estimates.
//!
//! The per-user cancellers subtract every user once and then restore this term. It takes two
//! transforms per user, so the users run as SIMD lanes, one register of them at a time.

use num_complex::Complex32;

use crate::math::lane_fft::LaneFilter;
use crate::math::register::{Register, transpose};
use crate::math::simd::*;
use crate::math::split::{Split, WIDTH, sample, set_sample};
use crate::systems::cdma::params::Setup;
use crate::systems::cdma::spreading::code_chip;

pub(crate) trait OwnSignal: Send {
    /// For each user alone: spreads its `symbols`, filters the chips by the real `gains` per tone, and
    /// despreads them in place. The `scrambling` is given by its QPSK labels.
    fn apply(&mut self, symbols: &mut [Split], scrambling: &[u8], gains: &[Split]);
}

pub(crate) fn new(setup: &Setup) -> Box<dyn OwnSignal> {
    with_simd!(|simd| Box::new(UserLanes::new(simd, setup)))
}

struct UserLanes<S: Simd> {
    simd: S,
    filter: LaneFilter,
    users: usize,
    slots: usize,
    /// The symbols with a row per user, and with a row per slot. Users are padded to whole vectors.
    by_user: Vec<Split>,
    by_slot: Vec<Split>,
    chips: Vec<Register<S>>,
    /// The chips of the first codes, over √(2 SF), since the scrambling is taken as ±1 ± j.
    first_codes: Vec<S::f32s>,
    /// Those of the present users, negated and not.
    codes: Vec<[S::f32s; 2]>,
}

impl<S: Simd> UserLanes<S> {
    fn new(simd: S, setup: &Setup) -> Self {
        let (length, zero) = (setup.spreading_factor, Register::splat(simd, Complex32::ZERO));
        let amplitude = (2.0 * length as f32).sqrt().recip();
        let chip = |chip| S::f32s::from_fn(simd, |code| code_chip(code, chip, length) * amplitude);
        let first_codes: Vec<_> = (0..length).map(chip).collect();
        Self {
            simd,
            filter: LaneFilter::new(setup.chips),
            users: setup.users,
            slots: setup.slots(),
            by_user: Split::zeros(setup.slots(), setup.users),
            by_slot: Split::zeros(setup.slots(), setup.users),
            chips: vec![zero; setup.chips],
            codes: vec![[zero.re; 2]; length],
            first_codes,
        }
    }

    #[inline(always)]
    fn filter_group(&mut self, first_user: usize, scrambling: &[u8]) {
        let Self { simd, filter, by_slot, chips, first_codes, codes, .. } = self;
        let (height, vector) = (self.users.div_ceil(WIDTH), first_user / WIDTH);
        let part = first_user / Register::<S>::LANES % Register::<S>::PARTS;
        let (simd, length) = (*simd, codes.len());
        let codes = &mut codes[..];
        // With g a multiple of the lanes, the code of user g + k is the product of those of g and k.
        for (chip, (code, first)) in codes.iter_mut().zip(first_codes).enumerate() {
            let positive = *first * code_chip(first_user, chip, length);
            *code = [-positive, positive];
        }
        let runs = chips.chunks_exact_mut(length).zip(scrambling.chunks_exact(length));
        for (row, (chips, scrambling)) in by_slot.chunks(height).zip(runs) {
            let Register { re, im } = Register::load(simd, &row[vector], part);
            let (sum, step) = (re + im, re - im);
            let scrambled = [
                Register { re: -step, im: -sum },
                Register { re: sum, im: -step },
                Register { re: -sum, im: step },
                Register { re: step, im: sum },
            ];
            for ((chip, &label), code) in chips.iter_mut().zip(scrambling).zip(&*codes) {
                *chip = scrambled[usize::from(label) % 4].scaled(code[1]);
            }
        }
        filter.apply(simd, chips);
        let runs = chips.chunks_exact(length).zip(scrambling.chunks_exact(length));
        for (row, (chips, scrambling)) in by_slot.chunks_mut(height).zip(runs) {
            let [mut by_re, mut by_im] = [Register::splat(simd, Complex32::ZERO); 2];
            for ((&chip, &label), code) in chips.iter().zip(scrambling).zip(&*codes) {
                by_re = by_re.plus_scaled(chip, code[usize::from(label) % 2]);
                by_im = by_im.plus_scaled(chip, code[usize::from(label) / 2 % 2]);
            }
            (by_re + by_im.turned()).store(&mut row[vector], part);
        }
    }
}

impl<S: Simd> OwnSignal for UserLanes<S> {
    fn apply(&mut self, symbols: &mut [Split], scrambling: &[u8], gains: &[Split]) {
        self.filter.set_gains(gains);
        let Self { users, slots, .. } = *self;
        let (width, height) = (slots / WIDTH, users.div_ceil(WIDTH));
        let place = |symbol: usize| symbol % slots * height * WIDTH + symbol / slots;
        if width > 0 {
            self.by_user[..symbols.len()].copy_from_slice(symbols);
            self.by_user[symbols.len()..].fill(Split::ZERO);
            transpose(&self.by_user, [width, height], &mut self.by_slot);
        } else {
            self.by_slot.fill(Split::ZERO);
            (0..users * slots)
                .for_each(|at| set_sample(&mut self.by_slot, place(at), sample(symbols, at)));
        }
        for first_user in (0..users).step_by(Register::<S>::LANES) {
            vectorized!(self.simd, self.filter_group(first_user, scrambling));
        }
        if width > 0 {
            transpose(&self.by_slot, [height, width], &mut self.by_user);
            symbols.copy_from_slice(&self.by_user[..symbols.len()]);
        } else {
            (0..users * slots)
                .for_each(|at| set_sample(symbols, at, sample(&self.by_slot, place(at))));
        }
    }
}
