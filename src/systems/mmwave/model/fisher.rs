//! The model's first derivatives at a set of paths, and the Fisher matrix (53).

use num_complex::Complex64;

use super::{Atom, Model, Path, Response};
use crate::math::linalg::columns::{Block, Column, Columns, zero_column};

/// Re g, Im g, b and τ, in this order.
pub(crate) const UNKNOWNS_PER_PATH: usize = 4;

/// ∂S/∂η = factor · (s or s′) · (p or p′)ᵀ.
#[derive(Clone, Copy)]
struct Derivative {
    factor: Complex64,
    /// Indices of the two vectors: twice the path's, plus 1 for a slope.
    beam: usize,
    delay: usize,
}

fn vector(response: &Response, index: usize) -> &[Block] {
    if index.is_multiple_of(2) { &response.value } else { &response.slope }
}

/// Every derivative has rank one, so the inner product of two is that of their beam vectors
/// times that of their delay vectors.
pub(crate) struct Linearisation {
    atoms: Vec<Atom>,
    derivatives: Vec<Derivative>,
    /// The Gram matrices of the beam vectors and of the delay vectors.
    grams: Vec<[Complex64; 2]>,
    information: Vec<f64>,
    matched: [Vec<Block>; 2],
}

impl Linearisation {
    pub(crate) fn new(model: &Model, most_paths: usize) -> Self {
        Self {
            atoms: vec![model.atom(); most_paths],
            derivatives: Vec::new(),
            grams: vec![[Complex64::ZERO; 2]; (2 * most_paths).pow(2)],
            information: vec![0.0; (UNKNOWNS_PER_PATH * most_paths).pow(2)],
            matched: [(); 2].map(|()| zero_column(model.beams.period())),
        }
    }

    /// Moves to these paths.
    pub(crate) fn place(&mut self, model: &Model, paths: &[Path]) {
        self.derivatives.clear();
        for (index, path) in paths.iter().enumerate() {
            model.place(path, &mut self.atoms[index]);
            let (value, slope) = (2 * index, 2 * index + 1);
            let unknowns = [
                (Complex64::ONE, value, value),
                (Complex64::I, value, value),
                (path.gain, slope, value),
                (path.gain, value, slope),
            ];
            self.derivatives.extend(unknowns.map(|(factor, beam, delay)| Derivative {
                factor,
                beam,
                delay,
            }));
        }
    }

    /// Adds `sign` times S of (54) to `signal`, for the paths last placed.
    pub(crate) fn add_to(&self, signal: &mut Columns, sign: f64, paths: &[Path]) {
        for (atom, path) in self.atoms.iter().zip(paths) {
            atom.add_to(signal, sign * path.gain);
        }
    }

    /// Computes the Fisher matrix, 2 Re⟨∂ᵢS, ∂ⱼS⟩.
    pub(crate) fn update_information(&mut self) {
        let unknowns = self.derivatives.len();
        let vectors = unknowns / 2;
        for i in 0..vectors {
            for j in 0..=i {
                let (left, right) = (&self.atoms[i / 2], &self.atoms[j / 2]);
                let products = [
                    vector(&left.beam, i).dot(vector(&right.beam, j)),
                    vector(&left.delay, i).dot(vector(&right.delay, j)),
                ];
                self.grams[j * vectors + i] = products.map(|product| product.conj());
                self.grams[i * vectors + j] = products;
            }
        }
        for (i, left) in self.derivatives.iter().enumerate() {
            let (beams, delays) =
                (&self.grams[left.beam * vectors..], &self.grams[left.delay * vectors..]);
            for (entry, right) in
                self.information[i * unknowns..][..=i].iter_mut().zip(&self.derivatives)
            {
                *entry = 2.0
                    * (left.factor.conj()
                        * right.factor
                        * (beams[right.beam][0] * delays[right.delay][1]))
                        .re;
            }
        }
    }

    /// Entry (i, j) of the Fisher matrix last computed, for j ≤ i.
    pub(crate) fn information(&self, i: usize, j: usize) -> f64 {
        self.information[i * self.derivatives.len() + j]
    }

    /// The log-likelihood's gradient, 2 Re⟨∂ᵢS, residual⟩.
    pub(crate) fn score(&mut self, residual: &Columns, score: &mut Vec<f64>) {
        score.clear();
        for (atom, derivatives) in self.atoms.iter().zip(self.derivatives.chunks(UNKNOWNS_PER_PATH))
        {
            for (index, matched) in self.matched.iter_mut().enumerate() {
                let delay = vector(&atom.delay, index);
                residual.combine(|frequency| delay.at(frequency).conj(), matched);
            }
            score.extend(derivatives.iter().map(|&Derivative { factor, beam, delay }| {
                2.0 * (factor.conj() * vector(&atom.beam, beam).dot(&self.matched[delay % 2])).re
            }));
        }
    }
}
