//! The per-tone weights of every receiver, and what they leave of interference and noise.

use crate::math::hermitian::gram;
use crate::math::lanes::{Cx, F64s};
use crate::math::simd::*;
use crate::math::split::Split;
use crate::phy::detect::LoadedInverse;
use crate::systems::cdma::params::Setup;
use crate::systems::cdma::tones::*;

/// The least regulariser, as a share of its diagonal entry, that survives rounding. It matters
/// only for a singular HᴴH with next to no noise.
const ROUNDING_FLOOR: f64 = 1e-13;
/// A row with a smaller mean gain has seen only noise, and is set to zero before it can overflow.
const LEAST_MEAN_GAIN: f64 = 1e-24;

/// A row w_n(p) per stream n and tone p, scaled so that w_n·H_n has mean 1 over the tones.
/// Every rule here makes w_n·H_n real, which the per-user cancellers rely on.
pub(crate) struct Weights {
    tones: usize,
    /// Those of one spectrum.
    vectors: usize,
    /// w\[stream\]\[receive antenna\]\[tone\], which is the layout of the response.
    rows: Vec<Split>,
    /// What each stream's row is yet to be multiplied by.
    scales: Vec<f64>,
    /// The entries of one stream.
    row_length: usize,
    joint: Box<dyn JointSolver>,
}

impl Weights {
    pub(crate) fn new(setup: &Setup) -> Self {
        Self {
            tones: setup.chips,
            vectors: setup.vectors(),
            rows: Split::zeros(setup.tx * setup.rx, setup.chips),
            scales: vec![0.0; setup.tx],
            row_length: setup.rx * setup.vectors(),
            joint: with_simd!(|simd| Box::new(ToneLanes::new(simd, setup))),
        }
    }

    /// Hᴴ
    pub(crate) fn set_matched(&mut self, response: &[Split]) {
        self.set_regularised(response, self.row_length, [0.0, 1.0]);
    }

    /// H_j\*/(|H_j|² + λ) for each antenna pair alone.
    pub(crate) fn set_per_antenna(&mut self, response: &[Split], regulariser: f64) {
        self.set_regularised(response, self.vectors, balanced(regulariser));
    }

    /// H_nᴴ/(‖H_n‖² + λ), as if no other stream were sent.
    pub(crate) fn set_per_stream(&mut self, response: &[Split], regulariser: f64) {
        self.set_regularised(response, self.row_length, balanced(regulariser));
    }

    /// Each run of `length` vectors has one denominator per tone.
    fn set_regularised(&mut self, response: &[Split], length: usize, denominator: [f64; 2]) {
        let streams = self.rows.chunks_mut(self.row_length).zip(response.chunks(self.row_length));
        for ((row, column), scale) in streams.zip(&mut self.scales) {
            let invert =
                |(weights, gains)| regularised_inverse(weights, gains, self.vectors, denominator);
            let gain: f64 = row.chunks_mut(length).zip(column.chunks(length)).map(invert).sum();
            *scale = unbiasing(gain / self.tones as f64);
        }
    }

    /// (HᴴH + diag(λ_i))⁻¹Hᴴ, with a regulariser per transmit antenna.
    pub(crate) fn set_joint(&mut self, response: &[Split], regulariser: impl Fn(usize) -> f64) {
        if self.rows.len() == self.row_length {
            return self.set_per_stream(response, regulariser(0));
        }
        self.joint.solve(response, &regulariser, &mut self.rows);
        let streams = self.rows.chunks(self.row_length).zip(response.chunks(self.row_length));
        for ((row, column), scale) in streams.zip(&mut self.scales) {
            *scale = unbiasing(real_product_sum(row, column) / self.tones as f64);
        }
    }

    fn row(&self, stream: usize) -> &[Split] {
        &self.rows[stream * self.row_length..][..self.row_length]
    }

    /// Writes w_n(p)·x(p), for `spectra` x that start with one spectrum per receive antenna.
    pub(crate) fn combine(&self, stream: usize, spectra: &[Split], combined: &mut [Split]) {
        sum_products(combined, self.row(stream), spectra, self.scales[stream]);
    }

    /// Writes w_n(p)·H_i(p): how transmit antenna i reaches the estimates of stream n.
    pub(crate) fn gains(
        &self,
        stream: usize,
        antenna: usize,
        response: &[Split],
        gains: &mut [Split],
    ) {
        self.combine(stream, &response[antenna * self.row_length..], gains);
    }

    /// v_n = Σ_i q_i mean|w_n·H_i − δ_ni|² + N0 mean‖w_n‖², for chip powers q_i.
    pub(crate) fn error_variance(
        &self,
        stream: usize,
        response: &[Split],
        (chip_power, noise_variance): (impl Fn(usize) -> f64, f64),
        scratch: &mut [Split],
    ) -> f64 {
        let mut sum = noise_variance
            * self.scales[stream].powi(2)
            * energy_about(0.0, self.row(stream), self.tones);
        for antenna in 0..self.rows.len() / self.row_length {
            self.gains(stream, antenna, response, scratch);
            let wanted = f32::from(antenna == stream);
            sum += chip_power(antenna) * energy_about(wanted, scratch, self.tones);
        }
        sum / self.tones as f64
    }
}

fn unbiasing(mean_gain: f64) -> f64 {
    if mean_gain > LEAST_MEAN_GAIN { mean_gain.recip() } else { 0.0 }
}

/// The slope and offset of (p + λ)/(1 + λ). A row's scale does not matter, and this one stays within
/// single precision at any λ.
fn balanced(regulariser: f64) -> [f64; 2] {
    [1.0, regulariser].map(|term| term / (1.0 + regulariser))
}

/// Hides the instruction set of [`ToneLanes`].
trait JointSolver: Send {
    fn solve(&mut self, response: &[Split], regulariser: &dyn Fn(usize) -> f64, rows: &mut [Split]);
}

/// Inverts the matrices of eight tones at once, in double precision since HᴴH squares the condition.
struct ToneLanes<S: Simd> {
    simd: S,
    setup: Setup,
    columns: Vec<Cx<F64s<S>>>,
    inverse: LoadedInverse<F64s<S>>,
    /// The weights of the lower eight tones of a vector, until the upper ones are known.
    lower: Vec<Cx<F64s<S>>>,
    regularisers: Vec<f64>,
}

impl<S: Simd> ToneLanes<S> {
    fn new(simd: S, setup: &Setup) -> Self {
        let columns = vec![Cx::zero(simd); setup.rx * setup.tx];
        let (lower, regularisers) = (columns.clone(), vec![0.0; setup.tx]);
        Self {
            simd,
            setup: *setup,
            columns,
            lower,
            regularisers,
            inverse: LoadedInverse::new(simd, setup.tx),
        }
    }
}

impl<S: Simd> JointSolver for ToneLanes<S> {
    fn solve(
        &mut self,
        response: &[Split],
        regulariser: &dyn Fn(usize) -> f64,
        rows: &mut [Split],
    ) {
        let (Setup { tx, rx, .. }, vectors) = (self.setup, self.setup.vectors());
        let Self { simd, columns, inverse, lower, regularisers, .. } = self;
        (0..tx).for_each(|i| regularisers[i] = regulariser(i));
        let simd = *simd;
        vectorized!(
            simd,
            for (vector, half) in (0..2 * vectors).map(|at| (at / 2, at % 2)) {
                for (link, entry) in columns.iter_mut().enumerate() {
                    *entry = Cx::part_of(response[link * vectors + vector].load(simd), half);
                }
                gram(columns, tx, &mut inverse.matrix);
                inverse.load_and_invert(|i| regularisers[i], ROUNDING_FLOOR);
                for n in 0..tx {
                    let balance = F64s::splat(simd, 1.0 + regularisers[n]);
                    for j in 0..rx {
                        let (link, mut weight) = (n * rx + j, Cx::zero(simd));
                        for i in 0..tx {
                            weight = weight.plus_product(
                                inverse.matrix[n * tx + i],
                                columns[i * rx + j].conj(),
                            );
                        }
                        match half {
                            0 => lower[link] = weight * balance,
                            _ => rows[link * vectors + vector]
                                .store_halves([lower[link], weight * balance]),
                        }
                    }
                }
            }
        )
    }
}
