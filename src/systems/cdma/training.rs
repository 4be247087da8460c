//! LMMSE channel estimation from one training block per transmit antenna.

use ndarray::Array2;
use num_complex::Complex64;

use super::air::{Air, Arrival, respond};
use super::params::{Estimator, Setup};
use super::spreading::SymbolSource;
use super::tones::{energy, numbers, regularised_inverse, scale, set_numbers, weigh};
use crate::engine::Invalid;
use crate::math::fft::Fft;
use crate::math::linalg::{Matrix, least_squares};
use crate::math::random::Random;
use crate::math::split::Split;
use crate::math::split_fft::SplitFft;
use crate::phy::channel::Taps;
use crate::phy::modem::Modulation;
use crate::phy::sequences::zadoff_chu;

/// Added to a unit diagonal, this keeps the taps' system solvable with zero tones and no noise.
const RIDGE: f64 = 1e-10;

pub(super) struct Trainer {
    setup: Setup,
    source: SymbolSource,
    fft: SplitFft,
    chips: Vec<Split>,
    /// X and Y, per transmit antenna.
    sent: Vec<Split>,
    arrivals: Vec<Arrival>,
    weights: Vec<Split>,
    /// None for `lmmse-tone`.
    taps: Option<TapSolver>,
    /// Ĥ, laid out as the channel's response.
    response: Vec<Split>,
}

impl Trainer {
    pub(super) fn new(setup: &Setup, estimator: Estimator) -> Self {
        let (amplitude, mut chips) =
            (setup.training_chip_power.sqrt(), Split::zeros(1, setup.chips));
        let chu: Vec<_> = zadoff_chu(setup.chips).iter().map(|x| x.conj() * amplitude).collect();
        set_numbers(&mut chips, setup.chips, &chu);
        Self {
            setup: *setup,
            source: SymbolSource::new(Modulation::Qpsk, setup.chips),
            fft: SplitFft::new(setup.chips),
            chips,
            sent: Split::zeros(setup.tx, setup.chips),
            arrivals: (0..setup.tx).map(|_| Arrival::new(setup)).collect(),
            weights: Split::zeros(1, setup.chips),
            taps: match estimator {
                Estimator::PerTone => None,
                Estimator::Taps => Some(TapSolver::new(setup)),
            },
            response: Split::zeros(setup.tx * setup.rx, setup.chips),
        }
    }

    /// Sends the training blocks through the `air`.
    pub(super) fn send(&mut self, air: &mut Air, random: &mut Random) {
        let blocks = self.sent.chunks_exact_mut(self.setup.vectors()).zip(&mut self.arrivals);
        for (antenna, (sent, arrival)) in blocks.enumerate() {
            if self.setup.random_training {
                self.source.fill(random, &mut self.chips);
                scale(&mut self.chips, self.setup.training_chip_power.sqrt());
            }
            sent.copy_from_slice(&self.chips);
            self.fft.forward(sent);
            scale(sent, self.setup.unitary());
            air.transmit(&self.chips, antenna, random, arrival);
        }
    }

    /// The mean of |Ĥ − H|² over the tones and links, in this much noise.
    pub(super) fn error_variance(&self, profile: &Taps, noise_variance: f64) -> f64 {
        let Setup { chips, tx, training_chip_power, .. } = self.setup;
        let left =
            |energy: f64, power: f64| power * noise_variance / (energy * power + noise_variance);
        if self.taps.is_some() {
            let of_tap = |tap| left(chips as f64 * training_chip_power, profile.mean_power(tap));
            return (0..profile.delays.len()).map(of_tap).sum();
        }
        numbers(&self.sent, chips).map(|x| left(x.norm_sqr(), 1.0)).sum::<f64>()
            / (tx * chips) as f64
    }

    /// Ĥ, from the blocks as they arrive at this N0.
    pub(super) fn estimate(
        &mut self,
        profile: &Taps,
        noise_variance: f64,
    ) -> Result<&[Split], Invalid> {
        let vectors = self.setup.vectors();
        let columns = self.response.chunks_exact_mut(self.setup.rx * vectors);
        for ((column, sent), arrival) in columns.zip(self.sent.chunks(vectors)).zip(&self.arrivals)
        {
            arrival.receive(noise_variance, column);
            if let Some(solver) = &mut self.taps {
                solver.solve((&self.setup, noise_variance), profile, sent, column)?;
                for (response, taps) in column.chunks_mut(vectors).zip(solver.taps.columns()) {
                    respond(&profile.delays, taps, &mut self.fft, response);
                }
            } else {
                // Ĥ = X*Y / (|X|² + N0)
                regularised_inverse(&mut self.weights, sent, vectors, [1.0, noise_variance]);
                column.chunks_mut(vectors).for_each(|tones| weigh(tones, &self.weights, 1.0));
            }
        }
        Ok(&self.response)
    }
}

/// Works in double precision, since random training can leave its system nearly singular.
struct TapSolver {
    fft: Fft<f64>,
    sent: Vec<Complex64>,
    scratch: Vec<Complex64>,
    /// Per path and receive antenna: first AᴴY, then ĥ.
    taps: Matrix,
}

impl TapSolver {
    fn new(setup: &Setup) -> Self {
        Self {
            fft: Fft::new(setup.chips),
            sent: vec![Complex64::ZERO; setup.chips],
            scratch: vec![Complex64::ZERO; setup.chips],
            taps: Array2::zeros((setup.profile().delays.len(), setup.rx)),
        }
    }

    /// Finds ĥ = (AᴴA + N0 diag(1/p_l))⁻¹AᴴY, where A\[p, l\] = X(p) exp(−j2πpτ_l/P).
    fn solve(
        &mut self,
        (setup, noise_variance): (&Setup, f64),
        profile: &Taps,
        sent: &[Split],
        received: &[Split],
    ) -> Result<(), Invalid> {
        let chips = setup.chips;
        numbers(sent, chips).enumerate().for_each(|(tone, x)| self.sent[tone] = x);
        for (tones, mut taps) in received.chunks(setup.vectors()).zip(self.taps.columns_mut()) {
            let (matched, tones) = (&mut self.scratch, numbers(tones, chips).enumerate());
            tones.for_each(|(tone, y)| matched[tone] = y * self.sent[tone].conj());
            self.fft.inverse(matched);
            taps.iter_mut().zip(&profile.delays).for_each(|(tap, &delay)| *tap = matched[delay]);
        }
        // Scaled on both sides by this, the system has a unit diagonal, even where p_l is zero.
        let block_energy = energy(&self.sent);
        let balance =
            |path: usize| (block_energy + noise_variance / profile.mean_power(path)).powf(-0.5);
        let rebalance = |taps: &mut Matrix| {
            taps.indexed_iter_mut().for_each(|((path, _), tap)| *tap *= balance(path));
        };
        rebalance(&mut self.taps);
        // A Chu sequence has a flat spectrum, which leaves the identity.
        if setup.random_training {
            let autocorrelation = &mut self.scratch;
            autocorrelation.iter_mut().zip(&self.sent).for_each(|(power, x)| *power = x * x.conj());
            self.fft.inverse(autocorrelation);
            let paths = profile.delays.len();
            let system = Matrix::from_shape_fn((paths, paths), |(row, column)| {
                let lag = (chips + profile.delays[row] - profile.delays[column]) % chips;
                if lag == 0 {
                    Complex64::from(1.0 + RIDGE)
                } else {
                    autocorrelation[lag] * balance(row) * balance(column)
                }
            });
            self.taps = least_squares(system.view(), self.taps.view())
                .ok_or_else(|| Invalid::new("`lmmse-taps` met a singular training block"))?;
        }
        rebalance(&mut self.taps);
        Ok(())
    }
}
