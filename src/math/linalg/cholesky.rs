//! Small real positive definite systems, such as Fisher matrices.

/// A pivot below this share of its diagonal entry is rounding error.
const SINGULAR: f64 = 1e-13;

/// A = L·D·Lᵀ with a unit lower triangle L, in storage that is reused.
#[derive(Default)]
pub(crate) struct Cholesky {
    order: usize,
    /// Row-major: L below the diagonal, 1/D on it, and D·Lᵀ above it.
    factors: Vec<f64>,
    scratch: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}

impl Cholesky {
    /// Factors the matrix whose `entry(i, j)` is asked for j ≤ i. `None` if it is numerically
    /// singular, by a test that does not depend on the units of the unknowns.
    pub(crate) fn factor(
        &mut self,
        order: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Option<&mut Self> {
        self.order = order;
        self.factors.resize(order * order, 0.0);
        self.scratch.resize(order, 0.0);
        for j in 0..order {
            // Row j of L·D.
            let scaled = &mut self.scratch[..j];
            for k in 0..j {
                scaled[k] = self.factors[k * order + j];
            }
            let diagonal = entry(j, j);
            let pivot = diagonal - dot(&self.factors[j * order..], scaled);
            if !pivot.is_finite() || pivot <= SINGULAR * diagonal.abs() {
                return None;
            }
            let inverse = pivot.recip();
            self.factors[j * order + j] = inverse;
            for i in j + 1..order {
                let rest = entry(i, j) - dot(&self.factors[i * order..], scaled);
                self.factors[j * order + i] = rest;
                self.factors[i * order + j] = rest * inverse;
            }
        }
        Some(self)
    }

    fn row(&self, i: usize) -> &[f64] {
        &self.factors[i * self.order..][..=i]
    }

    /// Replaces b by A⁻¹b.
    pub(crate) fn solve(&self, b: &mut [f64]) {
        for i in 0..self.order {
            let row = self.row(i);
            b[i] -= dot(&row[..i], b);
        }
        for i in 0..self.order {
            b[i] *= self.row(i)[i];
        }
        for i in (1..self.order).rev() {
            let known = b[i];
            for (earlier, factor) in b[..i].iter_mut().zip(self.row(i)) {
                *earlier -= factor * known;
            }
        }
    }

    /// Entry (j, j) of A⁻¹.
    pub(crate) fn inverse_diagonal(&mut self, j: usize) -> f64 {
        // Column j of L⁻¹, from row j on.
        self.scratch[j] = 1.0;
        let mut sum = self.row(j)[j];
        for i in j + 1..self.order {
            let entry = -dot(&self.row(i)[j..i], &self.scratch[j..]);
            self.scratch[i] = entry;
            sum += entry * entry * self.row(i)[i];
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::linalg::testing::random_matrix;

    #[test]
    fn solutions_satisfy_the_system_and_give_the_inverse() {
        let factor = random_matrix(9, 7, 1).mapv(|z| z.re);
        let matrix = factor.t().dot(&factor);
        let mut cholesky = Cholesky::default();
        let factored = cholesky.factor(7, |i, j| matrix[[i, j]]).unwrap();
        for j in 0..7 {
            let unit = ndarray::Array1::from_shape_fn(7, |i| f64::from(i == j));
            let mut column = unit.clone();
            factored.solve(column.as_slice_mut().unwrap());
            assert!((matrix.dot(&column) - unit).iter().all(|error| error.abs() < 1e-11));
            assert!((factored.inverse_diagonal(j) / column[j] - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn singularity_does_not_depend_on_units() {
        let units = [1e-40, 1e40];
        let scaled = |correlation: f64| {
            move |i: usize, j: usize| units[i] * units[j] * if i == j { 1.0 } else { correlation }
        };
        assert!(Cholesky::default().factor(2, scaled(0.999)).is_some());
        assert!(Cholesky::default().factor(2, scaled(1.0)).is_none());
        assert!(Cholesky::default().factor(2, scaled(f64::NAN)).is_none());
    }
}
