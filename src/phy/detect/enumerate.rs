//! Exact ML by trying every value of all streams but the first, whose best value is then a slice.
//!
//! Fixing stream k at s adds Gₖₖ|s|² − 2 Re s*zₖ to ‖y − Hs‖², and takes Gⱼₖs from every other zⱼ.
//! Nothing is inverted, so a singular G does no harm.

use num_complex::Complex64;

use crate::math::lanes::{Cx, Lanes};
use crate::math::simd::*;
use crate::phy::modem::{Modem, Modulation};

pub(super) struct Enumerate<V> {
    /// Each stream's constellation.
    points: Vec<Vec<Cx<V>>>,
    labels: Vec<usize>,
    /// Row k is z, and entry k the metric, with the streams after k fixed.
    matched: Vec<Cx<V>>,
    metrics: Vec<V>,
}

impl<V: Lanes> Enumerate<V> {
    pub(super) fn new(simd: V::Isa, modulations: &[Modulation]) -> Self {
        let on_lanes = |point: Complex64| Cx::all(simd, point);
        let points = modulations
            .iter()
            .map(|modulation| modulation.points().into_iter().map(on_lanes).collect());
        let n = modulations.len();
        Self {
            points: points.collect(),
            labels: vec![0; n],
            matched: vec![Cx::zero(simd); n * n],
            metrics: vec![V::all(simd, 0.0); n],
        }
    }

    pub(super) fn detect(
        &mut self,
        gram: &[Cx<V>],
        first: &Modem<V>,
        matched: &[Cx<V>],
        decisions: &mut [Cx<V>],
    ) {
        vectorized!(matched[0].re.token(), {
            let n = self.points.len();
            let inverse_gain = gram[0].re.max(gram[0].re.constant(V::EPSILON.powi(4))).recip();
            for (z, decision) in matched.chunks_exact(n).zip(decisions.chunks_exact_mut(n)) {
                if n == 1 {
                    decision[0] = z[0] * inverse_gain;
                } else {
                    self.search(gram, first, inverse_gain, z, decision);
                }
            }
        })
    }

    #[inline(always)]
    fn search(
        &mut self,
        gram: &[Cx<V>],
        first: &Modem<V>,
        inverse_gain: V,
        z: &[Cx<V>],
        decision: &mut [Cx<V>],
    ) {
        let n = z.len();
        self.matched[(n - 1) * n..].copy_from_slice(z);
        self.labels.fill(0);
        let (mut least, mut changed) = (inverse_gain.constant(f64::INFINITY), n - 1);
        loop {
            for k in (2..=changed).rev() {
                let s = self.points[k][self.labels[k]];
                self.metrics[k - 1] =
                    self.metrics[k] + added(gram[k * n + k].re, s, self.matched[k * n + k]);
                for j in 0..k {
                    self.matched[(k - 1) * n + j] =
                        self.matched[k * n + j].minus_product(gram[j * n + k], s);
                }
            }
            let (before, z0, z1) = (least, self.matched[n], self.matched[n + 1]);
            let (mut best0, mut best1) = (decision[0], decision[1]);
            for &s1 in &self.points[1] {
                let rest = z0.minus_product(gram[1], s1);
                let s0 = first.nearest(rest * inverse_gain);
                let metric =
                    self.metrics[1] + added(gram[n + 1].re, s1, z1) + added(gram[0].re, s0, rest);
                let better = metric.simd_lt(least);
                (best0, best1, least) = (
                    Cx::select(better, s0, best0),
                    Cx::select(better, s1, best1),
                    metric.min(least),
                );
            }
            (decision[0], decision[1]) = (best0, best1);
            for k in 2..n {
                decision[k] =
                    Cx::select(least.simd_lt(before), self.points[k][self.labels[k]], decision[k]);
            }
            // The labels of streams 2.. count on like an odometer.
            let Some(next) = (2..n).find(|&k| self.labels[k] + 1 < self.points[k].len()) else {
                return;
            };
            self.labels[..next].fill(0);
            self.labels[next] += 1;
            changed = next;
        }
    }
}

/// gain·|s|² − 2 Re s*z.
#[inline(always)]
pub(super) fn added<V: Lanes>(gain: V, s: Cx<V>, z: Cx<V>) -> V {
    s.dot(s * gain - z - z)
}
