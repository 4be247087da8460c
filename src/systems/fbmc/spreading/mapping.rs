//! The linear map C from a stream's symbols to the positions of the grid.

use std::ops::Range;

use ndarray::NdFloat;
use num_complex::Complex;

use crate::systems::fbmc::frame::Halves;

/// `f32` or `f64`.
pub(crate) trait Real: NdFloat + bytemuck::Pod {}
impl<T: NdFloat + bytemuck::Pod> Real for T {}

/// Symbols are stored as the method's [`Halves`], and the grid as its waveform's extent.
pub(crate) trait Mapping<T>: Send {
    /// grid = C · symbols, equation (19). Guards are left as they are.
    fn spread(&mut self, symbols: &[Complex<T>], grid: &mut [Complex<T>]);

    /// symbols = Cᴴ · grid, equation (20).
    fn despread(&mut self, grid: &[Complex<T>], symbols: &mut [Complex<T>]);

    /// Gives each symbol the mean of the grid, weighted by its code's |c|².
    fn average(&mut self, grid: &[Complex<T>], symbols: &mut [Complex<T>]);

    /// The same for a grid whose slots are all equal.
    fn average_still(&mut self, grid: &[Complex<T>], symbols: &mut [Complex<T>]) {
        self.average(grid, symbols);
    }

    /// The symbols on the first code of their line: all of them, if there are no codes.
    fn first_code_symbols(&self) -> Vec<Range<usize>>;
}

/// `value` in the precision of a mapping.
pub(crate) fn rounded<T: Real>(value: f64) -> T {
    T::from(value).expect("one float converts to another")
}

/// One symbol per position.
pub(crate) struct Direct {
    pub(crate) halves: Halves,
    pub(crate) bins: usize,
}

impl<T: Copy> Mapping<T> for Direct {
    fn spread(&mut self, symbols: &[Complex<T>], grid: &mut [Complex<T>]) {
        for (slot, row) in grid.chunks_exact_mut(self.bins).enumerate() {
            row.copy_from_slice(&symbols[self.halves.row(slot, self.bins)]);
        }
    }

    fn despread(&mut self, grid: &[Complex<T>], symbols: &mut [Complex<T>]) {
        for (slot, row) in grid.chunks_exact(self.bins).enumerate() {
            symbols[self.halves.row(slot, self.bins)].copy_from_slice(row);
        }
    }

    fn average(&mut self, grid: &[Complex<T>], symbols: &mut [Complex<T>]) {
        self.despread(grid, symbols);
    }

    fn first_code_symbols(&self) -> Vec<Range<usize>> {
        vec![self.halves.half(0), self.halves.half(1)]
    }
}
