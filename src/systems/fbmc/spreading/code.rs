//! The real codes C1 and C2, each of L rows and L/2 orthonormal columns, applied by butterflies.

use std::ops::Neg;

use crate::math::walsh::{Basis, Function, Summable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    /// Equation (28): C1 and C2 are the even and the odd columns of the Haar matrix.
    PrintedHaar,
    /// C1 = \[B; JB\]/√2 and C2 = \[B; −JB\]/√2, where J reverses the rows of a basis B. That C1
    /// is even and C2 odd about the centre is what cancels the imaginary interference.
    Mirrored(Basis),
}

/// C1 or C2, without the factor 1/√support of each column.
pub(crate) struct Code {
    basis: Basis,
    mirrored: bool,
    /// Whether this is C2.
    second: bool,
    /// Where the transforms keep each column's coefficient, and how many chips it spans.
    pub(crate) columns: Vec<Function>,
}

impl Family {
    /// C1 and C2.
    pub(crate) fn codes(self, length: usize) -> [Code; 2] {
        let (basis, mirrored) = match self {
            Self::PrintedHaar => (Basis::Haar, false),
            Self::Mirrored(basis) => (basis, true),
        };
        [false, true].map(|second| {
            let column = |index: usize| {
                if !mirrored {
                    return basis.function(2 * index + usize::from(second), length);
                }
                let half = basis.function(index, length / 2);
                Function { support: 2 * half.support, ..half }
            };
            Code { basis, mirrored, second, columns: (0..length / 2).map(column).collect() }
        })
    }
}

impl Code {
    /// Turns coefficients at the columns' positions, with zeros elsewhere, into the line's chips.
    #[inline(always)]
    pub(crate) fn synthesise<T: Summable + Neg<Output = T>>(&self, line: &mut [T]) {
        if !self.mirrored {
            return self.basis.synthesise(line);
        }
        let (front, back) = line.split_at_mut(self.columns.len());
        self.basis.synthesise(front);
        for (image, &chip) in back.iter_mut().rev().zip(&*front) {
            *image = if self.second { -chip } else { chip };
        }
    }

    /// Leaves the inner product of the chips with each column at that column's position.
    #[inline(always)]
    pub(crate) fn analyse<T: Summable>(&self, line: &mut [T]) {
        self.basis.analyse(self.folded(line, self.second));
    }

    /// Leaves the sum of the chips that each column spans at that column's position.
    #[inline(always)]
    pub(crate) fn sum_supports<T: Summable>(&self, line: &mut [T]) {
        self.basis.sum_supports(self.folded(line, false));
    }

    #[inline(always)]
    fn folded<'a, T: Summable>(&self, line: &'a mut [T], subtract: bool) -> &'a mut [T] {
        if !self.mirrored {
            return line;
        }
        let (front, back) = line.split_at_mut(self.columns.len());
        for (chip, &image) in front.iter_mut().zip(back.iter().rev()) {
            *chip = if subtract { *chip - image } else { *chip + image };
        }
        front
    }
}
