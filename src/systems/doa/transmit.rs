//! Draws the sample covariance of X = Γ·C·A·S + N, at a cost that does not grow with the snapshots.

use num_complex::Complex64;
use rand_distr::Gamma;

use super::params::Setup;
use crate::math::linalg::columns::{Block, Column, Columns, zero_column};
use crate::math::linalg::{Matrix, Svd, svd};
use crate::math::random::Random;
use crate::phy::array::Steering;

/// A root of R, which turns white noise into snapshots.
enum Colouring {
    /// R^½ = σI + Σ excess · vvᴴ, over the orthonormal columns v of `basis`.
    Fixed { basis: Columns, excesses: Vec<f64> },
    /// [σI, Γ·mixing], on K more inputs, so that each trial's gains Γ need no decomposition.
    Uncalibrated { mixing: Columns, with_gains: Columns, deviations: [f64; 2] },
}

/// XXᴴ is complex Wishart: R^½ · BBᴴ · R^½, where Bartlett's factor B is lower triangular, with
/// CN(0, 1) below its diagonal and Gamma(L − j) as the square of diagonal entry j.
pub(super) struct Transmitter {
    noise_deviation: f64,
    colouring: Colouring,
    /// The rows of B.
    inputs: usize,
    diagonal_laws: Vec<Gamma<f64>>,
    normals: Vec<Complex64>,
    bartlett_column: Vec<Block>,
    factor: Columns,
    /// XXᴴ, not divided by the number of snapshots.
    pub(super) covariance: Columns,
}

/// C·A.
pub(super) fn coupled_steering(setup: &Setup) -> Columns {
    let (sensors, steering) = (setup.array.sensors(), Steering::new(setup.array.positions()));
    let mut plain = Columns::zeros(sensors, setup.sources.len());
    for (k, source) in setup.sources.iter().enumerate() {
        steering.vector(source.cosines(), &mut plain[k]);
    }
    let mut coupled = plain.clone();
    for sensor in 0..sensors {
        for (other, coefficient) in setup.coupling.row(&setup.array, sensor) {
            for k in 0..plain.count() {
                let sum = coupled[k].at(sensor) + coefficient * plain[k].at(other);
                coupled[k].set(sensor, sum);
            }
        }
    }
    coupled
}

/// C·A·F, whose Gram matrix is the signal's part of R.
pub(super) fn mixing(setup: &Setup) -> Matrix {
    let steering = coupled_steering(setup).to_matrix();
    setup.source_root().map(|root| steering.dot(&root)).unwrap_or(steering)
}

impl Colouring {
    fn new(setup: &Setup, noise_deviation: f64) -> Option<Self> {
        if setup.gain_deviations != [0.0; 2] {
            let mixing = Columns::from_matrix(mixing(setup).view());
            let deviations = setup.gain_deviations;
            return Some(Self::Uncalibrated { with_gains: mixing.clone(), mixing, deviations });
        }
        let Svd { u, values, .. } = svd(mixing(setup).view())?;
        Some(Self::Fixed {
            basis: Columns::from_matrix(u.slice(ndarray::s![.., ..values.len()])),
            excesses: values
                .iter()
                .map(|value| value.hypot(noise_deviation) - noise_deviation)
                .collect(),
        })
    }

    fn draw_gains(&mut self, random: &mut Random) {
        let Self::Uncalibrated { mixing, with_gains, deviations } = self else { return };
        for sensor in 0..mixing.rows() {
            let [level, phase] = deviations.map(|deviation| deviation * random.normal());
            let gain = Complex64::new(level, phase).exp();
            (0..mixing.count())
                .for_each(|k| with_gains[k].set(sensor, gain * mixing[k].at(sensor)));
        }
    }

    fn apply(&self, noise_deviation: f64, white: &[Block], coloured: &mut [Block]) {
        match self {
            Self::Fixed { basis, excesses } => {
                coloured.copy_from_slice(white);
                coloured.scale(noise_deviation);
                for (k, excess) in excesses.iter().enumerate() {
                    coloured.add_scaled(basis[k].dot(white) * excess, &basis[k]);
                }
            }
            Self::Uncalibrated { with_gains, .. } => {
                with_gains.combine(|k| white.at(with_gains.rows() + k), coloured);
                for sensor in 0..with_gains.rows() {
                    coloured.set(sensor, coloured.at(sensor) + white.at(sensor) * noise_deviation);
                }
            }
        }
    }
}

impl Transmitter {
    pub(super) fn new(setup: &Setup) -> Option<Self> {
        let (sensors, noise_deviation) = (setup.array.sensors(), setup.noise_variance.sqrt());
        let colouring = Colouring::new(setup, noise_deviation)?;
        let inputs = match colouring {
            Colouring::Fixed { .. } => sensors,
            Colouring::Uncalibrated { .. } => sensors + setup.sources.len(),
        };
        let rank = inputs.min(setup.snapshots);
        let law = |j: usize| Gamma::new((setup.snapshots - j) as f64, 1.0).ok();
        Some(Self {
            noise_deviation,
            colouring,
            inputs,
            diagonal_laws: (0..rank).map(law).collect::<Option<_>>()?,
            normals: vec![Complex64::ZERO; (1..=rank).map(|j| inputs - j).sum()],
            bartlett_column: zero_column(inputs),
            factor: Columns::zeros(sensors, rank),
            covariance: Columns::zeros(sensors, sensors),
        })
    }

    pub(super) fn draw(&mut self, mut random: Random) {
        self.colouring.draw_gains(&mut random);
        random.fill_complex64(&mut self.normals, 1.0);
        let (sensors, mut normals) = (self.factor.rows(), self.normals.iter());
        for (j, law) in self.diagonal_laws.iter().enumerate() {
            let white = &mut self.bartlett_column[..];
            white.fill(Block::default());
            white.set(j, random.sample(law).sqrt().into());
            (j + 1..self.inputs)
                .zip(&mut normals)
                .for_each(|(row, &normal)| white.set(row, normal));
            self.colouring.apply(self.noise_deviation, white, &mut self.factor[j]);
        }
        for sensor in 0..sensors {
            self.factor.combine(|j| self.factor[j].at(sensor).conj(), &mut self.covariance[sensor]);
        }
    }

    /// Writes snapshots X, sensor by sensor, that have the covariance last drawn. Given XXᴴ = FFᴴ,
    /// X is F times orthonormal rows that are uniformly distributed.
    pub(super) fn snapshots(&self, mut random: Random, snapshots: &mut [Complex64]) {
        let length = snapshots.len() / self.factor.rows();
        let mut rows = Columns::zeros(length, self.factor.count());
        for j in 0..rows.count() {
            random.fill_complex64(&mut snapshots[..length], 1.0);
            (0..length).for_each(|at| rows[j].set(at, snapshots[at]));
        }
        rows.orthonormalise();
        let mut sum = zero_column(length);
        for (sensor, samples) in snapshots.chunks_exact_mut(length).enumerate() {
            rows.combine(|j| self.factor[j].at(sensor), &mut sum);
            sum.write_to(samples);
        }
    }
}
