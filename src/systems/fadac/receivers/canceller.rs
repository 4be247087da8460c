//! The cancellation of residual interference: (13) is rebuilt from tentative symbols, and taken from
//! the decision variables.

use super::errors::Errors;
use super::reception::Reception;
use crate::math::lanes::{Cx, F32s};
use crate::math::register::align_stack;
use crate::math::simd::*;
use crate::phy::modem::Modem;
use crate::systems::fadac::leak::Leak;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, zeros};

pub(crate) struct Canceller<S: Simd> {
    modem: Modem<F32s<S>>,
    /// (ρh)², with h half the distance between points.
    trusted_squared_distance: f32,
    pub(super) errors: Errors<S>,
    previous: Vec<Bins<S>>,
}

impl<S: Simd> Canceller<S> {
    pub(crate) fn new(simd: S, setup: &Setup) -> Self {
        Self {
            modem: Modem::new(simd, setup.modulation),
            trusted_squared_distance: (setup.sic_threshold * setup.modulation.half_distance())
                .powi(2) as f32,
            errors: Errors::new(simd, setup),
            previous: zeros(simd, setup.subcarriers),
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
        if passes == 0 {
            variables.copy_from_slice(&reception.variables);
        }
        for pass in 0..passes {
            self.pass((reception, sent, leak), pass, selective, variables);
        }
    }

    /// One of the passes of [`iterate`](Self::iterate).
    pub(super) fn pass(
        &mut self,
        (reception, sent, leak): (&Reception<S>, &[Bins<S>], &mut Leak<S>),
        pass: usize,
        selective: bool,
        variables: &mut [Bins<S>],
    ) {
        let last = if pass == 0 { &reception.variables[..] } else { &*variables };
        self.decide(sent, last, selective.then_some(pass > 0));
        self.errors.cancel(reception, leak, variables);
    }

    /// Sets the errors of the tentative symbols. A `selective` pass says if one came before it.
    fn decide(&mut self, sent: &[Bins<S>], variables: &[Bins<S>], selective: Option<bool>) {
        let (modem, simd, limit) = (self.modem, sent[0].re.simd, self.trusted_squared_distance);
        let rows =
            self.errors.values.iter_mut().zip(&mut self.previous).zip(sent.iter().zip(variables));
        vectorized!(simd, {
            align_stack();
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
            }
        })
    }
}
