//! Cramér-Rao bounds for Gaussian sources of unit power, with R = AAᴴ + σ²I.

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
    steering: Matrix,
    /// One column per unknown angle; column i belongs to source i mod K.
    derivatives: Matrix,
    /// σ² over each eigenvalue of R.
    noise_shares: Vec<f64>,
}

/// The summed variance of the angles from one snapshot, in rad², unless the matrix is singular.
type Bound = fn(&Whitened) -> Option<f64>;

pub(super) fn of_array(setup: &Setup, bound: Bound) -> Option<f64> {
    rmse_deg(setup, setup.problem.array.positions(), setup.snapshots as f64, bound)
}

/// (48)-(56), which list the origin once per subarray.
pub(super) fn as_published(setup: &Setup) -> Option<f64> {
    let mut rows: Vec<Point> =
        setup.problem.array.subarrays().iter().flat_map(Subarray::positions).collect();
    if rows.is_empty() {
        rows.extend(setup.problem.array.positions());
    }
    rmse_deg(setup, &rows, rows.len() as f64, Whitened::angles_only)
}

fn rmse_deg(setup: &Setup, positions: &[Point], snapshots: f64, bound: Bound) -> Option<f64> {
    if setup.noise_variance == 0.0 {
        return Some(0.0);
    }
    let variance = bound(&Whitened::new(setup, positions)?)? / snapshots;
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
    fn new(setup: &Setup, positions: &[Point]) -> Option<Self> {
        let (sensors, sources) = (positions.len(), setup.sources.len());
        let angles = if setup.problem.array.span() == Span::XLine { 1..2 } else { 0..2 };
        let steering = Steering::centred(positions);
        let mut vectors = Columns::zeros(sensors, sources);
        let mut derivatives = Columns::zeros(sensors, sources * angles.len());
        let mut probe = Columns::zeros(sensors, 1);
        for (k, source) in setup.sources.iter().enumerate() {
            let (r, tangents) = source.cosines_and_tangents();
            steering.vector(r, &mut vectors[k]);
            let spread = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| {
                steering.derivative(&vectors[k], axis, &mut probe[0]);
                probe[0].norm_sqr()
            });
            for (index, &tangent) in tangents[angles.clone()].iter().enumerate() {
                let derivative = &mut derivatives[index * sources + k];
                steering.derivative(&vectors[k], tangent, derivative);
                if derivative.norm_sqr() < VANISHING * spread.iter().sum::<f64>() {
                    return None;
                }
            }
        }
        let Svd { u, values, v } = svd(vectors.to_matrix().view())?;
        if (values[sources - 1] / values[0]).powi(2) < VANISHING {
            return None;
        }
        let singular = |row: usize| values.get(row).copied().unwrap_or(0.0);
        let eigenvalue = |row: usize| singular(row).powi(2) + setup.noise_variance;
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
            noise_shares: (0..sensors).map(|row| setup.noise_variance / eigenvalue(row)).collect(),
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
        Some((0..self.derivatives.ncols()).map(|angle| factored.inverse_diagonal(angle)).sum())
    }

    /// Unknown: angles, source covariance and σ² (Stoica and Nehorai 1990).
    /// The information is (2/σ²) Re[(DᴴP⊥D) ∘ (AᴴR⁻¹A)ᵀ].
    pub(super) fn stochastic(&self) -> Option<f64> {
        let sources = self.steering.ncols();
        let outside = self.derivatives.slice(s![sources.., ..]).to_owned();
        let (dd, aa) = (gram(&outside, &outside), gram(&self.steering, &self.steering));
        self.angle_variance(dd.nrows(), |i, j| {
            2.0 * (dd[[i, j]] * aa[[j % sources, i % sources]]).re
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
mod tests {
    use std::f64::consts::PI;

    use crate::engine::{Params, System};
    use crate::phy::array::{Array, Direction, dot};
    use crate::systems::doa::Doa;

    fn bound(method: &str, settings: &[&str]) -> f64 {
        Doa.exact(&Params::for_test(&Doa, settings), method).unwrap()[0]
    }

    #[track_caller]
    fn assert_equal(ours: f64, expected: f64) {
        assert!((ours / expected - 1.0).abs() < 1e-9, "{ours} against {expected}");
    }

    #[test]
    fn line_bounds_equal_those_of_doatools() {
        // From doatools.py 0.2.1 (M. Wang), whose uncorrelated bound has Re(x²) for |x|² in its
        // power block: the third value is with that corrected, the second as it comes.
        for (array, stochastic, as_it_comes, corrected) in [
            (["array=uniform", "shape=10x1x1"], 0.169_985_609_8, 0.169_552_147_6, 0.169_552_149_2),
            (
                ["subarray1=5x1x1", "subarray2=4x1x1"],
                0.115_844_380_5,
                0.113_795_378_6,
                0.113_795_486_1,
            ),
        ] {
            let settings = [
                &["sources_deg=[[90,60],[90,80],[90,120]]", "snr_db=0", "snapshots=100"][..],
                &array,
            ]
            .concat();
            assert_equal(bound("crb", &settings), stochastic);
            assert_equal(bound("crb-uncorrelated", &settings), corrected);
            assert!((bound("crb-uncorrelated", &settings) / as_it_comes - 1.0).abs() < 1e-6);
        }
    }

    #[test]
    fn one_source_has_the_closed_form_at_any_snr() {
        let positions = Array::uniform([3, 2, 5]).positions().to_vec();
        let tangents = Direction::new(35.0, 120.0).cosines_and_tangents().1;
        let moment = |i: usize, j: usize| -> f64 {
            let centred = positions.iter().map(|&[x, y, z]| [x - 1.0, y - 0.5, z - 2.0]);
            centred.map(|p| dot(p, tangents[i]) * dot(p, tangents[j])).sum()
        };
        let inverse_trace =
            (moment(0, 0) + moment(1, 1)) / (moment(0, 0) * moment(1, 1) - moment(0, 1).powi(2));
        for snr_db in [-300, -10, 10, 150] {
            let snr = 10f64.powi(snr_db / 10);
            let scale = 2.0 * PI * PI * 200.0 * 30.0 * snr * snr / (1.0 + 30.0 * snr);
            let expected = (inverse_trace / scale).sqrt().to_degrees();
            let settings = ["array=uniform", "sources_deg=[[35,120]]", &format!("snr_db={snr_db}")];
            assert_equal(bound("crb", &settings), expected);
            assert_equal(bound("crb-uncorrelated", &settings), expected);
            assert_equal(bound("crb-paper", &settings), expected * (200.0f64 / 30.0).sqrt());
        }
    }

    #[test]
    fn knowledge_and_snapshots_lower_the_bound() {
        let close = "sources_deg=[[15,30],[20,40]]";
        assert!(bound("crb-uncorrelated", &[close]) < bound("crb", &[close]));
        assert_equal(bound("crb", &[close, "snapshots=800"]), bound("crb", &[close]) / 2.0);
        assert_eq!(bound("crb", &["snr_db=inf"]), 0.0);
    }

    #[test]
    fn an_unseen_angle_leaves_every_bound_undefined() {
        for method in ["crb", "crb-uncorrelated", "crb-paper"] {
            for settings in [
                ["array=uniform", "shape=4x4x1", "sources_deg=[[90,40],[30,50]]"],
                ["array=uniform", "shape=8x1x1", "sources_deg=[[90,0]]"],
                ["array=uniform", "shape=8x1x1", "sources_deg=[[90,180]]"],
                ["array=uniform", "shape=1x3x3", "sources_deg=[[40,60],[40,120]]"],
            ] {
                assert!(bound(method, &settings).is_nan(), "{method} {settings:?}");
            }
        }
    }
}
