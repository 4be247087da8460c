//! One factor of a path, as a function of its beam or of its delay.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::line_search::LineSearch;
use super::powers::Powers;
use crate::math::lanes::{Cx, F64s};
use crate::math::linalg::columns::{Block, LANES, plus_scaled, real_lanes, zero_column};
use crate::math::simd::*;
use crate::phy::pulse::RaisedCosine;

/// The vector a(x) with entries exp(jπ·n·rate·x)·(direct + alias·exp(j2πx)), direct + alias = 1.
///
/// For the beams this is the array's response s(b), without aliases. For the delays it is p(τ),
/// the spectrum of the raised-cosine pulse sampled once per symbol.
#[derive(Clone)]
pub(crate) struct Axis {
    period: usize,
    rate: f64,
    /// Per block, the direct and alias parts of a(x), and then those of a′(x)/j.
    parts: Vec<[[f64; LANES]; 4]>,
    has_aliases: bool,
    /// Over all entries, the sum of the products of each two of the four parts.
    sums: [[f64; 4]; 4],
}

/// a(x) and a′(x).
#[derive(Clone)]
pub(crate) struct Response {
    pub(crate) value: Vec<Block>,
    pub(super) slope: Vec<Block>,
    /// The inner products of the two with each other.
    pub(super) gram: [[Complex64; 2]; 2],
}

impl Response {
    /// ‖a(x)‖².
    pub(crate) fn energy(&self) -> f64 {
        self.gram[0][0].re
    }
}

impl Axis {
    pub(super) fn of_beams(antennas: usize) -> Self {
        Self::new(antennas, 2.0, &|_| 1.0)
    }

    pub(super) fn of_delays(pilot_length: usize, pulse: RaisedCosine) -> Self {
        Self::new(pilot_length, -2.0, &|frequency| pulse.spectrum(frequency))
    }

    /// The rate is `span`/`period`, and `direct` gives the direct part of entry n from n/`period`.
    fn new(period: usize, span: f64, direct: &dyn Fn(f64) -> f64) -> Self {
        let parts_of = |n: usize| {
            let share = n as f64 / period as f64;
            let (direct, rate) = (direct(share), span * share);
            [direct, 1.0 - direct, PI * rate * direct, PI * (rate + 2.0) * (1.0 - direct)]
        };
        let entries: Vec<[f64; 4]> = (0..period).map(parts_of).collect();
        let block = |entries: &[[f64; 4]]| {
            [0, 1, 2, 3].map(|part| real_lanes(entries.iter().map(|entry| entry[part]))[0])
        };
        let sum = |i: usize, j: usize| entries.iter().map(|entry| entry[i] * entry[j]).sum();
        Self {
            period,
            rate: span / period as f64,
            parts: entries.chunks(LANES).map(block).collect(),
            has_aliases: entries.iter().any(|entry| entry[1] > 0.0),
            sums: std::array::from_fn(|i| std::array::from_fn(|j| sum(i, j))),
        }
    }

    /// M or L: the length of a(x), and its period in x.
    pub(crate) fn period(&self) -> usize {
        self.period
    }

    pub(crate) fn direct_part(&self, entry: usize) -> f64 {
        self.parts[entry / LANES][0][entry % LANES]
    }

    /// ‖a(x)‖², from cos 2πx.
    pub(crate) fn energy(&self, cosine: f64) -> f64 {
        self.period as f64 - 2.0 * self.sums[0][1] * (1.0 - cosine)
    }

    pub(crate) fn response(&self) -> Response {
        let (value, slope) = (zero_column(self.period), zero_column(self.period));
        Response { value, slope, gram: Default::default() }
    }

    pub(crate) fn line_search(&self) -> LineSearch {
        // An alias is the term of the power n − period.
        let aliases = (0..self.period).map(|n| (n, 1.0 - self.direct_part(n)));
        let terms = aliases.chain((0..self.period).map(|n| (n, self.direct_part(n))));
        let energy = [self.energy(0.0), 2.0 * self.sums[0][1]];
        LineSearch::new(self.rate, terms.filter(|&(_, part)| part > 0.0).collect(), energy)
    }

    pub(crate) fn respond(&self, x: f64, response: &mut Response) {
        let blocks = response.value.iter_mut().zip(&mut response.slope).zip(&self.parts);
        let turn = vectorized!(|simd| {
            let (mut powers, turn) = Powers::new(simd, self.rate, x);
            for ((value, slope), parts) in blocks {
                let phases = powers.next_block();
                let mut direct = phases * F64s::load_array_ref(simd, &parts[0]);
                let mut moving = phases * F64s::load_array_ref(simd, &parts[2]);
                if self.has_aliases {
                    let turned = phases * Cx::all(simd, turn);
                    direct = plus_scaled(direct, turned, F64s::load_array_ref(simd, &parts[1]));
                    moving = plus_scaled(moving, turned, F64s::load_array_ref(simd, &parts[3]));
                }
                value.store(direct);
                slope.store(Cx::new(-moving.im, moving.re));
            }
            turn
        });
        let s = &self.sums;
        let cross = s[0][2] + s[1][3] + turn * s[0][3] + turn.conj() * s[1][2];
        let cross = Complex64::new(-cross.im, cross.re);
        let slope_energy = s[2][2] + s[3][3] + 2.0 * turn.re * s[2][3];
        response.gram = [[self.energy(turn.re).into(), cross], [cross.conj(), slope_energy.into()]];
    }
}
