//! The estimators against their definitions, and the channel against its covariance.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::Ofdm;
use super::params::{SYMBOLS, Setup};
use super::receivers::{lmmse, ls};
use crate::engine::Params;
use crate::math::linalg::{Matrix, least_squares};
use crate::math::random::Random;
use crate::math::samples::widened;

fn setup(settings: &str) -> Setup {
    Setup::read(&Params::for_test(&Ofdm, &settings.split(' ').collect::<Vec<_>>())).unwrap()
}

/// E[H(a)·H(b)*] of two cells of a grid, at a spacing of 30 kHz.
fn covariance(setup: &Setup, a: usize, b: usize) -> Complex64 {
    let (profile, width) = (&setup.profile, setup.subcarriers);
    let turn_rad = TAU
        * profile.doppler_hz
        * (setup.rows[a / width] as f64 - setup.rows[b / width] as f64)
        * 15.0
        / 14.0
        / 30e3;
    let apart_hz = ((a % width) as f64 - (b % width) as f64) * 30e3;
    let scattered: Complex64 = profile
        .paths
        .iter()
        .map(|&(delay_s, power)| Complex64::from_polar(power, -TAU * apart_hz * delay_s))
        .sum();
    scattered * libm::j0(turn_rad) + Complex64::from_polar(profile.direct.power, 0.7 * turn_rad)
}

fn pilot_cells(setup: &Setup, t: usize) -> Vec<usize> {
    (setup.vectors() + t..setup.cells()).step_by(setup.tx).collect()
}

/// r for every cell, and R_pp + N0·I.
fn moments(setup: &Setup, t: usize) -> [Matrix; 2] {
    let pilots = pilot_cells(setup, t);
    let r = Matrix::from_shape_fn((setup.cells(), pilots.len()), |(cell, j)| {
        covariance(setup, cell, pilots[j])
    });
    let loaded =
        r.select(ndarray::Axis(0), &pilots) + Matrix::eye(pilots.len()) * setup.noise_variance;
    [r, loaded]
}

/// r(R_pp + N0·I)⁻¹ for every cell.
fn wiener(setup: &Setup, t: usize) -> Matrix {
    let [r, loaded] = moments(setup, t);
    least_squares(loaded.t(), r.t()).unwrap().reversed_axes()
}

/// The weights of an estimator, from what it makes of each pilot alone.
fn weights(estimator: &mut dyn super::receivers::Estimator, setup: &Setup, t: usize) -> Matrix {
    let cells = pilot_cells(setup, t);
    let mut found = Matrix::zeros((setup.cells(), cells.len()));
    for (cell, mut column) in cells.iter().zip(found.columns_mut()) {
        let (mut pilots, mut grid) = (
            vec![Complex32::ZERO; setup.cells() - setup.vectors()],
            vec![Complex32::ONE; setup.cells() + 16],
        );
        pilots[cell - setup.vectors()] = Complex32::ONE;
        estimator.estimate(setup, t, &pilots, &mut grid);
        column.iter_mut().zip(grid).for_each(|(weight, h)| *weight = widened(h));
    }
    found
}

/// 1 − 2 Re wrᴴ + w(R_pp + N0·I)wᴴ in every cell.
fn errors(setup: &Setup, t: usize, w: &Matrix) -> Vec<f64> {
    let [r, loaded] = moments(setup, t);
    ((w.dot(&loaded) - r * 2.0) * w.mapv(|x| x.conj()))
        .rows()
        .into_iter()
        .map(|row| 1.0 + row.sum().re)
        .collect()
}

#[test]
fn lmmse_is_the_wiener_filter_and_states_its_own_error() {
    for settings in [
        "channel=tdl-d velocity_kmh=300 delay_spread_ns=900 resource_blocks=2 tx_antennas=3 pilot_symbols=[0,5,6]",
        "channel=tdl-c velocity_kmh=0 delay_spread_ns=0 resource_blocks=1 pilot_symbols=[13] snr_db=-20",
        "channel=tdl-e velocity_kmh=1000 carrier_hz=3e10 delay_spread_ns=30 resource_blocks=1 tx_antennas=4 snr_db=35",
    ] {
        let setup = setup(settings);
        let (mut estimator, mut summed) = (lmmse::build(&setup), vec![0.0; setup.cells()]);
        for t in 0..setup.tx {
            let expected = wiener(&setup, t);
            assert!(
                (weights(&mut *estimator, &setup, t) - &expected)
                    .iter()
                    .all(|off| off.norm() < 1e-4),
                "{settings}"
            );
            summed.iter_mut().zip(errors(&setup, t, &expected)).for_each(|(sum, e)| *sum += e);
        }
        let stated = estimator.error_variances(&setup);
        assert!(
            stated.iter().zip(summed).all(|(&a, b)| (f64::from(a) / b - 1.0).abs() < 1e-4),
            "{settings}"
        );
    }
}

#[test]
fn the_estimators_have_the_errors_of_an_independent_model() {
    let doppler = "channel=tdl-c delay_spread_ns=300 resource_blocks=2 snr_db=8 velocity_kmh";
    for (settings, expected) in [
        (format!("{doppler}=3"), [0.142836, 0.009905]),
        (format!("{doppler}=250"), [0.163265, 0.025029]),
        (
            "delay_spread_ns=300 velocity_kmh=60 resource_blocks=1 tx_antennas=2 snr_db=16"
                .to_owned(),
            [0.020900, 0.006560],
        ),
    ] {
        let setup = setup(&settings);
        for (mut estimator, expected) in
            [ls::build(&setup), lmmse::build(&setup)].into_iter().zip(expected)
        {
            let sum: f64 = (0..setup.tx)
                .flat_map(|t| errors(&setup, t, &weights(&mut *estimator, &setup, t)))
                .sum();
            assert!(
                (sum / (setup.tx * setup.cells()) as f64 - expected).abs() < 1e-6,
                "{settings}"
            );
        }
    }
}

#[test]
fn the_channel_has_its_covariance_in_sign_too() {
    let setup = setup("channel=tdl-d velocity_kmh=500 delay_spread_ns=5000 resource_blocks=2");
    let (mut basis, trials) = (setup.basis(), 20_000);
    let (mut g, mut grid) =
        (vec![Complex32::ZERO; basis.columns()], vec![Complex32::ZERO; setup.cells() + 16]);
    let mut sums = vec![Complex64::ZERO; SYMBOLS * 24];
    for trial in 0..trials {
        Random::new(1, trial, 0).fill_complex(&mut g, 1.0);
        basis.synthesise(&g, &setup.rows, &mut grid);
        sums.iter_mut()
            .zip(&grid)
            .for_each(|(sum, h)| *sum += widened(h * grid[30].conj()) / trials as f64);
    }
    assert!(
        sums.iter()
            .enumerate()
            .all(|(cell, sum)| (sum - covariance(&setup, cell, 30)).norm() < 0.025)
    );
}
