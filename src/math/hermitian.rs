//! Small matrices, one per SIMD lane. A matrix of order n is a row-major slice of n² entries.

use super::lanes::{Cx, Lanes};
use super::simd::*;

/// Evaluates `body`, with `size` as a constant if it is 2 or 4. Loops that short cost more than their
/// arithmetic unless they are unrolled. To spare the build, only single precision on wide registers is.
macro_rules! with_common_sizes {
    ($lanes:ty, $size:ident, $body:expr) => {{
        let is_fast = const {
            <$lanes>::LEN == 16
                && <<<$lanes as Lanes>::Isa as fearless_simd::Simd>::f32s as SimdBase<_>>::LEN > 4
        };
        if is_fast && $size == 2 {
            let $size = 2;
            $body
        } else if is_fast && $size == 4 {
            let $size = 4;
            $body
        } else {
            $body
        }
    }};
}

pub(crate) use with_common_sizes;

/// Σ aₖ bₖ, of slices that are not empty.
#[inline(always)]
pub(crate) fn sum_of_products<V: Lanes>(a: &[Cx<V>], b: &[Cx<V>]) -> Cx<V> {
    let mut sum = a[0] * b[0];
    for (a, b) in a[1..].iter().zip(&b[1..]) {
        sum = sum.plus_product(*a, *b);
    }
    sum
}

/// Σ aₖ* bₖ, of slices that are not empty.
#[inline(always)]
pub(crate) fn inner_product<V: Lanes>(a: &[Cx<V>], b: &[Cx<V>]) -> Cx<V> {
    let mut sum = a[0].conj() * b[0];
    for (a, b) in a[1..].iter().zip(&b[1..]) {
        sum = sum.plus_product(a.conj(), *b);
    }
    sum
}

/// G = HᴴH, for H stored as `order` columns one after the other.
#[inline(always)]
pub(crate) fn gram<V: Lanes>(columns: &[Cx<V>], order: usize, gram: &mut [Cx<V>]) {
    let rows = columns.len() / order;
    for i in 0..order {
        for j in 0..=i {
            let entry = inner_product(&columns[i * rows..][..rows], &columns[j * rows..][..rows]);
            (gram[i * order + j], gram[j * order + i]) = (entry, entry.conj());
        }
        gram[i * order + i] = Cx::real(gram[i * order + i].re);
    }
}

/// G = HᴴH and z = Hᴴy, for H stored column after column.
#[inline(never)]
pub(crate) fn match_filter<V: Lanes>(
    columns: &[Cx<V>],
    y: &[Cx<V>],
    gram: &mut [Cx<V>],
    z: &mut [Cx<V>],
) {
    let (rows, order) = (y.len(), z.len());
    vectorized!(
        y[0].re.token(),
        with_common_sizes!(
            V,
            rows,
            for i in 0..order {
                let own = &columns[i * rows..][..rows];
                for j in 0..i {
                    let entry = inner_product(own, &columns[j * rows..][..rows]);
                    (gram[i * order + j], gram[j * order + i]) = (entry, entry.conj());
                }
                gram[i * order + i] = Cx::real(inner_product(own, own).re);
                z[i] = inner_product(own, &y[..rows]);
            }
        )
    )
}

/// y = A x.
#[inline(always)]
pub(crate) fn multiply<V: Lanes>(matrix: &[Cx<V>], x: &[Cx<V>], y: &mut [Cx<V>]) {
    for (i, y) in y.iter_mut().enumerate() {
        *y = sum_of_products(&matrix[i * x.len()..][..x.len()], x);
    }
}

/// Inverts a positive definite matrix in place, reading only its lower triangle: A = LLᴴ,
/// W = L⁻¹, A⁻¹ = WᴴW.
///
/// A pivot that rounding has eaten is raised to the rounding level, so the result stays finite.
/// The returned mask marks the lanes where that happened.
#[inline(never)]
pub(crate) fn invert<V: Lanes>(matrix: &mut [Cx<V>], order: usize) -> V::Mask {
    vectorized!(
        matrix[0].re.token(),
        with_common_sizes!(V, order, invert_by_cholesky(&mut matrix[..order * order], order))
    )
}

#[inline(always)]
fn invert_by_cholesky<V: Lanes>(matrix: &mut [Cx<V>], order: usize) -> V::Mask {
    let any = matrix[0].re;
    let mut singular = V::Mask::splat(any.token(), false);
    // Row by row, L goes below the diagonal, and Wᵀ on and above it.
    for i in 0..order {
        let (above, rest) = matrix.split_at_mut(i * order);
        let row = &mut rest[..=i];
        let mut pivot = row[i].re;
        for j in 0..i {
            let earlier = &above[j * order..][..=j];
            if j > 0 {
                let known = inner_product(&earlier[..j], &row[..j]);
                row[j] -= known;
            }
            row[j] = row[j] * earlier[j].re;
            pivot -= row[j].norm_sqr();
        }
        let least = row[i].re.mul_add(any.constant(V::EPSILON), any.constant(V::EPSILON.powi(4)));
        singular |= pivot.simd_le(least);
        let inverse_root = pivot.max(least).sqrt().recip();
        row[i] = Cx::real(inverse_root);
        for j in 0..i {
            let earlier = &mut above[j * order..][..=i];
            earlier[i] = sum_of_products(&row[j..i], &earlier[j..i]) * -inverse_root;
        }
    }
    for i in 0..order {
        for j in 0..=i {
            let tail = order - i;
            matrix[i * order + j] =
                inner_product(&matrix[i * order + i..][..tail], &matrix[j * order + i..][..tail]);
        }
        matrix[i * order + i] = Cx::real(matrix[i * order + i].re);
    }
    for i in 0..order {
        for j in 0..i {
            matrix[j * order + i] = matrix[i * order + j].conj();
        }
    }
    singular
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::lanes::F64s;
    use crate::math::random::Random;

    fn gram_and_inverse(rows: usize, order: usize) -> ([Vec<Cx<F64s<Portable>>>; 2], bool) {
        let mut random = Random::new(1, order as u64, 0).into_lanes(portable());
        let columns: Vec<_> = (0..rows * order).map(|_| Cx::part_of(random.complex(), 0)).collect();
        let mut matrix = vec![Cx::<F64s<_>>::zero(portable()); order * order];
        gram(&columns, order, &mut matrix);
        let mut inverse = matrix.clone();
        let singular = invert(&mut inverse, order).any_true();
        ([matrix, inverse], singular)
    }

    #[test]
    fn inverse_times_matrix_is_the_identity() {
        for order in 1..=9 {
            let ([matrix, inverse], singular) = gram_and_inverse(order + 1, order);
            assert!(!singular);
            for (i, j, lane) in
                (0..order * order * 8).map(|n| (n / 8 / order, n / 8 % order, n % 8))
            {
                let terms = (0..order)
                    .map(|k| inverse[i * order + k].lane(lane) * matrix[k * order + j].lane(lane));
                assert!((terms.sum::<num_complex::Complex64>() - f64::from(i == j)).norm() < 1e-11);
            }
        }
    }

    #[test]
    fn a_singular_matrix_is_flagged_and_stays_finite() {
        let ([_, inverse], singular) = gram_and_inverse(2, 4);
        assert!(
            singular && inverse.iter().all(|entry| (0..8).all(|lane| entry.lane(lane).is_finite()))
        );
    }
}
