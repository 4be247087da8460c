//! Transforms of additions only: Walsh-Hadamard and Haar, in place and unscaled.

use std::ops::{Add, Sub};

/// What a butterfly works on: a number, or a row of numbers that are transformed side by side.
pub(crate) trait Summable: Copy + Add<Output = Self> + Sub<Output = Self> {}
impl<T: Copy + Add<Output = T> + Sub<Output = T>> Summable for T {}

/// `index` with its log2(`size`) bits in reverse order.
pub(crate) fn bit_reversed(index: usize, size: usize) -> usize {
    index.reverse_bits().checked_shr(usize::BITS - size.ilog2()).unwrap_or(0)
}

/// Multiplies a row-major matrix of `width` columns, from the left, by the Hadamard matrix whose
/// entry (i, k) is (−1)^popcount(i & k). The number of rows is a power of two.
#[inline(always)]
pub(crate) fn hadamard<T: Summable>(rows: &mut [T], width: usize) {
    let mut span = width;
    while span < rows.len() {
        for pair in rows.chunks_exact_mut(2 * span) {
            let (upper, lower) = pair.split_at_mut(span);
            for (a, b) in upper.iter_mut().zip(lower) {
                (*a, *b) = (*a + *b, *a - *b);
            }
        }
        span *= 2;
    }
}

/// An orthogonal basis whose functions take the values +1, −1 and 0, and begin with +1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    Identity,
    /// The constant, then the wavelets from coarse to fine and from left to right.
    Haar,
    /// In order of the number of sign changes.
    Walsh,
}

/// Where the in-place transforms keep one function of a [`Basis`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Function {
    pub(crate) position: usize,
    /// The number of its non-zero values, which is its squared norm.
    pub(crate) support: usize,
}

impl Basis {
    /// Function `index` of the basis of this power-of-two size.
    pub(crate) fn function(self, index: usize, size: usize) -> Function {
        let (position, support) = match self {
            Self::Identity => (index, 1),
            Self::Walsh => (bit_reversed(index ^ index >> 1, size), size),
            Self::Haar if index == 0 => (0, size),
            Self::Haar => {
                let level = index.ilog2();
                let support = size >> level;
                ((index - (1 << level)) * support + support / 2, support)
            }
        };
        Function { position, support }
    }

    /// Replaces the values by their inner product with each function.
    #[inline(always)]
    pub(crate) fn analyse<T: Summable>(self, values: &mut [T]) {
        for level in 0..values.len().ilog2() {
            self.butterflies::<T, true>(values, 1 << level);
        }
    }

    /// Replaces coefficients by the weighted sum of the functions: the transpose of `analyse`.
    #[inline(always)]
    pub(crate) fn synthesise<T: Summable>(self, values: &mut [T]) {
        for level in (0..values.len().ilog2()).rev() {
            self.butterflies::<T, true>(values, 1 << level);
        }
    }

    /// Replaces the values by their sum over each function's support.
    #[inline(always)]
    pub(crate) fn sum_supports<T: Summable>(self, values: &mut [T]) {
        for level in 0..values.len().ilog2() {
            self.butterflies::<T, false>(values, 1 << level);
        }
    }

    /// One level of the Hadamard network, of which Haar keeps the first butterfly of each group.
    #[inline(always)]
    fn butterflies<T: Summable, const SIGNED: bool>(self, values: &mut [T], span: usize) {
        let per_group = match self {
            Self::Identity => return,
            Self::Haar => 1,
            Self::Walsh => span,
        };
        for group in values.chunks_exact_mut(2 * span) {
            let (upper, lower) = group.split_at_mut(span);
            for (a, b) in upper.iter_mut().zip(lower).take(per_group) {
                (*a, *b) = (*a + *b, if SIGNED { *a - *b } else { *a + *b });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values_of(basis: Basis, index: usize, size: usize) -> Vec<i32> {
        let mut values = vec![0; size];
        values[basis.function(index, size).position] = 1;
        basis.synthesise(&mut values);
        values
    }

    #[test]
    fn hadamard_equals_its_definition() {
        let matrix: Vec<i32> = (0..24).map(|i| i * i % 13).collect();
        let mut product = matrix.clone();
        hadamard(&mut product, 3);
        for (at, &entry) in product.iter().enumerate() {
            let term = |k: usize| (-1i32).pow(((at / 3) & k).count_ones()) * matrix[3 * k + at % 3];
            assert_eq!(entry, (0..8).map(term).sum::<i32>());
        }
    }

    #[test]
    fn haar_functions_run_from_coarse_to_fine() {
        let functions: Vec<_> = (0..4).map(|index| values_of(Basis::Haar, index, 4)).collect();
        assert_eq!(functions, [[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 0, 0], [0, 0, 1, -1]]);
        assert_eq!(values_of(Basis::Haar, 6, 8), [0, 0, 0, 0, 1, -1, 0, 0]);
    }

    #[test]
    fn walsh_function_k_changes_sign_k_times() {
        for index in 0..32 {
            let values = values_of(Basis::Walsh, index, 32);
            assert_eq!(values[0], 1);
            assert_eq!(values.windows(2).filter(|pair| pair[0] != pair[1]).count(), index);
        }
    }

    #[test]
    fn every_basis_is_orthogonal_and_sums_over_its_supports() {
        for basis in [Basis::Identity, Basis::Haar, Basis::Walsh] {
            for (size, index) in [1, 2, 16].into_iter().flat_map(|n| (0..n).map(move |i| (n, i))) {
                let Function { position, support } = basis.function(index, size);
                let values = values_of(basis, index, size);
                let (mut products, mut expected) = (values.clone(), vec![0; size]);
                basis.analyse(&mut products);
                expected[position] = support as i32;
                assert_eq!(products, expected);

                let mut sums: Vec<i32> = (0..size).map(|at| 1 << at).collect();
                basis.sum_supports(&mut sums);
                assert_eq!(sums[position], (0..size).map(|at| values[at].abs() << at).sum::<i32>());
            }
        }
    }
}
