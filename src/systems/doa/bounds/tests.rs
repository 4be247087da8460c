use std::f64::consts::PI;

use ndarray::{Array2, arr2};
use num_complex::Complex64;

use crate::engine::{Params, System};
use crate::math::linalg::{Matrix, adjoint, pseudo_inverse};
use crate::phy::array::{Array, Direction, dot};
use crate::systems::doa::Doa;
use crate::systems::doa::params::Setup;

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
        (["subarray1=5x1x1", "subarray2=4x1x1"], 0.115_844_380_5, 0.113_795_378_6, 0.113_795_486_1),
    ] {
        let settings =
            [&["sources_deg=[[90,60],[90,80],[90,120]]", "snr_db=0", "snapshots=100"][..], &array]
                .concat();
        assert_equal(bound("crb", &settings), stochastic);
        assert_equal(bound("crb-uncorrelated", &settings), corrected);
        assert!((bound("crb-uncorrelated", &settings) / as_it_comes - 1.0).abs() < 1e-6);
    }
}

/// The RMSE bound of two sources from L·tr(R⁻¹∂ᵢR·R⁻¹∂ⱼR) by finite differences. The unknowns are
/// θ₁, θ₂, φ₁, φ₂, P₁₁, P₂₂, σ², P₁₂'s two parts, and then each sensor's log-gain and phase.
fn numerical(setup: &Setup, [p11, p22, p12]: [f64; 3], unknowns: &[usize]) -> f64 {
    let (positions, [a, b]) = (setup.array.positions(), [setup.sources[0], setup.sources[1]]);
    let mut truth =
        vec![a.theta_deg, b.theta_deg, a.phi_deg, b.phi_deg, p11, p22, setup.noise_variance, p12];
    truth.resize(9 + 2 * positions.len(), 0.0);
    let covariance = |unknown: usize, change: f64| {
        let mut x = truth.clone();
        x[unknown] += change;
        let manifold = Matrix::from_shape_fn((positions.len(), 2), |(m, k)| {
            let phase = PI * dot(positions[m], Direction::new(x[k], x[2 + k]).cosines());
            Complex64::new(x[9 + 2 * m], x[10 + 2 * m] + phase).exp()
        });
        let shared = Complex64::new(x[7], x[8]);
        let powers = arr2(&[[x[4].into(), shared], [shared.conj(), x[5].into()]]);
        manifold.dot(&powers).dot(&adjoint(manifold.view())) + Matrix::eye(positions.len()) * x[6]
    };
    let inverse = pseudo_inverse(covariance(0, 0.0).view()).unwrap();
    let change = |&i: &usize| inverse.dot(&((covariance(i, 1e-4) - covariance(i, -1e-4)) / 2e-4));
    let changes: Vec<Matrix> = unknowns.iter().map(change).collect();
    let information = Array2::from_shape_fn((changes.len(), changes.len()), |(i, j)| {
        let is_error = i == j && unknowns[i] >= 9;
        let prior =
            if is_error { setup.gain_deviations[(unknowns[i] - 9) % 2].powi(-2) } else { 0.0 };
        changes[i].dot(&changes[j]).diag().sum() * setup.snapshots as f64 + prior
    });
    let variances = pseudo_inverse(information.view()).unwrap();
    let angles = unknowns.iter().filter(|&&unknown| unknown < 4).count();
    ((0..angles).map(|i| variances[[i, i]].re).sum::<f64>() / 2.0).sqrt()
}

#[test]
fn bounds_equal_those_of_a_numerical_fisher_matrix() {
    for (array, first) in [
        (["array=circular", "sensors=6", "radius=1.3", "sources_deg=[[60,250],[130,20]]"], 0),
        (["array=uniform", "shape=3x1x3", "spacing=0.7", "sources_deg=[[110,60],[80,100]]"], 0),
        (["array=uniform", "shape=2x2x2", "spacing=1.4", "sources_deg=[[150,300],[40,10]]"], 0),
        (["array=uniform", "shape=1x7x1", "spacing=0.8", "sources_deg=[[90,10],[70,40]]"], 2),
    ] {
        for rho in [0.0, 0.8, 1.0] {
            let correlation = format!("source_correlation={rho}");
            let sources = [
                "source_powers_db=[3,-7]",
                &correlation,
                "snr_db=2",
                "gain_error_db=0.5",
                "phase_error_deg=4",
            ];
            let settings = [&array[..], &sources].concat();
            let setup = Setup::read(&Params::for_test(&Doa, &settings)).unwrap();
            let powers = [10f64.powf(0.3), 10f64.powf(-0.7), rho * 10f64.powf(-0.2)];
            let (all, sensors) = (9 + 2 * setup.array.sensors(), setup.array.sensors() as f64);
            let methods = [
                ("crb", 9, 1.0),
                ("crb-hybrid", all, 1.0),
                ("crb-paper", 4, 200.0 / sensors),
                ("crb-uncorrelated", 7, 1.0),
            ];
            for (method, end, scale) in methods.into_iter().take(if rho == 0.0 { 4 } else { 3 }) {
                let expected =
                    numerical(&setup, powers, &Vec::from_iter(first..end)) * f64::sqrt(scale);
                let ours = bound(method, &settings);
                assert!(
                    (ours / expected - 1.0).abs() < 1e-6,
                    "{method} {settings:?}: {ours} {expected}"
                );
            }
        }
    }
}

#[test]
fn the_hybrid_bound_is_crb_without_errors_and_has_a_floor_with_them() {
    assert_equal(bound("crb-hybrid", &[]), bound("crb", &[]));
    let [high, endless] =
        ["snr_db=40", "snr_db=inf"].map(|snr| bound("crb-hybrid", &["phase_error_deg=5", snr]));
    assert!(endless > 0.1 && (1.0..1.001).contains(&(high / endless)), "{high} {endless}");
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
