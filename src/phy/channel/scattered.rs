//! Equally strong Rayleigh paths at uniform delays, which lie between the samples.

use crate::math::lanes::{Cx, F32s};
use crate::math::phasor::phasor_of_turns;
use crate::math::random::LaneRandom;
use crate::math::simd::*;
use crate::phy::modem::first_lanes;

const WIDTH: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Scattered {
    pub(crate) paths: usize,
    /// The longest delay over the symbol time.
    pub(crate) max_delay_symbols: f64,
}

impl Scattered {
    /// Hₘ = Σ gₗ exp(−j2πm·tₗ) on `bins` subcarriers, with gₗ ~ CN(0, 1/L). The lanes past fewer
    /// than sixteen bins are zero.
    #[inline(always)]
    pub(crate) fn draw<S: Simd>(
        &self,
        random: &mut LaneRandom<S>,
        bins: usize,
        response: &mut [Cx<F32s<S>>],
    ) {
        let simd = response[0].re.simd;
        let deviation = F32s::splat(simd, (self.paths as f32).sqrt().recip());
        let deviation = F32s::from_bits(deviation.to_bits() & first_lanes::<F32s<S>>(simd, bins));
        let first_bins = F32s::from_fn(simd, |lane| lane as f32);
        response.fill(Cx::zero(simd));
        let mut terms = [Cx::zero(simd); WIDTH];
        for first_path in (0..self.paths).step_by(WIDTH) {
            let gains = random.complex();
            let delays = random.bits().to_float::<F32s<S>>()
                * (self.max_delay_symbols / 2f64.powi(32)) as f32;
            let steps = phasor_of_turns(delays * -(WIDTH as f32));
            let paths = WIDTH.min(self.paths - first_path);
            for (path, term) in terms[..paths].iter_mut().enumerate() {
                *term = phasor_of_turns(first_bins * -delays[path])
                    * Cx::all(simd, gains.lane(path))
                    * deviation;
            }
            // With the paths innermost, no product waits for the one before.
            for vector in response.iter_mut() {
                let mut sum = *vector;
                for (path, term) in terms[..paths].iter_mut().enumerate() {
                    sum += *term;
                    *term = *term * Cx::all(simd, steps.lane(path));
                }
                *vector = sum;
            }
        }
    }
}
