//! Detectors that give a decoder soft output, from G = HᴴH and z = Hᴴy.

use super::ChannelGram;
use super::enumerate::added;
use super::linear::LoadedInverse;
use crate::math::hermitian::sum_of_products;
use crate::math::lanes::{Cx, Lanes};
use crate::math::simd::*;
use crate::phy::bits::{Labelling, MAX_PRECISION, Weighted};

/// With E = (G + λI)⁻¹, stream i has the unbiased estimate (Ez)ᵢ/g and the variance σ²Eᵢᵢ/g, where
/// g = 1 − λEᵢᵢ. λ is σ² for MMSE, and 0 for zero forcing.
pub(super) struct SoftLinear<V> {
    forces_zeros: bool,
    inverse: LoadedInverse<V>,
}

impl<V: Lanes> SoftLinear<V> {
    pub(super) fn new(simd: V::Isa, streams: usize, forces_zeros: bool) -> Self {
        Self { forces_zeros, inverse: LoadedInverse::new(simd, streams) }
    }

    pub(super) fn detect(
        &mut self,
        channel: ChannelGram<V>,
        matched: &[Cx<V>],
        symbols: &mut [Weighted<V>],
    ) {
        vectorized!(matched[0].re.token(), {
            let (n, noise) = (matched.len(), matched[0].re.constant(channel.noise_variance));
            let (noise_variance, floor) = match self.forces_zeros {
                true => (0.0, 0.0),
                false => (channel.noise_variance, LoadedInverse::<V>::ROUNDING_FLOOR),
            };
            self.inverse.update(ChannelGram { noise_variance, ..channel }, floor);
            for (i, symbol) in symbols.iter_mut().enumerate() {
                let (row, loading) = (&self.inverse.matrix[i * n..][..n], self.inverse.loading[i]);
                let gain = (noise.constant(1.0) - loading * row[i].re).max(noise.constant(0.0));
                *symbol = Weighted::matched(
                    sum_of_products(row, matched),
                    gain,
                    (noise.max(loading) * row[i].re).recip(),
                );
            }
        })
    }
}

/// Max-log LLRs of all bits of a vector: (min₁ − min₀ of ‖y − Hs‖²)/σ² (Hochwald and ten Brink 2003).
///
/// It tries every value of all streams but the first, whose two axes are then independent.
pub(super) struct SoftSearch<V> {
    labelling: Labelling,
    points: Vec<Cx<V>>,
    labels: Vec<usize>,
    /// Row k is z, and entry k the metric, with the streams after k fixed.
    matched: Vec<Cx<V>>,
    metrics: Vec<V>,
    /// The least metric with each label of each stream; for the first, with each label of each axis.
    least: Vec<Vec<V>>,
}

impl<V: Lanes> SoftSearch<V> {
    pub(super) fn new(simd: V::Isa, streams: usize, labelling: Labelling) -> Self {
        let (order, zero) = (1 << labelling.bits, V::all(simd, 0.0));
        Self {
            points: (0..order).map(|label| Cx::all(simd, labelling.point(label))).collect(),
            labels: vec![0; streams],
            matched: vec![Cx::zero(simd); streams * streams],
            metrics: vec![zero; streams],
            least: vec![vec![zero; order]; streams],
            labelling,
        }
    }

    /// With all other streams fixed, notes the first one's metrics and returns the least.
    #[inline(always)]
    fn finish(&mut self, gain: V) -> V {
        let (amplitudes, z, fixed) = (&self.labelling.amplitudes, self.matched[0], self.metrics[0]);
        let (mut terms, mut best) = ([[fixed; 16]; 2], [gain.constant(0.0); 2]);
        for axis in 0..self.labelling.axes() {
            let twice = if axis == 0 { z.re + z.re } else { z.im + z.im };
            best[axis] = gain.constant(f64::INFINITY);
            for (term, &amplitude) in terms[axis].iter_mut().zip(amplitudes) {
                *term = gain.mul_sub(gain.constant(amplitude), twice) * gain.constant(amplitude);
                best[axis] = best[axis].min(*term);
            }
        }
        for (axis, least) in
            self.least[0].chunks_exact_mut(amplitudes.len()).take(self.labelling.axes()).enumerate()
        {
            let rest = fixed + best[1 - axis];
            for (least, term) in least.iter_mut().zip(&terms[axis]) {
                *least = least.min(rest + *term);
            }
        }
        fixed + best[0] + best[1]
    }

    #[inline(always)]
    fn search(&mut self, gram: &[Cx<V>], z: &[Cx<V>]) {
        let (n, mut changed) = (z.len(), z.len() - 1);
        self.matched[(n - 1) * n..].copy_from_slice(z);
        self.labels.fill(0);
        for least in &mut self.least {
            least.fill(z[0].re.constant(f64::INFINITY));
        }
        loop {
            for k in (1..=changed).rev() {
                let s = self.points[self.labels[k]];
                self.metrics[k - 1] =
                    self.metrics[k] + added(gram[k * n + k].re, s, self.matched[k * n + k]);
                for j in 0..k {
                    self.matched[(k - 1) * n + j] =
                        self.matched[k * n + j].minus_product(gram[j * n + k], s);
                }
            }
            let metric = self.finish(gram[0].re);
            for (least, &label) in self.least.iter_mut().zip(&self.labels).skip(1) {
                least[label] = least[label].min(metric);
            }
            let Some(next) = (1..n).find(|&k| self.labels[k] + 1 < self.points.len()) else {
                return;
            };
            self.labels[..next].fill(0);
            (self.labels[next], changed) = (self.labels[next] + 1, next);
        }
    }

    /// Writes the LLRs stream by stream, first bit first.
    pub(super) fn detect(&mut self, channel: ChannelGram<V>, matched: &[Cx<V>], llrs: &mut [V]) {
        vectorized!(matched[0].re.token(), {
            self.search(channel.gram, matched);
            let (Labelling { bits, axis_bits, .. }, limit) =
                (&self.labelling, matched[0].re.constant(MAX_PRECISION));
            for (at, llr) in llrs.iter_mut().enumerate() {
                let (least, shift) = match (at / bits, at % bits) {
                    (0, bit) => (
                        &self.least[0][(bit % 2) << axis_bits..][..1 << axis_bits],
                        axis_bits - 1 - bit / 2,
                    ),
                    (stream, bit) => (&self.least[stream][..], bits - 1 - bit),
                };
                let mut best = [limit.constant(f64::INFINITY); 2];
                for (label, metric) in least.iter().enumerate() {
                    best[label >> shift & 1] = best[label >> shift & 1].min(*metric);
                }
                *llr = ((best[1] - best[0]) / limit.constant(channel.noise_variance))
                    .min(limit)
                    .max(-limit);
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::lanes::F64s;
    use crate::math::linalg::testing::random_matrix;
    use crate::math::linalg::{Matrix, adjoint, pseudo_inverse};
    use crate::phy::modem::Modulation;

    #[test]
    fn soft_outputs_equal_their_definitions() {
        let (simd, noise_variance) = (portable(), 0.3);
        let on_lanes = |matrix: Matrix| {
            matrix.iter().map(|&x| Cx::<F64s<_>>::all(simd, x)).collect::<Vec<_>>()
        };
        for (modulation, n) in [
            (Modulation::Bpsk, 4),
            (Modulation::Qpsk, 3),
            (Modulation::Qam16, 3),
            (Modulation::Qam64, 2),
        ] {
            let (h, y, labelling) =
                (random_matrix(4, n, 1), random_matrix(4, 1, 2), Labelling::new(modulation));
            let (gram, matched) =
                (on_lanes(adjoint(h.view()).dot(&h)), on_lanes(adjoint(h.view()).dot(&y)));
            let (channel, bits) = (ChannelGram { gram: &gram, noise_variance }, labelling.bits);
            let distance = |all: usize| {
                let s = Matrix::from_shape_fn((n, 1), |(k, _)| {
                    labelling.point((all >> ((n - 1 - k) * bits)) % (1 << bits))
                });
                (&y - h.dot(&s)).iter().map(|e| e.norm_sqr()).sum::<f64>()
            };
            let (distances, mut llrs) = (
                (0..1 << (n * bits)).map(distance).collect::<Vec<_>>(),
                vec![gram[0].re; n * bits],
            );
            SoftSearch::new(simd, n, labelling).detect(channel, &matched, &mut llrs);
            for (shift, llr) in llrs.iter().rev().enumerate() {
                let least = |bit| {
                    (0..distances.len())
                        .filter(|all| all >> shift & 1 == bit)
                        .map(|all| distances[all])
                        .fold(f64::INFINITY, f64::min)
                };
                assert!((llr.lane(1) - (least(1) - least(0)) / noise_variance).abs() < 1e-9);
            }
            for loading in [0.0, noise_variance] {
                let mut symbols = vec![Weighted { estimate: gram[0], precision: gram[0].re }; n];
                SoftLinear::new(simd, n, loading == 0.0).detect(channel, &matched, &mut symbols);
                let w =
                    pseudo_inverse((adjoint(h.view()).dot(&h) + Matrix::eye(n) * loading).view())
                        .unwrap()
                        .dot(&adjoint(h.view()));
                for (i, Weighted { estimate, precision }) in symbols.into_iter().enumerate() {
                    // What the unbiased filter lets through of the other streams, and of the noise.
                    let (passed, gain) = (w.row(i).dot(&h), w.row(i).dot(&h)[i].re);
                    let error = passed.mapv(|x| x.norm_sqr()).sum() - gain * gain
                        + noise_variance * w.row(i).mapv(|x| x.norm_sqr()).sum();
                    assert!((precision.lane(0) * error / gain.powi(2) - 1.0).abs() < 1e-9);
                    assert!(
                        (estimate.lane(0) / precision.lane(0) - w.dot(&y)[[i, 0]] / gain).norm()
                            < 1e-9
                    );
                }
            }
        }
    }
}
