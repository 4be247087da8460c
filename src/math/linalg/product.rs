//! Products of large matrices, at nearly twice the speed of `ndarray`'s.

use num_complex::Complex64;

use super::columns::{Block, Column, LANES, holds_four_blocks};
use super::{Matrix, MatrixView};
use crate::math::lanes::Cx;
use crate::math::simd::*;

/// This many rows of B, eight columns wide, stay in the first cache.
const DEPTH: usize = 128;
/// This many rows of A, `DEPTH` columns wide, stay in the second.
const HEIGHT: usize = 64;
const GROUP: usize = 4;

/// Rows `first..first + N` of a group of A's, times a panel of B.
#[inline(always)]
fn multiply<S: Simd, const N: usize>(
    simd: S,
    (group, first): (&[[Complex64; GROUP]], usize),
    panel: &[Block],
    product: &mut [Block; GROUP],
) {
    let mut sums = [Cx::zero(simd); N];
    for (a, b) in group.iter().zip(panel) {
        for i in 0..N {
            sums[i] = sums[i].plus_product(Cx::all(simd, a[first + i]), b.load(simd));
        }
    }
    for i in 0..N {
        product[first + i].store(sums[i]);
    }
}

/// `sum` += A·B.
pub(crate) fn add_product(sum: &mut Matrix, a: MatrixView, b: MatrixView) {
    let (rows, columns) = sum.dim();
    assert!(a.nrows() == rows && b.dim() == (a.ncols(), columns), "the shapes do not fit");
    let sum = sum.as_slice_mut().expect("a matrix is row-major");
    let (mut panels, mut groups) = (Vec::new(), Vec::new());
    for start in (0..b.nrows()).step_by(DEPTH) {
        let depth = DEPTH.min(b.nrows() - start);
        panels.resize(columns.div_ceil(LANES) * depth, Block::default());
        for k in 0..depth {
            for (j, &entry) in b.row(start + k).iter().enumerate() {
                panels[j / LANES * depth + k..].set(j % LANES, entry);
            }
        }
        for top in (0..rows).step_by(HEIGHT) {
            let height = HEIGHT.min(rows - top);
            groups.resize(height.div_ceil(GROUP) * depth, [Complex64::ZERO; GROUP]);
            for i in 0..height {
                (0..depth).for_each(|k| {
                    groups[i / GROUP * depth + k][i % GROUP] = a[[top + i, start + k]]
                });
            }
            vectorized!(
                |simd| for (left, panel) in (0..).step_by(LANES).zip(panels.chunks(depth)) {
                    for (upper, group) in (top..).step_by(GROUP).zip(groups.chunks(depth)) {
                        let mut product = [Block::default(); GROUP];
                        if holds_four_blocks(simd) {
                            multiply::<_, 4>(simd, (group, 0), panel, &mut product);
                        } else {
                            multiply::<_, 2>(simd, (group, 0), panel, &mut product);
                            multiply::<_, 2>(simd, (group, 2), panel, &mut product);
                        }
                        for (i, block) in (upper..rows).zip(&product) {
                            let entries = &mut sum[i * columns..][left..columns];
                            for (lane, entry) in (0..LANES).zip(entries) {
                                *entry += block.lane(lane);
                            }
                        }
                    }
                }
            )
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::linalg::testing::{assert_close, random_matrix};

    #[test]
    fn it_equals_the_plain_product() {
        for (rows, inner, columns) in [(1, 1, 1), (3, 0, 2), (70, 130, 19), (8, 300, 16)] {
            let (a, b) = (random_matrix(inner, rows, 1), random_matrix(inner, columns, 2));
            let mut sum = random_matrix(rows, columns, 3);
            let expected = &sum + a.t().dot(&b);
            add_product(&mut sum, a.t(), b.view());
            assert_close(&sum, &expected, 1e-11);
        }
    }
}
