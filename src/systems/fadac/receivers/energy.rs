//! How E, the first term of (15), answers to a change of the decisions, without rebuilding it.
//!
//! For a guess X of the data, E = Σₖ |R^A_k − H^A_k X^A_k − I^A_k|² over the receive antennas, where
//! I^A_k = Σₘ H^B_m X^B_m Q(m + ε − k) exp(−j2π(m + ε)d/N) is B's leak (13). The plain version is
//! `Literal::energy` in the tests, and `every_method_equals_the_literal_sums` holds the searches to it.
//!
//! For changes δ, ΔE = Σₖ (Gₖ|δₖ|² − 2 Re δₖ*pₖ) + Re Σₖⱼ δₖ* cₖⱼ δⱼ*. The pull p is the matched filter
//! on the residual of R^A. The coupling is c = C + Cᵀ, with
//! Cₖⱼ = Σ αₖβⱼ Q(j′ + ε − k) exp(−j2π(j′ + ε)d/N) over the receive antennas.

use num_complex::Complex64;

use super::errors::Errors;
use super::reception::Reception;
use crate::math::lanes::{Cx, F32s};
use crate::math::register::align_stack;
use crate::math::simd::*;
use crate::phy::modem::Modem;
use crate::systems::fadac::leak::{Leak, Path};
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, Planar, WIDTH, get, zeros};
use crate::systems::fadac::transmit::WindowNoise;

pub(crate) struct Energy<S: Simd> {
    subcarriers: usize,
    /// βⱼ times the delay's phase at j′, per receive antenna.
    delayed_beta: Vec<Vec<Bins<S>>>,
    pub(crate) decisions: Vec<Bins<S>>,
    pub(crate) pull: Vec<Bins<S>>,
    errors: Errors<S>,
    back: Vec<Bins<S>>,
}

impl<S: Simd> Energy<S> {
    pub(crate) fn new(simd: S, setup: &Setup) -> Self {
        let spectrum = || zeros(simd, setup.subcarriers);
        Self {
            subcarriers: setup.subcarriers,
            delayed_beta: vec![spectrum(); setup.rx_antennas],
            decisions: spectrum(),
            pull: spectrum(),
            errors: Errors::new(simd, setup),
            back: spectrum(),
        }
    }

    /// Decides the `variables`, and finds the pull there: pₖ = Σ (αₖeₖ + βₖfₖ′*), where e is the
    /// residual of R^A and f is e sent back through B's leak.
    ///
    /// e is the noise plus what the [`Errors`] give. The leak is unitary, so
    /// the errors' own terms come to Gₖ times each.
    pub(crate) fn expand(
        &mut self,
        (reception, sent, leak): (&Reception<S>, &[Bins<S>], &mut Leak<S>),
        noise: &WindowNoise<S>,
        modem: &Modem<F32s<S>>,
        variables: &[Bins<S>],
    ) {
        let Self { delayed_beta, decisions, pull, errors, back, .. } = self;
        let (code, simd) = (&reception.code, sent[0].re.simd);
        let rows = decisions.iter_mut().zip(errors.values.iter_mut()).zip(pull.iter_mut());
        vectorized!(simd, {
            for (vector, ((decisions, errors), pull)) in rows.enumerate() {
                *decisions = modem.nearest(variables[vector]);
                *errors = sent[vector] - *decisions;
                *pull = *errors * reception.gain[vector];
            }
        });
        errors.add_leaks((reception, leak, Path::Back), None, pull);
        for ((branch, delayed_beta), [in_a, in_b]) in
            reception.branches.iter().zip(delayed_beta).zip(&noise.antennas)
        {
            delayed_beta.copy_from_slice(&branch.beta);
            let Some(delay) = &leak.delay else {
                // Both windows have the same samples, so A's noise sent back is B's.
                branch.add_combined(code, [in_a, in_b], None, pull);
                continue;
            };
            vectorized!(
                simd,
                for (vector, beta) in delayed_beta.iter_mut().enumerate() {
                    *beta = *beta * code.mirrored(delay, vector);
                }
            );
            leak.apply(Path::Back, in_a, back);
            branch.add_combined(code, [in_a, back], None, pull);
        }
    }

    /// cₖⱼ.
    pub(crate) fn coupling(
        &self,
        reception: &Reception<S>,
        leak: &Leak<S>,
        k: usize,
        j: usize,
    ) -> Complex64 {
        let mut sum = Complex64::ZERO;
        for (k, j) in [(k, j), (j, k)] {
            let q = leak.entry(Path::BIntoA, k, reception.code.mirror_bin(j));
            for (branch, delayed_beta) in reception.branches.iter().zip(&self.delayed_beta) {
                sum += get(&branch.alpha, k) * get(delayed_beta, j) * q;
            }
        }
        sum
    }

    /// Re cₖₖ for every k.
    #[inline(always)]
    pub(crate) fn self_coupling(
        &self,
        reception: &Reception<S>,
        leak: &Leak<S>,
        coupling: &mut [F32s<S>],
    ) {
        let (code, mut q) = (&reception.code, Cx::zero(coupling[0].simd));
        for (vector, coupling) in coupling.iter_mut().enumerate() {
            // Subblocks that fit in a vector give every vector the same k − k′.
            if vector == 0 || code.mirror_vector(vector) != vector {
                for (lane, k) in (vector * WIDTH..self.subcarriers).take(WIDTH).enumerate() {
                    q.set_lane(lane, 2.0 * leak.entry(Path::BIntoA, k, code.mirror_bin(k)));
                }
            }
            let mut sum = Cx::zero(coupling.simd);
            for (branch, delayed_beta) in reception.branches.iter().zip(&self.delayed_beta) {
                sum = sum.plus_product(branch.alpha[vector], delayed_beta[vector]);
            }
            *coupling = (sum * q).re;
        }
    }

    /// cₖⱼδⱼ* for every k: what the change δⱼ takes from the pull, apart from Gⱼδⱼ at j itself.
    #[inline(never)]
    pub(crate) fn response(
        &self,
        (reception, leak): (&Reception<S>, &Leak<S>),
        (j, change): (usize, Complex64),
        response: &mut [Bins<S>],
    ) {
        let (code, simd) = (&reception.code, response[0].re.simd);
        let (from_j, into_j) = (
            leak.column(Path::BIntoA, code.mirror_bin(j), response.len()),
            leak.column(Path::Back, j, response.len()),
        );
        let antennas = reception.branches.iter().zip(&self.delayed_beta).enumerate();
        vectorized!(
            simd,
            for (antenna, (branch, delayed_beta)) in antennas {
                align_stack();
                let beta_j = Cx::all(simd, get(delayed_beta, j) * change.conj());
                let alpha_j = Cx::all(simd, get(&branch.alpha, j) * change.conj());
                let rows = response.iter_mut().zip(&branch.alpha).zip(delayed_beta);
                for (vector, ((response, &alpha), &beta)) in rows.enumerate() {
                    let from_j = Planar::load(simd, from_j, vector);
                    let into_j =
                        code.mirror_lanes(Planar::load(simd, into_j, code.mirror_vector(vector)));
                    let term =
                        (alpha * beta_j * from_j).plus_product(beta * alpha_j, into_j.conj());
                    *response = if antenna == 0 { term } else { *response + term };
                }
            }
        )
    }
}
