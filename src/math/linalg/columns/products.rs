//! Products of a matrix with vectors, and Gram-Schmidt.

use num_complex::Complex64;

use super::{Block, Column, Columns, LANES, accumulate, energy, holds_four_blocks, inner_product};
use crate::math::lanes::{Cx, F64s};
use crate::math::simd::*;

/// A column that keeps less than this share of its squared norm depends on those before it.
const DEPENDENT: f64 = 1e-26;

impl Columns {
    /// `sum` = Σ_j `weight(j)` · column j. A short `sum` gets only the first rows.
    #[inline]
    pub(crate) fn combine(&self, weight: impl Fn(usize) -> Complex64, sum: &mut [Block]) {
        vectorized!(|simd| {
            let (mut done, blocks) = (0, self.stride.min(sum.len()));
            while done < blocks {
                done += match blocks - done {
                    4.. if holds_four_blocks(simd) => {
                        self.combine_blocks::<_, 4>(simd, done, &weight, sum)
                    }
                    2.. => self.combine_blocks::<_, 2>(simd, done, &weight, sum),
                    _ => self.combine_blocks::<_, 1>(simd, done, &weight, sum),
                };
            }
        })
    }

    /// N blocks of the sum, held in registers. Returns N.
    #[inline(always)]
    fn combine_blocks<S: Simd, const N: usize>(
        &self,
        simd: S,
        first: usize,
        weight: &impl Fn(usize) -> Complex64,
        sum: &mut [Block],
    ) -> usize {
        let mut sums = [Cx::zero(simd); N];
        let columns = self.blocks.get(first..).unwrap_or_default().windows(N).step_by(self.stride);
        for (column, blocks) in columns.enumerate() {
            let weight = Cx::all(simd, weight(column));
            for i in 0..N {
                sums[i] = sums[i].plus_product(weight, blocks[i].load(simd));
            }
        }
        for i in 0..N {
            sum[first + i].store(sums[i]);
        }
        N
    }

    /// `product` = self · `vector`*.
    pub(crate) fn times_conjugate(&self, vector: &[Block], product: &mut [Block]) {
        self.combine(|column| vector.at(column).conj(), product)
    }

    /// `product` = self · selfᴴ, of which one triangle is mirrored.
    pub(crate) fn times_own_adjoint(&self, product: &mut Columns) {
        for j in 0..self.rows {
            self.combine(|k| self[k].at(j).conj(), &mut product[j][..=j / LANES]);
            for i in 0..j - j % LANES {
                let entry = product[j].at(i);
                product[i].set(j, entry.conj());
            }
        }
    }

    /// Entry j of `products` = `vector`ᴴ · column j.
    pub(crate) fn project(&self, vector: &[Block], products: &mut [Block]) {
        vectorized!(|simd| for (j, column) in self.blocks.chunks(self.stride).enumerate() {
            products.set(j, inner_product(simd, vector, column));
        })
    }

    /// ‖selfᴴ · `vector`‖².
    pub(crate) fn captured(&self, vector: &[Block]) -> f64 {
        vectorized!(|simd| {
            let mut sum = 0.0;
            for column in self.blocks.chunks(self.stride) {
                sum += inner_product(simd, vector, column).norm_sqr();
            }
            sum
        })
    }

    /// self += `factor` · `left` · `right`ᵀ.
    pub(crate) fn add_outer(&mut self, factor: Complex64, left: &[Block], right: &[Block]) {
        let (stride, blocks) = (self.stride, &mut self.blocks[..]);
        vectorized!(|simd| for (row, left) in left.iter().enumerate() {
            let (scaled, mut at) = (left.load(simd) * Cx::all(simd, factor), row);
            for right in right {
                for lane in 0..LANES {
                    let Some(target) = blocks.get_mut(at) else { break };
                    let weight = Cx::all(simd, right.lane(lane));
                    target.store(target.load(simd).plus_product(scaled, weight));
                    at += stride;
                }
            }
        })
    }

    /// Takes out of `vector` what lies along the columns, which are orthonormal. Returns the
    /// squared norm that is left.
    pub(crate) fn reject(&self, vector: &mut [Block]) -> f64 {
        vectorized!(|simd| reject(simd, &self.blocks, vector))
    }

    /// Gram-Schmidt. A column that depends on those before it becomes zero. Returns the rank.
    pub(crate) fn orthonormalise(&mut self) -> usize {
        let mut rank = 0;
        vectorized!(|simd| for index in 0..self.count {
            let (earlier, rest) = self.blocks.split_at_mut(index * self.stride);
            let column = &mut rest[..self.stride];
            let before = energy(simd, column);
            let mut after = before;
            // A second pass removes the rounding errors of a first that cancelled much.
            for _ in 0..2 * index.min(1) {
                after = reject(simd, earlier, column);
                if after > before / 2.0 {
                    break;
                }
            }
            if after > DEPENDENT * before {
                let scale = F64s::splat(simd, after.sqrt().recip());
                for block in column {
                    block.store(block.load(simd) * scale);
                }
                rank += 1;
            } else {
                column.fill(Block::default());
            }
        });
        rank
    }
}

#[inline(always)]
fn reject<S: Simd>(simd: S, units: &[Block], vector: &mut [Block]) -> f64 {
    for unit in units.chunks(vector.len()) {
        accumulate(simd, vector, -inner_product(simd, unit, vector), unit);
    }
    energy(simd, vector)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::linalg::adjoint;
    use crate::math::linalg::testing::{assert_close, random_matrix};

    #[test]
    fn kernels_equal_matrix_products() {
        for rows in [1, 8, 13, 29, 55] {
            let (a, x, y) =
                (random_matrix(rows, 5, 1), random_matrix(5, 1, 2), random_matrix(rows, 1, 3));
            let [mut ours, mut right, mut left] =
                [&a, &x, &y].map(|m| Columns::from_matrix(m.view()));
            let products = adjoint(y.view()).dot(&a).reversed_axes();
            let energy: f64 = products.iter().map(|z| z.norm_sqr()).sum();
            assert!((ours.captured(&left[0]) - energy).abs() < 1e-10);

            let mut square = Columns::zeros(rows, rows);
            ours.times_own_adjoint(&mut square);
            assert_close(&square.to_matrix(), &a.dot(&adjoint(a.view())), 1e-12);

            ours.add_outer(Complex64::I, &left[0], &right[0]);
            let a = a + y.dot(&x.t()) * Complex64::I;
            assert_close(&ours.to_matrix(), &a, 1e-12);
            ours.project(&left[0], &mut right[0]);
            assert_close(&right.to_matrix(), &adjoint(y.view()).dot(&a).reversed_axes(), 1e-12);
            ours.combine(|j| x[[j, 0]], &mut left[0]);
            assert_close(&left.to_matrix(), &a.dot(&x), 1e-12);
        }
    }

    #[test]
    fn orthonormalising_keeps_the_span_and_drops_dependent_columns() {
        let matrix = random_matrix(11, 3, 4).dot(&random_matrix(3, 5, 5));
        let mut basis = Columns::from_matrix(matrix.view());
        assert_eq!(basis.orthonormalise(), 3);
        let q = basis.to_matrix();
        assert_close(&q.dot(&adjoint(q.view())).dot(&matrix), &matrix, 1e-12);
    }
}
