//! The model's first derivatives at a set of paths, and the Fisher matrix (53).
//!
//! A path g·s·pᵀ has the derivatives s·pᵀ and j·s·pᵀ by its gain, g·s′·pᵀ by its beam and g·s·p′ᵀ by
//! its delay. Each has rank one, so the inner product of two is that of their beam vectors times
//! that of their delay vectors.

use num_complex::Complex64;

use super::{Atom, Model, Path, Response};
use crate::math::linalg::Tile;
use crate::math::linalg::columns::{Block, Columns, inner_product, zero_column};
use crate::math::simd::*;

/// Re g, Im g, b and τ, in this order.
pub(crate) const UNKNOWNS_PER_PATH: usize = 4;

/// The inner products of one response's value and slope with those of another.
type Gram = [[Complex64; 2]; 2];

fn gram(left: &Response, right: &Response) -> Gram {
    let mut gram = Gram::default();
    vectorized!(|simd| for (row, left) in gram.iter_mut().zip([&left.value, &left.slope]) {
        *row = [inner_product(simd, left, &right.value), inner_product(simd, left, &right.slope)];
    });
    gram
}

/// 2 Re⟨∂ᵢS, X⟩ for a path's unknowns, from the inner products of s·pᵀ, s′·pᵀ and s·p′ᵀ with X.
#[inline(always)]
fn by_unknown(gain: Complex64, [plain, beam, delay]: [Complex64; 3]) -> [f64; UNKNOWNS_PER_PATH] {
    let along = |product: Complex64| 2.0 * (gain.conj() * product).re;
    [2.0 * plain.re, 2.0 * plain.im, along(beam), along(delay)]
}

/// The part of the Fisher matrix that has one path's unknowns as rows and another's as columns.
fn tile([gain, other_gain]: [Complex64; 2], beams: &Gram, delays: &Gram) -> Tile {
    let with = |beam: usize, delay: usize| {
        let ([s, s_slope], [p, p_slope]) =
            ([beams[0][beam], beams[1][beam]], [delays[0][delay], delays[1][delay]]);
        [s * p, s_slope * p, s * p_slope]
    };
    let times = |[a, b, c]: [Complex64; 3], z: Complex64| [a * z, b * z, c * z];
    [
        by_unknown(gain, with(0, 0)),
        by_unknown(gain, times(with(0, 0), Complex64::I)),
        by_unknown(gain, times(with(1, 0), other_gain)),
        by_unknown(gain, times(with(0, 1), other_gain)),
    ]
}

pub(crate) struct Linearisation {
    atoms: Vec<Atom>,
    gains: Vec<Complex64>,
    /// The tiles on and below the diagonal, row by row.
    information: Vec<Tile>,
    matched: [Vec<Block>; 2],
}

impl Linearisation {
    pub(crate) fn new(model: &Model, most_paths: usize) -> Self {
        Self {
            atoms: vec![model.atom(); most_paths],
            gains: Vec::new(),
            information: Vec::new(),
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

    /// Adds a path at this beam and delay, with the gain that best explains `residual`, and takes it
    /// out of that.
    pub(crate) fn explain(&mut self, model: &Model, at: [f64; 2], residual: &mut Columns) -> Path {
        let atom = &mut self.atoms[self.gains.len()];
        let mut path = Path { gain: Complex64::ZERO, beam: at[0], delay: at[1] };
        model.place(&path, atom);
        atom.match_delay(residual, &mut self.matched[0]);
        path.gain = atom.gain(&self.matched[0]);
        atom.add_to(residual, -path.gain);
        self.gains.push(path.gain);
        path
    }

    /// Adds `sign` times S of (54) to `signal`.
    pub(crate) fn add_to(&self, signal: &mut Columns, sign: f64) {
        for (atom, gain) in self.atoms.iter().zip(&self.gains) {
            atom.add_to(signal, sign * gain);
        }
    }

    /// Computes the Fisher matrix, 2 Re⟨∂ᵢS, ∂ⱼS⟩.
    pub(crate) fn update_information(&mut self) {
        self.information.clear();
        for (r, (left, &gain)) in self.atoms.iter().zip(&self.gains).enumerate() {
            for (right, &other_gain) in self.atoms.iter().zip(&self.gains[..r]) {
                let (beams, delays) =
                    (gram(&left.beam, &right.beam), gram(&left.delay, &right.delay));
                self.information.push(tile([gain, other_gain], &beams, &delays));
            }
            self.information.push(tile([gain; 2], &left.beam.gram, &left.delay.gram));
        }
    }

    /// The tile of paths r and q ≤ r, in the Fisher matrix last computed.
    pub(crate) fn information(&self, r: usize, q: usize) -> Tile {
        self.information[r * (r + 1) / 2 + q]
    }

    /// The log-likelihood's gradient, 2 Re⟨∂ᵢS, residual⟩.
    pub(crate) fn score(&mut self, residual: &Columns, score: &mut Vec<[f64; UNKNOWNS_PER_PATH]>) {
        score.clear();
        let [by_value, by_slope] = &mut self.matched;
        for (Atom { beam, delay }, &gain) in self.atoms.iter().zip(&self.gains) {
            residual.times_conjugate(&delay.value, by_value);
            residual.times_conjugate(&delay.slope, by_slope);
            let products = vectorized!(|simd| [
                inner_product(simd, &beam.value, by_value),
                inner_product(simd, &beam.slope, by_value),
                inner_product(simd, &beam.value, by_slope),
            ]);
            score.push(by_unknown(gain, products));
        }
    }
}
