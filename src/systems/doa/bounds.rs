//! Cramér-Rao bounds for Gaussian sources of covariance P, with R = APAᴴ + σ²I.

use ndarray::s;
use num_complex::Complex64;

use super::params::Setup;
use crate::math::linalg::columns::{Column, Columns};
use crate::math::linalg::{Cholesky, Matrix, Svd, adjoint, svd};
use crate::phy::array::{Point, Span, Steering, Subarray};

/// A squared length below this share of its natural size is rounding error.
const VANISHING: f64 = 1e-24;

/// The steering vectors and their derivatives times R^(−1/2), in the eigenbasis of R.
/// There the noise subspace is exact, so no SNR makes the bounds lose digits.
pub(super) struct Whitened {
    /// The eigenvectors of R; the first K span A.
    basis: Matrix,
    /// A, as it is.
    manifold: Matrix,
    /// Of AP, so that an angle changes R by daᴴ + adᴴ with its column a.
    steering: Matrix,
    /// One column per unknown angle; column i belongs to source i mod K.
    derivatives: Matrix,
    /// σ² over each eigenvalue of R.
    noise_shares: Vec<f64>,
}

/// The summed variance of the angles from one snapshot, in rad², unless the matrix is singular.
type Bound = fn(&Whitened) -> Option<f64>;

pub(super) fn of_array(setup: &Setup, bound: Bound) -> Option<f64> {
    rmse_deg(setup, setup.array.positions(), setup.snapshots as f64, bound)
}

/// (48)-(56), which list the origin once per subarray.
pub(super) fn as_published(setup: &Setup) -> Option<f64> {
    let mut rows: Vec<Point> =
        setup.array.subarrays().iter().flat_map(Subarray::positions).collect();
    if rows.is_empty() {
        rows.extend(setup.array.positions());
    }
    rmse_deg(setup, &rows, rows.len() as f64, Whitened::angles_only)
}

/// With each sensor's gain and phase unknown too, but of known spread.
pub(super) fn hybrid(setup: &Setup) -> Option<f64> {
    let (snapshots, [gain, phase]) = (setup.snapshots as f64, setup.gain_deviations);
    // Noise far below the errors' effect changes no digit that counts, but leaves none to the priors.
    let noise_variance = setup.noise_variance.max(1e-8 * snapshots * gain.max(phase).powi(2));
    let bound =
        |whitened: &Whitened| whitened.hybrid(noise_variance, snapshots, setup.gain_deviations);
    in_noise(setup, noise_variance, setup.array.positions(), snapshots, bound)
}

fn rmse_deg(setup: &Setup, positions: &[Point], snapshots: f64, bound: Bound) -> Option<f64> {
    in_noise(setup, setup.noise_variance, positions, snapshots, bound)
}

fn in_noise(
    setup: &Setup,
    noise_variance: f64,
    positions: &[Point],
    snapshots: f64,
    bound: impl Fn(&Whitened) -> Option<f64>,
) -> Option<f64> {
    if noise_variance == 0.0 {
        return Some(0.0);
    }
    let variance = bound(&Whitened::new(setup, noise_variance, positions)?)? / snapshots;
    Some((variance / setup.sources.len() as f64).sqrt().to_degrees())
}

fn gram(left: &Matrix, right: &Matrix) -> Matrix {
    adjoint(left.view()).dot(right)
}

/// tr(R⁻¹ ∂ᵢR R⁻¹ ∂ⱼR) for changes of the form ∂ᵢR = dᵢaᴴ + adᵢᴴ, with a of source i mod K.
fn trace_information(steering: &Matrix, changes: &Matrix) -> impl Fn(usize, usize) -> f64 + use<> {
    let sources = steering.ncols();
    let (aa, ad, dd) = (gram(steering, steering), gram(steering, changes), gram(changes, changes));
    move |i, j| {
        let (k, l) = (i % sources, j % sources);
        2.0 * (ad[[k, j]] * ad[[l, i]] + aa[[k, l]] * dd[[j, i]]).re
    }
}

impl Whitened {
    /// `None` if two sources look alike, or a small change of some angle goes unseen.
    fn new(setup: &Setup, noise_variance: f64, positions: &[Point]) -> Option<Self> {
        let (sensors, sources) = (positions.len(), setup.sources.len());
        let angles = if setup.array.span() == Span::XLine { 1..2 } else { 0..2 };
        // Correlated sources are in phase at the origin, so then the reference matters.
        let steering =
            if setup.correlation > 0.0 { Steering::new } else { Steering::centred }(positions);
        let centred = Steering::centred(positions);
        let mut vectors = Columns::zeros(sensors, sources);
        let mut derivatives = Columns::zeros(sensors, sources * angles.len());
        let mut probe = Columns::zeros(sensors, 1);
        for (k, source) in setup.sources.iter().enumerate() {
            let (r, tangents) = source.cosines_and_tangents();
            steering.vector(r, &mut vectors[k]);
            let spread = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| {
                centred.derivative(&vectors[k], axis, &mut probe[0]);
                probe[0].norm_sqr()
            });
            for (index, &tangent) in tangents[angles.clone()].iter().enumerate() {
                let derivative = &mut derivatives[index * sources + k];
                centred.derivative(&vectors[k], tangent, derivative);
                if derivative.norm_sqr() < VANISHING * spread.iter().sum::<f64>() {
                    return None;
                }
                steering.derivative(&vectors[k], tangent, derivative);
            }
        }
        let manifold = vectors.to_matrix();
        let Svd { mut u, mut values, mut v } = svd(manifold.view())?;
        if (values[sources - 1] / values[0]).powi(2) < VANISHING {
            return None;
        }
        if let Some(root) = setup.source_root() {
            // AF is decomposed within the span of A, which it may not fill. Then AP = UΣ(FV)ᴴ.
            let span = u.slice(s![.., ..sources]).to_owned();
            let within = svd(gram(&span, &manifold.dot(&root)).view())?;
            u.slice_mut(s![.., ..sources]).assign(&span.dot(&within.u));
            (values, v) = (within.values, root.dot(&within.v));
        }
        let singular = |row: usize| values.get(row).copied().unwrap_or(0.0);
        let eigenvalue = |row: usize| singular(row).powi(2) + noise_variance;
        let mut derivatives = gram(&u, &derivatives.to_matrix());
        derivatives
            .indexed_iter_mut()
            .for_each(|((row, _), entry)| *entry /= eigenvalue(row).sqrt());
        let whitened = |(row, k): (usize, usize)| {
            v.get([k, row]).map_or(Complex64::ZERO, |entry| {
                entry.conj() * singular(row) / eigenvalue(row).sqrt()
            })
        };
        Some(Self {
            steering: Matrix::from_shape_fn((sensors, sources), whitened),
            derivatives,
            noise_shares: (0..sensors).map(|row| noise_variance / eigenvalue(row)).collect(),
            basis: u,
            manifold,
        })
    }

    /// The angles are the first of the `unknowns`.
    fn angle_variance(
        &self,
        unknowns: usize,
        information: impl Fn(usize, usize) -> f64,
    ) -> Option<f64> {
        let mut cholesky = Cholesky::default();
        let factored = cholesky.factor(unknowns, information)?;
        let variances = (0..).flat_map(|row| factored.inverse_diagonal(row));
        Some(variances.take(self.derivatives.ncols()).sum())
    }

    /// Unknown: angles, source covariance and σ² (Stoica and Nehorai 1990).
    /// The information is (2/σ²) Re[(DᴴP⊥D) ∘ (PAᴴR⁻¹AP)ᵀ].
    pub(super) fn stochastic(&self) -> Option<f64> {
        let sources = self.steering.ncols();
        let outside = self.derivatives.slice(s![sources.., ..]).to_owned();
        let (dd, aa) = (gram(&outside, &outside), gram(&self.steering, &self.steering));
        self.angle_variance(dd.nrows(), |i, j| {
            2.0 * (dd[[i, j]] * aa[[j % sources, i % sources]]).re
        })
    }

    /// As `stochastic`, with a Gaussian prior on each sensor's log-gain and phase, at their mean
    /// (Rockah and Schultheiss 1987). Any two changes Aᵢ and Aⱼ of A share the information
    /// 2 Re tr(Aᵢᴴ·Q·Aⱼ·G), with Q = P⊥/σ² and G = PAᴴR⁻¹AP.
    fn hybrid(&self, noise_variance: f64, snapshots: f64, deviations: [f64; 2]) -> Option<f64> {
        let ((sensors, sources), angles) = (self.manifold.dim(), self.derivatives.ncols());
        let outside = self.derivatives.slice(s![sources.., ..]).to_owned();
        let null = self.basis.slice(s![.., sources..]).mapv(|x| x / noise_variance.sqrt());
        let (q, qd) = (null.dot(&adjoint(null.view())), null.dot(&outside));
        let (dqd, g) = (gram(&outside, &outside), gram(&self.steering, &self.steering));
        let ga = g.dot(&adjoint(self.manifold.view()));
        let aga = self.manifold.dot(&ga);
        // A gain changes one row of A by itself, and a phase by j times itself.
        let kinds =
            [Complex64::ONE, Complex64::I].into_iter().zip(deviations).filter(|kind| kind.1 > 0.0);
        let errors: Vec<_> =
            kinds.flat_map(|kind| (0..sensors).map(move |sensor| (sensor, kind))).collect();
        let error = |unknown: usize| unknown.checked_sub(angles).map(|at| errors[at]);
        self.angle_variance(angles + errors.len(), |i, j| match (error(i), error(j)) {
            (None, _) => 2.0 * (dqd[[i, j]] * g[[j % sources, i % sources]]).re,
            (Some((m, (turn, _))), None) => {
                2.0 * (turn.conj() * qd[[m, j]] * ga[[j % sources, m]]).re
            }
            (Some((m, (turn, deviation))), Some((n, (other, _)))) => {
                let prior = if i == j {
                    (snapshots * deviation * deviation).recip().min(1e300)
                } else {
                    0.0
                };
                prior + 2.0 * (turn.conj() * other * q[[m, n]] * aga[[n, m]]).re
            }
        })
    }

    /// Unknown: angles, the K source powers and σ², whose logarithm serves as the parameter.
    pub(super) fn uncorrelated(&self) -> Option<f64> {
        // A power changes R by aaᴴ, as a derivative of a/2 would.
        let changes =
            ndarray::concatenate![ndarray::Axis(1), self.derivatives, &self.steering / 2.0];
        let (noise, sources) = (changes.ncols(), self.steering.ncols());
        let information = trace_information(&self.steering, &changes);
        let with_noise = |j: usize| {
            let term = |(row, share): (usize, &f64)| match changes.get([row, j]) {
                Some(change) => {
                    2.0 * share * (self.steering[[row, j % sources]].conj() * change).re
                }
                None => share * share,
            };
            self.noise_shares.iter().enumerate().map(term).sum()
        };
        self.angle_variance(
            noise + 1,
            |i, j| if i == noise { with_noise(j) } else { information(i, j) },
        )
    }

    /// Unknown: the angles alone.
    fn angles_only(&self) -> Option<f64> {
        self.angle_variance(
            self.derivatives.ncols(),
            trace_information(&self.steering, &self.derivatives),
        )
    }
}

#[cfg(test)]
mod tests;
