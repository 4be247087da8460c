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
pub(super) struct CovarianceSource {
    noise_deviation: f64,
    /// R^½ = σI + Σ excess · vvᴴ, over the orthonormal columns v of `signal_basis`.
    signal_basis: Columns,
    excesses: Vec<f64>,
    diagonal_laws: Vec<Gamma<f64>>,
    normals: Vec<Complex64>,
    bartlett_column: Vec<Block>,
    factor: Columns,
    covariance: Columns,
}

/// C·A.
fn coupled_steering(setup: &Setup) -> Columns {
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

impl CovarianceSource {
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

    /// XXᴴ, not divided by the number of snapshots.
    pub(super) fn draw(&mut self, mut random: Random) -> &Columns {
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
        &self.covariance
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Params;
    use crate::math::linalg::{Matrix, adjoint};
    use crate::systems::doa::Doa;

    /// Over L snapshots, entry (i, j) of XXᴴ has mean L·Rᵢⱼ and variance L·Rᵢᵢ·Rⱼⱼ.
    #[test]
    fn draws_have_the_moments_of_summed_snapshots() {
        const DRAWS: u64 = 20_000;
        for (snapshots, snr_db) in [(2, "0"), (6, "3"), (50, "inf")] {
            let (length, snr) = (format!("snapshots={snapshots}"), format!("snr_db={snr_db}"));
            let settings = ["array=uniform", "shape=3x2x1", "coupling=0.3", &length, &snr];
            let setup = Setup::read(&Params::for_test(&Doa, &settings)).unwrap();
            let steering = coupled_steering(&setup).to_matrix();
            let truth =
                steering.dot(&adjoint(steering.view())) + Matrix::eye(6) * setup.noise_variance;
            let mut source = CovarianceSource::new(&setup).unwrap();
            let (mut errors, mut squares) =
                (Matrix::zeros((6, 6)), ndarray::Array2::<f64>::zeros((6, 6)));
            for trial in 0..DRAWS {
                let error = source.draw(Random::new(1, trial, 0)).to_matrix()
                    - &truth * f64::from(snapshots);
                errors += &error;
                squares += &error.mapv(|entry| entry.norm_sqr());
            }
            for ((i, j), error) in errors.indexed_iter() {
                let variance =
                    DRAWS as f64 * f64::from(snapshots) * truth[[i, i]].re * truth[[j, j]].re;
                assert!(error.norm() < 4.5 * variance.sqrt());
                assert!((squares[[i, j]] / variance - 1.0).abs() < 0.07);
            }
        }
    }
}
