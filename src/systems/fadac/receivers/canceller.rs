//! The cancellation of residual interference: (13) is rebuilt from tentative symbols, and taken from
//! the decision variables.
//!
//! (13) is linear. So taking that of the tentative symbols away leaves the variables without any
//! interference, plus (13) of the tentative symbols' errors. Those are few, which makes it the cheap
//! way to the same numbers; `every_method_equals_the_literal_sums` subtracts as a receiver would.

use super::reception::Reception;
use crate::math::lanes::{Cx, F32s};
use crate::math::simd::*;
use crate::phy::modem::Modem;
use crate::systems::fadac::leak::{Leak, Path};
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, zeros};

pub(crate) struct Canceller<S: Simd> {
    modem: Modem<F32s<S>>,
    /// (ρh)², with h half the distance between points.
    trusted_squared_distance: f32,
    /// The sent symbols less the tentative ones.
    errors: Vec<Bins<S>>,
    faded: [Vec<Bins<S>>; 2],
    leaked: [Vec<Bins<S>>; 2],
    previous: Vec<Bins<S>>,
}

impl<S: Simd> Canceller<S> {
    pub(crate) fn new(simd: S, setup: &Setup) -> Self {
        let spectrum = || zeros(simd, setup.subcarriers);
        Self {
            modem: Modem::new(simd, setup.modulation),
            trusted_squared_distance: (setup.sic_threshold * setup.modulation.half_distance())
                .powi(2) as f32,
            errors: spectrum(),
            faded: [spectrum(), spectrum()],
            leaked: [spectrum(), spectrum()],
            previous: spectrum(),
        }
    }

    /// Adds the interference (13) of the errors, that of each Alamouti partner included.
    fn add_interference(
        &mut self,
        reception: &Reception<S>,
        leak: &mut Leak<S>,
        variables: &mut [Bins<S>],
    ) {
        let Self { errors, faded, leaked: [in_window_a, in_window_b], .. } = self;
        for branch in &reception.branches {
            branch.fade(&reception.code, errors, faded);
            leak.apply(Path::AIntoB, &faded[0], in_window_b);
            leak.apply(Path::BIntoA, &faded[1], in_window_a);
            let windows = [&in_window_a[..], in_window_b];
            branch.add_combined(&reception.code, windows, Some(&reception.inverse_gain), variables);
        }
    }

    /// All passes, each with the decisions of the one before. If `selective`, a decision is used only
    /// if it lies within ρh of its variable or repeats the one that went into the previous pass.
    pub(crate) fn iterate(
        &mut self,
        (reception, sent, leak): (&Reception<S>, &[Bins<S>], &mut Leak<S>),
        passes: usize,
        selective: bool,
        variables: &mut [Bins<S>],
    ) {
        variables.copy_from_slice(&reception.variables);
        for pass in 0..passes {
            let is_wrong = self.decide(sent, variables, selective.then_some(pass > 0));
            variables.copy_from_slice(&reception.undisturbed);
            if is_wrong {
                self.add_interference(reception, leak, variables);
            }
        }
    }

    /// Sets `errors`, and says if there are any. A `selective` pass says if one came before it.
    fn decide(&mut self, sent: &[Bins<S>], variables: &[Bins<S>], selective: Option<bool>) -> bool {
        let (modem, simd, limit) = (self.modem, sent[0].re.simd, self.trusted_squared_distance);
        let rows = self.errors.iter_mut().zip(&mut self.previous).zip(sent.iter().zip(variables));
        vectorized!(simd, {
            let mut power = F32s::splat(simd, 0.0);
            for ((errors, previous), (&sent, &variables)) in rows {
                let mut tentative = modem.nearest(variables);
                if let Some(has_previous) = selective {
                    let mut trusted = (variables - tentative).norm_sqr().simd_le(limit);
                    if has_previous {
                        trusted |=
                            tentative.re.simd_eq(previous.re) & tentative.im.simd_eq(previous.im);
                    }
                    *previous = tentative;
                    tentative = Cx::select(trusted, tentative, Cx::zero(simd));
                }
                *errors = sent - tentative;
                power += errors.norm_sqr();
            }
            power.simd_ne(0.0).any_true()
        })
    }
}
