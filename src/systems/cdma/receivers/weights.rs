//! The per-tone weights of every receiver, and what they leave of interference and noise.

use num_complex::Complex64;

use crate::math::hermitian::gram;
use crate::math::lanes::{Cx, F64s};
use crate::math::simd::*;
use crate::phy::detect::LoadedInverse;
use crate::systems::cdma::params::Setup;
use crate::systems::cdma::tones::*;

/// The least regulariser, as a share of its diagonal entry, that survives rounding. It matters
/// only for a singular HᴴH with next to no noise.
const ROUNDING_FLOOR: f64 = 1e-13;

/// A row w_n(p) per stream n and tone p, scaled so that w_n·H_n has mean 1 over the tones.
pub(crate) struct Weights {
    tones: usize,
    noise_variance: f64,
    /// w\[stream\]\[receive antenna\]\[tone\], which is the layout of the response.
    rows: Vec<Complex64>,
    /// The entries of one stream.
    row_length: usize,
    joint: Box<dyn JointSolver>,
}

impl Weights {
    pub(crate) fn new(setup: &Setup) -> Self {
        Self {
            tones: setup.chips,
            noise_variance: setup.noise_variance,
            rows: zeros(setup.tx * setup.rx * setup.chips),
            row_length: setup.rx * setup.chips,
            joint: with_simd!(|simd| Box::new(ToneLanes::new(simd, setup))),
        }
    }

    /// Hᴴ
    pub(crate) fn set_matched(&mut self, response: &[Complex64]) {
        self.rows.iter_mut().zip(response).for_each(|(weight, gain)| *weight = gain.conj());
        self.remove_bias(response);
    }

    /// H_j\*/(|H_j|² + λ) for each antenna pair alone.
    pub(crate) fn set_per_antenna(&mut self, response: &[Complex64], regulariser: f64) {
        self.rows.fill(Complex64::ZERO);
        add_power(&mut self.rows, response);
        regularised_inverse(&mut self.rows, response, regulariser);
        self.remove_bias(response);
    }

    /// H_nᴴ/(‖H_n‖² + λ), as if no other stream were sent.
    pub(crate) fn set_per_stream(&mut self, response: &[Complex64], regulariser: f64) {
        let (tones, length) = (self.tones, self.row_length);
        for (row, column) in self.rows.chunks_exact_mut(length).zip(response.chunks_exact(length)) {
            let (power, others) = row.split_at_mut(tones);
            power.fill(Complex64::ZERO);
            column.chunks_exact(tones).for_each(|gains| add_power(power, gains));
            others.chunks_exact_mut(tones).for_each(|other| other.copy_from_slice(power));
            regularised_inverse(row, column, regulariser);
        }
        self.remove_bias(response);
    }

    /// (HᴴH + diag(λ_i))⁻¹Hᴴ, with a regulariser per transmit antenna.
    pub(crate) fn set_joint(&mut self, response: &[Complex64], regulariser: impl Fn(usize) -> f64) {
        if self.rows.len() == self.row_length {
            return self.set_per_stream(response, regulariser(0));
        }
        self.joint.solve(response, &regulariser, &mut self.rows);
        self.remove_bias(response);
    }

    fn remove_bias(&mut self, response: &[Complex64]) {
        let length = self.row_length;
        for (row, column) in self.rows.chunks_exact_mut(length).zip(response.chunks_exact(length)) {
            let mean_gain = real_product_sum(row, column) / self.tones as f64;
            scale(row, if mean_gain.is_normal() { mean_gain.recip() } else { 0.0 });
        }
    }

    fn row(&self, stream: usize) -> &[Complex64] {
        &self.rows[stream * self.row_length..][..self.row_length]
    }

    /// Writes w_n(p)·x(p), for `spectra` x that start with one spectrum per receive antenna.
    pub(crate) fn combine(&self, stream: usize, spectra: &[Complex64], combined: &mut [Complex64]) {
        combined.fill(Complex64::ZERO);
        for (weights, tones) in self.row(stream).chunks(self.tones).zip(spectra.chunks(self.tones))
        {
            add_product(combined, weights, tones);
        }
    }

    /// Writes w_n(p)·H_i(p): how transmit antenna i reaches the estimates of stream n.
    pub(crate) fn gains(
        &self,
        stream: usize,
        antenna: usize,
        response: &[Complex64],
        gains: &mut [Complex64],
    ) {
        self.combine(stream, &response[antenna * self.row_length..], gains);
    }

    /// v_n = Σ_i q_i mean|w_n·H_i − δ_ni|² + N0 mean‖w_n‖², for chip powers q_i.
    pub(crate) fn error_variance(
        &self,
        stream: usize,
        response: &[Complex64],
        chip_power: impl Fn(usize) -> f64,
        scratch: &mut [Complex64],
    ) -> f64 {
        let mut sum = self.noise_variance * energy(self.row(stream));
        for antenna in 0..self.rows.len() / self.row_length {
            self.gains(stream, antenna, response, scratch);
            if antenna == stream {
                scratch.iter_mut().for_each(|gain| *gain -= 1.0);
            }
            sum += chip_power(antenna) * energy(scratch);
        }
        sum / self.tones as f64
    }
}

/// Hides the instruction set of [`ToneLanes`].
trait JointSolver: Send {
    fn solve(
        &mut self,
        response: &[Complex64],
        regulariser: &dyn Fn(usize) -> f64,
        rows: &mut [Complex64],
    );
}

/// Inverts the matrices of eight tones at once.
struct ToneLanes<S: Simd> {
    simd: S,
    setup: Setup,
    columns: Vec<Cx<F64s<S>>>,
    inverse: LoadedInverse<F64s<S>>,
}

impl<S: Simd> ToneLanes<S> {
    fn new(simd: S, setup: &Setup) -> Self {
        let columns = vec![Cx::zero(simd); setup.rx * setup.tx];
        Self { simd, setup: *setup, columns, inverse: LoadedInverse::new(simd, setup.tx) }
    }
}

impl<S: Simd> JointSolver for ToneLanes<S> {
    fn solve(
        &mut self,
        response: &[Complex64],
        regulariser: &dyn Fn(usize) -> f64,
        rows: &mut [Complex64],
    ) {
        let (simd, Setup { tx, rx, chips, .. }) = (self.simd, self.setup);
        vectorized!(simd, {
            for tone in (0..chips).step_by(LANES) {
                for (entry, gains) in self.columns.iter_mut().zip(response.chunks_exact(chips)) {
                    *entry = load(simd, &gains[tone..]);
                }
                gram(&self.columns, tx, &mut self.inverse.matrix);
                self.inverse.load_and_invert(regulariser, ROUNDING_FLOOR);
                for (row, inverse) in
                    rows.chunks_exact_mut(rx * chips).zip(self.inverse.matrix.chunks(tx))
                {
                    for (j, weights) in row.chunks_exact_mut(chips).enumerate() {
                        let mut weight = Cx::zero(simd);
                        for (i, &entry) in inverse.iter().enumerate() {
                            weight = weight.plus_product(entry, self.columns[i * rx + j].conj());
                        }
                        store(weight, &mut weights[tone..]);
                    }
                }
            }
        })
    }
}
