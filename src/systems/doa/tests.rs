use super::Doa;
use super::params::Setup;
use super::transmit::{Transmitter, coupled_steering};
use super::worker::replace_failures;
use crate::engine::Params;
use crate::math::linalg::{Matrix, adjoint};
use crate::math::random::Random;
use crate::phy::array::{Direction, Span};

/// Over L snapshots, entry (i, j) of XXᴴ has mean L·Rᵢⱼ and variance L·Rᵢᵢ·Rⱼⱼ.
#[test]
fn draws_have_the_moments_of_summed_snapshots() {
    const DRAWS: u64 = 20_000;
    for (snapshots, snr_db) in [(2, "0"), (6, "3"), (50, "inf")] {
        let (length, snr) = (format!("snapshots={snapshots}"), format!("snr_db={snr_db}"));
        let settings = ["array=uniform", "shape=3x2x1", "coupling=0.3", &length, &snr];
        let setup = Setup::read(&Params::for_test(&Doa, &settings)).unwrap();
        let steering = coupled_steering(&setup).to_matrix();
        let truth = steering.dot(&adjoint(steering.view())) + Matrix::eye(6) * setup.noise_variance;
        let mut source = Transmitter::new(&setup).unwrap();
        let (mut errors, mut squares) =
            (Matrix::zeros((6, 6)), ndarray::Array2::<f64>::zeros((6, 6)));
        for trial in 0..DRAWS {
            source.draw(Random::new(1, trial, 0));
            let error = source.covariance.to_matrix() - &truth * f64::from(snapshots);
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

#[test]
fn only_failed_estimates_are_replaced() {
    let good = Direction::new(90.0, 10.0);
    for (span, theta_deg) in [(Span::Volume, 45.0), (Span::XLine, 90.0)] {
        let mut estimates = [good, Direction::new(20.0, f64::NAN)];
        assert!(replace_failures(&mut estimates, span));
        assert_eq!(estimates, [good, Direction::new(theta_deg, 90.0)]);
        assert!(!replace_failures(&mut estimates, span));
    }
}
