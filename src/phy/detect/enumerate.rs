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
    /// Those of the two axes of stream 1.
    amplitudes: [Vec<V>; 2],
    labels: Vec<usize>,
    /// Row k is z, and entry k the metric, with the streams after k fixed.
    matched: Vec<Cx<V>>,
    metrics: Vec<V>,
}

/// What the channel does to streams 0 and 1.
struct Pair<V> {
    /// G₀₀, and its inverse.
    gain: V,
    inverse_gain: V,
    /// c = G₀₁/G₀₀
    coupling: Cx<V>,
    /// G₁₁ − |G₀₁|²/G₀₀
    left_gain: V,
}

impl<V: Lanes> Enumerate<V> {
    pub(super) fn new(simd: V::Isa, modulations: &[Modulation]) -> Self {
        let on_lanes = |point: Complex64| Cx::all(simd, point);
        let points = modulations
            .iter()
            .map(|modulation| modulation.points().into_iter().map(on_lanes).collect());
        let n = modulations.len();
        let second = modulations[1.min(n - 1)];
        let axis = |levels: usize| {
            (0..levels)
                .map(|level| {
                    V::all(
                        simd,
                        (2.0 * level as f64 + 1.0 - levels as f64) * second.half_distance(),
                    )
                })
                .collect()
        };
        Self {
            amplitudes: second.levels().map(axis),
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

    /// The best value of stream 1, and what it and the best of stream 0 add to the metric.
    ///
    /// With x = z₀/G₀₀ − cs₁ and its nearest point s₀, that is G₀₀|x − s₀|² − |z₀|²/G₀₀, plus a
    /// parabola in each axis of s₁.
    #[inline(always)]
    fn best_second(&self, first: &Modem<V>, pair: &Pair<V>, z0: Cx<V>, z1: Cx<V>) -> (V, Cx<V>) {
        let (alone, left) = (z0 * pair.inverse_gain, z1.minus_product(pair.coupling.conj(), z0));
        // Both in steps between the levels of stream 0.
        let (start, step) = (first.in_levels(alone), pair.coupling * first.re.inverse_spacing);
        let (weight, [across, up]) =
            (pair.gain * first.re.spacing * first.re.spacing, &self.amplitudes);
        let (mut least, mut best) = (weight.constant(f64::INFINITY), Cx::real(across[0]));
        for &im in up {
            let row = Cx::new(step.im.mul_add(im, start.re), (-step.re).mul_add(im, start.im));
            let (before, of_im) = (least, pair.left_gain.mul_sub(im, left.im + left.im) * im);
            for &re in across {
                let x = Cx::new((-step.re).mul_add(re, row.re), (-step.im).mul_add(re, row.im));
                let miss = Cx::new(first.re.off_level(x.re), first.im.off_level(x.im));
                let metric = weight.mul_add(
                    miss.norm_sqr(),
                    pair.left_gain.mul_sub(re, left.re + left.re).mul_add(re, of_im),
                );
                (best.re, least) = (metric.simd_lt(least).select(re, best.re), metric.min(least));
            }
            best.im = least.simd_lt(before).select(im, best.im);
        }
        (least - alone.dot(z0), best)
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
        let coupling = gram[1] * inverse_gain;
        let pair = Pair {
            gain: gram[0].re,
            inverse_gain,
            coupling,
            left_gain: gram[n + 1].re - coupling.dot(gram[1]),
        };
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
            let (metric, s1) = self.best_second(first, &pair, z0, z1);
            let s0 = first.nearest(z0.minus_product(gram[1], s1) * pair.inverse_gain);
            least = least.min(self.metrics[1] + metric);
            let better = least.simd_lt(before);
            (decision[0], decision[1]) =
                (Cx::select(better, s0, decision[0]), Cx::select(better, s1, decision[1]));
            for k in 2..n {
                decision[k] = Cx::select(better, self.points[k][self.labels[k]], decision[k]);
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
