//! Statistics that an independent model of the same tables measured, and the sum over rays.

use std::f64::consts::TAU;

use super::*;
use crate::math::lanes::F64s;
use crate::math::simd::{Portable, portable};

const OFFICE: Office = Office {
    arrays: 4,
    power_control: PowerControl::User,
    propagation: None,
    wall_loss_db: 5.0,
    spacing_wavelengths: 0.5,
    subcarrier_spacing_hz: 312_500.0,
};

fn response(drop: &ChannelDrop, first: usize, entries: usize) -> Vec<Cx<F64s<Portable>>> {
    let mut channel = vec![Cx::zero(portable()); entries];
    drop.response(first, &mut channel);
    channel
}

#[test]
fn rays_have_unit_power_and_the_known_correlations() {
    // Over 5 and 20 MHz, and between neighbours at the array and at the user.
    let known = [
        (Propagation::LineOfSight, [0.835, 0.804, 0.72, 0.72]),
        (Propagation::CorridorToRoom, [0.752, 0.312, -0.12, -0.17]),
    ];
    for (propagation, expected) in known {
        let (mut link, mut random, mut sums) =
            (Link::new(), Random::new(1, 0, 0), [Complex64::ZERO; 4]);
        for _ in 0..10_000 {
            link.draw(propagation, [0.0; 2], &mut random);
            assert!((link.rays.iter().map(|ray| ray.power).sum::<f64>() - 1.0).abs() < 1e-12);
            for ray in &link.rays {
                let delay_s = link.delays_s[ray.tap];
                let turns = [
                    5e6 * delay_s,
                    20e6 * delay_s,
                    0.5 * ray.angles_rad[0].sin(),
                    0.5 * ray.angles_rad[1].sin(),
                ];
                sums.iter_mut().zip(turns).for_each(|(sum, turns)| {
                    *sum += Complex64::from_polar(ray.power / 10_000.0, TAU * turns)
                });
            }
        }
        let found = [sums[0].norm(), sums[1].norm(), sums[2].re, sums[3].re];
        assert!(
            found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 0.015),
            "{found:?}"
        );
    }
}

#[test]
fn the_floor_has_the_known_path_losses() {
    let mut random = Random::new(1, 0, 0);
    let (mut losses_db, mut best_db, mut gaps_db) =
        ([Vec::new(), Vec::new()], Vec::new(), Vec::new());
    for _ in 0..100_000 {
        let user = User::draw(&mut random);
        let mut links = [0, 1, 2, 3].map(|array| Placement::of(&user, array, &OFFICE));
        links.iter().for_each(|link| losses_db[link.propagation as usize].push(link.path_loss_db));
        links.sort_by(|a, b| a.path_loss_db.total_cmp(&b.path_loss_db));
        best_db.push(links[0].path_loss_db);
        gaps_db.push(links[3].path_loss_db - links[0].path_loss_db);
    }
    gaps_db.sort_by(f64::total_cmp);
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    assert!((losses_db[0].len() as f64 / 400_000.0 - 0.1).abs() < 0.003);
    for (found, expected) in [
        (mean(&losses_db[0]), 72.0),
        (mean(&losses_db[1]), 105.1),
        (mean(&best_db), 82.0),
        (gaps_db[50_000], 35.5),
    ] {
        assert!((found - expected).abs() < 0.25, "{found} against {expected}");
    }
}

#[test]
fn the_response_is_the_sum_over_rays() {
    let office = Office {
        arrays: 1,
        spacing_wavelengths: 0.7,
        propagation: Some(Propagation::LineOfSight),
        ..OFFICE
    };
    let mut drop = ChannelDrop::new(office, 5, &[0..1, 1..4]);
    drop.draw(&mut Random::new(1, 0, 0));
    // The generator still holds the last link, that of the second user.
    for (entry, bins) in response(&drop, 40, 20)[5..].iter().enumerate() {
        for lane in 0..8 {
            let term = |ray: &link::Ray| {
                let path = (entry % 5) as f64 * ray.angles_rad[0].sin()
                    + (entry / 5) as f64 * ray.angles_rad[1].sin();
                let turns =
                    0.7 * path - (40 + lane) as f64 * 312_500.0 * drop.link.delays_s[ray.tap];
                Complex64::from_polar(ray.power.sqrt(), ray.phase_rad + TAU * turns)
            };
            assert!(
                (bins.lane(lane) - drop.link.rays.iter().map(term).sum::<Complex64>()).norm()
                    < 1e-12
            );
        }
    }
}

#[test]
fn the_mean_power_is_one_under_every_power_control() {
    for power_control in [PowerControl::User, PowerControl::Link, PowerControl::None] {
        let (mut drop, mut sum) = (
            ChannelDrop::new(Office { arrays: 3, power_control, ..OFFICE }, 6, &[0..2, 2..4]),
            0.0,
        );
        for trial in 0..1500 {
            drop.draw(&mut Random::new(1, trial, 0));
            sum += response(&drop, 0, 24).iter().map(|bins| bins.lane(3).norm_sqr()).sum::<f64>();
        }
        assert!((sum / (1500.0 * 24.0) - 1.0).abs() < 0.06, "{power_control:?}: {sum}");
    }
}
