//! The x near a centre that maximises the fit |c(x)|²/‖a(x)‖², c(x) = yᴴa(x), as in (44) and (45).
//!
//! Up to a phase, c is a polynomial in z = exp(jπ·rate·x).

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::powers::Powers;
use crate::math::lanes::{Cx, F64s};
use crate::math::linalg::columns::{
    Block, Column, LANE_NUMBERS, LANES, plus_scaled, total, zero_column,
};
use crate::math::simd::*;

/// A search starts from the peaks among this many offsets from −1 to 1.
const OFFSETS: usize = 2 * LANES;
const OFFSET_STEP: f64 = 2.0 / (OFFSETS - 1) as f64;
/// The offsets can miss a top by some percent, so peaks this near the highest are climbed too.
const RIVAL_SHARE: f64 = 0.85;
/// After a Newton step this short, the error is near its square.
const LAST_NEWTON_STEP: f64 = 1e-4;
const SHORTEST_BRACKET: f64 = 1e-8;

pub(crate) struct LineSearch {
    rate: f64,
    /// For each power of z, its entry of y and that entry's weight.
    terms: Vec<(usize, f64)>,
    /// ‖a(x)‖² is the first plus the second times cos 2πx.
    energy: [f64; 2],
    /// Each power of z at the positive offsets, and exp(j2πx) there.
    at_offsets: Vec<Block>,
    offset_turns: Block,
    /// The polynomial in x, and in x less the centre.
    coefficients: Vec<Block>,
    centred: Vec<Block>,
}

fn offset(index: usize) -> f64 {
    index as f64 * OFFSET_STEP - 1.0
}

impl LineSearch {
    pub(super) fn new(rate: f64, terms: Vec<(usize, f64)>, energy: [f64; 2]) -> Self {
        let at_offsets = |rate: f64| {
            let mut block = [Block::default()];
            (0..LANES).for_each(|i| block.set(i, Complex64::cis(PI * rate * offset(LANES + i))));
            block[0]
        };
        Self {
            rate,
            energy,
            at_offsets: (0..terms.len()).map(|power| at_offsets(rate * power as f64)).collect(),
            offset_turns: at_offsets(2.0),
            coefficients: zero_column(terms.len()),
            centred: zero_column(terms.len()),
            terms,
        }
    }

    /// The best x within 1 of `centre`.
    pub(crate) fn best_near(&mut self, centre: f64, y: &[Block]) -> f64 {
        for (power, &(entry, weight)) in self.terms.iter().enumerate() {
            self.coefficients.set(power, y.at(entry).conj() * weight);
        }
        let (fits, mut rivals) = self.fits_at_offsets(centre);
        let mut best = (0.0, centre);
        while rivals != 0 {
            let index = rivals.trailing_zeros() as usize;
            rivals &= rivals - 1;
            let around = [index.saturating_sub(1), index, (index + 1).min(OFFSETS - 1)];
            if fits[index] >= fits[around[0]].max(fits[around[2]]) {
                let top = self.climb(centre, &fits, around);
                best = if top.0 > best.0 { top } else { best };
            }
        }
        best.1
    }

    /// The fit and place of the maximum around a peak among the offsets.
    fn climb(&self, centre: f64, fits: &[f64], [before, best, after]: [usize; 3]) -> (f64, f64) {
        let (mut low, mut x, mut high) =
            (centre + offset(before), centre + offset(best), centre + offset(after));
        let bend = 2.0 * fits[best] - fits[before] - fits[after];
        if after - before == 2 && bend > 0.0 {
            x += OFFSET_STEP * (fits[after] - fits[before]) / (2.0 * bend);
        }
        let mut fit = 0.0;
        // Newton's method, with bisection where it would leave the bracket.
        for _ in 0..64 {
            let (slope, curvature);
            (fit, slope, curvature) = self.fit_and_log_derivatives(x);
            *(if slope > 0.0 { &mut low } else { &mut high }) = x;
            let step = -slope / curvature;
            let inside = curvature < 0.0 && (low..=high).contains(&(x + step));
            x = if inside { x + step } else { (low + high) / 2.0 };
            if inside && step.abs() < LAST_NEWTON_STEP || high - low < SHORTEST_BRACKET {
                break;
            }
        }
        (fit, x)
    }

    /// The fits, and a bit for each that is near the highest.
    fn fits_at_offsets(&mut self, centre: f64) -> ([f64; OFFSETS], u16) {
        vectorized!(|simd| {
            let (mut powers, turn) = Powers::new(simd, self.rate, centre);
            for (centred, coefficients) in self.centred.iter_mut().zip(&self.coefficients) {
                centred.store(coefficients.load(simd) * powers.next_block());
            }
            // c is even + j·odd at an offset, and even − j·odd at its negative.
            let (mut even, mut odd) = (Cx::zero(simd), Cx::zero(simd));
            for (centred, at_offsets) in self.centred.iter().zip(self.at_offsets.chunks(LANES)) {
                for (lane, power) in (0..LANES).zip(at_offsets) {
                    let (weight, power) = (Cx::all(simd, centred.lane(lane)), power.load(simd));
                    even = plus_scaled(even, weight, power.re);
                    odd = plus_scaled(odd, weight, power.im);
                }
            }
            let (odd, turns) = (Cx::new(-odd.im, odd.re), self.offset_turns.load(simd));
            let level = turns.re * (turn.re * self.energy[1]) + self.energy[0];
            let swing = turns.im * (turn.im * self.energy[1]);
            let below = (even - odd).norm_sqr() / (level + swing);
            let above = (even + odd).norm_sqr() / (level - swing);
            let floor = RIVAL_SHARE * below.max(above).reduce_max();
            let low_bits = (below.simd_gt(floor).to_bitmask() as u8).reverse_bits();
            let rivals = u16::from_le_bytes([low_bits, above.simd_gt(floor).to_bitmask() as u8]);
            let mut fits = [0.0; OFFSETS];
            for lane in 0..LANES {
                (fits[LANES - 1 - lane], fits[LANES + lane]) = (below[lane], above[lane]);
            }
            (fits, rivals)
        })
    }

    /// The fit, and the first two derivatives of its logarithm.
    fn fit_and_log_derivatives(&self, x: f64) -> (f64, f64, f64) {
        // Moment n is the nth derivative of c over (jπ)ⁿ.
        let (moments, turn) = vectorized!(|simd| {
            let (mut powers, turn) = Powers::new(simd, self.rate, x);
            let mut rates = F64s::load_array_ref(simd, &LANE_NUMBERS) * self.rate;
            let mut sums = [Cx::zero(simd); 3];
            for coefficients in &self.coefficients {
                let terms = coefficients.load(simd) * powers.next_block();
                sums[0] += terms;
                sums[1] = plus_scaled(sums[1], terms, rates);
                sums[2] = plus_scaled(sums[2], terms, rates * rates);
                rates += LANES as f64 * self.rate;
            }
            ([total(sums[0]), total(sums[1]), total(sums[2])], turn)
        });
        let (power, per_energy) =
            (moments[0].norm_sqr(), (self.energy[0] + self.energy[1] * turn.re).recip());
        let inverse = moments[0].conj() * power.recip();
        let (first, second) = (moments[1] * inverse, moments[2] * inverse);
        let swing = self.energy[1] * per_energy;
        let (energy_slope, energy_bend) = (-TAU * swing * turn.im, -TAU * TAU * swing * turn.re);
        let slope = -TAU * first.im - energy_slope;
        let curvature =
            TAU * PI * (first * first - second).re - energy_bend + energy_slope * energy_slope;
        (power * per_energy, slope, curvature)
    }
}
