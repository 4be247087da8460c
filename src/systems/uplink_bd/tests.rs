//! The Gram route against the paper's SVD route.

use std::ops::Range;

use ndarray::s;
use num_complex::Complex64;

use super::receivers::split::{Bins, Split};
use super::receivers::svd_route::separating_filter;
use crate::math::lanes::Cx;
use crate::math::linalg::{Matrix, adjoint};
use crate::math::random::Random;
use crate::math::simd::*;

const USERS: [Range<usize>; 3] = [0..4, 4..6, 6..9];

fn gaussian(rows: usize, columns: usize, seed: u64) -> Matrix {
    let mut matrix = Matrix::zeros((rows, columns));
    Random::new(seed, 0, 0).fill_complex64(matrix.as_slice_mut().unwrap(), 1.0);
    matrix
}

/// A channel whose second column lies within `gap` of its first.
fn channel(seed: u64, gap: f64) -> Matrix {
    let mut channel = gaussian(10, 9, seed);
    let near = &channel.column(0) + &(&channel.column(1) * gap);
    channel.column_mut(1).assign(&near);
    channel
}

fn largest(matrix: &Matrix) -> f64 {
    matrix.fold(0.0, |most, entry| entry.norm().max(most))
}

/// The split of a channel that is the same in every lane, and whether it took the SVD route.
fn split(channel: &Matrix, received: &Matrix) -> (Split<Portable>, bool) {
    let on_lanes = |matrix: &Matrix| -> Vec<Bins<_>> {
        matrix.t().iter().map(|&entry| Cx::all(portable(), entry)).collect()
    };
    let mut split = Split::new(portable(), &USERS, received.ncols());
    split.couple(&on_lanes(channel), &on_lanes(received));
    let lanes = split.separate_by_gram(received.ncols());
    split.separate_by_svd(lanes, &on_lanes(channel), &on_lanes(received));
    (split, lanes != 0)
}

fn lane(entries: &[Bins<Portable>], columns: usize) -> Matrix {
    Matrix::from_shape_fn((entries.len() / columns, columns), |(row, column)| {
        entries[row * columns + column].lane(5)
    })
}

#[test]
fn filters_are_orthonormal_and_reject_the_other_users() {
    for (gap, extra_rows) in [(1.0, 0), (0.0, 1)] {
        let channel = channel(1, gap);
        let filter = separating_filter(channel.view(), &USERS[2]);
        assert_eq!(filter.nrows(), 10 - 6 + extra_rows, "a dependent interferer frees a dimension");
        assert!(largest(&filter.dot(&channel.slice(s![.., ..6]))) < 1e-13);
        assert!(
            largest(&(filter.dot(&adjoint(filter.view())) - Matrix::eye(filter.nrows()))) < 1e-13
        );
    }
}

#[test]
fn the_fast_route_equals_the_svd_route_down_to_rank_deficiency() {
    for (gap, falls_back) in
        [(1.0, false), (1e-2, false), (1e-3, false), (1e-5, true), (1e-9, true), (0.0, true)]
    {
        for seed in 0..10 {
            let (channel, received) = (channel(seed, gap), gaussian(10, 3, 100 + seed));
            let (split, fell_back) = split(&channel, &received);
            assert_eq!(fell_back, falls_back, "gap {gap}");
            for user in &split.users {
                let filter = separating_filter(channel.view(), &user.streams);
                let own = filter.dot(&channel.slice(s![.., user.streams.clone()]));
                let (gram, matched) = (
                    adjoint(own.view()).dot(&own),
                    adjoint(own.view()).dot(&filter).dot(&received),
                );
                assert!(
                    largest(&(lane(&user.gram, own.ncols()) - &gram)) < 1e-6 * largest(&gram),
                    "gap {gap}"
                );
                assert!(
                    largest(&(&lane(&user.matched, own.ncols()).t() - &matched))
                        < 1e-6 * largest(&matched),
                    "gap {gap}"
                );
            }
        }
    }
}

#[test]
fn a_users_output_does_not_depend_on_what_the_others_send() {
    for gap in [1.0, 1e-7] {
        let (channel, sent) = (channel(1, gap), gaussian(9, 2, 2));
        let mut louder = gaussian(9, 2, 3) * Complex64::from(30.0);
        louder.slice_mut(s![4..6, ..]).assign(&sent.slice(s![4..6, ..]));
        let [quiet, loud] = [sent, louder]
            .map(|sent| lane(&split(&channel, &channel.dot(&sent)).0.users[1].matched, 2));
        assert!(largest(&(&quiet - &loud)) < 1e-9 * largest(&quiet));
    }
}

#[test]
fn zero_forcing_survives_a_condition_number_that_the_gram_matrix_cannot_hold() {
    let (channel, sent) = (channel(1, 1e-9), gaussian(9, 2, 2));
    let (split, _) = split(&channel, &channel.dot(&sent));
    for block in split.users.iter().chain([&split.coupled]) {
        assert!(
            largest(&(&block.zero_forced[0].1 - &sent.slice(s![block.streams.clone(), ..]))) < 1e-4
        );
    }
}
