//! Alamouti combining, (9) to (12), and the cancellation of residual interference.
//!
//! With αₖ = H^A_k* and βₖ = sₖH^B_k′, the decision variable of uₖ is Σ (αₖR^A_k + βₖR^B_k′*)/Gₖ over
//! the receive antennas, where Gₖ = Σ (|αₖ|² + |βₖ|²).

use super::air::{Air, Draws};
use super::code::Code;
use super::leak::{Leak, Path};
use super::setup::Setup;
use super::spectrum::{Bins, reals, zeros};
use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::simd::*;
use crate::phy::modem::Modem;

/// What the receiver holds of one antenna.
pub(super) struct Branch<S: Simd> {
    pub(super) alpha: Vec<Bins<S>>,
    pub(super) beta: Vec<Bins<S>>,
    /// R^A.
    pub(super) window_a: Vec<Bins<S>>,
}

impl<S: Simd> Branch<S> {
    /// The spectra H^A X^A and H^B X^B that `symbols` give.
    #[inline(always)]
    pub(super) fn fade(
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
    pub(super) fn combine(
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
pub(super) struct Reception<S: Simd> {
    pub(super) code: Code<S>,
    pub(super) branches: Vec<Branch<S>>,
    pub(super) gain: Vec<F32s<S>>,
    pub(super) inverse_gain: Vec<F32s<S>>,
    /// The decision variables before any cancellation.
    pub(super) variables: Vec<Bins<S>>,
    spectra: [Vec<Bins<S>>; 2],
}

impl<S: Simd> Reception<S> {
    pub(super) fn new(simd: S, setup: &Setup, subblock_size: usize) -> Self {
        let spectrum = || zeros(simd, setup.subcarriers);
        Self {
            code: Code::new(simd, setup.subcarriers, subblock_size),
            branches: (0..setup.rx_antennas)
                .map(|_| Branch { alpha: spectrum(), beta: spectrum(), window_a: spectrum() })
                .collect(),
            gain: reals(simd, setup.subcarriers),
            inverse_gain: reals(simd, setup.subcarriers),
            variables: spectrum(),
            spectra: [spectrum(), spectrum()],
        }
    }

    /// Sends the trial's symbols through the air, and combines what arrives.
    #[inline(always)]
    pub(super) fn receive(&mut self, draws: &Draws<S>, air: &mut Air<S>) {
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
            std::mem::swap(&mut branch.window_a, &mut spectra[0]);
        }
        for ((variables, inverse), gain) in
            variables.iter_mut().zip(&mut self.inverse_gain).zip(gain)
        {
            *inverse = gain.recip();
            *variables = *variables * *inverse;
        }
    }
}

pub(super) struct Canceller<S: Simd> {
    pub(super) leak: Leak<S>,
    modem: Modem<F32s<S>>,
    passes: usize,
    /// (ρh)², with h half the distance between points.
    trusted_squared_distance: f32,
    spectra: [Vec<Bins<S>>; 2],
    tentative: Vec<Bins<S>>,
    previous: Vec<Bins<S>>,
}

impl<S: Simd> Canceller<S> {
    pub(super) fn new(simd: S, setup: &Setup) -> Self {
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
    #[inline(always)]
    fn pass(&mut self, reception: &Reception<S>, variables: &mut [Bins<S>]) {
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
    }

    /// One pass with symbols that the receiver is told.
    #[inline(always)]
    pub(super) fn cancel_known(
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
    #[inline(always)]
    pub(super) fn iterate(
        &mut self,
        reception: &Reception<S>,
        selective: bool,
        variables: &mut [Bins<S>],
    ) {
        variables.copy_from_slice(&reception.variables);
        for pass in 0..self.passes {
            for ((tentative, previous), variables) in
                self.tentative.iter_mut().zip(&mut self.previous).zip(&*variables)
            {
                *tentative = self.modem.nearest(*variables);
                if selective {
                    let mut trusted =
                        (*variables - *tentative).norm_sqr().simd_le(self.trusted_squared_distance);
                    if pass > 0 {
                        trusted |=
                            tentative.re.simd_eq(previous.re) & tentative.im.simd_eq(previous.im);
                    }
                    *previous = *tentative;
                    *tentative = Cx::select(trusted, *tentative, Cx::zero(tentative.re.simd));
                }
            }
            self.pass(reception, variables);
        }
    }
}
