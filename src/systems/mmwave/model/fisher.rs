//! The model's first derivatives at a set of paths, and the Fisher matrix (53).

use num_complex::Complex64;

use super::{Atom, Model, Path, Response};
use crate::math::linalg::columns::{Block, Column, Columns, inner_product, zero_column};
use crate::math::simd::vectorized;

/// Re g, Im g, b and τ, in this order.
pub(crate) const UNKNOWNS_PER_PATH: usize = 4;

/// ∂S/∂η = factor · (s or s′) · (p or p′)ᵀ.
#[derive(Clone, Copy)]
struct Derivative {
    factor: Complex64,
    /// For each of the two vectors, 0 for its value and 1 for its slope.
    beam: usize,
    delay: usize,
}

#[inline(always)]
fn derivatives(gain: Complex64) -> [Derivative; UNKNOWNS_PER_PATH] {
    let derivative = |factor, beam, delay| Derivative { factor, beam, delay };
    [
        derivative(Complex64::ONE, 0, 0),
        derivative(Complex64::I, 0, 0),
        derivative(gain, 1, 0),
        derivative(gain, 0, 1),
    ]
}

#[inline(always)]
fn vector(response: &Response, index: usize) -> &[Block] {
    if index.is_multiple_of(2) { &response.value } else { &response.slope }
}

/// Every derivative has rank one, so the inner product of two is that of their beam vectors
/// times that of their delay vectors.
pub(crate) struct Linearisation {
    atoms: Vec<Atom>,
    gains: Vec<Complex64>,
    /// The Gram matrices of the beam vectors and of the delay vectors.
    grams: Vec<[Complex64; 2]>,
    information: Vec<[f64; UNKNOWNS_PER_PATH]>,
    matched: [Vec<Block>; 2],
}

impl Linearisation {
    pub(crate) fn new(model: &Model, most_paths: usize) -> Self {
        Self {
            atoms: vec![model.atom(); most_paths],
            gains: Vec::new(),
            grams: vec![[Complex64::ZERO; 2]; (2 * most_paths).pow(2)],
            information: vec![[0.0; UNKNOWNS_PER_PATH]; UNKNOWNS_PER_PATH * most_paths.pow(2)],
            matched: [(); 2].map(|()| zero_column(model.beams.period())),
        }
    }

    /// Moves to these paths.
    pub(crate) fn place(&mut self, model: &Model, paths: &[Path]) {
        self.gains.clear();
        for (path, atom) in paths.iter().zip(&mut self.atoms) {
            model.place(path, atom);
            self.gains.push(path.gain);
        }
    }

    /// Adds `sign` times S of (54) to `signal`.
    pub(crate) fn add_to(&self, signal: &mut Columns, sign: f64) {
        for (atom, gain) in self.atoms.iter().zip(&self.gains) {
            atom.add_to(signal, sign * gain);
        }
    }

    /// Computes the Fisher matrix, 2 Re⟨∂ᵢS, ∂ⱼS⟩.
    pub(crate) fn update_information(&mut self) {
        let vectors = 2 * self.gains.len();
        vectorized!(|simd| for i in 0..vectors {
            for j in 0..=i {
                let (left, right) = (&self.atoms[i / 2], &self.atoms[j / 2]);
                let beams = inner_product(simd, vector(&left.beam, i), vector(&right.beam, j));
                let delays = inner_product(simd, vector(&left.delay, i), vector(&right.delay, j));
                self.grams[j * vectors + i] = [beams.conj(), delays.conj()];
                self.grams[i * vectors + j] = [beams, delays];
            }
        });
        let paths = self.gains.len();
        for r in 0..paths {
            for q in 0..=r {
                let grams = [2 * r, 2 * r + 1]
                    .map(|i| [2 * q, 2 * q + 1].map(|j| self.grams[i * vectors + j]));
                for (i, left) in derivatives(self.gains[r]).into_iter().enumerate() {
                    let entries = derivatives(self.gains[q]).map(|right| {
                        let product =
                            grams[left.beam][right.beam][0] * grams[left.delay][right.delay][1];
                        2.0 * (left.factor.conj() * right.factor * product).re
                    });
                    self.information[(UNKNOWNS_PER_PATH * r + i) * paths + q] = entries;
                }
            }
        }
    }

    /// Entry (i, j) of the Fisher matrix last computed, for j ≤ i.
    pub(crate) fn information(&self, i: usize, j: usize) -> f64 {
        self.information.as_flattened()[i * UNKNOWNS_PER_PATH * self.gains.len() + j]
    }

    /// The log-likelihood's gradient, 2 Re⟨∂ᵢS, residual⟩.
    pub(crate) fn score(&mut self, residual: &Columns, score: &mut Vec<f64>) {
        score.clear();
        for (atom, &gain) in self.atoms.iter().zip(&self.gains) {
            for (index, matched) in self.matched.iter_mut().enumerate() {
                let delay = vector(&atom.delay, index);
                residual.combine(|frequency| delay.at(frequency).conj(), matched);
            }
            score.extend(derivatives(gain).map(|Derivative { factor, beam, delay }| {
                2.0 * (factor.conj() * vector(&atom.beam, beam).dot(&self.matched[delay])).re
            }));
        }
    }
}
