//! Partial ML detection (15): of the J^M combinations of the J points nearest to each of the M least
//! reliable decision variables, the one of least E.

use num_complex::Complex64;

use super::{Receiver, Seen};
use crate::math::lanes::{F32s, Lanes};
use crate::math::simd::*;
use crate::phy::modem::{Axis, Modem, Modulation, first_lanes};
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, get, get_real, reals, set, take_smallest};

/// What makes a decision variable unreliable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ranking {
    /// A small γ (14), which sees only the real axis and the boundary at zero.
    RealPart,
    /// A small distance to any decision boundary.
    Margin,
}

/// The distance to the nearest boundary between two levels.
#[inline(always)]
fn margin<V: Lanes>(axis: &Axis<V>, amplitude: V) -> V {
    let outermost = axis.spacing.mul_add(amplitude.constant(-0.5), axis.peak);
    let distance = amplitude.abs();
    (distance - ((distance / axis.spacing).round_ties_even() * axis.spacing).min(outermost)).abs()
}

struct PartialMl<S: Simd> {
    ranking: Ranking,
    subcarriers: usize,
    modem: Modem<F32s<S>>,
    keys: Vec<F32s<S>>,
    /// In the order that breaks ties.
    points: Vec<Complex64>,
    distances: Vec<f64>,
    bins: Vec<usize>,
    search: Search,
}

/// ΔE over the chosen symbols. Matrices have a row per symbol.
struct Search {
    candidates: usize,
    changes: Vec<Complex64>,
    gains: Vec<f64>,
    couplings: Vec<Complex64>,
    /// Row i is the pull once the symbols before i are changed.
    pulls: Vec<Complex64>,
    path: Vec<Complex64>,
    best: Vec<Complex64>,
    least: f64,
}

pub(crate) fn build<S: Simd>(simd: S, setup: &Setup, ranking: Ranking) -> Box<dyn Receiver<S>> {
    Box::new(PartialMl::new(simd, setup, ranking))
}

impl<S: Simd> Receiver<S> for PartialMl<S> {
    fn detect(&mut self, seen: &mut Seen<S>, estimates: &mut [Bins<S>]) {
        seen.expand();
        self.improve(seen, estimates);
    }
}

impl<S: Simd> PartialMl<S> {
    fn new(simd: S, setup: &Setup, ranking: Ranking) -> Self {
        // With one candidate there is nothing to search, however many symbols are named.
        let (m, candidates) =
            (if setup.pmld_candidates > 1 { setup.pmld_symbols } else { 0 }, setup.pmld_candidates);
        let [changes, couplings, pulls, path, best] =
            [m * candidates, m * m, m * m, m, m].map(|count| vec![Complex64::ZERO; count]);
        let mut points = setup.modulation.points();
        points.sort_by(|a, b| a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im)));
        Self {
            ranking,
            subcarriers: setup.subcarriers,
            modem: Modem::new(simd, setup.modulation),
            keys: reals(simd, setup.subcarriers),
            distances: vec![0.0; points.len()],
            points,
            bins: vec![0; m],
            search: Search {
                candidates,
                changes,
                gains: vec![0.0; m],
                couplings,
                pulls,
                path,
                best,
                least: 0.0,
            },
        }
    }

    #[inline(always)]
    fn choose_bins(&mut self, variables: &[Bins<S>]) {
        let Modem { modulation, re, im } = self.modem;
        let used = first_lanes::<F32s<S>>(re.peak.simd, self.subcarriers).simd_ne(0);
        for (key, variables) in self.keys.iter_mut().zip(variables) {
            let reliability = match self.ranking {
                Ranking::Margin if modulation != Modulation::Bpsk => {
                    margin(&re, variables.re).min(margin(&im, variables.im))
                }
                Ranking::Margin | Ranking::RealPart => variables.re.abs(),
            };
            *key = used.select(reliability, reliability.constant(f64::INFINITY));
        }
        for bin in &mut self.bins {
            *bin = take_smallest(&mut self.keys).0;
        }
    }

    /// Improves on the decisions of `fadac-ric`.
    fn improve(&mut self, seen: &Seen<S>, decisions: &mut [Bins<S>]) {
        let (reception, energy, variables) = (&seen.reception, &seen.energy, &seen.cancelled);
        decisions.copy_from_slice(&energy.decisions);
        vectorized!(self.modem.re.peak.simd, self.choose_bins(variables));
        let Self { points, distances, bins, search, .. } = self;
        let m = bins.len();
        for (i, &bin) in bins.iter().enumerate() {
            for (distance, point) in distances.iter_mut().zip(&*points) {
                *distance = (point - get(variables, bin)).norm_sqr();
            }
            for change in &mut search.changes[i * search.candidates..][..search.candidates] {
                let nearer =
                    |best: usize, at| if distances[at] < distances[best] { at } else { best };
                let nearest = (1..points.len()).fold(0, nearer);
                *change = points[nearest] - get(decisions, bin);
                distances[nearest] = f64::INFINITY;
            }
            search.gains[i] = get_real(&reception.gain, bin);
            search.pulls[i] = get(&energy.pull, bin);
            for later in i..m {
                search.couplings[i * m + later] =
                    energy.coupling(reception, seen.leak(), bin, bins[later]);
            }
        }
        search.least = f64::INFINITY;
        if m > 0 {
            search.descend(0, 0.0);
        }
        for (&bin, change) in bins.iter().zip(&search.best) {
            set(decisions, bin, get(decisions, bin) + change);
        }
    }
}

impl Search {
    fn descend(&mut self, symbol: usize, energy_change: f64) {
        let (m, candidates) = (self.path.len(), self.candidates);
        let own = symbol * m + symbol;
        let (gain, pull, coupling) = (self.gains[symbol], self.pulls[own], self.couplings[own]);
        for candidate in symbol * candidates..(symbol + 1) * candidates {
            let change = self.changes[candidate];
            self.path[symbol] = change;
            let slope = gain * change - 2.0 * pull + coupling * change.conj();
            let energy_change = energy_change + (change.conj() * slope).re;
            if symbol + 1 < m {
                let later = own + 1..(symbol + 1) * m;
                let (before, after) = self.pulls[later.start..].split_at_mut(m);
                for ((after, before), coupling) in
                    after.iter_mut().zip(before).zip(&self.couplings[later])
                {
                    *after = *before - coupling * change.conj();
                }
                self.descend(symbol + 1, energy_change);
            } else if energy_change < self.least {
                self.least = energy_change;
                self.best.copy_from_slice(&self.path);
            }
        }
    }
}
