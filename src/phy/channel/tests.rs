use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::profile::Direct;
use super::*;
use crate::math::random::Random;
use crate::math::samples::{narrowed, widened};

fn spread_samples(taps: &Taps) -> f64 {
    let moment = |order: i32| -> f64 {
        let paths = taps.delays.iter().zip(&taps.powers);
        paths.map(|(&delay, power)| power * (delay as f64).powi(order)).sum()
    };
    (moment(2) - moment(1).powi(2)).sqrt()
}

fn drawn(delays: &[f64], direct_power: f64, doppler_hz: f64) -> Realisation {
    let paths = delays.iter().map(|&delay| (delay, 1.0)).collect();
    let direct = Direct { power: direct_power, doppler_share: 0.7 };
    let mut channel = Realisation::new(Profile { paths, direct, doppler_hz }.sampled(1.0), 2);
    (0..2).for_each(|link| channel.draw(link, 1.0, &mut Random::new(1, 0, link as u64)));
    channel
}

#[test]
fn sampled_profiles_keep_their_delay_spread() {
    for (table, rate_hz, spread_ns) in [
        (PEDESTRIAN_A, 15.36e6, 49.7),
        (PEDESTRIAN_A, 61.44e6, 46.9),
        (VEHICULAR_A, 61.44e6, 370.5),
    ] {
        let taps = Profile::tabulated(table).sampled(rate_hz);
        assert!((spread_samples(&taps) / rate_hz * 1e9 - spread_ns).abs() < 0.06);
    }
    assert_eq!(Profile::tabulated(VEHICULAR_A).sampled(1e3), Profile::flat().sampled(1e3));
    for spread in [0.0, 0.15, 0.5, 7.3] {
        let taps = Profile::two_tap(spread / 3e7, 3e7).sampled(3e7);
        assert!((spread_samples(&taps) - spread).abs() < 1e-12);
    }
}

#[test]
fn unsorted_paths_are_sorted_and_those_on_one_sample_add_their_powers() {
    let paths = vec![(3.2, 1.0), (0.0, 2.0), (7.0, 1.0), (2.9, 2.0)];
    let direct = Direct { power: 2.0, doppler_share: 0.0 };
    let taps = Profile { paths, direct, doppler_hz: 0.0 }.sampled(1.0);
    assert_eq!((taps.delays, taps.powers), (vec![0, 3, 7], vec![0.25, 0.375, 0.125]));
    assert_eq!(taps.direct.power, 0.25);
}

#[test]
fn output_equals_the_convolution_sum() {
    let mut sent = vec![Complex32::ZERO; 3001];
    Random::new(1, 0, 7).fill_complex(&mut sent, 1.0);
    for (direct_power, doppler) in [(0.0, 0.0), (0.0, 1e-5), (0.0, 0.02), (4.0, 0.0), (4.0, 0.02)] {
        let channel = drawn(&[2.0, 5.0, 70.0, 4000.0], direct_power, doppler);
        let mut received = vec![Complex32::ONE; sent.len()];
        channel.add_output(1, &sent, &mut received);
        for (k, got) in received.iter().enumerate() {
            let echo = |tap: usize| {
                let mut gains = [Complex64::ZERO; 2];
                channel.gains([1, tap], k / 2, k - k / 2, &mut gains);
                Some(narrowed(gains[1]) * sent[k.checked_sub(channel.taps().delays[tap])?])
            };
            let expected = (0..4).filter_map(echo).sum::<Complex32>() + 1.0;
            assert!((got - expected).norm() < 3e-6, "sample {k}, Doppler {doppler}");
        }
    }
}

/// Delays 3 and 19 meet on sixteen tones.
#[test]
fn the_response_is_what_convolution_does_to_a_tone() {
    let channel = drawn(&[0.0, 3.0, 19.0], 1.0, 0.0);
    let mut grid = [Complex32::ZERO; 32];
    GridResponse::new(channel.taps(), 16, 2).write(&channel, 1, [0, 16], 16, &mut grid);
    for bin in 0..16 {
        let tone: Vec<_> =
            (0..=32).map(|k| Complex64::cis(TAU * (bin * k) as f64 / 16.0)).collect();
        let mut last = [Complex64::ZERO];
        channel.add_output64(1, &tone, &mut last);
        assert!((last[0] - widened(grid[16 + bin])).norm() < 1e-6);
    }
}

#[test]
fn a_moving_tap_has_the_jakes_autocorrelation_and_the_turn_of_its_direct_path() {
    let (doppler, step, draws) = (1e-3, 150, 20_000);
    for k_factor in [0.0, 3.0] {
        let mut channel = drawn(&[0.0], k_factor, doppler);
        let (mut gains, mut means) = ([Complex64::ZERO; 6], [Complex64::ZERO; 6]);
        for draw in 0..draws {
            channel.draw(0, 0.5, &mut Random::new(1, draw, 0));
            channel.gains([0, 0], 40, step, &mut gains);
            for (mean, gain) in means.iter_mut().zip(gains) {
                *mean += gain * gains[0].conj() / draws as f64;
            }
        }
        for (lag, mean) in means.iter().enumerate() {
            let turn_rad = TAU * doppler * (lag * step) as f64;
            let sum = libm::j0(turn_rad) + Complex64::from_polar(k_factor, 0.7 * turn_rad);
            assert!((mean - 0.5 * sum / (1.0 + k_factor)).norm() < 0.015, "lag {lag}: {mean}");
        }
    }
}
