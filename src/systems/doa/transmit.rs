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
    /// R^½ = σI + Σ (√(s² + σ²) − σ)·vvᴴ, over the mixing's singular values s and vectors v.
    Fixed { basis: Columns, values: Vec<f64>, overlaps: Vec<Block> },
    /// [σI, Γ·mixing], on K more inputs, so that each trial's gains Γ need no decomposition.
    Uncalibrated { mixing: Columns, with_gains: Columns, deviations: [f64; 2] },
}

/// XXᴴ is complex Wishart: R^½ · BBᴴ · R^½, where Bartlett's factor B is lower triangular, with
/// CN(0, 1) below its diagonal and Gamma(L − j) as the square of diagonal entry j.
pub(super) struct Transmitter {
    colouring: Colouring,
    diagonal_laws: Vec<Gamma<f64>>,
    normals: Vec<Complex64>,
    bartlett: Columns,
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
    fn new(setup: &Setup) -> Option<Self> {
        if setup.gain_deviations != [0.0; 2] {
            let mixing = Columns::from_matrix(mixing(setup).view());
            let deviations = setup.gain_deviations;
            return Some(Self::Uncalibrated { with_gains: mixing.clone(), mixing, deviations });
        }
        let Svd { u, values, .. } = svd(mixing(setup).view())?;
        Some(Self::Fixed {
            basis: Columns::from_matrix(u.slice(ndarray::s![.., ..values.len()])),
            overlaps: zero_column(setup.array.sensors().min(setup.snapshots)),
            values,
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

    fn apply(&mut self, noise_deviation: f64, white: &Columns, coloured: &mut Columns) {
        match self {
            Self::Fixed { basis, values, overlaps } => {
                coloured.copy_from(white);
                coloured.stacked_mut().scale(noise_deviation);
                for (k, value) in values.iter().enumerate() {
                    let excess = value.hypot(noise_deviation) - noise_deviation;
                    white.project(&basis[k], overlaps);
                    coloured.add_outer(excess.into(), &basis[k], overlaps);
                }
            }
            Self::Uncalibrated { with_gains, .. } => {
                for j in 0..white.count() {
                    let (white, coloured) = (&white[j], &mut coloured[j]);
                    with_gains.combine(|k| white.at(with_gains.rows() + k), coloured);
                    for row in 0..with_gains.rows() {
                        coloured.set(row, coloured.at(row) + white.at(row) * noise_deviation);
                    }
                }
            }
        }
    }
}

impl Transmitter {
    pub(super) fn new(setup: &Setup) -> Option<Self> {
        let (sensors, colouring) = (setup.array.sensors(), Colouring::new(setup)?);
        let inputs = match colouring {
            Colouring::Fixed { .. } => sensors,
            Colouring::Uncalibrated { .. } => sensors + setup.sources.len(),
        };
        let rank = inputs.min(setup.snapshots);
        let law = |j: usize| Gamma::new((setup.snapshots - j) as f64, 1.0).ok();
        Some(Self {
            colouring,
            diagonal_laws: (0..rank).map(law).collect::<Option<_>>()?,
            normals: vec![Complex64::ZERO; (1..=rank).map(|j| inputs - j).sum()],
            bartlett: Columns::zeros(inputs, rank),
            factor: Columns::zeros(sensors, rank),
            covariance: Columns::zeros(sensors, sensors),
        })
    }

    /// Draws what is the same at every SNR.
    pub(super) fn draw(&mut self, mut random: Random) {
        self.colouring.draw_gains(&mut random);
        random.fill_complex64(&mut self.normals, 1.0);
        let (inputs, mut normals) = (self.bartlett.rows(), self.normals.iter());
        for (j, law) in self.diagonal_laws.iter().enumerate() {
            let white = &mut self.bartlett[j];
            white.set(j, random.sample(law).sqrt().into());
            (j + 1..inputs).zip(&mut normals).for_each(|(row, &normal)| white.set(row, normal));
        }
    }

    /// Makes the covariance of the last draw at this noise level.
    pub(super) fn observe(&mut self, noise_variance: f64) {
        self.colouring.apply(noise_variance.sqrt(), &self.bartlett, &mut self.factor);
        self.factor.times_own_adjoint(&mut self.covariance);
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
