//! The larger half of the eigenpairs of a real symmetric matrix, of an order up to thousands.
//!
//! At that size the time goes into passes over memory, so each pass ends one reflection and begins
//! the next.

use ndarray::Array2;

use super::tridiagonal::{PANEL, Row, Spectrum};
use super::{NEGLIGIBLE, unit_of};
use crate::math::lanes::F64s;
use crate::math::linalg::columns::LANES;
use crate::math::simd::*;

/// A square of the matrix, column by column.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Tile([[f64; LANES]; LANES]);

/// Per group of columns, the tiles from the diagonal down.
type Tiles = Vec<Vec<Tile>>;

/// Replaces x by the u, with ‖u‖² = 2, for which I − uuᵀ clears all of x but its first entry.
/// Returns what that entry becomes.
fn make_reflector(x: &mut [f64]) -> f64 {
    let (lead, square) = (x[0], x.iter().map(|entry| entry * entry).sum::<f64>());
    if square < NEGLIGIBLE {
        x.fill(0.0);
        return lead;
    }
    let image = -square.sqrt().copysign(lead);
    let scale = (square - image * lead).sqrt().recip();
    x[0] -= image;
    x.iter_mut().for_each(|entry| *entry *= scale);
    image
}

/// A −= u·wᵀ + w·uᵀ and then `product` += A·`next`, for the groups of columns from `first` on.
fn update_and_multiply(tiles: &mut Tiles, first: usize, vectors: [&[f64]; 3], product: &mut [f64]) {
    let [u, w, next] = vectors.map(|vector| vector.as_chunks::<LANES>().0);
    let product = product.as_chunks_mut::<LANES>().0;
    vectorized!(|simd| for (j, tiles) in tiles.iter_mut().enumerate().skip(first) {
        let (u_j, w_j, next_j) = (u[j].map(|x| -x), w[j].map(|x| -x), next[j]);
        // What the tiles' mirror images, above the diagonal, add to the product.
        let mut mirrored = [F64s::splat(simd, 0.0); LANES];
        for (i, Tile(columns)) in (j..).zip(tiles) {
            let (u_i, w_i) = (F64s::load_array_ref(simd, &u[i]), F64s::load_array_ref(simd, &w[i]));
            let next_i = F64s::load_array_ref(simd, if i > j { &next[i] } else { &[0.0; LANES] });
            let mut sum = F64s::load_array_ref(simd, &product[i]);
            for c in 0..LANES {
                let old = F64s::load_array_ref(simd, &columns[c]);
                let new = w_i.mul_add(u_j[c], u_i.mul_add(w_j[c], old));
                new.store_array(&mut columns[c]);
                sum = new.mul_add(next_j[c], sum);
                mirrored[c] = new.mul_add(next_i, mirrored[c]);
            }
            sum.store_array(&mut product[i]);
        }
        for c in 0..LANES {
            product[j][c] += mirrored[c].reduce_sum();
        }
    })
}

/// The diagonal and the entries below it of T = QᵀAQ, and the reflectors of Q = H₀·H₁·…
/// Reflector k starts at row k, with a zero.
fn tridiagonalise(mut tiles: Tiles, order: usize) -> ([Vec<f64>; 2], Vec<Vec<f64>>) {
    let (mut diagonal, mut below, mut reflectors) = (vec![0.0; order], vec![0.0; order], vec![]);
    let [mut u, mut w, mut next, mut product] = [(); 4].map(|()| vec![0.0; tiles.len() * LANES]);
    for k in 0..order {
        next.fill(0.0);
        for i in k..order {
            let stored = tiles[k / LANES][i / LANES - k / LANES].0[k % LANES][i % LANES];
            next[i] = stored - u[i] * w[k] - w[i] * u[k];
        }
        diagonal[k] = std::mem::take(&mut next[k]);
        if k + 1 == order {
            break;
        }
        below[k] = make_reflector(&mut next[k + 1..order]);
        reflectors.push(next[k..order].to_vec());
        product.fill(0.0);
        update_and_multiply(&mut tiles, (k + 1) / LANES, [&u, &w, &next], &mut product);
        std::mem::swap(&mut u, &mut next);
        let half = u.iter().zip(&product).map(|(u, product)| u * product).sum::<f64>() / 2.0;
        w[..=k].fill(0.0);
        (k + 1..order).for_each(|i| w[i] = product[i] - half * u[i]);
    }
    ([diagonal, below], reflectors)
}

/// Multiplies the panel's vectors by Q.
fn reflect(reflectors: &[Vec<f64>], panel: &mut [Row]) {
    vectorized!(|simd| {
        let zero = F64s::splat(simd, 0.0);
        // uᵀx, for the reflector whose turn it is. The last one has a single entry.
        let (last, lead) = (panel[panel.len() - 1].load(simd), reflectors[panel.len() - 2][1]);
        let mut overlaps = [last[0] * lead, last[1] * lead];
        for (k, u) in reflectors.iter().enumerate().rev() {
            let next = if k > 0 { &reflectors[k - 1][1..] } else { &u[..] };
            let (scales, mut sums) = ([-overlaps[0], -overlaps[1]], [zero; 2]);
            for ((row, &u), &next) in panel[k..].iter_mut().zip(u).zip(next) {
                let old = row.load(simd);
                for half in 0..2 {
                    let new = scales[half].mul_add(u, old[half]);
                    new.store_array(&mut row.0[half]);
                    sums[half] = new.mul_add(next, sums[half]);
                }
            }
            overlaps = sums;
        }
    })
}

pub(crate) fn upper_eigenpairs(
    order: usize,
    lower: &dyn Fn(usize, usize) -> f64,
) -> Option<(Vec<f64>, Array2<f64>)> {
    let (groups, half, mut largest) = (order.div_ceil(LANES), order / 2, 0f64);
    let mut tiles: Tiles =
        (0..groups).map(|j| vec![Tile([[0.0; LANES]; LANES]); groups - j]).collect();
    for j in 0..order {
        for i in j - j % LANES..order {
            let entry = Some(lower(i.max(j), i.min(j))).filter(|entry| entry.is_finite())?;
            tiles[j / LANES][i / LANES - j / LANES].0[j % LANES][i % LANES] = entry;
            largest = largest.max(entry.abs());
        }
    }
    let unit = unit_of(largest);
    for Tile(columns) in tiles.iter_mut().flatten() {
        columns.as_flattened_mut().iter_mut().for_each(|entry| *entry /= unit);
    }
    let ([diagonal, below], reflectors) = tridiagonalise(tiles, order);
    let spectrum = Spectrum::new(diagonal, below)?;
    let (mut vectors, mut panel) = (Array2::zeros((order, half)), vec![Row::default(); order]);
    for first in (0..half).step_by(PANEL) {
        spectrum.vectors(first, &mut panel);
        reflect(&reflectors, &mut panel);
        for (i, row) in panel.iter().enumerate() {
            (first..half.min(first + PANEL))
                .for_each(|j| vectors[[i, half - 1 - j]] = row.at(j - first));
        }
    }
    Some((spectrum.values[..half].iter().rev().map(|value| value * unit).collect(), vectors))
}
