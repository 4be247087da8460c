//! One factor of a path, as a function of its beam or of its delay.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::math::lanes::{Cx, F64s};
use crate::math::linalg::columns::{
    Block, Column, Columns, LANES, phasor_of_half_turns, real_lanes, total, zero_column,
};
use crate::math::simd::*;
use crate::phy::pulse::RaisedCosine;

/// A search starts from the peaks among this many offsets from −1 to 1.
const OFFSETS: usize = 16;
const OFFSET_STEP: f64 = 2.0 / (OFFSETS - 1) as f64;
/// The offsets can miss a top by some percent, so peaks this near the highest are climbed too.
const RIVAL_SHARE: f64 = 0.85;
/// After a Newton step this short, the error is near its square.
const LAST_NEWTON_STEP: f64 = 1e-4;
const SHORTEST_BRACKET: f64 = 1e-8;

/// The vector a(x) with entries exp(jπ·rate·x)·(direct + alias·exp(j2πx)), direct + alias = 1.
///
/// For the beams this is the array's response s(b), without aliases. For the delays it is p(τ),
/// the spectrum of the raised-cosine pulse sampled once per symbol.
#[derive(Clone)]
pub(crate) struct Axis {
    period: usize,
    rates: Vec<[f64; LANES]>,
    direct: Vec<[f64; LANES]>,
    alias: Vec<[f64; LANES]>,
    has_aliases: bool,
    /// e in ‖a(x)‖² = period·(1 − e(1 − cos 2πx)).
    ripple: f64,
    /// Per entry, its conjugate direct parts at the offsets, and then its alias parts.
    at_offsets: Columns,
    /// exp(j2π·offset).
    offset_turns: [Complex64; OFFSETS],
}

/// a(x) and a′(x).
#[derive(Clone)]
pub(crate) struct Response {
    pub(crate) value: Vec<Block>,
    pub(super) slope: Vec<Block>,
}

fn offset(index: usize) -> f64 {
    index as f64 * OFFSET_STEP - 1.0
}

impl Axis {
    pub(super) fn of_beams(antennas: usize) -> Self {
        Self::new(antennas, |share| (2.0 * share, 1.0))
    }

    pub(super) fn of_delays(pilot_length: usize, pulse: RaisedCosine) -> Self {
        Self::new(pilot_length, |frequency| (-2.0 * frequency, pulse.spectrum(frequency)))
    }

    /// `entry` gives the rate and the direct part of entry n from n/period.
    fn new(period: usize, entry: impl Fn(f64) -> (f64, f64)) -> Self {
        let entries: Vec<_> = (0..period).map(|n| entry(n as f64 / period as f64)).collect();
        let mut at_offsets = Columns::zeros(2 * OFFSETS, period);
        at_offsets.fill_with(|row, n| {
            let (rate, direct) = entries[n];
            let (rate, part) =
                if row < OFFSETS { (rate, direct) } else { (rate + 2.0, 1.0 - direct) };
            Complex64::from_polar(part, -PI * rate * offset(row % OFFSETS))
        });
        Self {
            period,
            rates: real_lanes(entries.iter().map(|entry| entry.0)),
            direct: real_lanes(entries.iter().map(|entry| entry.1)),
            alias: real_lanes(entries.iter().map(|entry| 1.0 - entry.1)),
            has_aliases: entries.iter().any(|entry| entry.1 < 1.0),
            ripple: entries.iter().map(|(_, direct)| 2.0 * direct * (1.0 - direct)).sum::<f64>()
                / period as f64,
            at_offsets,
            offset_turns: std::array::from_fn(|index| Complex64::cis(TAU * offset(index))),
        }
    }

    /// M or L: the length of a(x), and its period in x.
    pub(crate) fn period(&self) -> usize {
        self.period
    }

    pub(crate) fn direct_part(&self, entry: usize) -> f64 {
        self.direct.as_flattened()[entry]
    }

    /// ‖a(x)‖², from cos 2πx.
    pub(crate) fn energy(&self, cosine: f64) -> f64 {
        self.period as f64 * (1.0 - self.ripple * (1.0 - cosine))
    }

    pub(super) fn response(&self) -> Response {
        Response { value: zero_column(self.period), slope: zero_column(self.period) }
    }

    /// exp(j2πx), which is not worth computing where there are no aliases to turn.
    #[inline(always)]
    fn turn<S: Simd>(&self, simd: S, x: f64) -> Cx<F64s<S>> {
        if self.has_aliases {
            phasor_of_half_turns(F64s::splat(simd, 2.0 * x))
        } else {
            Cx::zero(simd)
        }
    }

    /// The rates of one block, and its entries' direct and alias parts at x.
    #[inline(always)]
    fn parts<S: Simd>(
        &self,
        block: usize,
        x: f64,
        turn: Cx<F64s<S>>,
    ) -> (F64s<S>, [Cx<F64s<S>>; 2]) {
        let simd = turn.re.simd;
        let rates = F64s::load_array_ref(simd, &self.rates[block]);
        let phases = phasor_of_half_turns(rates * x);
        let direct = phases * F64s::load_array_ref(simd, &self.direct[block]);
        (rates, [direct, phases * turn * F64s::load_array_ref(simd, &self.alias[block])])
    }

    pub(crate) fn respond(&self, x: f64, response: &mut Response) {
        vectorized!(|simd| {
            let turn = self.turn(simd, x);
            for block in 0..self.rates.len() {
                let (rates, [direct, alias]) = self.parts(block, x, turn);
                let weighted = direct * (rates * PI) + alias * ((rates + 2.0) * PI);
                response.value[block].store(direct + alias);
                response.slope[block].store(Cx::new(-weighted.im, weighted.re));
            }
        })
    }

    /// The x within 1 of `centre` that maximises |a(x)ᴴy|²/‖a(x)‖², as in (44) and (45).
    /// `scratch` is as long as y.
    pub(crate) fn best_near(&self, centre: f64, y: &[Block], scratch: &mut [Block]) -> f64 {
        let fits = self.fits_at_offsets(centre, y, scratch);
        let floor = RIVAL_SHARE * fits.iter().fold(0.0, |most: f64, &fit| most.max(fit));
        let mut best = (0.0, centre);
        for index in (0..OFFSETS).filter(|&index| fits[index] > floor) {
            let around = [index.saturating_sub(1), index, (index + 1).min(OFFSETS - 1)];
            if around.iter().all(|&other| fits[index] >= fits[other]) {
                let top = self.climb(centre, y, &fits, around);
                best = if top.0 > best.0 { top } else { best };
            }
        }
        best.1
    }

    /// The fit and place of the maximum around a peak among the offsets.
    fn climb(
        &self,
        centre: f64,
        y: &[Block],
        fits: &[f64],
        [before, best, after]: [usize; 3],
    ) -> (f64, f64) {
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
            (fit, slope, curvature) = self.fit_and_log_derivatives(x, y);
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

    fn fits_at_offsets(&self, centre: f64, y: &[Block], shifted: &mut [Block]) -> [f64; OFFSETS] {
        let turn = vectorized!(|simd| {
            for (block, rates) in self.rates.iter().enumerate() {
                shifted[block].store(
                    y[block].load(simd)
                        * phasor_of_half_turns(F64s::load_array_ref(simd, rates) * -centre),
                );
            }
            self.turn(simd, centre).lane(0)
        });
        let mut sums = [Block::default(); 2 * OFFSETS / LANES];
        self.at_offsets.combine(|entry| shifted.at(entry), &mut sums);
        let (direct, alias) = sums.split_at_mut(OFFSETS / LANES);
        direct.add_scaled(turn.conj(), alias);
        let mut fits = [0.0; OFFSETS];
        direct.add_powers_to(&mut fits);
        for (fit, offset_turn) in fits.iter_mut().zip(&self.offset_turns) {
            *fit /= self.energy((turn * offset_turn).re);
        }
        fits
    }

    /// The fit |c(x)|²/‖a(x)‖², where c(x) = yᴴa(x), and the first two derivatives of its logarithm.
    fn fit_and_log_derivatives(&self, x: f64, y: &[Block]) -> (f64, f64, f64) {
        // Moment n is the nth derivative of c over (jπ)ⁿ.
        let (moments, turn) = vectorized!(|simd| {
            let turn = self.turn(simd, x);
            let mut sums = [Cx::zero(simd); 3];
            for (block, y) in y.iter().enumerate() {
                let (rates, [mut direct, mut alias]) = self.parts(block, x, turn);
                for sum in &mut sums {
                    *sum = sum.plus_product(y.load(simd).conj(), direct + alias);
                    (direct, alias) = (direct * rates, alias * (rates + 2.0));
                }
            }
            ([total(sums[0]), total(sums[1]), total(sums[2])], turn.lane(0))
        });
        let (first, second) = (moments[1] / moments[0], moments[2] / moments[0]);
        let energy = self.energy(turn.re);
        let swing = self.period as f64 * self.ripple / energy;
        let (energy_slope, energy_bend) = (-TAU * swing * turn.im, -TAU * TAU * swing * turn.re);
        let slope = -TAU * first.im - energy_slope;
        let curvature =
            TAU * PI * (first * first - second).re - energy_bend + energy_slope * energy_slope;
        (moments[0].norm_sqr() / energy, slope, curvature)
    }
}
