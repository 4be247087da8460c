use std::f64::consts::TAU;

use super::*;
use crate::math::linalg::Matrix;
use crate::math::linalg::testing::{assert_close, random_matrix};
use crate::phy::butler::excite;
use crate::phy::sequences::cazac;

pub(crate) const PULSE: RaisedCosine = RaisedCosine { roll_off: 0.25 };

pub(crate) fn path(gain: f64, phase_rad: f64, beam: f64, delay: f64) -> Path {
    Path { gain: Complex64::from_polar(gain, phase_rad), beam, delay }
}

fn three_paths() -> [Path; 3] {
    [path(1.0, 0.0, 1.4, 0.0), path(0.5, 1.0, -2.4, 5.3), path(0.4, -2.0, 1.9, 0.6)]
}

/// S of (54) as the paper writes it: beam k sends the pilot shifted by k, pulse by pulse.
/// Where there is a Butler matrix, it forms the beams.
pub(crate) fn literal_pilots(antennas: usize, length: usize, paths: &[Path]) -> Matrix {
    let weights = |beam: usize| match antennas.is_power_of_two() {
        true => excite(antennas, beam.reverse_bits() >> (usize::BITS - antennas.ilog2())),
        false => (0..antennas)
            .map(|m| {
                Complex64::cis(-TAU * (m * beam) as f64 / antennas as f64)
                    / (antennas as f64).sqrt()
            })
            .collect(),
    };
    let (pilot, mut received) = (cazac(length), Matrix::zeros((antennas, length)));
    for path in paths {
        let pulse: Vec<f64> =
            (0..length).map(|lag| PULSE.periodic(lag as f64 - path.delay, length)).collect();
        let mu = TAU * path.beam / antennas as f64;
        for ((beam, n), sample) in received.indexed_iter_mut() {
            let pattern: Complex64 = weights(beam)
                .iter()
                .zip(0..)
                .map(|(w, m)| w * Complex64::cis(mu * f64::from(m)))
                .sum();
            let lag = |i: usize| (n + (antennas + 1) * length - beam - i) % length;
            *sample += path.gain
                * pattern
                * (0..length).map(|i| pilot[i] * pulse[lag(i)]).sum::<Complex64>();
        }
    }
    received
}

fn energy(matrix: &Matrix) -> f64 {
    matrix.iter().map(|entry| entry.norm_sqr()).sum()
}

fn rank_one_signal(model: &Model, paths: &[Path]) -> Columns {
    let (mut signal, mut linearisation) = (model.blank(), Linearisation::new(model, paths.len()));
    linearisation.place(model, paths);
    linearisation.add_to(&mut signal, 1.0);
    signal
}

#[test]
fn the_rank_one_model_equals_the_literal_pilots() {
    for (antennas, length) in [(16, 16), (8, 13), (12, 9), (6, 8), (75, 4)] {
        let model = Model::new(antennas, length, PULSE);
        let observation = Observation::from_pilots(
            &model,
            literal_pilots(antennas, length, &three_paths()).view(),
            1.0,
        );
        assert_close(
            &observation.signal().to_matrix(),
            &rank_one_signal(&model, &three_paths()).to_matrix(),
            1e-7,
        );
    }
}

/// A map that keeps every norm is unitary, and so keeps white noise white.
#[test]
fn the_powers_are_the_correlations_with_the_pilot_and_no_energy_is_lost() {
    for (antennas, length) in [(16, 16), (12, 7)] {
        let (received, pilot) = (random_matrix(antennas, length, 1), cazac(length));
        let observation =
            Observation::from_pilots(&Model::new(antennas, length, PULSE), received.view(), 4.0);
        assert!(
            (4.0 * energy(&observation.signal().to_matrix()) / energy(&received) - 1.0).abs()
                < 1e-13
        );
        for ((beam, delay), _) in received.indexed_iter() {
            let correlation: Complex64 = (0..length)
                .map(|i| received[[beam, (i + beam + delay) % length]] * pilot[i].conj())
                .sum();
            assert!(
                (observation.powers(delay)[beam] - correlation.norm_sqr() / (4 * length) as f64)
                    .abs()
                    < 1e-13
            );
        }
    }
}

#[test]
fn a_path_on_the_grid_puts_all_its_energy_in_one_cell() {
    let model = Model::new(16, 16, PULSE);
    let observation = Observation::from_pilots(
        &model,
        literal_pilots(16, 16, &[path(0.5, 1.0, 3.0, 5.0)]).view(),
        1.0,
    );
    assert!((observation.powers(5)[3] - 0.25 * 256.0).abs() < 1e-9);
    assert!((observation.signal().stacked().norm_sqr() - 0.25 * 256.0).abs() < 1e-9);
}

#[test]
fn a_paths_energy_ripples_with_its_delay() {
    let model = Model::new(16, 16, PULSE);
    for delay in [0.0, 0.3, 7.5] {
        let cosine = (TAU * delay).cos();
        let expected = 256.0 * (1.0 - (1.0 - cosine) / 16.0);
        assert!(
            (energy(&literal_pilots(16, 16, &[path(1.0, 0.0, 2.2, delay)])) - expected).abs()
                < 1e-7
        );
        assert!((16.0 * model.delays.energy(cosine) - expected).abs() < 1e-12);
    }
}

#[test]
fn the_fisher_matrix_and_the_score_equal_central_differences_of_the_pilots() {
    const STEP: f64 = 1e-5;
    let (model, paths) = (Model::new(8, 9, PULSE), three_paths());
    let moved = |unknown: usize, step: f64| {
        let mut paths = paths;
        let path = &mut paths[unknown / UNKNOWNS_PER_PATH];
        *[&mut path.gain.re, &mut path.gain.im, &mut path.beam, &mut path.delay]
            [unknown % UNKNOWNS_PER_PATH] += step;
        literal_pilots(8, 9, &paths)
    };
    let slopes: Vec<Matrix> =
        (0..12).map(|i| (moved(i, STEP) - moved(i, -STEP)) / (2.0 * STEP)).collect();
    let product =
        |a: &Matrix, b: &Matrix| 2.0 * a.iter().zip(b).map(|(a, b)| (a.conj() * b).re).sum::<f64>();

    let (mut ours, residual, mut score) =
        (Linearisation::new(&model, 4), random_matrix(8, 9, 2), Vec::new());
    ours.place(&model, &paths);
    ours.update_information();
    ours.score(Observation::from_pilots(&model, residual.view(), 1.0).signal(), &mut score);
    let information = |i: usize, j: usize| ours.information(i / 4, j / 4)[j % 4][i % 4];
    for i in 0..12 {
        assert!((score.as_flattened()[i] - product(&slopes[i], &residual)).abs() < 1e-6);
        for j in 0..=i {
            let scale = (information(i, i) * information(j, j)).sqrt();
            assert!((information(i, j) - product(&slopes[i], &slopes[j])).abs() < 1e-8 * scale);
        }
    }
}

#[test]
fn the_line_search_finds_the_maximum_of_a_dense_scan() {
    let model = Model::new(12, 16, RaisedCosine { roll_off: 0.7 });
    for seed in 0..200 {
        let axis = [&model.beams, &model.delays][seed % 2];
        let y = Columns::from_matrix(random_matrix(axis.period(), 1, seed as u64).view());
        let (centre, mut response) = (0.37 * seed as f64 - 20.0, axis.response());
        let mut fit = |x: f64| {
            axis.respond(x, &mut response);
            response.value.dot(&y[0]).norm_sqr() / response.value.norm_sqr()
        };
        let best = axis.line_search().best_near(centre, &y[0]);
        let scanned =
            (-500..=500).map(|step| fit(centre + f64::from(step) / 500.0)).fold(0.0, f64::max);
        assert!(
            (best - centre).abs() < 1.0 + 1e-12 && fit(best) > scanned * (1.0 - 1e-9),
            "seed {seed}"
        );
        for neighbour in
            [best - 2e-6, best + 2e-6].into_iter().filter(|x| (x - centre).abs() <= 1.0)
        {
            assert!(fit(neighbour) < fit(best), "seed {seed}");
        }
    }
}
