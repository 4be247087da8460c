//! Draws a slot: codewords, the channel, and noise of unit variance, which all SNRs share.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::grids::Grids;
use super::params::Setup;
use crate::engine::Trial;
use crate::math::lanes::{Cx, F32s};
use crate::math::samples::narrowed;
use crate::math::simd::*;
use crate::phy::channel::Basis;
use crate::systems::coding::Payload;

const BIT_STREAM: u64 = 0;
const FADING_STREAM: u64 = 1;
const DIRECT_STREAM: u64 = 2;
const NOISE_STREAM: u64 = 3;
const PILOT_NOISE_STREAM: u64 = 4;

pub(super) struct Transmitter<S: Simd> {
    simd: S,
    pub(super) payload: Payload,
    /// 1 − 2b in the slot of every sent bit b.
    pub(super) signs: Vec<f32>,
    /// V, rounded up to whole vectors. Bit j of cell v has the slot j·stride + v.
    pub(super) stride: usize,
    basis: Basis,
    /// Sixteen entries of g for each pair of antennas, and all of them.
    white: Vec<Cx<F32s<S>>>,
    gains: Vec<Complex32>,
    pub(super) channel: Grids,
    /// Hx and n, for each run of sixteen data cells and each receive antenna.
    clean: Vec<Cx<F32s<S>>>,
    noise: Vec<Cx<F32s<S>>>,
    /// By receive antenna, pilot symbol and subcarrier.
    pilot_noise: Vec<Complex32>,
}

impl<S: Simd> Transmitter<S> {
    pub(super) fn new(simd: S, setup: &Setup) -> Self {
        let (stride, per_cell) =
            (setup.vectors().next_multiple_of(16), setup.tx * setup.labelling.bits);
        let (basis, pairs, zeros) =
            (setup.basis(), setup.tx * setup.rx, |count| vec![Cx::zero(simd); count]);
        Self {
            simd,
            signs: vec![1.0; per_cell * stride],
            payload: Payload::new(&setup.framing, 1, &|bit| {
                bit % per_cell * stride + bit / per_cell
            }),
            stride,
            white: zeros(pairs),
            gains: vec![Complex32::ZERO; pairs * basis.columns().next_multiple_of(16)],
            basis,
            channel: Grids::new(pairs, setup.cells()),
            clean: zeros(stride / 16 * setup.rx),
            noise: zeros(stride / 16 * setup.rx),
            pilot_noise: vec![Complex32::ZERO; setup.rx * (setup.cells() - setup.vectors())],
        }
    }

    /// H = Φg for every pair, with g correlated across the antennas.
    fn fade(&mut self, setup: &Setup, trial: &Trial) {
        let (length, columns) = (self.gains.len() / self.white.len(), self.basis.columns());
        let mut random = trial.random(FADING_STREAM).into_lanes(self.simd);
        vectorized!(
            self.simd,
            for first in (0..length).step_by(16) {
                setup.fading.draw(&mut random, &mut self.white);
                setup.fading.shape(&mut self.white);
                for (pair, white) in self.white.iter().enumerate() {
                    white.store(&mut self.gains[pair * length + first..]);
                }
            }
        );
        let direct = self
            .basis
            .has_direct
            .then(|| narrowed(Complex64::cis(TAU * trial.random(DIRECT_STREAM).uniform())));
        for (g, grid) in self.gains.chunks_exact_mut(length).zip(self.channel.each_mut()) {
            g[columns - 1] = direct.unwrap_or(g[columns - 1]);
            self.basis.synthesise(&g[..columns], &setup.rows, grid);
        }
    }

    pub(super) fn send(&mut self, setup: &Setup, trial: &Trial) {
        self.payload.draw(0, trial.random(BIT_STREAM), &mut self.signs);
        self.fade(setup, trial);
        trial.random(PILOT_NOISE_STREAM).fill_complex(&mut self.pilot_noise, 1.0);
        let (simd, mut random) = (self.simd, trial.random(NOISE_STREAM).into_lanes(self.simd));
        vectorized!(simd, {
            for noise in &mut self.noise {
                *noise = random.complex();
            }
            for (run, clean) in self.clean.chunks_exact_mut(setup.rx).enumerate() {
                clean.fill(Cx::zero(simd));
                for t in 0..setup.tx {
                    let signs = &self.signs[t * setup.labelling.bits * self.stride + 16 * run..];
                    let x = setup.labelling.map(simd, signs, self.stride);
                    for (r, sum) in clean.iter_mut().enumerate() {
                        *sum = sum
                            .plus_product(self.channel.load(simd, t * setup.rx + r, 16 * run), x);
                    }
                }
            }
        })
    }

    /// p = H + n by receive antenna, pilot symbol and subcarrier c, from transmit antenna c mod Nt.
    pub(super) fn receive_pilots(&self, setup: &Setup, pilots: &mut [Complex32]) {
        let (deviation, length) = (setup.noise_variance.sqrt() as f32, pilots.len() / setup.rx);
        for (r, (pilots, noise)) in
            pilots.chunks_exact_mut(length).zip(self.pilot_noise.chunks_exact(length)).enumerate()
        {
            for t in 0..setup.tx {
                let h = &self.channel.grid(t * setup.rx + r)[setup.vectors()..];
                (t..length)
                    .step_by(setup.tx)
                    .for_each(|at| pilots[at] = h[at] + noise[at] * deviation);
            }
        }
    }

    /// √Nt·y = Hx + √Nt·n in the sixteen data cells from `first` on.
    #[inline(always)]
    pub(super) fn receive(&self, setup: &Setup, first: usize, received: &mut [Cx<F32s<S>>]) {
        let deviation =
            F32s::splat(self.simd, (setup.tx as f64 * setup.noise_variance).sqrt() as f32);
        for (at, y) in (first / 16 * setup.rx..).zip(received) {
            *y = self.clean[at] + self.noise[at] * deviation;
        }
    }
}
