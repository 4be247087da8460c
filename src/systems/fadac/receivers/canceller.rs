//! The cancellation of residual interference: (13) is rebuilt from tentative symbols, and taken from
//! the decision variables.

use super::leak::{Leak, Path};
use super::reception::Reception;
use crate::math::lanes::{Cx, F32s};
use crate::math::simd::*;
use crate::phy::modem::Modem;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, zeros};

pub(crate) struct Canceller<S: Simd> {
    pub(crate) leak: Leak<S>,
    modem: Modem<F32s<S>>,
    passes: usize,
    /// (ρh)², with h half the distance between points.
    trusted_squared_distance: f32,
    spectra: [Vec<Bins<S>>; 2],
    tentative: Vec<Bins<S>>,
    previous: Vec<Bins<S>>,
}

impl<S: Simd> Canceller<S> {
    pub(crate) fn new(simd: S, setup: &Setup) -> Self {
        let spectrum = || zeros(simd, setup.subcarriers);
        Self {
            leak: Leak::new(simd, setup),
            modem: Modem::new(simd, setup.modulation),
            passes: setup.iterations,
            trusted_squared_distance: (setup.sic_threshold * setup.modulation.half_distance())
                .powi(2) as f32,
            spectra: [spectrum(), spectrum()],
            tentative: spectrum(),
            previous: spectrum(),
        }
    }

    /// The decision variables once the interference (13) of the tentative symbols, that of each
    /// Alamouti partner included, is taken from the original windows.
    #[inline(never)]
    fn pass(&mut self, reception: &Reception<S>, variables: &mut [Bins<S>]) {
        vectorized!(variables[0].re.simd, {
            variables.copy_from_slice(&reception.variables);
            for branch in &reception.branches {
                branch.fade(&reception.code, &self.tentative, &mut self.spectra);
                let [in_window_b, in_window_a] = &mut self.spectra;
                self.leak.apply(Path::AIntoB, in_window_b);
                self.leak.apply(Path::BIntoA, in_window_a);
                for (vector, variables) in variables.iter_mut().enumerate() {
                    *variables -= branch.combine(&reception.code, in_window_a, in_window_b, vector)
                        * reception.inverse_gain[vector];
                }
            }
        })
    }

    /// One pass with symbols that the receiver is told.
    pub(crate) fn cancel_known(
        &mut self,
        reception: &Reception<S>,
        symbols: &[Bins<S>],
        variables: &mut [Bins<S>],
    ) {
        self.tentative.copy_from_slice(symbols);
        self.pass(reception, variables);
    }

    /// All passes, each with the decisions of the one before. If `selective`, a decision is used only
    /// if it lies within ρh of its variable or repeats the one that went into the previous pass.
    pub(crate) fn iterate(
        &mut self,
        reception: &Reception<S>,
        selective: bool,
        variables: &mut [Bins<S>],
    ) {
        vectorized!(variables[0].re.simd, {
            variables.copy_from_slice(&reception.variables);
            for pass in 0..self.passes {
                for ((tentative, previous), variables) in
                    self.tentative.iter_mut().zip(&mut self.previous).zip(&*variables)
                {
                    *tentative = self.modem.nearest(*variables);
                    if selective {
                        let mut trusted = (*variables - *tentative)
                            .norm_sqr()
                            .simd_le(self.trusted_squared_distance);
                        if pass > 0 {
                            trusted |= tentative.re.simd_eq(previous.re)
                                & tentative.im.simd_eq(previous.im);
                        }
                        *previous = *tentative;
                        *tentative = Cx::select(trusted, *tentative, Cx::zero(tentative.re.simd));
                    }
                }
                self.pass(reception, variables);
            }
        })
    }
}
