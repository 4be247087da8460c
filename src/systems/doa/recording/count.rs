//! How many sources a covariance holds.

use num_complex::Complex64;

use super::EIGENVALUE_FLOOR;
use crate::math::linalg::{HermitianEigen, Matrix, hermitian_eigen};
use crate::math::order::Order;

/// A sensor's noise power lies within this factor of the median: 6 dB.
const NOISE_SPREAD: f64 = 4.0;
/// A source raises an eigenvalue at least this far over the noise: 1.1 dB. In a long recording,
/// anything less is as likely noise that two sensors share.
const MIN_RISE: f64 = 1.3;
/// 30 dB below the strongest source lie its own images and distortion.
const DYNAMIC_RANGE: f64 = 1e-3;
/// On larger arrays the first estimate of the noise is close enough, and a round takes long.
const MAX_FITTED_SENSORS: usize = 32;
const ROUNDS: usize = 20;

fn floored(eigen: &HermitianEigen) -> Vec<f64> {
    eigen.values.iter().map(|value| value.max(EIGENVALUE_FLOOR * eigen.values[0])).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The description length of k sources (Wax and Kailath 1985): with T sensors and L snapshots,
/// L(T − k)·ln(arithmetic over geometric mean of the T − k least eigenvalues) + ½k(2T − k)·ln L.
fn description_length(values: &[f64], k: usize, snapshots: f64) -> f64 {
    let noise = &values[k..];
    let level = mean(noise);
    let spread: f64 = noise.iter().map(|value| (level / value).ln()).sum();
    snapshots * spread + (k * (2 * values.len() - k)) as f64 * snapshots.ln() / 2.0
}

/// The count of least description length, in white noise of one power.
pub(super) fn by_mdl(eigen: &HermitianEigen, most: usize, snapshots: usize) -> usize {
    let values = floored(eigen);
    let length = |k: &usize| description_length(&values, *k, snapshots as f64);
    (0..=most).min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0)
}

/// Noise powers over their median, and within the spread.
fn limited(mut powers: Vec<f64>) -> Vec<f64> {
    let mut logs: Vec<f64> = powers.iter().map(|power| power.max(1e-300).ln()).collect();
    logs.order_by(f64::total_cmp);
    let middle = ((logs[logs.len() / 2] + logs[(logs.len() - 1) / 2]) / 2.0).exp();
    powers.iter_mut().for_each(|x| *x = (*x / middle).clamp(NOISE_SPREAD.recip(), NOISE_SPREAD));
    powers
}

fn whitened(covariance: &Matrix, noise: &[f64]) -> Option<HermitianEigen> {
    let entry = |(i, j): (usize, usize)| covariance[[i, j]] / (noise[i] * noise[j]).sqrt();
    hermitian_eigen(Matrix::from_shape_fn(covariance.dim(), entry).view())
}

/// The eigenvalues of R over the noise that fits k sources best. Each round is that of
/// maximum-likelihood factor analysis (Lawley 1940): the noise is what k factors leave of R's diagonal.
fn fitted(covariance: &Matrix, mut noise: Vec<f64>, k: usize) -> Option<Vec<f64>> {
    let mut eigen = whitened(covariance, &noise)?;
    for _ in 0..ROUNDS {
        let values = floored(&eigen);
        let level = mean(&values[k..]);
        let rest = |sensor: usize| {
            let parts = eigen.vectors.row(sensor).into_iter().zip(&values).enumerate();
            let part = |(n, (v, &value)): (usize, (&Complex64, &f64))| {
                v.norm_sqr() * if n < k { level } else { value }
            };
            noise[sensor] * parts.map(part).sum::<f64>()
        };
        noise = limited((0..noise.len()).map(rest).collect());
        eigen = whitened(covariance, &noise)?;
    }
    Some(floored(&eigen))
}

/// The count of least description length when each sensor has a noise power of its own, less the
/// sources that are too faint to be believed on real hardware.
pub(super) fn in_unequal_noise(
    covariance: &Matrix,
    eigen: &HermitianEigen,
    most: usize,
    snapshots: usize,
) -> Option<usize> {
    let (sensors, values) = (covariance.nrows(), floored(eigen));
    // Too few snapshots tell nothing of each sensor's noise.
    let is_fitted = snapshots >= 4 * sensors;
    // 1/(R⁻¹)ₘₘ is the power of a sensor that the others cannot predict.
    let unpredicted = |sensor: usize| {
        let row = eigen.vectors.row(sensor).into_iter().zip(&values);
        if is_fitted {
            row.map(|(v, value)| v.norm_sqr() / value).sum::<f64>().recip()
        } else {
            1.0
        }
    };
    let noise = limited((0..sensors).map(unpredicted).collect());
    let first = floored(&whitened(covariance, &noise)?);
    let mut best = (f64::INFINITY, 0, first.clone());
    for k in 0..=most {
        let refit = is_fitted && sensors <= MAX_FITTED_SENSORS;
        let values = if refit { fitted(covariance, noise.clone(), k)? } else { first.clone() };
        let length = description_length(&values, k, snapshots as f64);
        if length < best.0 {
            best = (length, k, values);
        }
    }
    let (_, k, values) = best;
    let level = mean(&values[k..]);
    let least = (MIN_RISE * level).max(level + DYNAMIC_RANGE * (values[0] - level));
    Some(values[..k].iter().filter(|&&value| value >= least).count())
}
