//! The bit errors of BPSK and QPSK, whose bits are the signs of the axes.

use fearless_simd::u32x16;

use super::modem::Modulation;
use crate::math::lanes::{Cx, F32s};
use crate::math::simd::*;

/// Whether [`wrong_signs`] counts the errors of this constellation.
pub(crate) fn has_only_signs(modulation: Modulation) -> bool {
    modulation.bits() <= 2
}

/// The wrong bits in each lane, for a fraction of what slicing costs.
#[inline(always)]
pub(crate) fn wrong_signs<S: Simd>(
    modulation: Modulation,
    sent: Cx<F32s<S>>,
    estimate: Cx<F32s<S>>,
) -> u32x16<S> {
    let (zero, one) = (u32x16::splat(sent.re.simd, 0), u32x16::splat(sent.re.simd, 1));
    let imaginary = u32x16::splat(sent.re.simd, modulation.bits() - 1);
    (sent.re.simd_gt(0.0) ^ estimate.re.simd_gt(0.0)).select(one, zero)
        + (sent.im.simd_gt(0.0) ^ estimate.im.simd_gt(0.0)).select(imaginary, zero)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Random;
    use crate::phy::modem::Modem;

    #[test]
    fn equals_the_slicer_even_for_an_estimate_of_zero() {
        let mut random = Random::new(1, 0, 0).into_lanes(portable());
        for modulation in Modulation::ALL.into_iter().filter(|&each| has_only_signs(each)) {
            let modem = Modem::<F32s<_>>::new(portable(), modulation);
            for scale in 0..20 {
                let sent = modem.draw(random.bits());
                let estimate = random.complex() * F32s::splat(portable(), scale as f32);
                let expected = modem.wrong_bits(sent, estimate).count_ones();
                assert_eq!(wrong_signs(modulation, sent, estimate).to_array(), expected.to_array());
            }
        }
    }
}
