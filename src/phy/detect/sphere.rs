//! Exact ML by a depth-first sphere decoder (Schnorr and Euchner, 1994), one lane at a time.
//!
//! Up to a constant, ‖y − Hs‖² is the sum over the V-BLAST stages of |xᵢ − sᵢ|²/Eᵢᵢ +
//! λᵢ(peak energy − |sᵢ|²), for any loading λ > 0. No term is negative, so a branch can be cut
//! early, and a singular G does no harm. The first leaf reached is the V-BLAST decision.

use num_complex::Complex64;

use super::ChannelGram;
use super::k_best::Survivors;
use super::linear::LoadedInverse;
use super::stage_costs::{Amplitudes, LaneOrder};
use super::stages::Stages;
use crate::math::hermitian::multiply;
use crate::math::lanes::{Cx, Lanes};
use crate::math::simd::*;
use crate::phy::modem::Modem;

/// The tree of one lane, with streams in stage order.
struct Tree {
    order: LaneOrder,
    /// Row k is x with the stages before k decided.
    estimates: Vec<Complex64>,
    path: Vec<Complex64>,
    best: Vec<Complex64>,
    radius: f64,
    /// With these, the search is breadth-first and bounded.
    survivors: Option<Survivors>,
}

pub(super) struct Sphere<V> {
    inverse: LoadedInverse<V>,
    stages: Stages<V>,
    tree: Tree,
}

impl<V: Lanes> Sphere<V> {
    pub(super) fn new(simd: V::Isa, streams: usize, width: Option<usize>) -> Self {
        let zeros = |count: usize| vec![Complex64::ZERO; count];
        let tree = Tree {
            order: LaneOrder::new(streams),
            estimates: zeros(streams * streams),
            path: zeros(streams),
            best: zeros(streams),
            radius: 0.0,
            survivors: width.map(|width| Survivors::new(width, streams)),
        };
        Self {
            inverse: LoadedInverse::new(simd, streams),
            stages: Stages::new(simd, streams),
            tree,
        }
    }

    pub(super) fn detect(
        &mut self,
        channel: ChannelGram<V>,
        modems: &[Modem<V>],
        matched: &[Cx<V>],
        decisions: &mut [Cx<V>],
    ) {
        vectorized!(matched[0].re.token(), {
            let n = modems.len();
            // Any loading is exact, so take enough to keep half the digits.
            self.inverse.update(channel, V::EPSILON.sqrt());
            self.stages.plan(&self.inverse, modems, None);
            for (z, linear) in matched.chunks_exact(n).zip(decisions.chunks_exact_mut(n)) {
                multiply(&self.inverse.matrix, z, linear);
            }
            for lane in 0..V::LEN {
                self.tree.order.load(&self.stages, lane);
                for decision in decisions.chunks_exact_mut(n) {
                    self.tree.decide(decision, lane);
                }
            }
        })
    }
}

impl Tree {
    /// Replaces the linear estimates of one lane by its decisions.
    fn decide<V: Lanes>(&mut self, x: &mut [Cx<V>], lane: usize) {
        for (estimate, level) in self.estimates.iter_mut().zip(&self.order.levels) {
            *estimate = x[level.stream].lane(lane);
        }
        self.radius = f64::INFINITY;
        match &mut self.survivors {
            Some(survivors) => survivors.search(
                &self.order.levels,
                &self.order.columns,
                &self.estimates[..x.len()],
                &mut self.best,
            ),
            None => self.descend(0, 0.0),
        }
        for (decision, level) in self.best.iter().zip(&self.order.levels) {
            x[level.stream].set_lane(lane, *decision);
        }
    }

    fn descend(&mut self, depth: usize, cost: f64) {
        let n = self.order.levels.len();
        let (level, estimate) = (self.order.levels[depth], self.estimates[depth * n + depth]);
        let imaginary = Amplitudes::new(&level, 1, estimate.im);
        for (re, re_cost) in Amplitudes::new(&level, 0, estimate.re) {
            let mut any_inside = false;
            for (im, im_cost) in imaginary {
                let cost = cost + re_cost + im_cost;
                if cost >= self.radius {
                    break;
                }
                any_inside = true;
                self.path[depth] = Complex64::new(re, im);
                if depth + 1 == n {
                    self.radius = cost;
                    return self.best.copy_from_slice(&self.path);
                }
                let error = estimate - self.path[depth];
                for at in depth * n + depth + 1..(depth + 1) * n {
                    self.estimates[at + n] = self.estimates[at] - self.order.columns[at] * error;
                }
                self.descend(depth + 1, cost);
            }
            if !any_inside {
                return;
            }
        }
    }
}
