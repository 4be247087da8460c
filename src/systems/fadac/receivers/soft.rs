//! The variance of each decision variable, for a decoder.
//!
//! A variable's error is noise of variance N0/Gₖ, plus Σⱼ Cₖⱼeⱼ\*/Gₖ from (13) of the errors e in the
//! symbols that were cancelled. With vⱼ the mean of |eⱼ|² given what the receiver has seen, which is 1
//! where nothing is cancelled, that adds Σⱼ |Cₖⱼ|²vⱼ/Gₖ². C falls off quickly about the mirror bin, so the
//! sum is taken as the power that sixteen combs leak, each with √vⱼ on every sixteenth bin.

use super::canceller::Canceller;
use super::errors::Errors;
use super::reception::Reception;
use super::seen::Seen;
use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::simd::*;
use crate::phy::bits::Lattice;
use crate::phy::modem::Modulation;
use crate::systems::fadac::leak::{Leak, Path};
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, WIDTH, get, get_real, reals, set, zeros};

pub(crate) struct Soft<S: Simd> {
    pub(crate) variables: Vec<Bins<S>>,
    pub(crate) variances: Vec<F32s<S>>,
    /// The symbols that the last pass cancelled.
    pub(super) guess: Vec<Bins<S>>,
    /// v
    misses: Vec<F32s<S>>,
    canceller: Canceller<S>,
    comb: Errors<S>,
    leaked: Vec<Bins<S>>,
}

impl<S: Simd> Soft<S> {
    pub(crate) fn new(simd: S, setup: &Setup) -> Self {
        let (spectrum, reals) = (zeros(simd, setup.subcarriers), reals(simd, setup.subcarriers));
        Self {
            variables: spectrum.clone(),
            variances: reals.clone(),
            guess: spectrum.clone(),
            misses: reals,
            canceller: Canceller::new(simd, setup),
            comb: Errors::new(simd, setup),
            leaked: spectrum,
        }
    }

    /// Without interference.
    pub(super) fn take_undisturbed(&mut self, seen: &mut Seen<S>) {
        seen.receive();
        self.variables.copy_from_slice(&seen.reception.undisturbed);
        self.state_noise(seen.setup(), &seen.reception);
    }

    /// With all of it.
    pub(super) fn take_combined(
        &mut self,
        setup: &Setup,
        reception: &Reception<S>,
        leak: &mut Leak<S>,
    ) {
        self.variables.copy_from_slice(&reception.variables);
        self.misses.fill(self.variances[0].constant(1.0));
        self.state(setup, reception, leak);
    }

    /// After these passes of cancellation.
    pub(super) fn cancel(&mut self, seen: &mut Seen<S>, passes: usize, selective: bool) {
        seen.receive();
        let (setup, reception, sent, leak) = seen.parts();
        self.take_combined(setup, reception, leak);
        for pass in 0..passes {
            self.leaked.copy_from_slice(&self.variables);
            self.canceller.pass((reception, sent, leak), pass, selective, &mut self.variables);
            for k in 0..setup.subcarriers {
                set(&mut self.guess, k, get(sent, k) - get(&self.canceller.errors.values, k));
            }
            self.doubt_guess(setup);
            self.state(setup, reception, leak);
        }
    }

    /// After cancelling the decisions in `guess`, which a search found from those of the last
    /// [`cancel`](Self::cancel). They are doubted by its variances.
    pub(super) fn cancel_guess(&mut self, seen: &mut Seen<S>) {
        let (setup, reception, sent, leak) = seen.parts();
        for k in 0..setup.subcarriers {
            set(&mut self.comb.values, k, get(sent, k) - get(&self.guess, k));
        }
        self.comb.cancel(reception, leak, &mut self.variables);
        self.leaked.copy_from_slice(&self.variables);
        self.doubt_guess(setup);
        self.state(setup, reception, leak);
    }

    /// Sets v, from the variables in `leaked` and their variances.
    fn doubt_guess(&mut self, setup: &Setup) {
        let lattice = Lattice::new(setup.modulation);
        for k in 0..setup.subcarriers {
            let (mean, spread) =
                lattice.posterior(get(&self.leaked, k), get_real(&self.variances, k));
            let miss = spread + (mean - get(&self.guess, k)).norm_sqr();
            self.misses[k / WIDTH].set_lane(k % WIDTH, miss);
        }
    }

    fn state_noise(&mut self, setup: &Setup, reception: &Reception<S>) {
        for (variance, &inverse_gain) in self.variances.iter_mut().zip(&reception.inverse_gain) {
            *variance = inverse_gain * setup.noise_variance as f32;
        }
    }

    fn state(&mut self, setup: &Setup, reception: &Reception<S>, leak: &mut Leak<S>) {
        self.state_noise(setup, reception);
        let Self { variances, misses, comb, leaked, .. } = self;
        let (simd, is_real) = (misses[0].simd, setup.modulation == Modulation::Bpsk);
        for lane in 0..WIDTH.min(setup.subcarriers) {
            vectorized!(simd, {
                let teeth = F32s::from_fn(simd, |other| f32::from(other == lane));
                for ((errors, leaked), misses) in
                    comb.values.iter_mut().zip(&mut *leaked).zip(&*misses)
                {
                    (*errors, *leaked) = (Cx::real(misses.sqrt() * teeth), Cx::zero(simd));
                }
            });
            comb.add_leaks((reception, leak, Path::AIntoB), Some(&reception.inverse_gain), leaked);
            vectorized!(
                simd,
                for (variance, leaked) in variances.iter_mut().zip(&*leaked) {
                    // Real errors reach the one axis of BPSK by the real part of C.
                    *variance +=
                        if is_real { leaked.re * leaked.re * 2.0 } else { leaked.norm_sqr() };
                }
            );
        }
    }
}
