//! The response of a still [`Profile`] on subcarriers, with its delays between the samples.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::profile::Profile;
use crate::math::lanes::{Cx, F32s};
use crate::math::random::LaneRandom;
use crate::math::samples::narrowed;
use crate::math::simd::*;
use crate::math::split::{Split, WIDTH, set_sample};

pub(crate) struct FixedDelays {
    /// √pₗ·exp(−j2πm·tₗ), path after path.
    turns: Vec<Split>,
    direct_amplitude: f64,
    bins: usize,
}

impl FixedDelays {
    /// For a profile whose powers sum to one, and whose delays are in symbol times.
    pub(crate) fn new(profile: &Profile, bins: usize) -> Self {
        let mut turns = Split::zeros(profile.paths.len(), bins);
        for (turns, &(delay, power)) in turns.chunks_mut(bins.div_ceil(WIDTH)).zip(&profile.paths) {
            for bin in 0..bins {
                let turn = Complex64::from_polar(power.sqrt(), -TAU * bin as f64 * delay);
                set_sample(turns, bin, narrowed(turn));
            }
        }
        Self { turns, direct_amplitude: profile.direct.power.sqrt(), bins }
    }

    /// Hₘ = Σ gₗ exp(−j2πm·tₗ) with gₗ ~ CN(0, pₗ), and a direct path of uniform phase. The lanes past
    /// fewer than sixteen bins are zero.
    #[inline(never)]
    pub(crate) fn draw<S: Simd>(&self, random: &mut LaneRandom<S>, response: &mut [Cx<F32s<S>>]) {
        let (simd, vectors) = (response[0].re.simd, response.len());
        vectorized!(simd, {
            let phase_rad = TAU * f64::from(random.bits()[0]) / 2f64.powi(32);
            let direct = Cx::all(simd, Complex64::from_polar(self.direct_amplitude, phase_rad));
            let used = F32s::from_fn(simd, |lane| f32::from(lane < self.bins));
            response.fill(direct * used);
            for paths in self.turns.chunks(WIDTH * vectors) {
                let gains = random.complex();
                for (path, turns) in paths.chunks(vectors).enumerate() {
                    let gain = Cx::all(simd, gains.lane(path));
                    for (sum, turns) in response.iter_mut().zip(turns) {
                        *sum = sum.plus_product(gain, turns.load(simd));
                    }
                }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Random;
    use crate::phy::channel::Tdl;

    #[test]
    fn bins_correlate_as_the_transform_of_the_profile() {
        for tdl in [Tdl::C, Tdl::D] {
            let (profile, simd, draws) = (tdl.profile(0.01), portable(), 20_000);
            let (channel, mut response) = (FixedDelays::new(&profile, 32), [Cx::zero(simd); 2]);
            let (mut random, mut sums) =
                (Random::new(1, 0, 0).into_lanes(simd), [Complex64::ZERO; 32]);
            for _ in 0..draws {
                channel.draw(&mut random, &mut response);
                for (bin, sum) in sums.iter_mut().enumerate() {
                    *sum += response[bin / 16].lane(bin % 16) * response[0].lane(0).conj();
                }
            }
            for (bin, sum) in sums.into_iter().enumerate() {
                let term = |&(delay, power): &(f64, f64)| {
                    Complex64::from_polar(power, -TAU * bin as f64 * delay)
                };
                let expected =
                    profile.paths.iter().map(term).sum::<Complex64>() + profile.direct.power;
                assert!((sum / f64::from(draws) - expected).norm() < 0.03, "{tdl:?} {bin}");
            }
        }
    }
}
