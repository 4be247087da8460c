//! Planned FFTs that own their scratch.

use std::sync::Arc;

use num_complex::Complex;
use rustfft::algorithm::{BluesteinsAlgorithm, Radix4};
use rustfft::{FftDirection, FftNum};

use super::aligned::Aligned;
#[cfg(target_arch = "x86_64")]
use super::simd::InstructionSet;

type Plan<T> = Arc<dyn rustfft::Fft<T>>;

/// A planner has all its algorithms compiled for each precision, which takes a twentieth of the
/// build. So only single precision on vector instructions has one, and the rest a [`plain_plan`].
pub(crate) trait Precision: FftNum + Default {
    fn plan(length: usize, direction: FftDirection) -> Plan<Self> {
        plain_plan(length, direction)
    }
}

impl Precision for f64 {}

impl Precision for f32 {
    #[cfg(target_arch = "x86_64")]
    fn plan(length: usize, direction: FftDirection) -> Plan<Self> {
        match (InstructionSet::active(), rustfft::FftPlannerAvx::new()) {
            (InstructionSet::Portable(_), _) | (_, Err(())) => plain_plan(length, direction),
            (_, Ok(mut planner)) => planner.plan_fft(length, direction),
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn plan(length: usize, direction: FftDirection) -> Plan<Self> {
        rustfft::FftPlanner::new().plan_fft(length, direction)
    }
}

fn plain_plan<T: FftNum>(length: usize, direction: FftDirection) -> Plan<T> {
    if length.is_power_of_two() {
        return Arc::new(Radix4::new(length, direction));
    }
    let padded = Radix4::new((2 * length).next_power_of_two(), direction);
    Arc::new(BluesteinsAlgorithm::new(length, Arc::new(padded)))
}

/// Forward and inverse DFTs of one length. **Neither is scaled**: fold 1/√N into another factor.
pub(crate) struct Fft<T: FftNum> {
    forward: Plan<T>,
    inverse: Plan<T>,
    scratch: Aligned<Complex<T>>,
}

impl<T: Precision> Fft<T> {
    pub(crate) fn new(length: usize) -> Self {
        let (forward, inverse) =
            (T::plan(length, FftDirection::Forward), T::plan(length, FftDirection::Inverse));
        let scratch_length =
            forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        Self { forward, inverse, scratch: Aligned::zeros(scratch_length) }
    }

    /// X_k = Σ x_n exp(−j2πkn/N), in place, on each run of N samples.
    pub(crate) fn forward(&mut self, samples: &mut [Complex<T>]) {
        self.forward.process_with_scratch(samples, &mut self.scratch);
    }

    /// x_n = Σ X_k exp(+j2πkn/N), in place, on each run of N samples.
    pub(crate) fn inverse(&mut self, samples: &mut [Complex<T>]) {
        self.inverse.process_with_scratch(samples, &mut self.scratch);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use num_complex::Complex64;

    use super::*;
    use crate::math::random::Random;

    #[test]
    fn the_plain_plan_is_the_dft_at_any_length() {
        for length in (1..=20).chain([64, 139, 192]) {
            let mut samples = vec![Complex64::ZERO; 2 * length];
            Random::new(1, 0, 0).fill_complex64(&mut samples, 1.0);
            let (mut fft, mut spectra) = (Fft::new(length), samples.clone());
            fft.forward(&mut spectra);
            for (k, bin) in spectra[length..].iter().enumerate() {
                let turn =
                    |n: usize| Complex64::cis(-TAU * (k * n % length) as f64 / length as f64);
                let sum: Complex64 = (0..length).map(|n| samples[length + n] * turn(n)).sum();
                assert!((bin - sum).norm() < 1e-11, "bin {k} of {length}");
            }
            fft.inverse(&mut spectra);
            assert!(
                spectra.iter().zip(&samples).all(|(a, b)| (a / length as f64 - b).norm() < 1e-12)
            );
        }
    }
}
