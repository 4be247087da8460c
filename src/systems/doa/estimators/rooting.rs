//! Phase steps as roots of a polynomial, the paper's (30)-(35).

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::axes::{AxisSolver, Slices};
use super::best_by;
use crate::math::lanes::{Cx, F64s};
use crate::math::linalg::columns::{Block, Column, Columns, LANES, total};
use crate::math::polynomial::RootFinder;
use crate::math::simd::*;

/// The rounding error of D's coefficients and values, relative to its mean on the unit circle.
const ROUNDING: f64 = 1e-15;

/// Roots D(z) = det(I − B(z)ᴴB(z)/n), where B(z) = Σ_m z⁻ᵐ Q_m sums the n slices of Q.
///
/// On the unit circle D is real, not negative, and zero at a noise-free source. Its roots come
/// in pairs z, 1/z*, and the K pairs nearest the circle are the sources. The determinant is taken
/// over the shorter side of B, which leaves out the roots at 0 and ∞ of the paper's (34).
pub(crate) struct Rooting {
    slices: Slices,
    /// The shorter and the longer side of B, of F and K.
    short: usize,
    long: usize,
    /// For each entry of B, with the longer side fastest, that entry of every Q_m.
    terms: Vec<Complex64>,
    /// z⁻¹ at the points of the unit circle where D is sampled.
    twiddles: Vec<Complex64>,
    /// At eight of those points: z⁻ᵐ, B and I − BᴴB/n.
    powers: Vec<Block>,
    sum: Vec<Block>,
    gram: Vec<Block>,
    /// Of z⁻ᴺ … zᴺ.
    coefficients: Vec<Complex64>,
    finder: RootFinder,
}

impl AxisSolver for Rooting {
    fn new(slices: Slices, sources: usize) -> Self {
        let (short, long) = (sources.min(slices.size()), sources.max(slices.size()));
        let points = 2 * short * (slices.count() - 1) + 1;
        Self {
            short,
            long,
            terms: vec![Complex64::ZERO; short * long * slices.count()],
            sum: vec![Block::default(); short * long],
            gram: vec![Block::default(); short * short],
            twiddles: (0..points)
                .map(|point| Complex64::cis(-TAU * point as f64 / points as f64))
                .collect(),
            powers: vec![Block::default(); points / 2 + 1],
            coefficients: vec![Complex64::ZERO; points],
            finder: RootFinder::default(),
            slices,
        }
    }

    fn solve(&mut self, basis: &Columns, steps_rad: &mut [f64]) -> Option<()> {
        self.expand(basis);
        // Outer coefficients that are only rounding error stand for pairs at 0 and ∞.
        let middle = self.coefficients.len() / 2;
        let floor = (ROUNDING * self.coefficients[middle].re).powi(2);
        let lost = self.coefficients[..middle].iter().take_while(|c| c.norm_sqr() <= floor).count();
        let mut roots = self.finder.roots(&self.coefficients[lost..=2 * middle - lost])?;
        for root in roots.iter_mut().filter(|root| root.norm_sqr() > 1.0) {
            *root /= root.norm_sqr();
        }
        steps_rad.fill(0.0);
        for step_rad in steps_rad.iter_mut().take(middle - lost) {
            let outermost = take_best(&mut roots, |root| root.norm_sqr());
            let mirror = take_best(&mut roots, |root| -(root - outermost).norm_sqr());
            *step_rad = sharpened(&self.coefficients[middle..], outermost + mirror);
        }
        Some(())
    }
}

impl Rooting {
    /// D's coefficients, by a DFT of its values around the unit circle.
    fn expand(&mut self, basis: &Columns) {
        let (by_source, by_member) =
            if basis.count() == self.short { (self.long, 1) } else { (1, self.long) };
        let (count, points) = (self.slices.count(), self.twiddles.len());
        for source in 0..basis.count() {
            for member in 0..self.slices.size() {
                let terms =
                    &mut self.terms[(source * by_source + member * by_member) * count..][..count];
                for (slice, term) in terms.iter_mut().enumerate() {
                    *term = basis[source].at(self.slices.row(slice, member));
                }
            }
        }
        self.coefficients.fill(Complex64::ZERO);
        for first in (0..points).step_by(LANES) {
            // A lane without a point has no powers, and so adds nothing.
            self.powers.fill(Block::default());
            for (lane, point) in (0..LANES).zip(first..points) {
                let mut turn = 0;
                for power in self.powers.chunks_mut(1) {
                    power.set(lane, self.twiddles[turn]);
                    turn += point;
                    turn -= if turn >= points { points } else { 0 };
                }
            }
            vectorized!(|simd| self.add_samples(simd));
        }
        for low in 0..points / 2 {
            self.coefficients[low] = self.coefficients[points - 1 - low].conj();
        }
    }

    /// Adds to the DFT the values of D at the points whose `powers` are at hand.
    #[inline(always)]
    fn add_samples<S: Simd>(&mut self, simd: S) {
        let Self { short, long, ref powers, ref mut gram, ref mut sum, .. } = *self;
        let (count, points) = (self.slices.count(), self.twiddles.len());
        for (entry, terms) in sum.iter_mut().zip(self.terms.chunks_exact(count)) {
            let mut value = Cx::zero(simd);
            for (&term, power) in terms.iter().zip(powers) {
                value = value.plus_product(Cx::all(simd, term), power.load(simd));
            }
            entry.store(value);
        }
        let share = F64s::splat(simd, (count as f64).recip());
        for i in 0..short {
            for j in 0..=i {
                let mut product = Cx::zero(simd);
                for (a, b) in sum[i * long..][..long].iter().zip(&sum[j * long..]) {
                    product = product.plus_product(a.load(simd).conj(), b.load(simd));
                }
                gram[i * short + j]
                    .store(Cx::all(simd, f64::from(i == j).into()) - product * share);
            }
        }
        let values = hermitian_determinant(simd, gram, short) / points as f64;
        for (coefficient, power) in self.coefficients[points / 2..].iter_mut().zip(powers) {
            *coefficient += total(power.load(simd) * values);
        }
    }
}

/// In each lane, the product of the pivots of a Hermitian matrix, or zero if it is not positive
/// definite. Its lower triangle, row by row, is used up.
#[inline(always)]
fn hermitian_determinant<S: Simd>(simd: S, matrix: &mut [Block], order: usize) -> F64s<S> {
    let mut determinant = F64s::splat(simd, 1.0);
    for k in 0..order {
        let pivot = matrix[k * order + k].load(simd).re;
        let (is_lost, zero) = (pivot.simd_le(0.0), F64s::splat(simd, 0.0));
        determinant *= is_lost.select(zero, pivot);
        let inverse = is_lost.select(zero, pivot.recip());
        for i in k + 1..order {
            let factor = matrix[i * order + k].load(simd) * inverse;
            for j in k + 1..=i {
                let (entry, other) =
                    (matrix[i * order + j].load(simd), matrix[j * order + k].load(simd));
                matrix[i * order + j].store(entry.minus_product(factor, other.conj()));
            }
        }
    }
    determinant
}

/// Removes the root of the highest score from the list, and returns it.
fn take_best(roots: &mut &mut [Complex64], score: impl Fn(Complex64) -> f64) -> Complex64 {
    roots.swap(0, best_by(0..roots.len(), |&index| score(roots[index])));
    *roots.split_off_first_mut().expect("there is a root")
}

/// The argument of a pair's sum. A pair that has merged on the circle is a double root, of which
/// rounding leaves half the digits; Newton's method on D′ restores the rest.
fn sharpened(upper_coefficients: &[Complex64], pair_sum: Complex64) -> f64 {
    let mut angle_rad = pair_sum.arg();
    let mean = upper_coefficients[0].re;
    for _ in (0..4).take_while(|_| pair_sum.norm_sqr() > 3.99) {
        let (z, mut power) = (Complex64::cis(angle_rad), Complex64::from(2.0));
        let (mut value, mut slope, mut curvature) = (mean, 0.0, 0.0);
        for (lag, coefficient) in upper_coefficients.iter().enumerate().skip(1) {
            power *= z;
            let (term, lag) = (coefficient * power, lag as f64);
            value += term.re;
            slope -= lag * term.im;
            curvature -= lag * lag * term.re;
        }
        if value > 100.0 * ROUNDING * mean || slope.abs() >= 0.01 * curvature {
            break;
        }
        angle_rad -= slope / curvature;
    }
    angle_rad
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::linalg::testing::random_matrix;
    use crate::math::linalg::{Matrix, adjoint, eigenvalues};
    use crate::phy::array::Array;

    /// The paper's det G(z), with the whole F × F matrix G = (a ⊗ I)ᴴ(I − QQᴴ)(a ⊗ I).
    fn papers_determinant(slices: &Slices, q: &Matrix, z: Complex64) -> Complex64 {
        let mut stack = Matrix::zeros((q.nrows(), slices.size()));
        for slice in 0..slices.count() {
            (0..slices.size())
                .for_each(|f| stack[[slices.row(slice, f), f]] = z.powu(slice as u32));
        }
        let outside = Matrix::eye(q.nrows()) - q.dot(&adjoint(q.view()));
        eigenvalues(adjoint(stack.view()).dot(&outside).dot(&stack).view())
            .unwrap()
            .iter()
            .product()
    }

    #[test]
    fn the_polynomial_is_the_papers_determinant_and_not_negative_on_the_circle() {
        let array = Array::uniform([3, 2, 3]);
        for (axis, sources) in [(0, 2), (1, 2), (2, 6), (0, 9)] {
            let mut basis = Columns::from_matrix(random_matrix(18, sources, 1).view());
            basis.orthonormalise();
            let mut rooting = Rooting::new(Slices::new(&array.subarrays()[0], axis), sources);
            rooting.expand(&basis);
            let (slices, middle) = (&rooting.slices, rooting.coefficients.len() as i32 / 2);
            for z in (0..20).map(|step| Complex64::cis(0.31 * f64::from(step))) {
                let ours: Complex64 = rooting
                    .coefficients
                    .iter()
                    .zip(-middle..)
                    .map(|(c, power)| c * z.powi(power))
                    .sum();
                let scale = (slices.count() as f64).powi(slices.size() as i32);
                assert!(
                    (ours - papers_determinant(slices, &basis.to_matrix(), z) / scale).norm()
                        < 1e-13
                );
                assert!(ours.re >= 0.0 && ours.im.abs() < 1e-15);
            }
        }
    }

    #[test]
    fn the_papers_determinant_vanishes_everywhere_from_seven_sources() {
        let slices = Slices::new(&Array::uniform([2, 3, 2]).subarrays()[0], 0);
        for (sources, vanishes) in [(6, false), (7, true)] {
            let mut basis = Columns::from_matrix(random_matrix(12, sources, 2).view());
            basis.orthonormalise();
            let value = papers_determinant(&slices, &basis.to_matrix(), Complex64::cis(0.7));
            assert_eq!(value.norm() < 1e-14, vanishes);
        }
    }
}
