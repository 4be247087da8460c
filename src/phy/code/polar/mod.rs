//! The uplink polar code of 3GPP TS 38.212, 5.3.1 and 5.4.1: one segment with an 11-bit CRC.

mod list;

use list::ListDecoder;

use super::{CheckRule, MotherCode, Parts, add_bits, triangle};
use crate::math::order::Order;
use crate::math::simd::InstructionSet;

const CRC_BITS: usize = 11;
/// D¹¹ + D¹⁰ + D⁹ + D⁵ + 1
const CRC_POLYNOMIAL: u32 = 0b1110_0010_0001;
const INFO_BITS: [usize; 2] = [20, 1012];
const MAX_CODED_BITS: usize = 8192;
/// From these k and n on, the standard cuts a block in two.
const SEGMENTED: [usize; 2] = [360, 1088];
const SUBBLOCK_ORDER: [usize; 32] = [
    0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19, 12, 20, 13, 21, 14, 22, 15, 23, 24, 25,
    26, 28, 27, 29, 30, 31,
];
/// The LLR of a shortened bit: far over any that is received, yet finite in every sum.
const KNOWN_ZERO: f32 = 1e30;

#[derive(Clone, Copy, Debug)]
pub(crate) struct NrPolar {
    pub(super) info_bits: usize,
    pub(super) coded_bits: usize,
    rule: CheckRule,
    list_size: usize,
}

/// The remainder of a(D)·D¹¹, highest power first.
fn crc(bits: &[u8]) -> u32 {
    let step = |rest: u32, &bit: &u8| {
        rest << 1
            ^ (rest >> (CRC_BITS - 1) ^ u32::from(bit)).wrapping_neg() & (CRC_POLYNOMIAL & 0x7ff)
    };
    bits.iter().fold(0, |rest, bit| step(rest, bit) & 0x7ff)
}

/// Multiplies by the Kronecker power of [1 0; 1 1], which is its own inverse.
fn transform(bits: &mut [u8]) {
    // The three finest stages take eight bits at once.
    for eight in bits.as_chunks_mut().0 {
        let mut word = u64::from_le_bytes(*eight);
        word ^= word >> 8 & 0x00ff_00ff_00ff_00ff;
        word ^= word >> 16 & 0x0000_ffff_0000_ffff;
        *eight = (word ^ word >> 32).to_le_bytes();
    }
    for half in (3..bits.len().ilog2()).map(|level| 1 << level) {
        for block in bits.chunks_exact_mut(2 * half) {
            let (left, right) = block.split_at_mut(half);
            add_bits(left, right);
        }
    }
}

impl NrPolar {
    pub(crate) fn new(
        [k, n]: [usize; 2],
        rule: CheckRule,
        list_size: usize,
    ) -> Result<Self, String> {
        let [least, most] = INFO_BITS;
        let (shortest, longest) =
            (k + CRC_BITS, if k >= SEGMENTED[0] { SEGMENTED[1] - 1 } else { MAX_CODED_BITS });
        if !(least..=most).contains(&k) {
            Err(format!(
                "nr-polar takes {least} to {most} information bits; the nearest to {k} is {}",
                k.clamp(least, most)
            ))
        } else if !(shortest..=longest).contains(&n) {
            let nearest = n.clamp(shortest, longest);
            Err(format!(
                "nr-polar sends {k} bits as {shortest} to {longest}; the nearest to {n} is {nearest}, at a rate of {:.4}",
                k as f64 / nearest as f64
            ))
        } else {
            Ok(Self { info_bits: k, coded_bits: n, rule, list_size })
        }
    }

    /// N
    fn mother_length(&self) -> usize {
        let (payload, n) = (self.info_bits + CRC_BITS, self.coded_bits);
        let above = n.next_power_of_two();
        let is_near_below = 16 * n <= 9 * above && 16 * payload < 9 * n;
        (above >> u32::from(is_near_below)).min((8 * payload).next_power_of_two()).clamp(32, 1024)
    }

    /// The positions of u that carry bits, rising; the place of each sent bit; and the prior LLRs.
    fn layout(&self) -> (Vec<usize>, Vec<u32>, Vec<f32>) {
        let (payload, n, length) =
            (self.info_bits + CRC_BITS, self.coded_bits, self.mother_length());
        let order: Vec<usize> = (0..length)
            .map(|i| SUBBLOCK_ORDER[32 * i / length] * length / 32 + i % (length / 32))
            .collect();
        let (mut is_barred, mut prior) = (vec![false; length], vec![0.0; length]);
        let (kept, dropped) = if n >= length {
            (&order[..], &[][..])
        } else if 16 * payload <= 7 * n {
            let unreliable = if 4 * n >= 3 * length {
                (3 * length - 2 * n).div_ceil(4)
            } else {
                (9 * length - 4 * n).div_ceil(16)
            };
            is_barred[..unreliable].fill(true);
            (&order[length - n..], &order[..length - n])
        } else {
            order[n..].iter().for_each(|&shortened| prior[shortened] = KNOWN_ZERO);
            order.split_at(n)
        };
        dropped.iter().for_each(|&position| is_barred[position] = true);
        let ranked = include_str!("reliability.txt")
            .lines()
            .skip(1)
            .flat_map(|line| line.split(' '))
            .flat_map(str::parse);
        let mut carriers: Vec<usize> =
            ranked.filter(|&position: &usize| is_barred.get(position) == Some(&false)).collect();
        carriers.drain(..carriers.len() - payload);
        carriers.order();
        let sent: Vec<u32> = kept.iter().cycle().take(n).map(|&position| position as u32).collect();
        (carriers, triangle(&sent), prior)
    }

    pub(super) fn parts(&self, set: InstructionSet) -> Parts {
        let (carriers, sent, prior) = self.layout();
        let decoder = ListDecoder::new(set, prior.len(), &carriers, self.rule, self.list_size);
        let code = CrcAided {
            payload: vec![0; carriers.len()],
            word: vec![0; prior.len()],
            carriers,
            decoder,
        };
        Parts { code: Box::new(code), sent, prior }
    }
}

struct CrcAided {
    carriers: Vec<usize>,
    decoder: ListDecoder,
    word: Vec<u8>,
    payload: Vec<u8>,
}

impl MotherCode for CrcAided {
    fn encode(&mut self, information: &[u8], word: &mut [u8]) {
        let check = crc(information);
        let bits = information
            .iter()
            .copied()
            .chain((0..CRC_BITS).rev().map(|power| (check >> power & 1) as u8));
        word.fill(0);
        self.carriers.iter().zip(bits).for_each(|(&position, bit)| word[position] = bit);
        transform(word);
    }

    /// The cheapest path that passes the CRC, or else the cheapest (Niu and Chen 2012).
    fn decode(&mut self, llrs: &[f32], information: &mut [u8]) {
        self.decoder.decode(llrs);
        for (rank, path) in self.decoder.cheapest_first().enumerate() {
            self.decoder.word_of(path, &mut self.word);
            transform(&mut self.word);
            self.payload.iter_mut().zip(&self.carriers).for_each(|(bit, &at)| *bit = self.word[at]);
            let passes = crc(&self.payload) == 0;
            if passes || rank == 0 {
                information.copy_from_slice(&self.payload[..information.len()]);
            }
            if passes {
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phy::code::tests::{bits, noisy};

    fn phi(rule: CheckRule, x: f64) -> f64 {
        x.max(0.0) + if rule == CheckRule::SumProduct { (-x.abs()).exp().ln_1p() } else { 0.0 }
    }

    /// The LLR of the leaf that follows the decisions `u`.
    fn leaf(rule: CheckRule, llrs: &[f64], u: &[u8]) -> f64 {
        let (a, b) = llrs.split_at(llrs.len() / 2);
        let pairs = a.iter().zip(b);
        if a.is_empty() {
            b[0]
        } else if u.len() < a.len() {
            let f = |(a, b): (&f64, &f64)| {
                a.abs().min(b.abs()).copysign(a * b) + phi(rule, -(a + b).abs())
                    - phi(rule, -(a - b).abs())
            };
            leaf(rule, &pairs.map(f).collect::<Vec<_>>(), u)
        } else {
            let v = |at: usize| {
                (0..a.len()).filter(|row| row & at == at).fold(0, |sum, row| sum ^ u[row])
            };
            let g = pairs.enumerate().map(|(at, (a, b))| b + (1.0 - 2.0 * f64::from(v(at))) * a);
            leaf(rule, &g.collect::<Vec<_>>(), &u[a.len()..])
        }
    }

    /// The twin of [`ListDecoder`]: every leaf in turn, with no shortcut and nothing kept.
    fn plain(code: &NrPolar, carriers: &[usize], llrs: &[f32]) -> Vec<Vec<u8>> {
        let (llrs, mut paths) =
            (llrs.iter().map(|&llr| f64::from(llr)).collect::<Vec<_>>(), vec![(0.0, vec![])]);
        for position in 0..llrs.len() {
            let extend = |(cost, u): &(f64, Vec<u8>)| {
                let llr = leaf(code.rule, &llrs, u);
                let with = |bit: u8| {
                    (
                        cost + phi(code.rule, (2.0 * f64::from(bit) - 1.0) * llr),
                        [&u[..], &[bit]].concat(),
                    )
                };
                (0..=u8::from(carriers.contains(&position))).map(with).collect::<Vec<_>>()
            };
            paths = paths.iter().flat_map(extend).collect();
            paths.sort_by(|a, b| a.0.total_cmp(&b.0));
            paths.truncate(code.list_size);
        }
        paths.into_iter().map(|(_, u)| u).collect()
    }

    #[test]
    fn the_list_is_that_of_the_plain_decoder_on_every_instruction_set() {
        for (seed, size) in
            [[20, 32], [25, 100], [40, 57], [20, 90], [100, 128]].into_iter().enumerate()
        {
            for (rule, list_size) in [CheckRule::MinSum, CheckRule::SumProduct]
                .into_iter()
                .flat_map(|rule| [1, 2, 4, 8, 16, 32].map(|size| (rule, size)))
            {
                let code = NrPolar::new(size, rule, list_size).unwrap();
                let (carriers, _, prior) = code.layout();
                let mut word = vec![0; prior.len()];
                code.parts(InstructionSet::active()).code.encode(&bits(size[0], 1), &mut word);
                let llrs: Vec<f32> = noisy(&word, if size[0] < 100 { 0.9 } else { 0.55 }, seed)
                    .iter()
                    .zip(&prior)
                    .map(|(llr, known)| llr + known)
                    .collect();
                let expected = plain(&code, &carriers, &llrs);
                for set in InstructionSet::available() {
                    let mut decoder = ListDecoder::new(set, word.len(), &carriers, rule, list_size);
                    decoder.decode(&noisy(&word, 3.0, 9));
                    decoder.decode(&llrs);
                    for (path, expected) in decoder.cheapest_first().zip(&expected) {
                        decoder.word_of(path, &mut word);
                        transform(&mut word);
                        assert!(word == *expected, "{size:?} {rule:?} {list_size} {}", set.name());
                    }
                }
            }
        }
    }

    #[test]
    fn every_size_has_room_for_its_bits() {
        for k in (20..=1012).step_by(31) {
            for code in
                (k + 11..1300).step_by(13).flat_map(|n| NrPolar::new([k, n], CheckRule::MinSum, 1))
            {
                assert_eq!(code.layout().0.len(), k + CRC_BITS);
            }
        }
    }
}
