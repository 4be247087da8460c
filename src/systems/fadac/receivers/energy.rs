//! How E, the first term of (15), answers to a change of the decisions, without rebuilding it.
//!
//! For a guess X of the data, E = Σₖ |R^A_k − H^A_k X^A_k − I^A_k|² over the receive antennas, where
//! I^A_k = Σₘ H^B_m X^B_m Q(m + ε − k) exp(−j2π(m + ε)d/N) is B's leak (13). The plain version is
//! `Literal::energy` in the tests, and `every_method_equals_the_literal_sums` holds the searches to it.
//!
//! For changes δ, ΔE = Σₖ (Gₖ|δₖ|² − 2 Re δₖ*pₖ) + Re Σₖⱼ δₖ* cₖⱼ δⱼ*. The pull p is the matched filter
//! on the residual of R^A. The coupling is c = C + Cᵀ, with
//! Cₖⱼ = Σ αₖβⱼ Q(j′ + ε − k) exp(−j2π(j′ + ε)d/N) over the receive antennas.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::leak::{Leak, Path};
use super::reception::Reception;
use crate::math::fft::Fft;
use crate::math::lanes::{Cx, F32s};
use crate::math::simd::*;
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, WIDTH, get, ramp, zeros};

/// A periodic sequence, laid out so that any sixteen neighbours load as one vector.
struct Periodic {
    re: Vec<f32>,
    im: Vec<f32>,
}

impl Periodic {
    fn new(period: usize, value: impl Fn(usize) -> Complex64) -> Self {
        let values = (0..2 * period + WIDTH).map(|index| value(index % period));
        let (re, im) = values.map(|value| (value.re as f32, value.im as f32)).unzip();
        Self { re, im }
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Complex64 {
        Complex64::new(self.re[index].into(), self.im[index].into())
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, first: usize) -> Bins<S> {
        Cx::new(
            F32s::from_slice(simd, &self.re[first..][..WIDTH]),
            F32s::from_slice(simd, &self.im[first..][..WIDTH]),
        )
    }
}

pub(crate) struct Energy<S: Simd> {
    subcarriers: usize,
    /// Q(i + ε) of (4), and Q(ε − i).
    rising: Periodic,
    falling: Periodic,
    /// exp(−j2π(m + ε)d/N).
    delay: Vec<Bins<S>>,
    /// βⱼ times the delay's phase at j′, per receive antenna.
    delayed_beta: Vec<Vec<Bins<S>>>,
    pub(crate) decisions: Vec<Bins<S>>,
    pub(crate) pull: Vec<Bins<S>>,
    spectra: [Vec<Bins<S>>; 2],
}

impl<S: Simd> Energy<S> {
    pub(crate) fn new(simd: S, setup: &Setup) -> Self {
        let (count, n, offset) =
            (setup.subcarriers, setup.subcarriers as f64, setup.frequency_offset);
        // Q(i + ε) is the inverse DFT of the carrier offset, which has no 0/0 at whole ε.
        let mut q: Vec<_> = (0..count)
            .map(|sample| Complex64::from_polar(1.0 / n, TAU * offset * sample as f64 / n))
            .collect();
        Fft::new(count).inverse(&mut q);
        let spectrum = || zeros(simd, count);
        Self {
            subcarriers: count,
            rising: Periodic::new(count, |i| q[i]),
            falling: Periodic::new(count, |i| q[(count - i) % count]),
            delay: ramp(simd, count, 1.0, |bin| -(bin + offset) * setup.delay_samples as f64 / n),
            delayed_beta: vec![spectrum(); setup.rx_antennas],
            decisions: spectrum(),
            pull: spectrum(),
            spectra: [spectrum(), spectrum()],
        }
    }

    /// Finds the pull at `self.decisions`: pₖ = Σ (αₖeₖ + βₖfₖ′*), where e is the residual of R^A and f
    /// is e sent back through B's leak.
    pub(crate) fn expand(&mut self, reception: &Reception<S>, leak: &mut Leak<S>) {
        vectorized!(self.delay[0].re.simd, {
            let code = &reception.code;
            self.pull.fill(Cx::zero(self.delay[0].re.simd));
            for (branch, delayed_beta) in reception.branches.iter().zip(&mut self.delayed_beta) {
                branch.fade(code, &self.decisions, &mut self.spectra);
                let [residual, leaked] = &mut self.spectra;
                leak.apply(Path::BIntoA, leaked);
                for ((residual, leaked), received) in
                    residual.iter_mut().zip(&mut *leaked).zip(&branch.windows[0])
                {
                    *residual = *received - *residual - *leaked;
                    *leaked = *residual;
                }
                leak.apply(Path::Back, leaked);
                for (vector, pull) in self.pull.iter_mut().enumerate() {
                    *pull += branch.combine(code, residual, leaked, vector);
                    delayed_beta[vector] = branch.beta[vector] * code.mirrored(&self.delay, vector);
                }
            }
        })
    }

    /// cₖⱼ.
    #[inline(always)]
    pub(crate) fn coupling(&self, reception: &Reception<S>, k: usize, j: usize) -> Complex64 {
        let mut sum = Complex64::ZERO;
        for (k, j) in [(k, j), (j, k)] {
            let q = self.rising.get(self.subcarriers + reception.code.mirror_bin(j) - k);
            for (branch, delayed_beta) in reception.branches.iter().zip(&self.delayed_beta) {
                sum += get(&branch.alpha, k) * get(delayed_beta, j) * q;
            }
        }
        sum
    }

    /// Re cₖₖ for every k.
    #[inline(always)]
    pub(crate) fn self_coupling(&self, reception: &Reception<S>, coupling: &mut [F32s<S>]) {
        for (vector, coupling) in coupling.iter_mut().enumerate() {
            let mut q = Cx::zero(coupling.simd);
            for (lane, k) in (vector * WIDTH..self.subcarriers).take(WIDTH).enumerate() {
                q.set_lane(
                    lane,
                    2.0 * self.rising.get(self.subcarriers + reception.code.mirror_bin(k) - k),
                );
            }
            let mut sum = Cx::zero(coupling.simd);
            for (branch, delayed_beta) in reception.branches.iter().zip(&self.delayed_beta) {
                sum = sum.plus_product(branch.alpha[vector], delayed_beta[vector]);
            }
            *coupling = (sum * q).re;
        }
    }

    /// cₖⱼδⱼ* for every k: what the change δⱼ takes from the pull, apart from Gⱼδⱼ at j itself.
    #[inline(always)]
    pub(crate) fn response(
        &self,
        reception: &Reception<S>,
        j: usize,
        change: Complex64,
        response: &mut [Bins<S>],
    ) {
        let (code, simd, n) = (&reception.code, response[0].re.simd, self.subcarriers);
        response.fill(Cx::zero(simd));
        for (branch, delayed_beta) in reception.branches.iter().zip(&self.delayed_beta) {
            let beta_j = Cx::all(simd, get(delayed_beta, j) * change.conj());
            let alpha_j = Cx::all(simd, get(&branch.alpha, j) * change.conj());
            for (vector, response) in response.iter_mut().enumerate() {
                let from_j = self.falling.load(simd, n + vector * WIDTH - code.mirror_bin(j));
                let into_j = code.mirror_lanes(
                    self.rising.load(simd, n + code.mirror_vector(vector) * WIDTH - j),
                );
                *response = response
                    .plus_product(branch.alpha[vector] * beta_j, from_j)
                    .plus_product(delayed_beta[vector] * alpha_j, into_j);
            }
        }
    }
}
