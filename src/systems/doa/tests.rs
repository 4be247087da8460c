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
    // Errors too small to see take the path of their own.
    let (plain, unequal) = (
        ["source_correlation=0", "source_powers_db=[]"],
        ["source_correlation=0.7", "source_powers_db=[0,-6]"],
    );
    for (snapshots, snr_db, sources, errors) in [
        (2, "0", plain, 0.0),
        (6, "3", plain, 0.0),
        (50, "inf", plain, 0.0),
        (6, "3", unequal, 0.0),
        (7, "3", unequal, 1e-9),
    ] {
        let errors = format!("gain_error_db={errors}");
        let (length, snr) = (format!("snapshots={snapshots}"), format!("snr_db={snr_db}"));
        let settings = [
            "array=uniform",
            "shape=3x2x1",
            "coupling=0.3",
            &length,
            &snr,
            sources[0],
            sources[1],
            &errors,
        ];
        let setup = Setup::read(&Params::for_test(&Doa, &settings)).unwrap();
        let steering = coupled_steering(&setup).to_matrix();
        let (weak, shared) =
            if sources == plain { (1.0, 0.0) } else { (10f64.powf(-0.6), 0.7 * 10f64.powf(-0.3)) };
        let powers = ndarray::arr2(&[[1.0, shared], [shared, weak]]).mapv(Into::into);
        let truth = steering.dot::<Matrix>(&powers).dot(&adjoint(steering.view()))
            + Matrix::eye(6) * setup.noise_variance;
        let mut source = Transmitter::new(&setup).unwrap();
        let (mut errors, mut squares) =
            (Matrix::zeros((6, 6)), ndarray::Array2::<f64>::zeros((6, 6)));
        for trial in 0..DRAWS {
            source.draw(Random::new(1, trial, 0));
            source.observe(setup.noise_variance);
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

/// Without noise, Rᵢᵢ is sensor i's power gain, and Rᵢⱼ has the phase of gᵢ/gⱼ.
#[test]
fn gains_and_phases_have_the_spread_asked_for() {
    let settings = [
        "array=uniform",
        "shape=2x1x1",
        "sources_deg=[[90,90]]",
        "snr_db=inf",
        "gain_error_db=2",
        "phase_error_deg=10",
    ];
    let mut source =
        Transmitter::new(&Setup::read(&Params::for_test(&Doa, &settings)).unwrap()).unwrap();
    let mut squares = [0.0; 2];
    for trial in 0..20_000 {
        source.draw(Random::new(1, trial, 0));
        source.observe(0.0);
        let r = source.covariance.to_matrix();
        squares[0] += (10.0 * (r[[0, 0]].re / r[[1, 1]].re).log10()).powi(2) / 40_000.0;
        squares[1] += r[[0, 1]].arg().to_degrees().powi(2) / 40_000.0;
    }
    assert!(
        (squares[0].sqrt() - 2.0).abs() < 0.04 && (squares[1].sqrt() - 10.0).abs() < 0.2,
        "{squares:?}"
    );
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
