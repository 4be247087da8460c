//! Draws the sample covariance of X = C·A·S + N, at a cost that does not grow with the snapshots.

use num_complex::Complex64;
use rand_distr::Gamma;

use super::params::Setup;
use crate::math::linalg::columns::{Block, Column, Columns, zero_column};
use crate::math::linalg::{Svd, svd};
use crate::math::random::Random;
use crate::phy::array::Steering;

/// XXᴴ is complex Wishart: R^½ · BBᴴ · R^½, where Bartlett's factor B is lower triangular, with
/// CN(0, 1) below its diagonal and Gamma(L − j) as the square of diagonal entry j.
pub(super) struct Transmitter {
    noise_deviation: f64,
    /// R^½ = σI + Σ excess · vvᴴ, over the orthonormal columns v of `signal_basis`.
    signal_basis: Columns,
    excesses: Vec<f64>,
    diagonal_laws: Vec<Gamma<f64>>,
    normals: Vec<Complex64>,
    bartlett_column: Vec<Block>,
    factor: Columns,
    /// XXᴴ, not divided by the number of snapshots.
    pub(super) covariance: Columns,
}

/// C·A.
pub(super) fn coupled_steering(setup: &Setup) -> Columns {
    let (sensors, steering) =
        (setup.problem.array.sensors(), Steering::new(setup.problem.array.positions()));
    let mut plain = Columns::zeros(sensors, setup.sources.len());
    for (k, source) in setup.sources.iter().enumerate() {
        steering.vector(source.cosines(), &mut plain[k]);
    }
    let mut coupled = plain.clone();
    for sensor in 0..sensors {
        for (other, coefficient) in setup.coupling.row(&setup.problem.array, sensor) {
            for k in 0..plain.count() {
                let sum = coupled[k].at(sensor) + coefficient * plain[k].at(other);
                coupled[k].set(sensor, sum);
            }
        }
    }
    coupled
}

impl Transmitter {
    pub(super) fn new(setup: &Setup) -> Option<Self> {
        let Svd { u, values, .. } = svd(coupled_steering(setup).to_matrix().view())?;
        let (sensors, noise_deviation) = (u.nrows(), setup.noise_variance.sqrt());
        let rank = sensors.min(setup.snapshots);
        let law = |j: usize| Gamma::new((setup.snapshots - j) as f64, 1.0).ok();
        Some(Self {
            noise_deviation,
            signal_basis: Columns::from_matrix(u.slice(ndarray::s![.., ..values.len()])),
            excesses: values
                .iter()
                .map(|value| value.hypot(noise_deviation) - noise_deviation)
                .collect(),
            diagonal_laws: (0..rank).map(law).collect::<Option<_>>()?,
            normals: vec![Complex64::ZERO; (1..=rank).map(|j| sensors - j).sum()],
            bartlett_column: zero_column(sensors),
            factor: Columns::zeros(sensors, rank),
            covariance: Columns::zeros(sensors, sensors),
        })
    }

    pub(super) fn draw(&mut self, mut random: Random) {
        random.fill_complex64(&mut self.normals, 1.0);
        let (sensors, mut normals) = (self.factor.rows(), self.normals.iter());
        for (j, law) in self.diagonal_laws.iter().enumerate() {
            let white = &mut self.bartlett_column[..];
            white.fill(Block::default());
            white.set(j, random.sample(law).sqrt().into());
            (j + 1..sensors).zip(&mut normals).for_each(|(row, &normal)| white.set(row, normal));

            let coloured = &mut self.factor[j];
            coloured.copy_from_slice(white);
            coloured.scale(self.noise_deviation);
            for (k, excess) in self.excesses.iter().enumerate() {
                coloured
                    .add_scaled(self.signal_basis[k].dot(white) * excess, &self.signal_basis[k]);
            }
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
