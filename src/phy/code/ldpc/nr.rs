//! The LDPC codes of 3GPP TS 38.212, 5.3.2 and 5.4.2: one block, no CRC, redundancy version 0.

use super::lifted::{Edge, Lifted};
use super::{Decoder, Decoding, MAX_LLR, decoder};
use crate::math::simd::{InstructionSet, vectorized, with_simd};
use crate::phy::code::{CheckRule, MotherCode, Parts, add_bits};

const MIN_INFO_BITS: usize = 12;
const MAX_INFO_BITS_ON_GRAPH_2: usize = 3840;
/// Each set's lifting sizes are this times a power of two, up to 384.
const SETS: [usize; 8] = [2, 3, 5, 7, 9, 11, 13, 15];
/// The rows whose parity bits depend on each other.
const CORE_ROWS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BaseGraph {
    One,
    Two,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct NrLdpc {
    pub(crate) info_bits: usize,
    pub(crate) coded_bits: usize,
    symbol_bits: usize,
    graph: BaseGraph,
    /// Z, and its set.
    pub(super) size: usize,
    set: usize,
}

impl NrLdpc {
    pub(crate) const MAX_INFO_BITS: usize = 8448;

    /// Without a `graph`, the standard's rule picks one.
    pub(crate) fn new(
        [k, n]: [usize; 2],
        symbol_bits: usize,
        graph: Option<BaseGraph>,
    ) -> Result<Self, String> {
        let [least, most] = [MIN_INFO_BITS, Self::MAX_INFO_BITS];
        let shortest = (20 * k).div_ceil(19).next_multiple_of(symbol_bits);
        if !(least..=most).contains(&k) {
            return Err(format!(
                "nr-ldpc takes {least} to {most} information bits; the nearest to {k} is {}",
                k.clamp(least, most)
            ));
        } else if 20 * k > 19 * n {
            return Err(format!(
                "the rate {k}/{n} is over 0.95; the fewest coded bits for it are {shortest}"
            ));
        } else if !n.is_multiple_of(symbol_bits) {
            let (below, above) = (n - n % symbol_bits, n.next_multiple_of(symbol_bits));
            let nearest = if below < shortest {
                format!("is {above}")
            } else {
                format!("are {below} and {above}")
            };
            return Err(format!(
                "nr-ldpc needs whole symbols of {symbol_bits} bits; the nearest to {n} {nearest}"
            ));
        } else if graph == Some(BaseGraph::Two) && k > MAX_INFO_BITS_ON_GRAPH_2 {
            return Err(format!(
                "bg2 takes at most {MAX_INFO_BITS_ON_GRAPH_2} information bits, not {k}"
            ));
        }
        let suits_two = k <= 292
            || k <= 3824 && 100 * k <= 67 * n
            || k <= MAX_INFO_BITS_ON_GRAPH_2 && 4 * k <= n;
        let graph = graph.unwrap_or(if suits_two { BaseGraph::Two } else { BaseGraph::One });
        let used_columns = match (graph, k) {
            (BaseGraph::One, _) => 22,
            (BaseGraph::Two, 641..) => 10,
            (BaseGraph::Two, 561..) => 9,
            (BaseGraph::Two, 193..) => 8,
            (BaseGraph::Two, _) => 6,
        };
        let fitting = |(set, base): (usize, usize)| {
            (base * k.div_ceil(used_columns * base).next_power_of_two(), set)
        };
        let (size, set) = SETS.into_iter().enumerate().map(fitting).min().unwrap_or_default();
        Ok(Self { info_bits: k, coded_bits: n, symbol_bits, graph, size, set })
    }

    /// c, the columns of information and fillers.
    fn systematic_columns(&self) -> usize {
        match self.graph {
            BaseGraph::One => 22,
            BaseGraph::Two => 10,
        }
    }

    pub(super) fn all_rows(&self) -> Vec<Vec<Edge>> {
        let table = match self.graph {
            BaseGraph::One => include_str!("graph1.txt"),
            BaseGraph::Two => include_str!("graph2.txt"),
        };
        let edge = |entry: &str| {
            let numbers: Vec<usize> = entry.split([':', ',']).flat_map(str::parse).collect();
            Edge { column: numbers[0], shift: numbers[1 + self.set] % self.size }
        };
        table.lines().skip(1).map(|line| line.split(' ').map(edge).collect()).collect()
    }

    pub(in crate::phy::code) fn parts(&self, set: InstructionSet, decoding: Decoding) -> Parts {
        let Self { info_bits, coded_bits, symbol_bits, size, .. } = *self;
        let (systematic, mut rows) = (self.systematic_columns(), self.all_rows());
        let fillers = info_bits..systematic * size;
        let circle =
            (2 * size..(systematic + rows.len()) * size).filter(|bit| !fillers.contains(bit));
        let taken: Vec<usize> = circle.cycle().take(coded_bits).collect();
        let sent = (0..coded_bits).map(|at| {
            taken[at % symbol_bits * (coded_bits / symbol_bits) + at / symbol_bits] as u32
        });
        // A row whose own parity is never sent tells the others nothing.
        let last_column = taken.iter().max().unwrap_or(&0) / size;
        rows.truncate((last_column + 1).saturating_sub(systematic).max(CORE_ROWS));
        let columns = systematic + rows.len();
        let mut prior = vec![0.0; columns * size];
        prior[fillers].fill(MAX_LLR);
        let decoder = match decoding.rule {
            CheckRule::MinSum => Box::new(Lifted::new(set, &rows, [columns, size], decoding)),
            CheckRule::SumProduct => decoder(set, &checks(&rows, size), prior.len(), decoding),
        };
        let code = QuasiCyclic { set, rows, systematic, sum: vec![0; size], decoder };
        Parts { code: Box::new(code), sent: sent.collect(), prior }
    }
}

/// The bits of each check.
pub(super) fn checks(rows: &[Vec<Edge>], size: usize) -> Vec<Vec<u32>> {
    let check = |row: &Vec<Edge>, t: usize| {
        row.iter().map(|edge| (edge.column * size + (t + edge.shift) % size) as u32).collect()
    };
    rows.iter().flat_map(|row| (0..size).map(move |t| check(row, t))).collect()
}

struct QuasiCyclic {
    set: InstructionSet,
    rows: Vec<Vec<Edge>>,
    systematic: usize,
    sum: Vec<u8>,
    decoder: Box<dyn Decoder>,
}

/// Adds to each check of a row its bits in the columns before `end`.
#[inline(always)]
fn add_row(sum: &mut [u8], row: &[Edge], end: usize, word: &[u8]) {
    for edge in row.iter().take_while(|edge| edge.column < end) {
        let (early, late) = word[edge.column * sum.len()..][..sum.len()].split_at(edge.shift);
        add_bits(sum, late);
        add_bits(&mut sum[late.len()..], early);
    }
}

impl MotherCode for QuasiCyclic {
    fn encode(&mut self, information: &[u8], word: &mut [u8]) {
        let Self { set, ref rows, systematic, ref mut sum, .. } = *self;
        let size = sum.len();
        word[..information.len()].copy_from_slice(information);
        word[information.len()..systematic * size].fill(0);
        with_simd!(set, |simd| vectorized!(simd, {
            // In the sum of the core's rows, all parity cancels but one shift of its first column.
            let mut shift = 0;
            sum.fill(0);
            for row in &rows[..CORE_ROWS] {
                add_row(sum, row, systematic, word);
                shift ^=
                    row.iter().find(|edge| edge.column == systematic).map_or(0, |edge| edge.shift);
            }
            sum.rotate_right(shift);
            word[systematic * size..][..size].copy_from_slice(sum);
            for column in systematic + 1..systematic + rows.len() {
                let index = column - systematic;
                sum.fill(0);
                add_row(sum, &rows[index - usize::from(index < CORE_ROWS)], column, word);
                word[column * size..][..size].copy_from_slice(sum);
            }
        }))
    }

    fn decode(&mut self, llrs: &[f32], information: &mut [u8]) {
        self.decoder.decode(llrs, information);
    }
}
