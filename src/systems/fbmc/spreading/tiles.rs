//! A real code over a whole frame, sixteen lines at a time.

use std::ops::Range;

use num_complex::Complex;

use super::code::{Code, Family};
use super::mapping::{Mapping, Real, rounded};
use super::rows::{Row, copy, read_lines, write_lines};
use crate::math::register::align_stack;
use crate::math::simd::*;
use crate::systems::fbmc::frame::{Frame, LANES, Spreading};

/// Up to sixteen lines with the same code set, whose symbols of each code are neighbours.
struct Tile {
    code_set: usize,
    /// Each line's first position in the grid.
    starts: Vec<usize>,
    /// Whether they all begin on the same bin.
    has_one_band: bool,
    /// Where the symbols of code 0 and of code 1 begin.
    first_symbols: [usize; 2],
    /// From the symbols of code c to those of code c + 2.
    symbol_step: usize,
}

impl Tile {
    #[inline(always)]
    fn symbols(&self, code: usize) -> Range<usize> {
        let start = self.first_symbols[code % 2] + code / 2 * self.symbol_step;
        start..start + self.starts.len()
    }
}

pub(crate) struct TiledMapping<T> {
    codes: [Code; 2],
    /// 1/√support of each column of C1 and C2.
    amplitudes: [Vec<T>; 2],
    tiles: Vec<Tile>,
    /// From one position of a line to the next.
    chip_step: usize,
    rows: Vec<Row<T>>,
    line: Vec<Complex<T>>,
}

/// Lays the lines out so that the symbols of an Alamouti pair have the same place in both halves.
fn tiles_of(frame: &Frame) -> Vec<Tile> {
    let (stride, bins, codes) = (frame.halves().stride(), frame.shape().1, frame.length / 2);
    let (mut tiles, mut next) = (Vec::new(), [0, stride]);
    // Pairs are neighbouring slots in frequency. In time they are neighbouring codes, which at
    // L = 2 lie in neighbouring blocks.
    let half_of = |block: usize, line: usize| match frame.spreading {
        Spreading::Frequency => line % 2,
        Spreading::Time => block * codes % 2,
    };
    let pairs_within_lines = frame.spreading == Spreading::Time && codes > 1;
    for (code_set, half) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let starts: Vec<usize> = (0..frame.blocks())
            .flat_map(|block| (0..frame.lines()).map(move |line| (block, line)))
            .filter(|&(block, line)| {
                (frame.code_set(line), half_of(block, line)) == (code_set, half)
            })
            .map(|(block, line)| frame.position(block, line, 0))
            .map(|start| start.slot * bins + start.bin)
            .collect();
        for starts in starts.chunks(LANES) {
            let (first, lines) = (next[half], starts.len());
            let (second, symbol_step, used) = if pairs_within_lines {
                (first + stride, lines, lines * codes / 2)
            } else {
                (first + lines, 2 * lines, lines * codes)
            };
            let first_symbols = [first, second];
            let has_one_band = starts.iter().all(|start| start % bins == starts[0] % bins);
            tiles.push(Tile {
                code_set,
                starts: starts.to_vec(),
                has_one_band,
                first_symbols,
                symbol_step,
            });
            next[half] += used;
        }
    }
    tiles
}

impl<T: Real> TiledMapping<T> {
    pub(crate) fn new(family: Family, frame: &Frame) -> Self {
        let codes = family.codes(frame.length);
        let amplitudes = codes.each_ref().map(|code| {
            code.columns
                .iter()
                .map(|column| rounded((column.support as f64).sqrt().recip()))
                .collect()
        });
        let chip_step = if frame.spreading == Spreading::Time { frame.subcarriers } else { 1 };
        let rows = vec![Row::zero(); frame.length];
        let line = vec![Complex::from(T::zero()); frame.length];
        Self { codes, amplitudes, tiles: tiles_of(frame), chip_step, rows, line }
    }

    /// Despreads, or with `AVERAGE` takes each code's weighted mean.
    fn collect<const AVERAGE: bool>(&mut self, grid: &[Complex<T>], symbols: &mut [Complex<T>]) {
        let Self { codes, amplitudes, tiles, chip_step, rows, .. } = self;
        let (rows, chip_step) = (&mut rows[..], *chip_step);
        vectorized!(|simd| for tile in tiles.iter() {
            align_stack();
            read_lines(simd, grid, &tile.starts, chip_step, rows);
            let code = &codes[tile.code_set];
            if AVERAGE {
                code.sum_supports(rows)
            } else {
                code.analyse(rows)
            }
            for (index, &amplitude) in amplitudes[tile.code_set].iter().enumerate() {
                let factor = if AVERAGE { amplitude * amplitude } else { amplitude };
                let row = rows[code.columns[index].position].scaled(factor);
                copy(&row.0[..tile.starts.len()], &mut symbols[tile.symbols(index)]);
            }
        })
    }
}

impl<T: Real> Mapping<T> for TiledMapping<T> {
    fn spread(&mut self, symbols: &[Complex<T>], grid: &mut [Complex<T>]) {
        let Self { codes, amplitudes, tiles, chip_step, rows, .. } = self;
        let (rows, chip_step) = (&mut rows[..], *chip_step);
        vectorized!(|simd| for tile in tiles.iter() {
            align_stack();
            let code = &codes[tile.code_set];
            for row in rows.iter_mut() {
                *row = Row::zero();
            }
            for (index, &amplitude) in amplitudes[tile.code_set].iter().enumerate() {
                let row = &mut rows[code.columns[index].position];
                copy(&symbols[tile.symbols(index)], &mut row.0[..tile.starts.len()]);
                *row = row.scaled(amplitude);
            }
            code.synthesise(rows);
            write_lines(simd, rows, &tile.starts, chip_step, grid);
        })
    }

    fn despread(&mut self, grid: &[Complex<T>], symbols: &mut [Complex<T>]) {
        self.collect::<false>(grid, symbols);
    }

    fn average(&mut self, grid: &[Complex<T>], symbols: &mut [Complex<T>]) {
        self.collect::<true>(grid, symbols);
    }

    /// Along frequency, a tile's lines mostly lie on the same bins, and one of them does for all.
    fn average_still(&mut self, grid: &[Complex<T>], symbols: &mut [Complex<T>]) {
        if self.chip_step > 1 || !self.tiles.iter().all(|tile| tile.has_one_band) {
            return self.average(grid, symbols);
        }
        for tile in &self.tiles {
            let (code, length) = (&self.codes[tile.code_set], self.line.len());
            self.line.copy_from_slice(&grid[tile.starts[0]..][..length]);
            code.sum_supports(&mut self.line);
            for (index, &amplitude) in self.amplitudes[tile.code_set].iter().enumerate() {
                let mean = self.line[code.columns[index].position] * (amplitude * amplitude);
                copy(&[mean; LANES][..tile.starts.len()], &mut symbols[tile.symbols(index)]);
            }
        }
    }

    fn first_code_symbols(&self) -> Vec<Range<usize>> {
        self.tiles.iter().map(|tile| tile.symbols(0)).collect()
    }
}
