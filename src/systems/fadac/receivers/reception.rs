//! Alamouti combining, (9) to (12).
//!
//! With αₖ = H^A_k* and βₖ = sₖH^B_k′, the decision variable of uₖ is Σ (αₖR^A_k + βₖR^B_k′*)/Gₖ over
//! the receive antennas, where Gₖ = Σ (|αₖ|² + |βₖ|²).

use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::simd::*;
use crate::systems::fadac::code::Code;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, reals, zeros};
use crate::systems::fadac::transmit::{Air, Draws};

/// What the receiver holds of one antenna.
pub(crate) struct Branch<S: Simd> {
    pub(crate) alpha: Vec<Bins<S>>,
    pub(crate) beta: Vec<Bins<S>>,
    /// R^A and R^B.
    pub(crate) windows: [Vec<Bins<S>>; 2],
}

impl<S: Simd> Branch<S> {
    /// The spectra H^A X^A and H^B X^B that `symbols` give.
    #[inline(always)]
    pub(crate) fn fade(
        &self,
        code: &Code<S>,
        symbols: &[Bins<S>],
        [from_a, from_b]: &mut [Vec<Bins<S>>; 2],
    ) {
        for (vector, symbols) in symbols.iter().enumerate() {
            from_a[vector] = self.alpha[vector].conj() * *symbols;
            from_b[code.mirror_vector(vector)] =
                code.mirror_lanes(self.beta[vector] * symbols.conj());
        }
    }

    /// αₖaₖ + βₖbₖ′*, for the bins of one vector.
    #[inline(always)]
    pub(crate) fn combine(
        &self,
        code: &Code<S>,
        a: &[Bins<S>],
        b: &[Bins<S>],
        vector: usize,
    ) -> Bins<S> {
        (self.alpha[vector] * a[vector])
            .plus_product(self.beta[vector], code.mirrored(b, vector).conj())
    }
}

/// One received OFDM symbol, for one subblock size.
pub(crate) struct Reception<S: Simd> {
    pub(crate) code: Code<S>,
    pub(crate) branches: Vec<Branch<S>>,
    pub(crate) gain: Vec<F32s<S>>,
    pub(crate) inverse_gain: Vec<F32s<S>>,
    /// The decision variables before any cancellation.
    pub(crate) variables: Vec<Bins<S>>,
    spectra: [Vec<Bins<S>>; 2],
}

impl<S: Simd> Reception<S> {
    pub(crate) fn new(simd: S, setup: &Setup, subblock_size: usize) -> Self {
        let spectrum = || zeros(simd, setup.subcarriers);
        Self {
            code: Code::new(simd, setup.subcarriers, subblock_size),
            branches: (0..setup.rx_antennas)
                .map(|_| Branch {
                    alpha: spectrum(),
                    beta: spectrum(),
                    windows: [spectrum(), spectrum()],
                })
                .collect(),
            gain: reals(simd, setup.subcarriers),
            inverse_gain: reals(simd, setup.subcarriers),
            variables: spectrum(),
            spectra: [spectrum(), spectrum()],
        }
    }

    /// Sends the trial's symbols through the air, and combines what arrives.
    pub(crate) fn receive(&mut self, draws: &Draws<S>, air: &mut Air<S>) {
        vectorized!(self.gain[0].simd, {
            let Self { code, gain, variables, spectra, .. } = self;
            // The least gain keeps the padding of N = 8 finite.
            let least_gain = gain[0].constant(1e-30);
            gain.fill(least_gain);
            variables.fill(Cx::zero(least_gain.simd));
            for (branch, antenna) in self.branches.iter_mut().zip(&draws.antennas) {
                for (vector, gain) in gain.iter_mut().enumerate() {
                    branch.alpha[vector] = antenna.channels[0][vector].conj();
                    branch.beta[vector] =
                        code.mirrored(&antenna.channels[1], vector) * code.signs[vector];
                    *gain += branch.alpha[vector].norm_sqr() + branch.beta[vector].norm_sqr();
                }
                branch.fade(code, &draws.symbols, spectra);
                air.carry(spectra, &antenna.noise);
                for (vector, variables) in variables.iter_mut().enumerate() {
                    *variables += branch.combine(code, &spectra[0], &spectra[1], vector);
                }
                std::mem::swap(&mut branch.windows, spectra);
            }
            for ((variables, inverse), gain) in
                variables.iter_mut().zip(&mut self.inverse_gain).zip(gain)
            {
                *inverse = gain.recip();
                *variables = *variables * *inverse;
            }
        })
    }
}
