use super::lifted::{Lifted, STEPS};
use super::nr::checks;
use super::*;
use crate::math::random::Random;
use crate::phy::code::tests::{bits, noisy};

const DECODING: Decoding =
    Decoding { rule: CheckRule::MinSum, iterations: 6, scale: 0.875, offset: 0.25 };

fn satisfies(checks: &[Vec<u32>], word: &[u8]) -> bool {
    checks.iter().all(|check| check.iter().fold(0, |sum, &bit| sum ^ word[bit as usize]) == 0)
}

/// Message passing as it is defined. `message` gets the q of a check's other bits.
fn plain(
    checks: &[Vec<u32>],
    llrs: &[f64],
    is_layered: bool,
    message: impl Fn(&[f64]) -> f64,
) -> Vec<u8> {
    let (mut totals, mut messages) = (llrs.to_vec(), vec![[0.0; 19]; checks.len()]);
    let decisions =
        |totals: &[f64]| totals.iter().map(|&total| u8::from(total < 0.0)).collect::<Vec<_>>();
    for _ in 0..DECODING.iterations {
        if satisfies(checks, &decisions(&totals)) {
            break;
        }
        let before = totals.clone();
        for (check, r) in checks.iter().zip(&mut messages) {
            let source = if is_layered { &totals } else { &before };
            let q: Vec<f64> =
                check.iter().zip(&*r).map(|(&bit, r)| source[bit as usize] - r).collect();
            for (at, &bit) in check.iter().enumerate() {
                let new = message(&[&q[..at], &q[at + 1..]].concat());
                totals[bit as usize] += new - std::mem::replace(&mut r[at], new);
            }
        }
    }
    decisions(&totals)
}

fn min_sum(others: &[f64], shrink: impl Fn(f64) -> f64) -> f64 {
    let least = others.iter().fold(f64::INFINITY, |least, q| q.abs().min(least));
    others.iter().fold(shrink(least), |r, &q| if q < 0.0 { -r } else { r })
}

/// The twin of [`Lifted`].
fn plain_fixed_point(checks: &[Vec<u32>], llrs: &[f32]) -> Vec<u8> {
    let steps: Vec<f64> = llrs
        .iter()
        .map(|llr| f64::from(llr.clamp(-20.0, 20.0) * STEPS).round_ties_even())
        .collect();
    plain(checks, &steps, true, |q| {
        min_sum(q, |least| (0.875 * least - 8.0 + 0.5).floor().clamp(0.0, 640.0))
    })
}

#[test]
fn the_decoders_equal_their_plain_twins_on_every_instruction_set() {
    // Z is 2, 7, 32, 36 and 72: below a vector, exactly one, and across the ends of several.
    for (k, graph) in [
        (12, BaseGraph::Two),
        (40, BaseGraph::Two),
        (704, BaseGraph::One),
        (280, BaseGraph::Two),
        (1584, BaseGraph::One),
    ] {
        let code = NrLdpc::new([k, 2 * k], 1, Some(graph)).unwrap();
        let rows = code.all_rows()[..9].to_vec();
        let (matrix, columns) = (checks(&rows, code.size), rows[8].last().unwrap().column + 1);
        let length = columns * code.size;
        for (seed, deviation) in [0.15, 0.6, 0.75, 0.9].into_iter().enumerate() {
            let llrs = noisy(&vec![0; length], deviation, seed);
            let exact: Vec<f64> =
                llrs.iter().map(|llr| f64::from(llr.clamp(-20.0, 20.0))).collect();
            let floating = plain(&matrix, &exact, true, |q| {
                min_sum(q, |least| (0.875 * least - 0.25).clamp(0.0, 20.0))
            });
            let summed = plain(&matrix, &exact, false, |q| {
                (2.0 * q.iter().map(|q| (q / 2.0).tanh()).product::<f64>().atanh())
                    .clamp(-20.0, 20.0)
            });
            let fixed = plain_fixed_point(&matrix, &llrs);
            for set in InstructionSet::available() {
                let sum_product = Decoding { rule: CheckRule::SumProduct, ..DECODING };
                let lifted: Box<dyn Decoder> =
                    Box::new(Lifted::new(set, &rows, [columns, code.size], DECODING));
                for (mut decoder, expected) in [
                    (lifted, &fixed),
                    (decoder(set, &matrix, length, DECODING), &floating),
                    (decoder(set, &matrix, length, sum_product), &summed),
                ] {
                    let mut word = vec![0; length];
                    decoder.decode(&noisy(&word, 1.0, 9), &mut word);
                    decoder.decode(&llrs, &mut word);
                    assert!(word == *expected, "k = {k}, σ = {deviation}, {}", set.name());
                }
            }
        }
    }
}

#[test]
fn every_lifting_size_of_both_graphs_gives_words_that_meet_all_checks() {
    for (graph, most) in [(BaseGraph::One, 8448), (BaseGraph::Two, 3840)] {
        let mut codes: Vec<_> =
            (12..=most).map(|k| NrLdpc::new([k, 200 * k], 1, Some(graph)).unwrap()).collect();
        codes.sort_by_key(|code| code.size);
        codes.dedup_by_key(|code| code.size);
        assert_eq!(codes.len(), 51);
        for code in codes {
            let code = NrLdpc::new([code.info_bits, 70 * code.size], 1, Some(graph)).unwrap();
            let Parts { code: mut mother, prior, .. } =
                code.parts(InstructionSet::active(), DECODING);
            let (information, mut word) = (bits(code.info_bits, 1), vec![0; prior.len()]);
            mother.encode(&information, &mut word);
            assert!(
                word.starts_with(&information)
                    && satisfies(&checks(&code.all_rows(), code.size), &word)
            );
        }
    }
}

#[test]
fn the_tables_have_their_known_sums() {
    for (table, entries, sum) in
        [(include_str!("graph1.txt"), 316, 289_507), (include_str!("graph2.txt"), 197, 114_902)]
    {
        let shifts = || {
            table
                .lines()
                .skip(1)
                .flat_map(|line| line.split(' '))
                .map(|entry| entry.split_once(':').unwrap().1)
        };
        let total: u32 = shifts()
            .flat_map(|all| all.split(','))
            .map(|shift| shift.parse::<u32>().unwrap())
            .sum();
        assert_eq!((shifts().count(), total), (entries, sum));
    }
}

#[test]
fn any_matrix_is_encoded_with_its_dependent_rows() {
    let hamming = vec![vec![0, 1, 3, 4], vec![0, 2, 3, 5], vec![1, 2, 4, 5], vec![1, 2, 3, 6]];
    assert_eq!(Systematic::new(hamming, 7).carriers, [0, 1, 2, 3]);
    let mut random = Random::new(1, 0, 0);
    let mut checks: Vec<Vec<u32>> =
        (0..90).map(|_| (0..200).filter(|_| random.uniform() < 0.04).collect()).collect();
    checks.push(checks[0].clone());
    let (code, mut word) = (Systematic::new(checks.clone(), 200), vec![0; 200]);
    code.encode(&bits(110, 2), &mut [0; 4], &mut word);
    assert!(code.size() == [110, 200] && satisfies(&checks, &word) && word.contains(&1));
}
