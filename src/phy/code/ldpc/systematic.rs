//! An encoder for any parity-check matrix, by elimination over GF(2).

use crate::math::simd::vectorized;

pub(crate) struct Systematic {
    /// The bits of each check, dependent ones too.
    pub(super) checks: Vec<Vec<u32>>,
    /// The columns that carry the information.
    pub(super) carriers: Vec<usize>,
    /// By rising column, each parity bit and the earlier bits whose sum it is, 64 to a word.
    parities: Vec<(usize, Vec<u64>)>,
}

impl Systematic {
    /// From the last column to the first, one that is independent of those after it becomes parity.
    pub(crate) fn new(checks: Vec<Vec<u32>>, length: usize) -> Self {
        let packed = |bits: &Vec<u32>| {
            let mut row = vec![0u64; length.div_ceil(64)];
            bits.iter().for_each(|&bit| row[bit as usize / 64] ^= 1 << (bit % 64));
            row
        };
        // Each row waits at its last column.
        let mut waiting = vec![Vec::<Vec<u64>>::new(); length];
        let wait = |mut row: Vec<u64>, waiting: &mut [Vec<Vec<u64>>]| {
            row.truncate(row.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1));
            if let Some(last) = row.last() {
                waiting[64 * row.len() - 1 - last.leading_zeros() as usize].push(row);
            }
        };
        checks.iter().for_each(|bits| wait(packed(bits), &mut waiting));
        let (mut carriers, mut parities) = (Vec::new(), Vec::new());
        for column in (0..length).rev() {
            let mut rows = std::mem::take(&mut waiting[column]).into_iter();
            let Some(pivot) = rows.next() else {
                carriers.push(column);
                continue;
            };
            for mut row in rows {
                vectorized!(|_simd| row
                    .iter_mut()
                    .zip(&pivot)
                    .for_each(|(word, other)| *word ^= other));
                wait(row, &mut waiting);
            }
            parities.push((column, pivot));
        }
        carriers.reverse();
        parities.reverse();
        Self { checks, carriers, parities }
    }

    /// k and n.
    pub(crate) fn size(&self) -> [usize; 2] {
        [self.carriers.len(), self.carriers.len() + self.parities.len()]
    }

    pub(super) fn encode(&self, information: &[u8], packed: &mut [u64], word: &mut [u8]) {
        let mut put = |packed: &mut [u64], column: usize, bit: u8| {
            packed[column / 64] |= u64::from(bit) << (column % 64);
            word[column] = bit;
        };
        packed.fill(0);
        self.carriers.iter().zip(information).for_each(|(&column, &bit)| put(packed, column, bit));
        vectorized!(|_simd| for (column, row) in &self.parities {
            let sum = row.iter().zip(&*packed).fold(0, |sum, (row, bits)| sum ^ row & bits);
            put(packed, *column, (sum.count_ones() & 1) as u8);
        })
    }
}
