use super::convolutional::Convolutional;
use super::ldpc::{BaseGraph, Decoding, NrLdpc};
use super::polar::NrPolar;
use super::*;
use crate::math::random::Random;
use crate::phy::modem::Modulation;

const DECODING: Decoding =
    Decoding { rule: CheckRule::MinSum, iterations: 20, scale: 0.875, offset: 0.25 };

pub(super) fn bits(count: usize, seed: u64) -> Vec<u8> {
    let mut bits = vec![0; count];
    Random::new(seed, 0, 0).fill_bits(&mut bits, 1);
    bits
}

/// The LLRs of BPSK in real noise.
pub(super) fn noisy(word: &[u8], deviation: f64, seed: usize) -> Vec<f32> {
    let mut random = Random::new(seed as u64, 0, 1);
    let llr = |&bit: &u8| {
        2.0 * (1.0 - 2.0 * f64::from(bit) + deviation * random.normal()) / deviation.powi(2)
    };
    word.iter().map(llr).map(|llr| llr as f32).collect()
}

fn codec(design: &Design) -> Codec {
    Codec::new(InstructionSet::active(), design, 1, &|bit| bit)
}

fn encoded(codec: &mut Codec, information: &[u8]) -> Vec<u8> {
    let mut signs = vec![0.0; 20 * information.len() + 9000];
    codec.encode(0, information, &mut signs);
    signs.iter().take_while(|sign| **sign != 0.0).map(|&sign| u8::from(sign < 0.0)).collect()
}

#[test]
fn the_encoders_give_the_reference_vectors_and_the_decoders_undo_them() {
    let vectors = include_str!("../../../tests/data/encoder_vectors.txt").lines().skip(2);
    assert_eq!(vectors.clone().count(), 27);
    for line in vectors {
        let [code, k, n, modulation, option, input, output] =
            line.split(' ').collect::<Vec<_>>()[..]
        else {
            panic!()
        };
        let size @ [k, n] = [k, n].map(|number| number.parse().unwrap());
        let unpacked = |hex: &str, count| {
            hex.chars()
                .flat_map(|c| [3, 2, 1, 0].map(|at| (c.to_digit(16).unwrap() >> at & 1) as u8))
                .take(count)
                .collect::<Vec<_>>()
        };
        for rule in [CheckRule::MinSum, CheckRule::SumProduct] {
            let design = match code {
                "nr-ldpc" => {
                    let graph = if option == "bg1" { BaseGraph::One } else { BaseGraph::Two };
                    let symbol_bits = Modulation::from_name(modulation).unwrap().bits() as usize;
                    Design::NrLdpc(
                        NrLdpc::new(size, symbol_bits, Some(graph)).unwrap(),
                        Decoding { rule, ..DECODING },
                    )
                }
                "nr-polar" => Design::NrPolar(NrPolar::new(size, rule, 4).unwrap()),
                _ => Design::Convolutional(Convolutional::new(k, option.parse().unwrap()).unwrap()),
            };
            let (mut codec, information, mut word) =
                (codec(&design), unpacked(input, k), unpacked(output, n));
            if code == "uninterleaved" {
                word = triangle(&(0..n as u32).collect::<Vec<_>>())
                    .iter()
                    .map(|&at| word[at as usize])
                    .collect();
            }
            assert!(
                design.size() == size && encoded(&mut codec, &information) == word,
                "{code} {size:?}"
            );
            for deviation in [0.2, 1e-10] {
                let mut decided = vec![2; k];
                codec.decode(0, &noisy(&word, deviation, 1), &mut decided);
                assert!(decided == information, "{code} {size:?} {rule:?} {deviation}");
            }
        }
    }
}

#[test]
fn viterbi_equals_an_exhaustive_search_on_every_instruction_set() {
    let message = |number: usize| (0..9).map(|bit| (number >> bit & 1) as u8).collect::<Vec<_>>();
    for rate in [0.5, 0.667, 0.75, 0.833] {
        let design = Design::Convolutional(Convolutional::new(9, rate).unwrap());
        let words: Vec<_> =
            (0..512).map(|number| encoded(&mut codec(&design), &message(number))).collect();
        for seed in 0..40 {
            // The decoder keeps whole LLRs as they are, once they are large enough.
            let llrs: Vec<f32> = noisy(&words[11 * seed], 1.3, seed)
                .iter()
                .map(|llr| (20.0 * llr).round().clamp(-63.0, 63.0))
                .collect();
            let fit = |word: &Vec<u8>| {
                word.iter()
                    .zip(&llrs)
                    .map(|(&bit, llr)| (1 - 2 * i32::from(bit)) * *llr as i32)
                    .sum::<i32>()
            };
            let best = words.iter().map(fit).max().unwrap();
            let found = InstructionSet::available().into_iter().map(|set| {
                let (mut codec, mut decided) =
                    (Codec::new(set, &design, 1, &|bit| bit), vec![0; 9]);
                codec.decode(0, &llrs, &mut decided);
                encoded(&mut codec, &decided)
            });
            let found: Vec<_> = found.collect();
            assert!(
                fit(&found[0]) == best && found.iter().all(|word| *word == found[0]),
                "{rate} {seed}"
            );
        }
    }
}

#[test]
fn viterbi_does_not_overflow_on_a_long_block_of_sure_bits() {
    let (mut codec, information) =
        (codec(&Design::Convolutional(Convolutional::new(20_000, 0.5).unwrap())), bits(20_000, 3));
    let (mut llrs, mut decided) =
        (noisy(&encoded(&mut codec, &information), 0.01, 1), vec![0; 20_000]);
    llrs.iter_mut().step_by(397).for_each(|llr| *llr = -*llr);
    codec.decode(0, &llrs, &mut decided);
    assert!(decided == information);
}

#[test]
fn the_free_distances_are_those_of_the_standard() {
    for (rate, distance) in [(0.5, 10), (0.667, 6), (0.75, 5), (0.833, 4)] {
        let mut codec = codec(&Design::Convolutional(Convolutional::new(15, rate).unwrap()));
        let weight = |number: u32| {
            encoded(&mut codec, &(0..15).map(|bit| (number >> bit & 1) as u8).collect::<Vec<_>>())
                .iter()
                .sum::<u8>()
        };
        assert_eq!((1..1 << 15).map(weight).min(), Some(distance));
    }
}
