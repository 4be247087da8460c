//! Zero forcing and MMSE, and the inverse that the other detectors start from.

use super::{Algorithm, ChannelGram};
use crate::math::hermitian::{invert, sum_of_products, with_common_sizes};
use crate::math::lanes::{Cx, Lanes};
use crate::math::simd::*;

/// The least gain that an estimate is divided by.
const MIN_GAIN: f64 = 1e-12;

/// E = (G + Λ)⁻¹ for a diagonal loading Λ, which is σ²I unless rounding would swallow that.
pub(crate) struct LoadedInverse<V> {
    pub(crate) matrix: Vec<Cx<V>>,
    pub(super) loading: Vec<V>,
}

impl<V: Lanes> LoadedInverse<V> {
    /// The least loading, as a share of Gᵢᵢ, that keeps a singular G invertible.
    pub(super) const ROUNDING_FLOOR: f64 = 64.0 * V::EPSILON;

    pub(crate) fn new(simd: V::Isa, streams: usize) -> Self {
        Self {
            matrix: vec![Cx::zero(simd); streams * streams],
            loading: vec![V::all(simd, 0.0); streams],
        }
    }

    #[inline(always)]
    pub(super) fn update(&mut self, channel: ChannelGram<V>, floor: f64) {
        self.matrix.copy_from_slice(channel.gram);
        self.load_and_invert(|_| channel.noise_variance, floor);
    }

    /// Turns the G in `matrix` into E, with a loading for each stream of at least `floor`·Gᵢᵢ.
    #[inline(always)]
    pub(crate) fn load_and_invert(&mut self, wanted: impl Fn(usize) -> f64, floor: f64) {
        let streams = self.loading.len();
        for (i, loading) in self.loading.iter_mut().enumerate() {
            let diagonal = &mut self.matrix[i * streams + i].re;
            *loading = (*diagonal * diagonal.constant(floor)).max(diagonal.constant(wanted(i)));
            *diagonal += *loading;
        }
        invert(&mut self.matrix, streams);
    }
}

/// H⁻¹y for H of order 2, given row by row. Inverting H itself loses half as many digits as
/// inverting HᴴH, which is what lets single precision do without noise to hide the rounding.
#[inline(always)]
pub(crate) fn force_zeros_2x2<V: Lanes>(
    [h00, h01, h10, h11]: [Cx<V>; 4],
    [y0, y1]: [Cx<V>; 2],
) -> [Cx<V>; 2] {
    let determinant = h00 * h11 - h01 * h10;
    let inverse = determinant.conj() / determinant.norm_sqr();
    [(h11 * y0 - h01 * y1) * inverse, (h00 * y1 - h10 * y0) * inverse]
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

    /// σ²Eᵢᵢ/(1 − λEᵢᵢ) of every stream of every vector, after [`detect`](Self::detect).
    pub(super) fn variances(&self, noise_variance: f64, variances: &mut [V]) {
        let LoadedInverse { matrix, loading } = &self.inverse;
        vectorized!(
            loading[0].token(),
            for (i, &own) in loading.iter().enumerate() {
                let diagonal = matrix[i * loading.len() + i].re;
                let variance =
                    own.max(own.constant(noise_variance)) * diagonal * unbiasing(own, diagonal);
                variances[i..]
                    .iter_mut()
                    .step_by(loading.len())
                    .for_each(|entry| *entry = variance);
            }
        )
    }

    pub(super) fn detect(
        &mut self,
        channel: ChannelGram<V>,
        matched: &[Cx<V>],
        estimates: &mut [Cx<V>],
    ) {
        vectorized!(matched[0].re.token(), {
            let streams = self.inverse.loading.len();
            let (noise_variance, floor) = match self.algorithm == Algorithm::ZeroForcing {
                true => (0.0, 0.0),
                false => (channel.noise_variance, LoadedInverse::<V>::ROUNDING_FLOOR),
            };
            self.inverse.update(ChannelGram { noise_variance, ..channel }, floor);
            let LoadedInverse { matrix, loading } = &self.inverse;
            let is_unbiased = self.algorithm == Algorithm::Mmse { unbiased: true };
            with_common_sizes!(
                V,
                streams,
                for (i, loading) in loading.iter().enumerate() {
                    let row = &matrix[i * streams..][..streams];
                    let factor = if is_unbiased {
                        unbiasing(*loading, row[i].re)
                    } else {
                        loading.constant(1.0)
                    };
                    let mut first = 0;
                    while first < matched.len() {
                        estimates[first + i] =
                            sum_of_products(row, &matched[first..][..streams]) * factor;
                        first += streams;
                    }
                }
            )
        })
    }
}
