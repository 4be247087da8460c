//! Flat MIMO channels, new for every vector.

use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::random::LaneRandom;
use crate::math::simd::Simd;

/// H = (√K·ones + A_r W A_tᵀ)/√(K + 1), with W i.i.d. CN(0, 1) and AAᵀ = [ρ^|i−j|].
/// Rayleigh fading has K = 0, and AWGN has K = ∞.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fading {
    pub(crate) rx_antennas: usize,
    pub(crate) k_factor: f64,
    pub(crate) tx_correlation: f64,
    pub(crate) rx_correlation: f64,
}

impl Fading {
    pub(crate) fn is_awgn(&self) -> bool {
        self.k_factor.is_infinite()
    }

    /// Whether the entries are independent CN(0, 1).
    pub(crate) fn is_white(&self) -> bool {
        self.k_factor == 0.0 && self.tx_correlation == 0.0 && self.rx_correlation == 0.0
    }

    /// Draws W, column after column.
    #[inline(always)]
    pub(crate) fn draw<S: Simd>(&self, random: &mut LaneRandom<S>, white: &mut [Cx<F32s<S>>]) {
        if !self.is_awgn() {
            for entry in white {
                *entry = random.complex();
            }
        }
    }

    /// Turns W into H, in place.
    #[inline(always)]
    pub(crate) fn shape<V: Lanes>(&self, channel: &mut [Cx<V>]) {
        let any = channel[0].re;
        if self.is_awgn() {
            return channel.fill(Cx::real(any.constant(1.0)));
        }
        if self.rx_correlation > 0.0 {
            for column in channel.chunks_exact_mut(self.rx_antennas) {
                correlate(column, 1, self.rx_correlation);
            }
        }
        if self.tx_correlation > 0.0 {
            correlate(channel, self.rx_antennas, self.tx_correlation);
        }
        if self.k_factor > 0.0 {
            let scattered = (1.0 + self.k_factor).sqrt().recip();
            let direct = Cx::real(any.constant(self.k_factor.sqrt() * scattered));
            for entry in channel {
                *entry = *entry * any.constant(scattered) + direct;
            }
        }
    }
}

/// The Cholesky factor of [ρ^|i−j|] is the recursion gᵢ = ρ gᵢ₋₁ + √(1 − ρ²) wᵢ.
#[inline(always)]
fn correlate<V: Lanes>(entries: &mut [Cx<V>], stride: usize, correlation: f64) {
    let any = entries[0].re;
    let (kept, fresh) =
        (any.constant(correlation), any.constant((1.0 - correlation * correlation).sqrt()));
    for i in stride..entries.len() {
        entries[i] = entries[i - stride] * kept + entries[i] * fresh;
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::math::random::Random;
    use crate::math::simd::portable;

    #[test]
    fn second_moments_follow_the_rician_kronecker_model() {
        let fading =
            Fading { rx_antennas: 3, k_factor: 0.5, tx_correlation: 0.8, rx_correlation: 0.4 };
        let mut random = Random::new(1, 0, 0).into_lanes(portable());
        let (mut channel, mut sums) = ([Cx::zero(portable()); 9], [Complex64::ZERO; 81]);
        for _ in 0..4000 {
            fading.draw(&mut random, &mut channel);
            fading.shape(&mut channel);
            for (at, sum) in sums.iter_mut().enumerate() {
                *sum += (0..16)
                    .map(|lane| channel[at / 9].lane(lane) * channel[at % 9].lane(lane).conj())
                    .sum::<Complex64>();
            }
        }
        for (at, sum) in sums.iter().enumerate() {
            let (a, b) = (at as i32 / 9, at as i32 % 9);
            let expected = (0.5
                + 0.8f64.powi((a / 3 - b / 3).abs()) * 0.4f64.powi((a % 3 - b % 3).abs()))
                / 1.5;
            assert!((sum / 64_000.0 - expected).norm() < 0.018, "entries {a} and {b}");
        }
    }
}
