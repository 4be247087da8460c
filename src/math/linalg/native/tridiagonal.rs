//! The eigenpairs of a real symmetric tridiagonal matrix, by the implicit QL iteration.
//!
//! The rotations are kept, and replayed on only the eigenvectors that are wanted.

use super::{NEGLIGIBLE, falling};
use crate::math::lanes::F64s;
use crate::math::linalg::columns::LANES;
use crate::math::simd::*;

/// An eigenvalue takes about two.
const MAX_SWEEPS_PER_VALUE: usize = 60;
/// The eigenvectors that are found at once.
pub(super) const PANEL: usize = 2 * LANES;

/// One entry of each of [`PANEL`] vectors.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Row(pub(super) [[f64; LANES]; 2]);

impl Row {
    pub(super) fn at(&self, vector: usize) -> f64 {
        self.0.as_flattened()[vector]
    }

    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S) -> [F64s<S>; 2] {
        [F64s::load_array_ref(simd, &self.0[0]), F64s::load_array_ref(simd, &self.0[1])]
    }
}

pub(super) struct Spectrum {
    /// Falling.
    pub(super) values: Vec<f64>,
    /// Where each value ended on the diagonal.
    places: Vec<usize>,
    /// Cosine and sine. A sweep rotates rows (i, i + 1) for falling i.
    rotations: Vec<[f64; 2]>,
    /// The first and last row of each sweep.
    sweeps: Vec<[usize; 2]>,
}

impl Spectrum {
    /// Of a matrix scaled to about 1. `below[i]` joins rows i and i + 1, and its last entry is zero.
    pub(super) fn new(mut diagonal: Vec<f64>, mut below: Vec<f64>) -> Option<Self> {
        let order = diagonal.len();
        let norm = diagonal.iter().chain(&below).fold(0.0, |most: f64, x| most.max(x.abs()));
        let (mut rotations, mut sweeps) = (Vec::new(), Vec::new());
        for first in 0..order {
            for sweep in 0.. {
                let last = (first..order).find(|&i| below[i].abs() <= f64::EPSILON / 2.0 * norm)?;
                if last == first {
                    break;
                } else if sweep == MAX_SWEEPS_PER_VALUE {
                    return None;
                }
                chase(&mut diagonal[first..=last], &mut below[first..=last], &mut rotations);
                sweeps.push([first, last]);
            }
        }
        let places = falling(&diagonal);
        let values = places.iter().map(|&place| diagonal[place]).collect();
        Some(Self { values, places, rotations, sweeps })
    }

    /// Writes the eigenvectors of the values from `first` on, as many as there are and fit.
    pub(super) fn vectors(&self, first: usize, panel: &mut [Row]) {
        panel.fill(Row::default());
        let mut last_place = 0;
        for (vector, &place) in self.places[first..].iter().take(PANEL).enumerate() {
            last_place = last_place.max(place);
            panel[place].0.as_flattened_mut()[vector] = 1.0;
        }
        let mut rotations = &self.rotations[..];
        vectorized!(|simd| for &[first, last] in self.sweeps.iter().rev() {
            let (earlier, own) = rotations.split_at(rotations.len() - (last - first));
            rotations = earlier;
            // Until a sweep reaches a unit vector's row, it turns only zeros.
            if first > last_place {
                continue;
            }
            let rows = &mut panel[first..=last];
            let mut upper = rows[0].load(simd);
            for (i, &[cosine, sine]) in own.iter().rev().enumerate() {
                let lower = rows[i + 1].load(simd);
                for half in 0..2 {
                    upper[half]
                        .mul_add(cosine, lower[half] * sine)
                        .store_array(&mut rows[i].0[half]);
                    upper[half] = upper[half].mul_add(-sine, lower[half] * cosine);
                }
            }
            for half in 0..2 {
                upper[half].store_array(&mut rows[last - first].0[half]);
            }
        })
    }
}

/// One QL step with Wilkinson's shift, which chases a bulge from the last row to the first.
fn chase(diagonal: &mut [f64], below: &mut [f64], rotations: &mut Vec<[f64; 2]>) {
    let last = diagonal.len() - 1;
    let gap = (diagonal[1] - diagonal[0]) / (2.0 * below[0]);
    let shift = diagonal[0] - below[0] / (gap + (gap * gap + 1.0).sqrt().copysign(gap));
    let (mut pivot, mut sine, mut cosine, mut moved) = (diagonal[last] - shift, 1.0, 1.0, 0.0);
    for i in (0..last).rev() {
        let (bulge, kept) = (sine * below[i], cosine * below[i]);
        let square = bulge * bulge + pivot * pivot;
        let length = if square > NEGLIGIBLE { square.sqrt() } else { bulge.hypot(pivot) };
        (cosine, sine) = if length > 0.0 { (pivot / length, bulge / length) } else { (1.0, 0.0) };
        below[i + 1] = length;
        let lower = diagonal[i + 1] - moved;
        let mixed = (diagonal[i] - lower) * sine + 2.0 * cosine * kept;
        moved = sine * mixed;
        diagonal[i + 1] = lower + moved;
        pivot = cosine * mixed - kept;
        rotations.push([cosine, sine]);
    }
    diagonal[0] -= moved;
    (below[0], below[last]) = (pivot, 0.0);
}
