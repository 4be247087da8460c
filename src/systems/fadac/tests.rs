//! The fast receivers against the paper's sums, worked in `f64` on the same draws. The sums use the
//! ICI coefficient (4) and no FFT, and every search rebuilds E in full.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::receivers::Seen;
use super::receivers::partial_ml::Ranking;
use super::spectrum::{Bins, get, zeros};
use super::transmit::Draws;
use super::*;
use crate::engine::Entry;
use crate::math::random::Random;
use crate::math::simd::*;

type Vector = Vec<Complex64>;

struct Literal {
    setup: Setup,
    subblock_size: usize,
    /// H^A and H^B, and R^A and R^B, per receive antenna.
    channels: Vec<[Vector; 2]>,
    windows: Vec<[Vector; 2]>,
    /// The leak of B into A's window and of A into B's, by output and input bin.
    leaks: [Vec<Vector>; 2],
    sent: Vector,
}

fn scalars<S: Simd>(spectrum: &[Bins<S>], count: usize) -> Vector {
    (0..count).map(|bin| get(spectrum, bin)).collect()
}

fn least<T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> f64) -> Vec<T> {
    let mut keyed: Vec<_> = items.into_iter().map(|item| (key(&item), item)).collect();
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
    keyed.into_iter().map(|(_, item)| item).collect()
}

impl Literal {
    fn new<S: Simd>(setup: Setup, subblock_size: usize, draws: &Draws<S>) -> Self {
        let (count, n, offset, d) = (
            setup.subcarriers,
            setup.subcarriers as f64,
            setup.frequency_offset,
            setup.delay_samples,
        );
        let q = |x: f64| match (PI * x / n).sin() {
            sine if sine.abs() < 1e-12 => Complex64::ONE,
            sine => Complex64::from_polar((PI * x).sin() / (n * sine), PI * (1.0 - 1.0 / n) * x),
        };
        let matrix = |entry: &dyn Fn(f64, f64) -> Complex64| {
            (0..count).map(|k| (0..count).map(|m| entry(k as f64, m as f64)).collect()).collect()
        };
        let leaks = [
            matrix(&|k, m| q(m + offset - k) * Complex64::cis(-TAU * (m + offset) * d as f64 / n)),
            matrix(&|k, m| q(m - offset - k) * Complex64::cis(TAU * m * d as f64 / n)),
        ];
        let channels = draws
            .antennas
            .iter()
            .map(|antenna| antenna.channels.each_ref().map(|channel| scalars(channel, count)))
            .collect();
        let mut literal = Self {
            setup,
            subblock_size,
            channels,
            windows: Vec::new(),
            leaks,
            sent: scalars(&draws.symbols, count),
        };
        for (rx, antenna) in draws.antennas.iter().enumerate() {
            let window = |window: usize| {
                let (start, shift) =
                    if window == 0 { ((-d).max(0), 0.0) } else { (d.max(0), offset) };
                let noise = |k: usize, i: usize| {
                    antenna.noise.get(start as usize + i)
                        * Complex64::cis(-TAU * (k as f64 + shift) * i as f64 / n)
                };
                let [wanted, leaked] = literal.terms(rx, window, &literal.sent);
                (0..count)
                    .map(|k| {
                        wanted[k]
                            + leaked[k]
                            + (0..count).map(|i| noise(k, i)).sum::<Complex64>()
                                * (setup.noise_variance / n).sqrt()
                    })
                    .collect()
            };
            literal.windows.push([window(0), window(1)]);
        }
        literal
    }

    fn mirror(&self, k: usize) -> (usize, f64) {
        let place = k % self.subblock_size;
        (
            k + self.subblock_size - 1 - 2 * place,
            if 2 * place < self.subblock_size { 1.0 } else { -1.0 },
        )
    }

    /// The wanted and the leaked term of (7) or (8).
    fn terms(&self, rx: usize, window: usize, symbols: &[Complex64]) -> [Vector; 2] {
        let sent = |from: usize, m: usize| {
            if from == 0 {
                symbols[m]
            } else {
                -self.mirror(m).1 * symbols[self.mirror(m).0].conj()
            }
        };
        let faded = |from: usize| {
            (0..symbols.len())
                .map(|m| self.channels[rx][from][m] * sent(from, m))
                .collect::<Vector>()
        };
        let other = faded(1 - window);
        [
            faded(window),
            self.leaks[window]
                .iter()
                .map(|row| row.iter().zip(&other).map(|(a, b)| a * b).sum())
                .collect(),
        ]
    }

    fn gain(&self, k: usize) -> f64 {
        self.channels.iter().map(|[a, b]| a[k].norm_sqr() + b[self.mirror(k).0].norm_sqr()).sum()
    }

    /// (9) to (12), after subtracting (13) for `tentative`.
    fn variables(&self, tentative: &[Complex64]) -> Vector {
        let mut sums = vec![Complex64::ZERO; tentative.len()];
        for (rx, ([a, b], windows)) in self.channels.iter().zip(&self.windows).enumerate() {
            let leaked = [0, 1].map(|window| self.terms(rx, window, tentative)[1].clone());
            for (k, sum) in sums.iter_mut().enumerate() {
                let (m, sign) = self.mirror(k);
                *sum += (a[k].conj() * (windows[0][k] - leaked[0][k])
                    + sign * b[m] * (windows[1][m] - leaked[1][m]).conj())
                    / self.gain(k);
            }
        }
        sums
    }

    fn decide(&self, variables: &[Complex64]) -> Vector {
        variables
            .iter()
            .map(|&variable| {
                self.setup.modulation.point(self.setup.modulation.nearest_label(variable))
            })
            .collect()
    }

    fn energy(&self, symbols: &[Complex64]) -> f64 {
        let of_antenna = |rx: usize| {
            let [wanted, leaked] = self.terms(rx, 0, symbols);
            (0..symbols.len())
                .map(|k| (self.windows[rx][0][k] - wanted[k] - leaked[k]).norm_sqr())
                .sum::<f64>()
        };
        (0..self.windows.len()).map(of_antenna).sum()
    }

    fn cancel(&self, passes: usize, threshold: f64) -> Vector {
        let (mut variables, mut previous) =
            (self.variables(&vec![Complex64::ZERO; self.sent.len()]), Vec::new());
        for _ in 0..passes {
            let decisions = self.decide(&variables);
            let near = |k: usize| {
                (variables[k] - decisions[k]).norm()
                    <= threshold * self.setup.modulation.half_distance()
            };
            let kept = |k: usize| {
                decisions[k] * f64::from(near(k) || previous.get(k) == Some(&decisions[k]))
            };
            variables = self.variables(&(0..decisions.len()).map(kept).collect::<Vector>());
            previous = decisions;
        }
        variables
    }

    fn partial_ml(&self, variables: &[Complex64], ranking: Ranking) -> Vector {
        let modulation = self.setup.modulation;
        let margin = |x: f64, levels: usize| {
            (1..levels)
                .map(|i| (x - (2.0 * i as f64 - levels as f64) * modulation.half_distance()).abs())
                .fold(f64::INFINITY, f64::min)
        };
        let bins = least(0..variables.len(), |&k| match ranking {
            Ranking::RealPart => variables[k].re.abs(),
            Ranking::Margin => margin(variables[k].re, modulation.levels()[0])
                .min(margin(variables[k].im, modulation.levels()[1])),
        });
        let mut candidates = vec![self.decide(variables)];
        for &bin in &bins[..self.setup.pmld_symbols] {
            let points = &least(modulation.points(), |point| (point - variables[bin]).norm())
                [..self.setup.pmld_candidates];
            candidates = candidates
                .iter()
                .flat_map(|start| {
                    points.iter().map(move |point| changed(start, (bin, point - start[bin])))
                })
                .collect();
        }
        least(candidates, |symbols| self.energy(symbols)).swap_remove(0)
    }

    fn chain(&self, mut symbols: Vector) -> Vector {
        let (modulation, h) = (self.setup.modulation, self.setup.modulation.half_distance());
        loop {
            let axes = (0..symbols.len()).flat_map(|k| [(k, Complex64::ONE), (k, Complex64::I)]);
            let best_move = |(k, axis): (usize, Complex64)| {
                let on_grid = |&(k, step): &(usize, Complex64)| {
                    modulation
                        .points()
                        .iter()
                        .any(|point| (symbols[k] + step - point).norm() < 1e-6)
                };
                least(
                    [2.0 * h, -2.0 * h].map(|step| (k, axis * step)).into_iter().filter(on_grid),
                    |step| self.energy(&changed(&symbols, *step)),
                )
                .first()
                .copied()
            };
            let moves: Vec<_> = axes.filter_map(best_move).collect();
            let ranked = |moves: Vec<(usize, Complex64)>, from: &Vector| {
                let before = self.energy(from);
                least(moves, |step| {
                    (self.energy(&changed(from, *step)) - before) / self.gain(step.0)
                })
            };
            let mut prefixes = Vec::new();
            for &first in &ranked(moves.clone(), &symbols)[..self.setup.chains] {
                let (mut rest, mut next, mut state) = (moves.clone(), first, symbols.clone());
                for _ in 0..self.setup.chain_length {
                    state = changed(&state, next);
                    prefixes.push(state.clone());
                    rest.retain(|step| *step != next);
                    next = ranked(rest.clone(), &state).first().copied().unwrap_or(next);
                }
            }
            let best = least(prefixes, |symbols| self.energy(symbols)).swap_remove(0);
            if self.energy(&best) > self.energy(&symbols) - 1e-9 {
                return symbols;
            }
            symbols = best;
        }
    }

    fn estimates(&self, method: &str) -> Vector {
        let cancelled = || self.cancel(self.setup.iterations, f64::INFINITY);
        match method {
            "alamouti" | "fadac" => self.cancel(0, 0.0),
            "fadac-ric" => cancelled(),
            "fadac-sic" => self.cancel(self.setup.iterations, self.setup.sic_threshold),
            "fadac-ric-pmld" => self.partial_ml(&cancelled(), Ranking::RealPart),
            "fadac-ric-pmld-margin" => self.partial_ml(&cancelled(), Ranking::Margin),
            "fadac-ric-chain" => self.chain(self.decide(&cancelled())),
            "ici-free" => self.variables(&self.sent),
            _ => panic!("`{method}` needs a literal version"),
        }
    }
}

fn changed(symbols: &[Complex64], (bin, change): (usize, Complex64)) -> Vector {
    let mut symbols = symbols.to_vec();
    symbols[bin] += change;
    symbols
}

pub(super) fn setup_of(settings: &str) -> Setup {
    Setup::read(&Params::for_test(&Fadac, &settings.split(' ').collect::<Vec<_>>())).unwrap()
}

fn assert_close(got: &[Complex64], expected: &[Complex64], what: &str) {
    for (got, expected) in got.iter().zip(expected) {
        assert!(
            (got - expected).norm() < 1e-4 * (1.0 + expected.norm()),
            "{what}: {got} against {expected}"
        );
    }
}

fn check_every_method<S: Simd>(simd: S, settings: &str) {
    let setup = setup_of(settings);
    let (mut seen, mut improved) = (Seen::new(simd, &[setup]), 0);
    for trial in 0..8 {
        seen.draw(Random::new(1, trial, 0));
        for Entry { name, role, .. } in methods::table::<S>() {
            let Role::Receiver { build, .. } = role else { continue };
            let literal = Literal::new(
                setup,
                if name == "alamouti" { 2 } else { setup.subblock_size },
                &seen.draws,
            );
            let mut estimates = zeros(simd, setup.subcarriers);
            build(simd, &setup).detect(&mut seen, &mut estimates);
            let estimates = scalars(&estimates, setup.subcarriers);
            assert_close(&estimates, &literal.estimates(name), &format!("{name} with {settings}"));
            if name.starts_with("fadac-ric-") {
                let gained = literal.energy(&literal.decide(&literal.estimates("fadac-ric")))
                    - literal.energy(&literal.decide(&estimates));
                assert!(gained >= 0.0, "{name} raised E");
                improved += u32::from(gained > 0.0);
            }
        }
    }
    assert!(improved > 0, "no search had anything to do with {settings}");
}

#[test]
fn every_method_equals_the_literal_sums() {
    for set in InstructionSet::available() {
        for settings in [
            "subcarriers=32 ebn0_db=8 chains=2 chain_length=4 subblock_size=32 frequency_offset=0.4 timing_offset_samples=3",
            "subcarriers=16 ebn0_db=9 chains=3 chain_length=3 modulation=16qam rx_antennas=2 timing_offset_samples=-5 ric_iterations=3 pmld_candidates=3 max_delay=0.3 paths=20",
            "subcarriers=32 ebn0_db=6 chains=8 chain_length=6 subblock_size=4 frequency_offset=0.2",
            "subcarriers=8 ebn0_db=0 modulation=bpsk frequency_offset=-1.5 timing_offset_samples=4 ric_iterations=2",
            "subcarriers=16 ebn0_db=12 chains=1 chain_length=2 modulation=64qam frequency_offset=2 subblock_size=8 ric_iterations=0",
        ] {
            with_simd!(set, |simd| check_every_method(simd, settings));
        }
    }
}

#[test]
fn a_clean_flat_link_returns_the_data_only_without_a_frequency_offset() {
    for (offset, clean) in [(0.0, true), (0.3, false)] {
        let setup = setup_of(&format!("ebn0_db=300 max_delay=0 frequency_offset={offset}"));
        let mut seen = Seen::new(portable(), &[setup]);
        seen.draw(Random::new(1, 0, 0));
        seen.receive();
        let worst = (0..256)
            .map(|k| (get(&seen.reception.variables, k) - get(&seen.draws.symbols, k)).norm())
            .fold(0.0, f64::max);
        assert_eq!(worst < 1e-5, clean, "off by {worst}");
    }
}

#[test]
fn both_terms_of_the_ml_metric_are_equal_without_a_timing_offset() {
    let setup = setup_of("subcarriers=32 ebn0_db=5 frequency_offset=0.3");
    let mut seen = Seen::new(portable(), &[setup]);
    seen.draw(Random::new(1, 0, 0));
    let literal = Literal::new(setup, setup.subblock_size, &seen.draws);
    let guess = literal.decide(&literal.estimates("fadac"));
    let [wanted, leaked] = literal.terms(0, 1, &guess);
    let second: f64 =
        (0..32).map(|k| (literal.windows[0][1][k] - wanted[k] - leaked[k]).norm_sqr()).sum();
    assert!((second / literal.energy(&guess) - 1.0).abs() < 1e-12);
}

#[test]
fn channels_have_the_frequency_correlation_of_uniform_delays() {
    let mut seen = Seen::new(portable(), &[setup_of("max_delay=0.01")]);
    let mut sums = [Complex64::ZERO; 3];
    for trial in 0..20_000 {
        seen.draw(Random::new(1, trial, 0));
        let channel = &seen.draws.antennas[0].channels[1];
        for (sum, lag) in sums.iter_mut().zip([0, 37, 150]) {
            *sum += get(channel, 100 + lag) * get(channel, 100).conj() / 20_000.0;
        }
    }
    let expected = |lag: f64| {
        Complex64::from_polar((PI * lag * 0.01).sin() / (PI * lag * 0.01), -PI * lag * 0.01)
    };
    for (sum, lag) in sums.iter().zip([1e-9, 37.0, 150.0]) {
        assert!((sum - expected(lag)).norm() < 0.03, "{sum} at lag {lag}");
    }
}

#[test]
fn the_automatic_subblock_grows_as_the_channel_flattens() {
    let sizes = [0.5, 0.1, 0.037037, 0.02, 0.01, 0.004, 0.0]
        .map(|delay| setup_of(&format!("max_delay={delay}")).subblock_size);
    assert_eq!(sizes, [2, 2, 4, 4, 8, 16, 256]);
}
