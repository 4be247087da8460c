//! Several grids of cells, such as one for each pair of antennas.

use num_complex::Complex32;

use crate::math::lanes::{Cx, F32s};
use crate::math::simd::*;

/// Each grid has rows of K subcarriers in the order of `Setup::rows`, and room for a last vector.
/// The pair of transmit antenna t and receive antenna r has grid t·Nr + r.
pub(super) struct Grids {
    cells: usize,
    samples: Vec<Complex32>,
}

const SPARE: usize = 16;

impl Grids {
    pub(super) fn new(count: usize, cells: usize) -> Self {
        Self { cells, samples: vec![Complex32::ZERO; count * (cells + SPARE)] }
    }

    pub(super) fn grid(&self, index: usize) -> &[Complex32] {
        &self.samples[index * (self.cells + SPARE)..][..self.cells]
    }

    /// The grids, each with its spare cells.
    pub(super) fn each_mut(&mut self) -> impl Iterator<Item = &mut [Complex32]> {
        self.samples.chunks_exact_mut(self.cells + SPARE)
    }

    /// Sixteen cells of one grid.
    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S, index: usize, first: usize) -> Cx<F32s<S>> {
        Cx::load(simd, &self.samples[index * (self.cells + SPARE) + first..])
    }

    /// The mean of |a − b|² over all cells.
    pub(super) fn mean_squared_distance(&self, other: &Self) -> f64 {
        let (count, mut sum) = (self.samples.len() / (self.cells + SPARE), 0.0);
        vectorized!(|_simd| for index in 0..count {
            // A grid has a multiple of eight real numbers.
            let [a, b] =
                [self, other].map(|grids| bytemuck::cast_slice::<_, [f32; 8]>(grids.grid(index)));
            let mut sums = [0.0; 8];
            for (a, b) in a.iter().zip(b) {
                (0..8).for_each(|lane| sums[lane] += f64::from(a[lane] - b[lane]).powi(2));
            }
            sum += sums.iter().sum::<f64>();
        });
        sum / (count * self.cells) as f64
    }
}
