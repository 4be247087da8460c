//! Alamouti combining, (9) to (12).
//!
//! With αₖ = H^A_k* and βₖ = sₖH^B_k′, the decision variable of uₖ is Σ (αₖR^A_k + βₖR^B_k′*)/Gₖ over
//! the receive antennas, where Gₖ = Σ (|αₖ|² + |βₖ|²).

use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::simd::*;
use crate::math::split::Split;
use crate::systems::fadac::code::Code;
use crate::systems::fadac::leak::{Leak, Path};
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, reals, zeros};
use crate::systems::fadac::transmit::{Draws, WindowNoise};

/// What the receiver holds of one antenna.
pub(crate) struct Branch<S: Simd> {
    pub(crate) alpha: Vec<Bins<S>>,
    pub(crate) beta: Vec<Bins<S>>,
    /// R^A and R^B.
    pub(crate) windows: [Vec<Bins<S>>; 2],
    /// H^A X^A and H^B X^B, and their samples as the other window meets them.
    faded: [Vec<Bins<S>>; 2],
    sent: [Vec<Split>; 2],
}

impl<S: Simd> Branch<S> {
    /// The spectra H^A X^A and H^B X^B that `symbols` give.
    pub(crate) fn fade(
        &self,
        code: &Code<S>,
        symbols: &[Bins<S>],
        [from_a, from_b]: &mut [Vec<Bins<S>>; 2],
    ) {
        let (rows, from_b) = (self.alpha.iter().zip(&self.beta).zip(from_a), &mut from_b[..]);
        vectorized!(
            symbols[0].re.simd,
            for (vector, (((alpha, &beta), from_a), &symbols)) in rows.zip(symbols).enumerate() {
                *from_a = alpha.conj() * symbols;
                from_b[code.mirror_vector(vector)] = code.mirror_lanes(beta * symbols.conj());
            }
        )
    }

    /// Adds αₖaₖ + βₖbₖ′*, times any `factors`, to each of the `sums`.
    pub(crate) fn add_combined(
        &self,
        code: &Code<S>,
        [a, b]: [&[Bins<S>]; 2],
        factors: Option<&[F32s<S>]>,
        sums: &mut [Bins<S>],
    ) {
        let rows = self.alpha.iter().zip(&self.beta).zip(a).zip(sums);
        vectorized!(
            b[0].re.simd,
            for (vector, (((&alpha, &beta), &a), sum)) in rows.enumerate() {
                let combined = (alpha * a).plus_product(beta, code.mirrored(b, vector).conj());
                *sum +=
                    if let Some(factors) = factors { combined * factors[vector] } else { combined };
            }
        )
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
    /// What they would be without interference.
    pub(crate) undisturbed: Vec<Bins<S>>,
    /// The number of the draws that were last sent.
    sent_draws: u64,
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
                    faded: [spectrum(), spectrum()],
                    sent: [(); 2].map(|()| Split::zeros(1, setup.subcarriers)),
                })
                .collect(),
            gain: reals(simd, setup.subcarriers),
            inverse_gain: reals(simd, setup.subcarriers),
            variables: spectrum(),
            undisturbed: spectrum(),
            sent_draws: 0,
        }
    }

    /// Sends the trial's symbols by (7) and (8), and combines what arrives.
    pub(crate) fn receive(&mut self, draws: &Draws<S>, noise: &WindowNoise<S>, leak: &mut Leak<S>) {
        if std::mem::replace(&mut self.sent_draws, draws.number) != draws.number {
            self.send(draws, leak);
        }
        let Self { code, branches, inverse_gain, variables, .. } = self;
        let simd = variables[0].re.simd;
        variables.fill(Cx::zero(simd));
        for (branch, noise) in branches.iter_mut().zip(&noise.antennas) {
            leak.receive(Path::BIntoA, &branch.sent[1], &mut branch.windows[0]);
            leak.receive(Path::AIntoB, &branch.sent[0], &mut branch.windows[1]);
            vectorized!(
                simd,
                for ((window, wanted), noise) in
                    branch.windows.iter_mut().zip(&branch.faded).zip(noise)
                {
                    for ((received, &wanted), &noise) in window.iter_mut().zip(wanted).zip(noise) {
                        *received += wanted + noise;
                    }
                }
            );
            let [a, b] = &branch.windows;
            branch.add_combined(code, [a, b], Some(inverse_gain), variables);
        }
    }

    /// Sets `undisturbed`, after [`receive`](Self::receive).
    pub(crate) fn receive_undisturbed(&mut self, draws: &Draws<S>, noise: &WindowNoise<S>) {
        self.undisturbed.copy_from_slice(&draws.symbols);
        for (branch, [a, b]) in self.branches.iter().zip(&noise.antennas) {
            branch.add_combined(
                &self.code,
                [a, b],
                Some(&self.inverse_gain),
                &mut self.undisturbed,
            );
        }
    }

    /// The work that all points of a job share.
    fn send(&mut self, draws: &Draws<S>, leak: &mut Leak<S>) {
        self.set_weights(draws);
        for branch in &mut self.branches {
            let mut faded = std::mem::take(&mut branch.faded);
            branch.fade(&self.code, &draws.symbols, &mut faded);
            leak.send(Path::AIntoB, &faded[0], &mut branch.sent[0]);
            leak.send(Path::BIntoA, &faded[1], &mut branch.sent[1]);
            branch.faded = faded;
        }
    }

    fn set_weights(&mut self, draws: &Draws<S>) {
        let Self { code, branches, gain, inverse_gain, .. } = self;
        vectorized!(gain[0].simd, {
            // The least gain keeps the padding of N = 8 finite.
            let least_gain = gain[0].constant(1e-30);
            gain.fill(least_gain);
            for (branch, antenna) in branches.iter_mut().zip(&draws.antennas) {
                let [from_a, from_b] = [&antenna.channels[0][..], &antenna.channels[1]];
                let rows = branch.alpha.iter_mut().zip(&mut branch.beta).zip(gain.iter_mut());
                for (vector, (((alpha, beta), gain), &sign)) in rows.zip(&code.signs).enumerate() {
                    let weights = (from_a[vector].conj(), code.mirrored(from_b, vector) * sign);
                    *gain += weights.0.norm_sqr() + weights.1.norm_sqr();
                    (*alpha, *beta) = weights;
                }
            }
            for (inverse, gain) in inverse_gain.iter_mut().zip(gain) {
                *inverse = gain.recip();
            }
        })
    }
}
