//! LMMSE channel estimation from one training block per transmit antenna.

use ndarray::Array2;
use num_complex::Complex64;

use super::air::Air;
use super::params::{Estimator, Setup};
use super::spreading::SymbolSource;
use super::tones::{add_power, energy, regularised_inverse, scale, zeros};
use crate::engine::Invalid;
use crate::math::fft::Fft;
use crate::math::linalg::{Matrix, least_squares};
use crate::math::random::Random;
use crate::phy::channel::Taps;
use crate::phy::modem::Modulation;
use crate::phy::sequences::zadoff_chu;

/// Added to a unit diagonal, this keeps the taps' system solvable with zero tones and no noise.
const RIDGE: f64 = 1e-10;

pub(super) struct Trainer {
    setup: Setup,
    estimator: Estimator,
    source: SymbolSource,
    fft: Fft<f64>,
    chips: Vec<Complex64>,
    /// X
    sent: Vec<Complex64>,
    scratch: Vec<Complex64>,
    /// Per path and receive antenna: first AᴴY, then ĥ.
    taps: Matrix,
    /// Ĥ, laid out as the channel's response.
    pub(super) response: Vec<Complex64>,
}

impl Trainer {
    pub(super) fn new(setup: &Setup, estimator: Estimator) -> Self {
        let amplitude = setup.training_chip_power.sqrt();
        Self {
            setup: *setup,
            estimator,
            source: SymbolSource::new(Modulation::Qpsk),
            fft: Fft::new(setup.chips),
            chips: zadoff_chu(setup.chips).iter().map(|chip| chip.conj() * amplitude).collect(),
            sent: zeros(setup.chips),
            scratch: zeros(setup.chips),
            taps: Array2::zeros((setup.profile().delays.len(), setup.rx)),
            response: zeros(setup.tx * setup.rx * setup.chips),
        }
    }

    /// Sends the training blocks through the `air`, and sets `response`.
    pub(super) fn train(&mut self, air: &mut Air, random: &mut Random) -> Result<(), Invalid> {
        let Setup { chips, rx, tx, .. } = self.setup;
        let mut response = std::mem::take(&mut self.response);
        for (antenna, column) in (0..tx).zip(response.chunks_exact_mut(rx * chips)) {
            if self.setup.random_training {
                self.source.fill(random, &mut self.chips);
                scale(&mut self.chips, self.setup.training_chip_power.sqrt());
            }
            self.sent.copy_from_slice(&self.chips);
            self.fft.forward(&mut self.sent);
            scale(&mut self.sent, (chips as f64).sqrt().recip());
            air.transmit(&self.chips, antenna, random, column);
            match self.estimator {
                Estimator::PerTone => self.estimate_tones(column),
                Estimator::Taps => self.estimate_taps(air.channel.taps(), column)?,
            }
        }
        self.response = response;
        Ok(())
    }

    /// Replaces Y by Ĥ = X\*Y / (|X|² + N0).
    fn estimate_tones(&mut self, column: &mut [Complex64]) {
        self.scratch.fill(Complex64::ZERO);
        add_power(&mut self.scratch, &self.sent);
        regularised_inverse(&mut self.scratch, &self.sent, self.setup.noise_variance);
        for tones in column.chunks_exact_mut(self.setup.chips) {
            tones.iter_mut().zip(&self.scratch).for_each(|(tone, weight)| *tone *= weight);
        }
    }

    /// Replaces Y by the response of ĥ = (AᴴA + N0 diag(1/p_l))⁻¹AᴴY, where
    /// A\[p, l\] = X(p) exp(−j2πpτ_l/P).
    fn estimate_taps(&mut self, profile: &Taps, column: &mut [Complex64]) -> Result<(), Invalid> {
        let Setup { chips, noise_variance, .. } = self.setup;
        for (tones, mut taps) in column.chunks_exact_mut(chips).zip(self.taps.columns_mut()) {
            tones.iter_mut().zip(&self.sent).for_each(|(tone, sent)| *tone *= sent.conj());
            self.fft.inverse(tones);
            taps.iter_mut().zip(&profile.delays).for_each(|(tap, &delay)| *tap = tones[delay]);
        }
        // Scaled on both sides by this, the system has a unit diagonal, even where p_l is zero.
        let block_energy = energy(&self.sent);
        let balance =
            |path: usize| (block_energy + noise_variance / profile.powers[path]).powf(-0.5);
        let rebalance = |taps: &mut Matrix| {
            taps.indexed_iter_mut().for_each(|((path, _), tap)| *tap *= balance(path));
        };
        rebalance(&mut self.taps);
        // A Chu sequence has a flat spectrum, which leaves the identity.
        if self.setup.random_training {
            let autocorrelation = &mut self.scratch;
            autocorrelation.fill(Complex64::ZERO);
            add_power(autocorrelation, &self.sent);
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
        for (response, taps) in column.chunks_exact_mut(chips).zip(self.taps.columns()) {
            profile.response(taps.iter().copied(), &mut self.fft, response);
        }
        Ok(())
    }
}
