//! Zero forcing and MMSE, and the inverse that the other detectors start from.

use super::{Algorithm, Channel};
use crate::math::hermitian::{invert, multiply};
use crate::math::lanes::{Cx, Lanes};

/// The least gain that an estimate is divided by.
const MIN_GAIN: f64 = 1e-12;

/// E = (G + Λ)⁻¹ for a diagonal loading Λ, which is σ²I unless rounding would swallow that.
pub(super) struct LoadedInverse<V> {
    pub(super) matrix: Vec<Cx<V>>,
    pub(super) loading: Vec<V>,
}

impl<V: Lanes> LoadedInverse<V> {
    /// The least loading, as a share of Gᵢᵢ, that keeps a singular G invertible.
    pub(super) const ROUNDING_FLOOR: f64 = 64.0 * V::EPSILON;

    pub(super) fn new(simd: V::Isa, streams: usize) -> Self {
        Self {
            matrix: vec![Cx::zero(simd); streams * streams],
            loading: vec![V::all(simd, 0.0); streams],
        }
    }

    #[inline(always)]
    pub(super) fn update(&mut self, channel: Channel<V>, floor: f64) {
        let streams = self.loading.len();
        for (entry, gram) in self.matrix.iter_mut().zip(channel.gram) {
            *entry = *gram;
        }
        for (i, loading) in self.loading.iter_mut().enumerate() {
            let diagonal = &mut self.matrix[i * streams + i].re;
            *loading = (*diagonal * diagonal.constant(floor))
                .max(diagonal.constant(channel.noise_variance));
            *diagonal += *loading;
        }
        invert(&mut self.matrix, streams);
    }
}

/// 1/(1 − λEᵢᵢ), which removes the bias of an MMSE estimate.
#[inline(always)]
pub(super) fn unbiasing<V: Lanes>(loading: V, diagonal: V) -> V {
    (-loading).mul_add(diagonal, loading.constant(1.0)).max(loading.constant(MIN_GAIN)).recip()
}

pub(super) struct Linear<V> {
    algorithm: Algorithm,
    inverse: LoadedInverse<V>,
}

impl<V: Lanes> Linear<V> {
    pub(super) fn new(simd: V::Isa, algorithm: Algorithm, streams: usize) -> Self {
        Self { algorithm, inverse: LoadedInverse::new(simd, streams) }
    }

    #[inline(always)]
    pub(super) fn detect(
        &mut self,
        channel: Channel<V>,
        matched: &[Cx<V>],
        estimates: &mut [Cx<V>],
    ) {
        let streams = self.inverse.loading.len();
        match self.algorithm {
            Algorithm::ZeroForcing => {
                self.inverse.update(Channel { noise_variance: 0.0, ..channel }, 0.0)
            }
            _ => self.inverse.update(channel, LoadedInverse::<V>::ROUNDING_FLOOR),
        }
        let LoadedInverse { matrix, loading } = &mut self.inverse;
        if self.algorithm == (Algorithm::Mmse { unbiased: true }) {
            for (i, loading) in loading.iter().enumerate() {
                let row = &mut matrix[i * streams..][..streams];
                let factor = unbiasing(*loading, row[i].re);
                for entry in row {
                    *entry = *entry * factor;
                }
            }
        }
        for (z, estimate) in matched.chunks_exact(streams).zip(estimates.chunks_exact_mut(streams))
        {
            multiply(matrix, z, estimate);
        }
    }
}
