//! What each user's own symbols contribute to that user's estimates.
//!
//! The per-user cancellers subtract every user once and then restore this term. It takes two
//! transforms per user, so the users run as SIMD lanes, one register of them at a time.

use num_complex::Complex32;

use crate::math::lane_fft::LaneFilter;
use crate::math::register::Register;
use crate::math::simd::*;
use crate::math::split::{Split, pack, unpack};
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
    /// By user and slot.
    symbols: Vec<Complex32>,
    /// Those of the present users, by slot.
    slots: Vec<Register<S>>,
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
            symbols: vec![Complex32::ZERO; setup.stream_symbols()],
            slots: vec![zero; setup.slots()],
            chips: vec![zero; setup.chips],
            codes: vec![[zero.re; 2]; length],
            first_codes,
        }
    }

    #[inline(always)]
    fn filter_group(&mut self, first_user: usize, scrambling: &[u8]) {
        let Self { simd, filter, slots, chips, first_codes, codes, .. } = self;
        let (simd, length) = (*simd, codes.len());
        let codes = &mut codes[..];
        // With g a multiple of the lanes, the code of user g + k is the product of those of g and k.
        for (chip, (code, first)) in codes.iter_mut().zip(first_codes).enumerate() {
            let positive = *first * code_chip(first_user, chip, length);
            *code = [-positive, positive];
        }
        let runs = chips.chunks_exact_mut(length).zip(scrambling.chunks_exact(length));
        for (&Register { re, im }, (chips, scrambling)) in slots.iter().zip(runs) {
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
        for (symbol, (chips, scrambling)) in slots.iter_mut().zip(runs) {
            let [mut by_re, mut by_im] = [Register::splat(simd, Complex32::ZERO); 2];
            for ((&chip, &label), code) in chips.iter().zip(scrambling).zip(&*codes) {
                by_re = by_re.plus_scaled(chip, code[usize::from(label) % 2]);
                by_im = by_im.plus_scaled(chip, code[usize::from(label) / 2 % 2]);
            }
            *symbol = by_re + by_im.turned();
        }
    }
}

impl<S: Simd> OwnSignal for UserLanes<S> {
    fn apply(&mut self, symbols: &mut [Split], scrambling: &[u8], gains: &[Split]) {
        self.filter.set_gains(gains);
        unpack(symbols, &mut self.symbols);
        let (slots, lanes) = (self.slots.len(), Register::<S>::LANES);
        for first_user in (0..self.symbols.len() / slots).step_by(lanes) {
            self.slots.fill(Register::splat(self.simd, Complex32::ZERO));
            let users = self.symbols[first_user * slots..].chunks_exact(slots);
            for (lane, user) in (0..lanes).zip(users) {
                for (slot, symbol) in self.slots.iter_mut().zip(user) {
                    (slot.re[lane], slot.im[lane]) = (symbol.re, symbol.im);
                }
            }
            vectorized!(self.simd, self.filter_group(first_user, scrambling));
            let users = self.symbols[first_user * slots..].chunks_exact_mut(slots);
            for (lane, user) in (0..lanes).zip(users) {
                for (slot, symbol) in self.slots.iter().zip(user) {
                    *symbol = Complex32::new(slot.re[lane], slot.im[lane]);
                }
            }
        }
        pack(&self.symbols, symbols);
    }
}
