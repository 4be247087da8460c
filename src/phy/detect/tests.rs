//! Every detector against its definition, worked on H and y with nothing reused.

use num_complex::Complex64;

use super::*;
use crate::math::hermitian::{gram, inner_product};
use crate::math::lanes::{F32s, F64s};
use crate::math::random::Random;
use crate::math::simd::*;
use Modulation::{Bpsk, Qam16, Qam64, Qpsk};

type Vector = Vec<Complex64>;

#[derive(Clone)]
struct Case {
    columns: Vec<Vector>,
    received: Vector,
    modulations: Vec<Modulation>,
    noise_variance: f64,
}

fn inner(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}

/// Gauss-Jordan elimination on rows that end in their right-hand side.
fn solve(mut rows: Vec<Vector>) -> Vector {
    for pivot in 0..rows.len() {
        let unit: Vector = rows[pivot].iter().map(|entry| entry / rows[pivot][pivot]).collect();
        for row in &mut rows {
            *row = row.iter().zip(&unit).map(|(entry, unit)| entry - row[pivot] * unit).collect();
        }
        rows[pivot] = unit;
    }
    rows.iter().map(|row| row[rows.len()]).collect()
}

impl Case {
    fn draw(seed: u64, antennas: usize, modulations: &[Modulation], noise_variance: f64) -> Self {
        let mut random = Random::new(seed, 0, 0);
        let mut gaussian = |variance| {
            let mut vector = vec![Complex64::ZERO; antennas];
            random.fill_complex64(&mut vector, variance);
            vector
        };
        let columns = modulations.iter().map(|_| gaussian(1.0)).collect();
        let mut case = Self {
            columns,
            received: gaussian(noise_variance),
            modulations: modulations.to_vec(),
            noise_variance,
        };
        for stream in 0..modulations.len() {
            case.subtract(stream, modulations[stream].point(random.bits() as u8));
        }
        case
    }

    fn subtract(&mut self, stream: usize, symbol: Complex64) {
        self.received.iter_mut().zip(&self.columns[stream]).for_each(|(y, h)| *y -= h * symbol);
    }

    fn residual(&self, labels: &[u8]) -> f64 {
        let mut rest = self.clone();
        labels.iter().enumerate().for_each(|(stream, &label)| {
            rest.subtract(stream, self.modulations[stream].point(label))
        });
        inner(&rest.received, &rest.received).re
    }

    /// The output for `stream` of the filter over `active` columns, given `input`.
    fn filter(
        &self,
        active: &[usize],
        stream: usize,
        loading: f64,
        input: &[Complex64],
    ) -> Complex64 {
        let row = |&i: &usize| {
            let entry = |&j: &usize| {
                inner(&self.columns[i], &self.columns[j]) + if i == j { loading } else { 0.0 }
            };
            active.iter().map(entry).chain([inner(&self.columns[i], input)]).collect()
        };
        solve(active.iter().map(row).collect())[active.iter().position(|&i| i == stream).unwrap()]
    }

    fn gain(&self, active: &[usize], stream: usize) -> f64 {
        self.filter(active, stream, self.noise_variance, &self.columns[stream]).re
    }

    fn slice(&self, active: &[usize], stream: usize, loading: f64, unbiased: bool) -> u8 {
        let gain = if unbiased { self.gain(active, stream) } else { 1.0 };
        self.modulations[stream]
            .nearest_label(self.filter(active, stream, loading, &self.received) / gain)
    }

    fn cancel(&self, mut active: Vec<usize>, best_first: bool, unbiased: bool) -> Vec<u8> {
        let (mut rest, mut labels) = (self.clone(), vec![0; active.len()]);
        while !active.is_empty() {
            let best = active
                .iter()
                .max_by(|&&a, &&b| self.gain(&active, a).total_cmp(&self.gain(&active, b)));
            let stream = if best_first { *best.unwrap() } else { active[0] };
            labels[stream] = rest.slice(&active, stream, self.noise_variance, unbiased);
            rest.subtract(stream, self.modulations[stream].point(labels[stream]));
            active.retain(|&other| other != stream);
        }
        labels
    }

    fn decide(&self, algorithm: Algorithm) -> Vec<u8> {
        let mut all: Vec<usize> = (0..self.columns.len()).collect();
        let best = |candidates: Vec<Vec<u8>>| {
            candidates
                .into_iter()
                .map(|labels| (self.residual(&labels), labels))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .unwrap()
                .1
        };
        match algorithm {
            Algorithm::ZeroForcing => {
                all.iter().map(|&i| self.slice(&all, i, 0.0, false)).collect()
            }
            Algorithm::Mmse { unbiased } => {
                all.iter().map(|&i| self.slice(&all, i, self.noise_variance, unbiased)).collect()
            }
            Algorithm::VBlast | Algorithm::KBest { survivors: 1 } => self.cancel(all, true, true),
            Algorithm::Sic { unbiased, branches } => {
                let norm = |i: usize| inner(&self.columns[i], &self.columns[i]).re;
                all.sort_by(|&a, &b| norm(b).total_cmp(&norm(a)));
                let rotated =
                    |by: usize| self.cancel([&all[by..], &all[..by]].concat(), false, unbiased);
                best((0..branches.min(all.len())).map(rotated).collect())
            }
            Algorithm::MaximumLikelihood | Algorithm::KBest { .. } => {
                best(self.modulations.iter().fold(vec![vec![]], |starts, modulation| {
                    let extend = |start: Vec<u8>| {
                        (0..modulation.order())
                            .map(move |label| [&start[..], &[label as u8]].concat())
                    };
                    starts.into_iter().flat_map(extend).collect()
                }))
            }
        }
    }
}

/// The labels that the detector gives each case, with a case per lane.
fn detect<V: Lanes>(simd: V::Isa, algorithm: Algorithm, cases: &[Case]) -> Vec<Vec<u8>> {
    let Case { modulations, noise_variance, received, .. } = &cases[0];
    let (n, antennas) = (modulations.len(), received.len());
    let mut detector = Detector::<V>::new(simd, algorithm, modulations);
    let mut labels = Vec::new();
    for lanes in cases.chunks(V::LEN) {
        let gather = |entry: &dyn Fn(&Case) -> Complex64| {
            let mut vector = Cx::<V>::zero(simd);
            lanes.iter().enumerate().for_each(|(lane, case)| vector.set_lane(lane, entry(case)));
            vector
        };
        let h: Vec<_> = (0..n * antennas)
            .map(|at| gather(&|case| case.columns[at / antennas][at % antennas]))
            .collect();
        let y: Vec<_> = (0..antennas).map(|at| gather(&|case| case.received[at])).collect();
        let z: Vec<_> = h.chunks(antennas).map(|column| inner_product(column, &y)).collect();
        let (mut g, mut estimates) = (vec![Cx::zero(simd); n * n], vec![Cx::zero(simd); 2 * n]);
        gram(&h, n, &mut g);
        // The vector goes in twice, and the second answer is used: scratch must not leak between them.
        detector.detect(
            ChannelGram { gram: &g, noise_variance: *noise_variance },
            &z.repeat(2),
            &mut estimates,
        );
        labels.extend((0..V::LEN).map(|lane| {
            (0..n).map(|i| modulations[i].nearest_label(estimates[n + i].lane(lane))).collect()
        }));
    }
    labels
}

fn check(
    algorithm: Algorithm,
    antennas: usize,
    modulations: &[Modulation],
    noise_variance: f64,
    count: u64,
) {
    let cases: Vec<_> =
        (0..count).map(|seed| Case::draw(seed, antennas, modulations, noise_variance)).collect();
    let expected: Vec<_> = cases.iter().map(|case| case.decide(algorithm)).collect();
    for set in InstructionSet::available() {
        with_simd!(set, |simd| {
            assert_eq!(
                detect::<F64s<_>>(simd, algorithm, &cases),
                expected,
                "{algorithm:?} {modulations:?}"
            );
            assert_eq!(
                detect::<F32s<_>>(simd, algorithm, &cases),
                expected,
                "{algorithm:?} {modulations:?} in f32"
            );
        });
    }
}

#[test]
fn linear_and_cancelling_detectors_equal_their_definitions() {
    for unbiased in [false, true] {
        let cancelling = [1, 3, 8].map(|branches| Algorithm::Sic { unbiased, branches });
        for algorithm in
            [Algorithm::Mmse { unbiased }, Algorithm::VBlast].into_iter().chain(cancelling)
        {
            check(algorithm, 2, &[Qam64], 0.1, 32);
            check(algorithm, 4, &[Qam16; 4], 0.3, 96);
            check(algorithm, 5, &[Qpsk, Qam64, Bpsk, Qam16, Qam16], 0.2, 96);
            check(algorithm, 2, &[Qpsk; 3], 0.05, 96);
        }
    }
    check(Algorithm::ZeroForcing, 4, &[Qpsk, Qam64, Bpsk, Qam16], 0.1, 160);
}

#[test]
fn enumeration_equals_exhaustive_search() {
    check(Algorithm::MaximumLikelihood, 1, &[Qam16], 0.3, 32);
    check(Algorithm::MaximumLikelihood, 2, &[Qam16; 2], 0.3, 160);
    check(Algorithm::MaximumLikelihood, 3, &[Bpsk, Qpsk, Qam16, Bpsk, Qpsk], 0.5, 96);
}

#[test]
fn k_best_is_exhaustive_at_full_width_and_v_blast_with_one_survivor() {
    check(Algorithm::KBest { survivors: 256 }, 3, &[Qam16; 3], 1.0, 64);
    check(Algorithm::KBest { survivors: 64 }, 2, &[Qpsk; 4], 0.05, 64);
    check(Algorithm::KBest { survivors: 1 }, 4, &[Qam16; 4], 0.3, 96);
}

#[test]
fn sphere_decoding_equals_exhaustive_search() {
    check(Algorithm::MaximumLikelihood, 4, &[Bpsk, Qam16, Qam16, Qam16], 1.0, 64);
    check(Algorithm::MaximumLikelihood, 2, &[Bpsk, Qam64, Bpsk, Qam16], 0.02, 64);
}
