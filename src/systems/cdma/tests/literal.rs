//! Every receiver as it is defined, one user and one tone at a time, with nothing shared.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, Axis};
use num_complex::Complex64;

use crate::math::linalg::{Matrix, adjoint, least_squares};
use crate::phy::modem::Modulation;
use crate::systems::cdma::params::Setup;
use crate::systems::cdma::tones::numbers;
use crate::systems::cdma::transmit::Block;

type Vector = Array1<Complex64>;

/// Code k has the children 2k = [c, c] and 2k + 1 = [c, −c].
pub(super) fn ovsf_code(code: usize, length: usize) -> Vec<f64> {
    if length == 1 {
        return vec![1.0];
    }
    let parent = ovsf_code(code / 2, length / 2);
    let sign = if code.is_multiple_of(2) { 1.0 } else { -1.0 };
    parent.iter().copied().chain(parent.iter().map(|chip| sign * chip)).collect()
}

pub(super) struct Literal {
    setup: Setup,
    /// The tones of each symbol, in the order of the symbols of one antenna.
    signatures: Vec<Vector>,
    /// Per tone.
    channels: Vec<Matrix>,
    received: Vec<Vector>,
}

impl Literal {
    pub(super) fn new(setup: &Setup, block: &Block) -> Self {
        let Setup { chips, spreading_factor, tx, rx, .. } = *setup;
        let signature = |symbol: usize| {
            let code = ovsf_code(symbol / setup.slots(), spreading_factor);
            let start = symbol % setup.slots() * spreading_factor;
            Vector::from_shape_fn(chips, |tone| {
                let term = |t: usize| {
                    let turn = Complex64::cis(-TAU * (tone * t) as f64 / chips as f64);
                    Modulation::Qpsk.point(block.spreader.scrambling()[t]) * code[t - start] * turn
                };
                (start..start + spreading_factor).map(term).sum::<Complex64>()
                    / ((spreading_factor * chips) as f64).sqrt()
            })
        };
        let [response, tones] =
            [block.response, block.received].map(|x| Vec::from_iter(numbers(x, chips)));
        let channel =
            |p| Matrix::from_shape_fn((rx, tx), |(j, i)| response[(i * rx + j) * chips + p]);
        let received = |p| Vector::from_shape_fn(rx, |j| tones[j * chips + p]);
        Self {
            setup: *setup,
            signatures: (0..setup.stream_symbols()).map(signature).collect(),
            channels: (0..chips).map(channel).collect(),
            received: (0..chips).map(received).collect(),
        }
    }

    /// The weights of each tone by `rule`, with each row divided by its mean gain.
    fn weights(&self, rule: impl Fn(&Matrix) -> Matrix) -> Vec<Matrix> {
        let weights: Vec<Matrix> = self.channels.iter().map(rule).collect();
        let mut mean_gains = Vector::zeros(self.setup.tx);
        for (w, h) in weights.iter().zip(&self.channels) {
            mean_gains += &(&w.dot(h).diag() / self.setup.chips as f64);
        }
        weights.iter().map(|w| w / &mean_gains.view().insert_axis(Axis(1))).collect()
    }

    /// (HᴴHQ + λI)⁻¹Hᴴ
    fn joint(&self, powers: &[f64], regulariser: f64) -> Vec<Matrix> {
        self.weights(|h| {
            let mut system = adjoint(h.view()).dot(h);
            for ((row, column), entry) in system.indexed_iter_mut() {
                *entry = *entry * powers[column] + if row == column { regulariser } else { 0.0 };
            }
            least_squares(system.view(), adjoint(h.view()).view()).unwrap()
        })
    }

    fn per_antenna(&self) -> Vec<Matrix> {
        self.weights(|h| h.t().mapv(|h| h.conj() / (h.norm_sqr() + self.setup.regulariser)))
    }

    fn per_stream(&self, regulariser: f64) -> Vec<Matrix> {
        self.weights(|h| {
            let norms = h.mapv(|h| h.norm_sqr()).sum_axis(Axis(0));
            Matrix::from_shape_fn(h.t().dim(), |(i, j)| h[[j, i]].conj() / (norms[i] + regulariser))
        })
    }

    /// The estimate of each (stream, symbol), after subtracting from R the `tentative` symbols
    /// for which `cancels(stream, user, other stream, other user)` holds.
    fn estimates(
        &self,
        weights: &[Matrix],
        tentative: &Matrix,
        cancels: impl Fn(usize, usize, usize, usize) -> bool,
    ) -> Matrix {
        let slots = self.setup.slots();
        Array2::from_shape_fn(tentative.dim(), |(stream, symbol)| {
            let mut replicas = Matrix::zeros((self.setup.tx, self.setup.chips));
            for ((antenna, other), &value) in tentative.indexed_iter() {
                if cancels(stream, symbol / slots, antenna, other / slots) {
                    replicas.row_mut(antenna).scaled_add(value, &self.signatures[other]);
                }
            }
            let tone = |p: usize| {
                let rest = &self.received[p] - self.channels[p].dot(&replicas.column(p));
                self.signatures[symbol][p].conj() * weights[p].row(stream).dot(&rest)
            };
            (0..self.setup.chips).map(tone).sum()
        })
    }

    fn error_variance(&self, weights: &[Matrix], stream: usize, powers: &[f64]) -> f64 {
        let tone = |(w, h): (&Matrix, &Matrix)| {
            let leak = |i| (w.row(stream).dot(&h.column(i)) - f64::from(i == stream)).norm_sqr();
            (0..self.setup.tx).map(|i| powers[i] * leak(i)).sum::<f64>()
                + self.setup.noise_variance * w.row(stream).mapv(|w| w.norm_sqr()).sum()
        };
        weights.iter().zip(&self.channels).map(tone).sum::<f64>() / self.setup.chips as f64
    }

    fn posterior(&self, estimate: Complex64, variance: f64) -> (Complex64, f64) {
        let (modulation, points) = (self.setup.modulation, self.setup.modulation.points());
        let least = (estimate - modulation.point(modulation.nearest_label(estimate))).norm_sqr();
        let weight = |x: &Complex64| ((least - (estimate - x).norm_sqr()) / variance).exp();
        let total: f64 = points.iter().map(weight).sum();
        let mean = points.iter().map(|x| x * weight(x)).sum::<Complex64>() / total;
        (mean, points.iter().map(|x| (x - mean).norm_sqr() * weight(x)).sum::<f64>() / total)
    }

    pub(super) fn receive(&self, method: &str) -> Matrix {
        let Setup { tx, regulariser, noise_variance, users, modulation, .. } = self.setup;
        let (load, length) = (self.setup.load(), self.setup.spreading_factor as f64);
        let mut weights = match method {
            "rake" => self.weights(|h| adjoint(h.view())),
            "fde-zf" => self.joint(&vec![1.0; tx], 1e-12),
            "fde-per-antenna" | "fde-pic-per-antenna" => self.per_antenna(),
            _ => self.joint(&vec![1.0; tx], regulariser),
        };
        let mut tentative = Matrix::zeros((tx, self.signatures.len()));
        let mut estimates = self.estimates(&weights, &tentative, |_, _, _, _| false);
        let Some(canceller) = method.strip_prefix("fde-pic") else { return estimates };
        let mut left_over = vec![vec![load; tx]; tx];
        for _ in 0..self.setup.stages {
            let mut uncertainties = vec![0.0; tx];
            for ((stream, symbol), &estimate) in estimates.indexed_iter() {
                let variance = self.error_variance(&weights, stream, &left_over[stream]);
                let (mean, spread) = self.posterior(estimate, variance);
                uncertainties[stream] += spread / self.signatures.len() as f64;
                let soft = self.setup.soft || canceller == "-adaptive";
                tentative[[stream, symbol]] =
                    if soft { mean } else { modulation.point(modulation.nearest_label(estimate)) };
            }
            let powers: Vec<f64> = uncertainties.iter().map(|e| load * e).collect();
            weights = match canceller {
                "-per-antenna" => self.per_antenna(),
                "-iai" | "" => self.per_stream(regulariser),
                "-reweighted" => self.per_stream(length * noise_variance),
                "-adaptive" => self.joint(&powers, noise_variance),
                _ => panic!("`{method}` needs a literal version"),
            };
            estimates = match canceller {
                "-iai" => self.estimates(&weights, &tentative, |n, _, i, _| i != n),
                "-adaptive" => self.estimates(&weights, &tentative, |_, _, _, _| true) + &tentative,
                _ => self.estimates(&weights, &tentative, |n, k, i, other| (i, other) != (n, k)),
            };
            for (stream, left) in left_over.iter_mut().enumerate() {
                left.clone_from(&powers);
                left[stream] = match canceller {
                    "-iai" => load,
                    "-adaptive" => powers[stream],
                    _ => (1.0 + (users - 1) as f64 * uncertainties[stream]) / length,
                };
            }
        }
        estimates
    }
}
