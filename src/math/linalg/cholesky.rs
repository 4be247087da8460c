//! Cholesky's factorisation of one small matrix, such as a Fisher matrix.
//! [`hermitian`](crate::math::hermitian) has it for a matrix per SIMD lane.

use fearless_simd::f64x4;

use crate::math::simd::*;

/// A pivot below this share of its diagonal entry is rounding error.
const SINGULAR: f64 = 1e-13;
const SIDE: usize = 4;

/// A square of a matrix, column by column.
pub(crate) type Tile = [[f64; SIDE]; SIDE];

/// A = L·D·Lᵀ with a unit lower triangle L, in storage that is reused.
#[derive(Default)]
pub(crate) struct Cholesky {
    /// The tiles of L on and below the diagonal, row by row. Only entries below it count.
    lower: Vec<Tile>,
    /// The diagonal of D⁻¹.
    scales: Vec<[f64; SIDE]>,
    /// A row of tiles.
    work: Vec<Tile>,
}

/// Where a row of tiles starts.
fn start_of(row: usize) -> usize {
    row * (row + 1) / 2
}

#[inline(always)]
fn load<S: Simd>(simd: S, tile: &Tile) -> [f64x4<S>; SIDE] {
    let mut columns = [f64x4::splat(simd, 0.0); SIDE];
    for c in 0..SIDE {
        columns[c] = f64x4::load_array_ref(simd, &tile[c]);
    }
    columns
}

/// X = (`tile` − Σₖ Xₖ·Lₖᵀ)·L⁻ᵀ, the next tile of a row that is divided by Lᵀ. `factors` is a
/// row of L, which ends in its diagonal tile unless that is yet to be found.
#[inline(always)]
fn substitute<S: Simd>(simd: S, tile: &Tile, known: &[Tile], factors: &[Tile]) -> [f64x4<S>; SIDE] {
    let mut x = load(simd, tile);
    for (known, factors) in known.iter().zip(factors) {
        let known = load(simd, known);
        for k in 0..SIDE {
            for c in 0..SIDE {
                x[c] = (-known[k]).mul_add(factors[k][c], x[c]);
            }
        }
    }
    if let Some(diagonal) = factors.get(known.len()) {
        for k in 0..SIDE {
            for c in k + 1..SIDE {
                x[c] = (-x[k]).mul_add(diagonal[k][c], x[c]);
            }
        }
    }
    x
}

impl Cholesky {
    /// Factors the matrix whose `entry(i, j)` is asked for j ≤ i. `None` if it is numerically
    /// singular, by a test that does not depend on the units of the unknowns.
    pub(crate) fn factor(
        &mut self,
        order: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Option<&mut Self> {
        let padded = |i, j| if j <= i && i < order { entry(i, j) } else { f64::from(i == j) };
        self.factor_tiles(order.div_ceil(SIDE), |row, column| {
            std::array::from_fn(|j| {
                std::array::from_fn(|i| padded(SIDE * row + i, SIDE * column + j))
            })
        })
    }

    /// The same, for a matrix of `rows` by `rows` tiles.
    pub(crate) fn factor_tiles(
        &mut self,
        rows: usize,
        tile: impl Fn(usize, usize) -> Tile,
    ) -> Option<&mut Self> {
        self.lower.clear();
        for row in 0..rows {
            (0..=row).for_each(|column| self.lower.push(tile(row, column)));
        }
        self.scales.resize(rows, [0.0; SIDE]);
        self.work.resize(rows, Tile::default());
        self.eliminate().then_some(self)
    }

    /// Row by row. `work` holds the row of L·D.
    fn eliminate(&mut self) -> bool {
        vectorized!(|simd| {
            for row in 0..self.scales.len() {
                let (above, own) = self.lower.split_at_mut(start_of(row));
                for j in 0..row {
                    let x = substitute(simd, &own[j], &self.work[..j], &above[start_of(j)..][..=j]);
                    for c in 0..SIDE {
                        x[c].store_array(&mut self.work[j][c]);
                        (x[c] * self.scales[j][c]).store_array(&mut own[j][c]);
                    }
                }
                let mut x = substitute(simd, &own[row], &self.work[..row], &own[..row]);
                for k in 0..SIDE {
                    let pivot = x[k][k];
                    if !(pivot > SINGULAR * own[row][k][k].abs() && pivot < f64::INFINITY) {
                        return false;
                    }
                    self.scales[row][k] = pivot.recip();
                    let column = x[k] * pivot.recip();
                    column.store_array(&mut own[row][k]);
                    for c in k + 1..SIDE {
                        x[c] = (-x[k]).mul_add(column[c], x[c]);
                    }
                }
            }
            true
        })
    }

    /// Entry (i, j) of the lower triangle R with A = RRᵀ.
    pub(crate) fn root(&self, i: usize, j: usize) -> f64 {
        let unit = match i > j {
            true => self.lower[start_of(i / SIDE) + j / SIDE][j % SIDE][i % SIDE],
            false => f64::from(i == j),
        };
        unit / self.scales.as_flattened()[j].sqrt()
    }

    /// Replaces b by A⁻¹b.
    pub(crate) fn solve(&self, b: &mut [[f64; SIDE]]) {
        for row in 0..b.len() {
            let (tiles, mut x) = (&self.lower[start_of(row)..][..=row], b[row]);
            for (tile, known) in tiles.iter().zip(&b[..row]) {
                (0..SIDE).for_each(|k| (0..SIDE).for_each(|i| x[i] -= tile[k][i] * known[k]));
            }
            (0..SIDE).for_each(|k| (k + 1..SIDE).for_each(|i| x[i] -= tiles[row][k][i] * x[k]));
            b[row] = x;
        }
        b.as_flattened_mut().iter_mut().zip(self.scales.as_flattened()).for_each(|(x, s)| *x *= s);
        for row in (0..b.len()).rev() {
            let (tiles, mut x) = (&self.lower[start_of(row)..][..=row], b[row]);
            (0..SIDE).rev().for_each(|i| (0..i).for_each(|k| x[k] -= tiles[row][k][i] * x[i]));
            b[row] = x;
            for (tile, rest) in tiles.iter().zip(&mut b[..row]) {
                (0..SIDE).for_each(|k| (0..SIDE).for_each(|i| rest[k] -= tile[k][i] * x[i]));
            }
        }
    }

    /// The diagonal of A⁻¹, in this row of tiles.
    pub(crate) fn inverse_diagonal(&mut self, first: usize) -> [f64; SIDE] {
        const UNIT: Tile = [
            [1.0, 0.0, 0.0, 0.0],
            [0.0, 1.0, 0.0, 0.0],
            [0.0, 0.0, 1.0, 0.0],
            [0.0, 0.0, 0.0, 1.0],
        ];
        vectorized!(|simd| {
            let mut sums = f64x4::splat(simd, 0.0);
            for row in first..self.scales.len() {
                let tile = if row == first { &UNIT } else { &[[0.0; SIDE]; SIDE] };
                let factors = &self.lower[start_of(row)..][first..=row];
                let x = substitute(simd, tile, &self.work[first..row], factors);
                for c in 0..SIDE {
                    x[c].store_array(&mut self.work[row][c]);
                    sums = (x[c] * x[c]).mul_add(self.scales[row][c], sums);
                }
            }
            sums.to_array()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::linalg::testing::random_matrix;

    #[test]
    fn solutions_satisfy_the_system_and_give_the_inverse() {
        let factor = random_matrix(30, 19, 1).mapv(|z| z.re);
        let matrix = factor.t().dot(&factor);
        let mut cholesky = Cholesky::default();
        let factored = cholesky.factor(19, |i, j| matrix[[i, j]]).unwrap();
        for j in 0..19 {
            let unit = ndarray::Array1::from_shape_fn(19, |i| f64::from(i == j));
            let mut padded = [[0.0; SIDE]; 5];
            padded.as_flattened_mut()[j] = 1.0;
            factored.solve(&mut padded);
            let column = ndarray::arr1(&padded.as_flattened()[..19]);
            assert!((matrix.dot(&column) - unit).iter().all(|error| error.abs() < 1e-11));
            assert!(
                (factored.inverse_diagonal(j / SIDE)[j % SIDE] / column[j] - 1.0).abs() < 1e-12
            );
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
