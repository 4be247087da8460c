use std::f64::consts::{PI, TAU};

use super::grid_search::GridSearch;
use super::*;
use crate::engine::Params;
use crate::math::linalg::Matrix;
use crate::math::linalg::columns::{Columns, zero_column};
use crate::math::linalg::testing::random_matrix;
use crate::systems::mmwave::Mmwave;
use crate::systems::mmwave::methods::METHODS;
use crate::systems::mmwave::model::tests::{PULSE, literal_pilots, path};
use crate::systems::mmwave::model::{Model, centred};
use crate::systems::mmwave::params::read_settings;

fn model() -> Model {
    Model::new(16, 16, PULSE)
}

fn settings(changes: &[&str]) -> Settings {
    read_settings(&Params::for_test(&Mmwave, changes))
}

fn observe(paths: &[Path]) -> Observation {
    Observation::from_pilots(&model(), literal_pilots(16, 16, paths).view(), 1.0)
}

fn distance(a: &Path, b: &Path) -> f64 {
    centred(a.beam - b.beam, 16).hypot(centred(a.delay - b.delay, 16))
        + (a.gain / b.gain - 1.0).norm()
}

#[test]
fn one_noise_free_path_is_exact_for_abp_and_near_for_preidg() {
    let (mut abp, mut preidg) =
        (Abp::new(&model(), settings(&[])), Preidg::new(&model(), settings(&[])));
    for step in -200..200 {
        let truth = path(100.0, 1.0, f64::from(step) * 0.0402 + 0.003, 0.0);
        let observation = observe(&[truth]);
        let (&[by_abp], &[by_preidg]) = (abp.estimate(&observation), preidg.estimate(&observation))
        else {
            panic!("not one path");
        };
        assert!(distance(&by_abp, &truth) < 1e-8, "{by_abp:?} against {truth:?}");
        assert!(centred(by_preidg.beam - truth.beam, 16).abs() < 0.0018);
    }
}

#[test]
fn a_fine_table_approaches_the_exact_inverse() {
    let preidg = Preidg::new(&model(), settings(&["lut_intervals=100000"]));
    for ratio in [0.0, 0.01, 1.0, 7.0, 1e3, 1e7, f64::INFINITY] {
        let exact_rad = 2.0 * (PI / 16.0).sin().atan2(ratio + (PI / 16.0).cos());
        // Linear interpolation of 1/x in steps of h errs by h²/4x.
        let exact = exact_rad * 16.0 / TAU;
        assert!((preidg.interpolate(ratio) - exact).abs() < 1e-10 / exact.max(1e-3));
    }
}

#[test]
fn the_guard_keeps_a_weak_path_on_its_beam() {
    let observation = observe(&[path(0.01, 0.0, 3.2, 0.0)]);
    assert_eq!(Preidg::new(&model(), settings(&[])).estimate(&observation)[0].beam, 3.0);
    assert!(
        Preidg::new(&model(), settings(&["guard_v=1e6"])).estimate(&observation)[0].beam > 3.19
    );
}

#[test]
fn the_thresholds_have_their_known_values() {
    assert!((Preidg::new(&model(), settings(&[])).threshold - 10.1453).abs() < 5e-5);
    assert!((Nomp::new(&model(), settings(&[])).threshold - 12.6977).abs() < 5e-5);
}

#[test]
fn a_path_between_two_delays_is_merged() {
    let observation = observe(&[path(0.5, 0.0, 1.4, 0.0), path(0.5, 1.0, -3.2, 5.4)]);
    let delays = |changes| -> Vec<f64> {
        Preidg::new(&model(), settings(changes))
            .estimate(&observation)
            .iter()
            .map(|path| path.delay)
            .collect()
    };
    assert_eq!(delays(&[]), [0.0, 5.0]);
    assert_eq!(delays(&["merge_beams=0"]), [0.0, 5.0, 6.0]);
}

#[test]
fn sage_and_nomp_return_noise_free_paths() {
    let truth = [path(1.0, 0.0, 1.4, 0.0), path(0.6, 1.0, -3.4, 5.3), path(0.5, -2.0, 5.1, 10.6)];
    let (observation, strict) = (observe(&truth), settings(&["tolerance=1e-12"]));
    let (mut sage, mut nomp) = (Sage::new(&model(), strict), Nomp::new(&model(), strict));
    for found in [sage.estimate(&observation), nomp.estimate(&observation)] {
        assert_eq!(found.len(), 3);
        assert!(
            truth.iter().all(|path| found.iter().any(|estimate| distance(estimate, path) < 1e-6)),
            "{found:?}"
        );
    }
}

#[test]
fn a_known_los_delay_stays_zero() {
    let observation = observe(&[path(1.0, 0.0, 1.4, 0.2)]);
    assert_eq!(
        Sage::new(&model(), settings(&["los_delay=known"])).estimate(&observation)[0].delay,
        0.0
    );
    assert!(
        (Sage::new(&model(), settings(&[])).estimate(&observation)[0].delay - 0.2).abs() < 1e-6
    );
}

#[test]
fn the_grid_search_equals_a_plain_one() {
    let model = Model::new(6, 9, PULSE);
    let (mut grid, mut atom, mut matched) = (GridSearch::new(&model), model.atom(), zero_column(6));
    for seed in 0..30 {
        let signal = Columns::from_matrix(random_matrix(6, 9, seed).view());
        let mut best_among = |delays: i32| {
            let nodes = (0..24 * delays)
                .map(|node| (f64::from(node % 24) / 4.0, f64::from(node / 24) / 4.0));
            let with_fit = nodes.map(|(beam, delay)| {
                model.place(&path(1.0, 0.0, beam, delay), &mut atom);
                atom.match_delay(&signal, &mut matched);
                (
                    atom.gain(&matched).norm_sqr() * 6.0 * model.delays.energy((TAU * delay).cos()),
                    (beam, delay),
                )
            });
            with_fit.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
        };
        let (fit, node) = best_among(36);
        assert_eq!(grid.best(&signal, 0.0), Some(node));
        assert_eq!(grid.best(&signal, fit - 1e-9), Some(node));
        assert_eq!(grid.best(&signal, fit + 1e-9), None);
        assert_eq!(grid.best_without_delay(), best_among(1).1.0);
    }
}

#[test]
fn silence_gives_one_finite_path() {
    let observation = Observation::from_pilots(&model(), Matrix::zeros((16, 16)).view(), 1.0);
    for (method, build) in
        METHODS.iter().filter_map(|method| Some((method, method.role.estimator()?)))
    {
        let mut estimator = build(&model(), settings(&[]));
        let &[found] = estimator.estimate(&observation) else { panic!("{}", method.name) };
        assert!(found.gain.norm() == 0.0 && (found.beam + found.delay).is_finite());
    }
}

/// By (38), each sweep closes the share β of the gap between a lone path's gain and its estimate.
#[test]
fn beta_sets_the_rate_of_convergence_and_not_its_end() {
    let lone = path(30.0, 1.0, 1.4, 0.0);
    for (beta, sweeps) in [(0.5f64, 1), (0.5, 4), (0.01, 20)] {
        let changes = [format!("sage_beta={beta}"), format!("max_iterations={sweeps}")];
        let mut sage =
            Sage::new(&model(), settings(&[&changes[0], &changes[1], "tolerance=1e-12"]));
        let expected = lone.gain * (1.0 - (1.0 - beta).powi(sweeps));
        assert!((sage.estimate(&observe(&[lone]))[0].gain / expected - 1.0).norm() < 1e-6);
    }
    let truth = [path(1.0, 0.0, 1.4, 0.0), path(0.6, 1.0, -3.4, 5.3), path(0.5, -2.0, 5.1, 10.6)];
    let slow = settings(&["sage_beta=0.3", "tolerance=1e-12", "max_iterations=200"]);
    let mut sage = Sage::new(&model(), slow);
    let found = sage.estimate(&observe(&truth));
    assert!(truth.iter().all(|path| found.iter().any(|estimate| distance(estimate, path) < 1e-6)));
}
