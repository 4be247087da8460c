//! Planned FFTs that own their scratch.

use std::sync::Arc;

use num_complex::Complex;
use rustfft::{FftDirection, FftNum, FftPlanner, FftPlannerScalar};

use super::aligned::Aligned;
use super::simd::InstructionSet;

/// Forward and inverse DFTs of one length. **Neither is scaled**: fold 1/√N into another factor.
pub(crate) struct Fft<T: FftNum> {
    forward: Arc<dyn rustfft::Fft<T>>,
    inverse: Arc<dyn rustfft::Fft<T>>,
    scratch: Aligned<Complex<T>>,
}

impl<T: FftNum + Default> Fft<T> {
    pub(crate) fn new(length: usize) -> Self {
        let plan = |direction| match InstructionSet::active() {
            InstructionSet::Portable(_) if cfg!(target_arch = "x86_64") => {
                FftPlannerScalar::new().plan_fft(length, direction)
            }
            _ => FftPlanner::new().plan_fft(length, direction),
        };
        let (forward, inverse) = (plan(FftDirection::Forward), plan(FftDirection::Inverse));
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
