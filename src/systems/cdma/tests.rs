//! The fast chain against literal versions of it and against closed forms.

mod literal;

use literal::{Literal, ovsf_code};
use num_complex::Complex64;

use super::Cdma;
use super::methods::{METHODS, Role};
use super::params::Setup;
use super::receivers::Stages;
use super::spreading::{Spreader, SymbolSource};
use super::theory::mean_bound;
use super::tones::{energy, numbers, set_numbers};
use super::training::Trainer;
use super::transmit::{Block, Transmitter};
use crate::engine::{Entry, Params};
use crate::math::random::Random;
use crate::math::split::Split;
use crate::phy::modem::Modulation;
use crate::phy::theory::rayleigh_ber;

fn setup_of(settings: &str) -> Setup {
    Setup::read(&Params::for_test(&Cdma, &settings.split_whitespace().collect::<Vec<_>>())).unwrap()
}

fn sent_block(setup: &Setup, trial: u64) -> Transmitter {
    let mut downlink = Transmitter::new(setup);
    downlink.air.draw(&mut Random::new(1, trial, 0));
    downlink.send(|stream| Random::new(1, trial, stream));
    downlink
}

/// The name and estimates of every receiver that applies.
fn receive_all(setup: &Setup, block: &mut Block) -> Vec<(&'static str, Vec<Complex64>)> {
    let mut stages = Stages::new(setup);
    let run = |method: &Entry<Setup, Role>| {
        let Role::Receiver { build, .. } = method.role else { return None };
        (method.check)(setup).ok()?;
        Some((method.name, plain(build(setup).detect(block, &mut stages), setup.stream_symbols())))
    };
    METHODS.iter().filter_map(run).collect()
}

fn plain(signals: &[Split], length: usize) -> Vec<Complex64> {
    numbers(signals, length).collect()
}

fn distance<'a>(a: &[Complex64], b: impl IntoIterator<Item = &'a Complex64>) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).norm_sqr()).sum::<f64>().sqrt()
}

#[test]
fn spreading_uses_orthogonal_codes_in_tree_order() {
    assert_eq!(ovsf_code(3, 8), [1., 1., -1., -1., -1., -1., 1., 1.]);
    for (size, length, users) in [(16, 8, 8), (256, 16, 16), (512, 32, 3), (1024, 16, 5)] {
        let setup = setup_of(&format!("fft_size={size} spreading_factor={length} users={users}"));
        let (mut spreader, slots, count) =
            (Spreader::new(&setup), setup.slots(), setup.stream_symbols());
        spreader.draw_scrambling(&mut Random::new(1, 0, 0));
        for symbol in 0..count {
            let [mut symbols, mut chips, mut despread] =
                [count, size, count].map(|n| Split::zeros(1, n));
            let unit: Vec<_> = (0..count).map(|at| f64::from(at == symbol).into()).collect();
            set_numbers(&mut symbols, count, &unit);
            spreader.spread(&symbols, &mut chips);
            let code = ovsf_code(symbol / slots, length);
            let chip = |t: usize| {
                let amplitude = f64::from(t / length == symbol % slots) / (length as f64).sqrt();
                Modulation::Qpsk.point(spreader.scrambling()[t]) * code[t % length] * amplitude
            };
            assert!(
                distance(&plain(&chips, size), &(0..size).map(chip).collect::<Vec<_>>()) < 1e-6
            );
            spreader.spread_to_tones(&symbols, &mut chips);
            spreader.despread_tones(&mut chips, &mut despread);
            assert!(distance(&plain(&despread, count), &unit) < 1e-6);
        }
    }
}

#[test]
fn drawn_symbols_are_the_points_of_the_drawn_labels() {
    for modulation in Modulation::ALL {
        let (mut labels, mut symbols) = ([0; 900], Split::zeros(3, 300));
        Random::new(1, 0, 0).fill_bits(&mut labels, modulation.bits());
        SymbolSource::new(modulation, 300).fill(&mut Random::new(1, 0, 0), &mut symbols);
        assert!(
            distance(&plain(&symbols, 300), &labels.map(|label| modulation.point(label))) < 5e-6
        );
    }
}

#[test]
fn every_receiver_equals_its_literal_definition() {
    for settings in [
        "fft_size=32 spreading_factor=8 users=5 ebn0_db=2",
        "fft_size=64 spreading_factor=32 users=19 rx_antennas=1 modulation=16qam stages=2",
        "fft_size=32 spreading_factor=4 users=3 tx_antennas=2 rx_antennas=3 modulation=qpsk stages=2",
        "fft_size=16 spreading_factor=4 users=4 tx_antennas=3 modulation=64qam regulariser=noise",
        "fft_size=16 users=7 stages=3 channel_estimate=lmmse-tone cyclic_prefix=0",
        "users=3 tx_antennas=2 modulation=qpsk rx_antennas=3",
        "fft_size=512 spreading_factor=32 users=18 rx_antennas=1 paths=5",
        "fft_size=2 spreading_factor=1 users=1 paths=2 cyclic_prefix=1 tx_antennas=2 stages=3",
    ] {
        for (trial, decision) in [(0, "hard"), (1, "soft")] {
            let setup = setup_of(&format!("{settings} decision={decision}"));
            let mut downlink = sent_block(&setup, trial);
            let (_, mut block) = downlink.block(setup.noise_variance).unwrap();
            let literal = Literal::new(&setup, &block);
            for (name, estimates) in receive_all(&setup, &mut block) {
                let error = distance(&estimates, &literal.receive(name));
                assert!(error < 2e-5, "{name}, {decision}, {settings}: off by {error}");
            }
        }
    }
}

#[test]
fn the_per_tone_shortcut_equals_convolution_until_the_prefix_is_too_short() {
    for (paths, prefix, covers) in [(5, 9, true), (5, 8, true), (5, 7, false), (3, 4, true)] {
        let setup =
            setup_of(&format!("tx_antennas=3 paths={paths} path_spacing=2 cyclic_prefix={prefix}"));
        let Transmitter { air: mut channel, chips, .. } = sent_block(&setup, 0);
        for (first_antenna, blocks) in [(0, &chips[..]), (1, &chips[..16])] {
            let mut per_tone = Split::zeros(2, 256);
            let mut convolved = per_tone.clone();
            channel.send_per_tone(blocks, first_antenna, &mut per_tone);
            let random = &mut Random::new(1, 0, 3);
            channel.send_by_convolution(blocks, first_antenna, random, &mut convolved);
            let error = distance(&plain(&per_tone, 256), &plain(&convolved, 256));
            assert!(if covers { error < 2e-5 } else { error > 0.05 }, "prefix {prefix}: {error}");
        }
    }
}

#[test]
fn estimation_errors_have_their_closed_forms() {
    let base = "tx_antennas=2 users=4 paths=4 path_decay_db=6 fft_size=32 training_power_db=3";
    for estimator in ["lmmse-tone", "lmmse-taps"] {
        let setup = setup_of(&format!("{base} channel_estimate={estimator}"));
        let (noise, power) = (setup.noise_variance, setup.training_chip_power);
        let tap_error = |p: &f64| p * noise / (noise + 32.0 * power * p);
        let expected = match estimator {
            "lmmse-tone" => noise / (power + noise),
            _ => setup.profile().powers.iter().map(tap_error).sum(),
        };
        let mut channel = Transmitter::new(&setup).air;
        let mut trainer = Trainer::new(&setup, setup.estimator.unwrap());
        let mut error = 0.0;
        for trial in 0..3000 {
            channel.draw(&mut Random::new(1, trial, 0));
            trainer.send(&mut channel, &mut Random::new(1, trial, 1));
            let estimate = plain(trainer.estimate(channel.channel.taps(), noise).unwrap(), 32);
            error += distance(&estimate, &plain(&channel.response, 32)).powi(2) / (3000.0 * 128.0);
        }
        assert!((error / expected - 1.0).abs() < 0.02, "{estimator}: {error} against {expected}");
    }
}

#[test]
fn without_noise_random_training_finds_the_taps() {
    let setup = setup_of("channel_estimate=lmmse-taps training=random paths=9 ebn0_db=200");
    let mut downlink = sent_block(&setup, 0);
    let truth = plain(&downlink.air.response, 256);
    let estimate = plain(downlink.block(setup.noise_variance).unwrap().1.response, 256);
    assert!(distance(&estimate, &truth) < 1e-6 * energy(&truth).sqrt());
}

#[test]
fn zero_tones_and_extreme_levels_leave_every_estimate_finite() {
    let base = "fft_size=4 spreading_factor=2 users=2 paths=4 cyclic_prefix=1 decision=soft \
                stages=3 training=random modulation=16qam";
    for estimate in ["perfect", "lmmse-tone", "lmmse-taps"] {
        for (ebn0_db, training_db) in
            [(300, 300), (300, -300), (-300, -300), (-300, 300), (-300, 100), (10, 0)]
        {
            for (tx, decay_db) in [(1, 0), (2, 300), (3, 0)] {
                let setup = setup_of(&format!(
                    "{base} channel_estimate={estimate} ebn0_db={ebn0_db} tx_antennas={tx} \
                     training_power_db={training_db} path_decay_db={decay_db}"
                ));
                for trial in 0..10 {
                    let mut downlink = sent_block(&setup, trial);
                    let (_, block) = downlink.block(setup.noise_variance).unwrap();
                    let (mut gains, mut response) =
                        (plain(block.response, 4), block.response.to_vec());
                    gains.iter_mut().step_by(4).for_each(|gain| *gain = Complex64::ZERO);
                    set_numbers(&mut response, 4, &gains);
                    let block = &mut Block { response: &response, ..block };
                    for (name, estimates) in receive_all(&setup, block) {
                        assert!(estimates.iter().all(|y| y.is_finite()), "{name}: {setup:?}");
                    }
                }
            }
        }
    }
}

#[test]
fn the_mean_bound_of_equal_paths_is_maximum_ratio_combining() {
    assert!((mean_bound(&setup_of("")) / 8.959_993_19e-4 - 1.0).abs() < 1e-8);
    assert!(
        (mean_bound(&setup_of("rx_antennas=1 ebn0_db=10")) / 2.113_883_27e-3 - 1.0).abs() < 1e-8
    );
    for ebn0_db in [-20, 8, 40] {
        let setup = setup_of(&format!("modulation=64qam paths=5 rx_antennas=3 ebn0_db={ebn0_db}"));
        let expected = rayleigh_ber(setup.modulation, 0.2 / setup.noise_variance, 15);
        assert!((mean_bound(&setup) / expected - 1.0).abs() < 1e-9);
    }
}
