use ndarray::s;
use num_complex::Complex64;

use super::spectrum::{Grid, PeakSearch, Spectrum};
use super::*;
use crate::engine::Table;
use crate::math::linalg::testing::{assert_close, random_matrix};
use crate::math::linalg::{Matrix, adjoint, eigenvalues, hermitian_eigen, pseudo_inverse};
use crate::phy::array::{Array, View, dot};
use crate::systems::doa::methods::METHODS;

const DEFAULT_SOURCES: [[f64; 2]; 2] = [[20.0, 30.0], [50.0, 70.0]];

fn default_array() -> Array {
    Array::coprime([3, 2, 3], [2, 3, 2]).unwrap()
}

fn manifold(array: &Array, sources: &[[f64; 2]]) -> Matrix {
    Matrix::from_shape_fn((array.sensors(), sources.len()), |(sensor, source)| {
        let r = Direction::new(sources[source][0], sources[source][1]).cosines();
        Complex64::cis(std::f64::consts::PI * dot(array.positions()[sensor], r))
    })
}

/// All eigenvectors of the covariance of 100 snapshots.
fn eigenvectors(array: &Array, sources: &[[f64; 2]], noise_deviation: f64, seed: u64) -> Matrix {
    let signal = manifold(array, sources).dot(&random_matrix(sources.len(), 100, 2 * seed));
    let snapshots = signal + random_matrix(array.sensors(), 100, 2 * seed + 1) * noise_deviation;
    hermitian_eigen(snapshots.dot(&adjoint(snapshots.view())).view()).unwrap().vectors
}

fn subspace(array: &Array, sources: &[[f64; 2]], noise_deviation: f64, seed: u64) -> Columns {
    Columns::from_matrix(
        eigenvectors(array, sources, noise_deviation, seed).slice(s![.., ..sources.len()]),
    )
}

fn problem(array: &Array, view: View, sources: usize) -> Problem {
    Problem { array: array.clone(), view, sources, most_rank: 100, grid_step_deg: 1.0 }
}

fn estimates(name: &str, array: &Array, subspace: &Columns) -> Vec<Direction> {
    estimates_in(View::Quarter, name, array, subspace)
}

fn estimates_in(view: View, name: &str, array: &Array, subspace: &Columns) -> Vec<Direction> {
    let method = METHODS.iter().find(|method| method.name == name).unwrap();
    let problem = &problem(array, view, subspace.count());
    (method.check)(problem).unwrap();
    let mut directions = vec![Direction::UNKNOWN; problem.sources];
    let covariance = &Columns::from_matrix(
        subspace.to_matrix().dot(&adjoint(subspace.to_matrix().view())).view(),
    );
    METHODS.role(name).estimator().unwrap()(problem)
        .estimate(Seen { covariance, subspace }, &mut directions);
    directions
}

fn assert_recovers(name: &str, array: &Array, sources: &[[f64; 2]]) {
    for seed in 0..5 {
        let found = estimates(name, array, &subspace(array, sources, 0.0, seed));
        for &[theta_deg, phi_deg] in sources {
            let is_near = |estimate: &Direction| {
                estimate.squared_distance(Direction::new(theta_deg, phi_deg)) < 1e-10
            };
            assert!(found.iter().any(is_near), "{name}: {sources:?} against {found:?}");
        }
    }
}

#[test]
fn every_estimator_returns_noise_free_sources() {
    for method in METHODS
        .iter()
        .filter(|method| method.role.estimator().is_some() && method.name != "bartlett")
    {
        assert_recovers(method.name, &default_array(), &DEFAULT_SOURCES);
        assert_recovers(
            method.name,
            &Array::uniform([3, 2, 5]),
            &[[35.0, 120.0], [70.0, 20.0], [65.0, 150.0]],
        );
    }
    let six = [[20, 30], [50, 70], [35, 120], [70, 20], [65, 150], [80, 95]];
    assert_recovers("amrd-music", &default_array(), &six.map(|pair| pair.map(f64::from)));
}

#[test]
fn lines_planes_and_uneven_subarrays_work_off_the_grid() {
    let (on_line, above) =
        ([[90.0, 60.3], [90.0, 80.7], [90.0, 121.1]], [[20.4, 30.3], [50.6, 110.7]]);
    let coprime = |first, second| Array::coprime(first, second).unwrap();
    for name in ["md-music-refined", "md-esprit", "amrd-music", "amrd-music-refined"] {
        assert_recovers(name, &Array::uniform([10, 1, 1]), &on_line);
        assert_recovers(name, &coprime([5, 1, 1], [4, 1, 1]), &on_line);
        assert_recovers(name, &Array::uniform([4, 3, 1]), &above);
        assert_recovers(name, &coprime([3, 4, 1], [2, 3, 1]), &above);
        assert_recovers(name, &coprime([3, 2, 3], [2, 3, 1]), &above);
        assert_recovers(name, &coprime([3, 2, 3], [1, 1, 1]), &above);
    }
}

#[test]
fn a_climb_leaves_or_keeps_the_edge_of_the_view() {
    assert_recovers("md-music-refined", &Array::uniform([4, 4, 1]), &[[89.7, 40.0]]);
    assert_recovers(
        "md-music-refined",
        &default_array(),
        &[[90.0, 40.5], [30.5, 0.0], [0.3, 100.0]],
    );
}

#[test]
fn sources_are_found_all_round_at_any_spacing() {
    let rooting = ["md-esprit", "amrd-music", "amrd-music-refined", "md-music-refined", "capon"];
    let turned = |&[x, y, _]: &Point| [0.8 * x - 0.36 * y, 0.6 * x + 0.48 * y, 0.8 * y];
    let tilted = Array::custom(Array::uniform([4, 4, 1]).positions().iter().map(turned).collect());
    for (array, methods, sources) in [
        (default_array(), &rooting[..], &[[120.3, 250.6], [0.2, 77.0], [55.5, 359.8]][..]),
        (default_array(), &rooting[3..], &[[179.8, 77.0], [55.5, 359.8]]),
        (Array::spaced([3, 4, 3], 0.6), &rooting, &[[179.6, 10.0], [60.4, 200.2]]),
        (Array::uniform([4, 1, 4]), &rooting, &[[125.3, 60.6], [90.0, 90.0]]),
        (Array::spaced([1, 4, 5], 0.8), &rooting, &[[100.3, 340.6], [40.0, 20.0]]),
        (Array::spaced([8, 1, 1], 1.3), &rooting, &[[90.0, 70.3], [90.0, 100.0]]),
        (Array::circular(7, 1.0), &rooting[3..], &[[90.0, 250.4], [89.2, 0.1], [0.0, 0.0]]),
        // The view is the side of the normal (−0.48, 0.64, −0.6).
        (tilted.unwrap(), &rooting[3..], &[[143.4, 137.3], [91.7, 135.8]]),
    ] {
        for name in methods {
            let found = estimates_in(
                array.whole_view().0,
                name,
                &array,
                &subspace(&array, sources, 0.0, 1),
            );
            for &[theta_deg, phi_deg] in sources {
                // On a plane's edge the score is level to fourth order.
                let is_near =
                    |one: &Direction| one.angle_to_deg(Direction::new(theta_deg, phi_deg)) < 0.05;
                assert!(found.iter().any(is_near), "{name}: {sources:?} against {found:?}");
            }
        }
    }
    for name in ["amrd-music", "amrd-music-paper"] {
        assert_recovers(name, &Array::spaced([3, 3, 3], 0.4), &DEFAULT_SOURCES);
        assert_recovers(name, &Array::spaced([3, 3, 3], 1.6), &[[20.0, 30.0], [50.0, 70.0]]);
    }
}

#[test]
fn beamformers_return_the_maxima_of_their_plain_spectra() {
    let (array, sources) = (Array::uniform([10, 1, 1]), [[90.0, 60.3], [90.0, 112.6]]);
    let signals = random_matrix(2, 40, 1) * ndarray::arr2(&[[Complex64::ONE], [0.4.into()]]);
    let snapshots = manifold(&array, &sources).dot(&signals) + random_matrix(10, 40, 2) * 0.5;
    let covariance = snapshots.dot(&adjoint(snapshots.view()));
    let negative_inverse = -pseudo_inverse(covariance.view()).unwrap();
    for (weighting, form) in
        [(Weighting::Bartlett, &covariance), (Weighting::Capon, &negative_inverse)]
    {
        let power = |step: &i32| {
            let a = manifold(&array, &[[90.0, f64::from(*step) / 500.0]]);
            adjoint(a.view()).dot(form).dot(&a)[[0, 0]].re
        };
        let (mut found, covariance) =
            ([Direction::UNKNOWN; 2], &Columns::from_matrix(covariance.view()));
        Beamformer::new(&problem(&array, View::Line, 2), weighting)
            .estimate(Seen { covariance, subspace: covariance }, &mut found);
        for (found, steps) in found.iter().zip([28_000..32_000, 54_000..58_000]) {
            assert!(
                (found.phi_deg - f64::from(best_by(steps, power)) / 500.0).abs() < 2e-3,
                "{found:?}"
            );
        }
    }
}

#[test]
fn twins_are_the_grating_lobes_and_nothing_else() {
    let source = [Direction::new(90.0, 135.0)];
    let [found] = &twins(&Array::spaced([6, 1, 1], 1.58), View::Line, &source)[0][..] else {
        panic!()
    };
    let expected = (2.0 / 1.58 - 0.5f64.sqrt()).acos().to_degrees();
    assert!((found.direction.phi_deg - expected).abs() < 1e-5 && found.kind() == "an alias");
    for array in [Array::uniform([6, 1, 1]), Array::circular(5, 0.8), default_array()] {
        assert!(twins(&array, array.whole_view().0, &source)[0].is_empty());
    }
}

#[test]
fn amrd_music_on_a_uniform_line_is_root_music() {
    let (array, sources) =
        (Array::uniform([10, 1, 1]), [[90.0, 60.0], [90.0, 80.0], [90.0, 120.0]]);
    for seed in 0..20 {
        let vectors = eigenvectors(&array, &sources, 1.0, seed);
        let noise = vectors.slice(s![.., 3..]);
        let projector = noise.dot(&adjoint(noise));
        let mut diagonals = [Complex64::ZERO; 19];
        projector.indexed_iter().for_each(|((i, j), entry)| diagonals[9 + j - i] += entry);
        let companion = Matrix::from_shape_fn((18, 18), |(i, j)| match i {
            0 => -diagonals[17 - j] / diagonals[18],
            _ => f64::from(i == j + 1).into(),
        });
        let mut roots = eigenvalues(companion.view()).unwrap();
        roots.retain(|root| root.norm() < 1.0);
        roots.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        let ours =
            estimates("amrd-music", &array, &Columns::from_matrix(vectors.slice(s![.., ..3])));
        for root in &roots[..3] {
            let expected =
                Direction::new(90.0, (root.arg() / std::f64::consts::PI).acos().to_degrees());
            assert!(ours.iter().any(|found| found.squared_distance(expected) < 1e-20));
        }
    }
}

#[test]
fn the_papers_array_mapping_is_the_projector_off_a_subarrays_subspace() {
    let vectors = eigenvectors(&default_array(), &DEFAULT_SOURCES, 1.0, 1);
    let (first, rest) = (vectors.slice(s![..18, ..2]), vectors.slice(s![18.., ..2]));
    let mapping = rest.dot(&pseudo_inverse(first).unwrap());
    let mapped =
        adjoint(mapping.view()).dot(&vectors.slice(s![18.., 2..])) + vectors.slice(s![..18, 2..]);
    let mut basis = Columns::from_matrix(first);
    basis.orthonormalise();
    let q = basis.to_matrix();
    assert_close(
        &mapped.dot(&adjoint(mapped.view())),
        &(Matrix::eye(18) - q.dot(&adjoint(q.view()))),
        1e-13,
    );
}

#[test]
fn grid_scores_and_peaks_equal_a_plain_search() {
    let array = default_array();
    let subspace = subspace(&array, &DEFAULT_SOURCES, 3.0, 2);
    let mut score = Score::new(array.positions());
    // The second grid has several tiles to a row, and is too large to tabulate.
    for (grid_step_deg, size) in [(7.0, (12, 26)), (0.3, (300, 601)), (90.0, (1, 3))] {
        let problem = &Problem { grid_step_deg, ..problem(&array, View::Quarter, 2) };
        let (grid, mut spectrum) = (Grid::new(problem), Spectrum::new(problem, 2));
        assert_eq!((grid.rows, grid.row_nodes), size);
        let plain = ndarray::Array2::from_shape_fn(size, |(i, j)| {
            score.at(&subspace, grid.node(i, j).cosines())
        });
        for (row, expected) in plain.rows().into_iter().enumerate() {
            assert!(
                spectrum
                    .row(&subspace, row)
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (a - b).abs() < 1e-11)
            );
        }
        let around = |index: usize, count: usize| index.saturating_sub(1)..count.min(index + 2);
        let is_peak = |&((i, j), value): &((usize, usize), &f64)| {
            plain.slice(s![around(i, size.0), around(j, size.1)]).iter().all(|other| value >= other)
        };
        let mut peaks: Vec<_> = plain.indexed_iter().filter(is_peak).collect();
        peaks.sort_by(|a, b| b.1.total_cmp(a.1));
        let mut search = PeakSearch::new(problem, 2);
        for _ in 0..2 {
            // On the coarsest grid, the ends of the x axis tie.
            let ours = search.peaks(&subspace).map(|peak| score.at(&subspace, peak.cosines()));
            let ours: Vec<f64> = ours.collect();
            assert!(
                ours.len() == peaks.len()
                    && ours.iter().zip(&peaks).all(|(a, b)| (a - b.1).abs() < 1e-11)
            );
        }
    }
}

#[test]
fn a_broken_subspace_gives_no_panic_and_no_direction() {
    let array = default_array();
    let broken = Columns::from_matrix(Matrix::from_elem((29, 2), f64::NAN.into()).view());
    assert!(estimates("md-music", &array, &broken).iter().all(|direction| !direction.is_finite()));
    for method in METHODS.iter().filter(|method| method.role.estimator().is_some()) {
        for subspace in [&broken, &Columns::zeros(29, 2)] {
            assert_eq!(estimates(method.name, &array, subspace).len(), 2);
        }
    }
}
