//! A user's soft detector for y = h·x + n, called with all V vectors of a trial.

use ndarray::ArrayD;
use num_complex::Complex64;

use crate::engine::{Call, Invalid, Slot, TRUTH, Trial};
use crate::math::lanes::{Cx, F32s};
use crate::math::simd::Simd;
use crate::phy::bits::{Labelling, MAX_PRECISION};
use crate::systems::common::{CONSTELLATION, NOISE_VARIANCE};
use crate::systems::vectors::{H, Y};

/// The LLR of a bit that is known.
const SURE: f64 = 20.0;

pub(super) const LLRS: &str = "LLRs, since there is a code";

/// Gives `export` the LLRs of the bits in these slots.
pub(super) fn show_truth(call: &mut Call, signs: &[f32], slots: impl Iterator<Item = usize>) {
    call.fill(&TRUTH, slots.map(|at| (SURE * f64::from(signs[at])).into()));
}

/// Puts what a method returned into these slots. A NaN is counted, and becomes zero.
pub(super) fn take_llrs(
    (trial, slot): (&mut Trial, Slot),
    found: ArrayD<Complex64>,
    slots: impl Iterator<Item = usize>,
    llrs: &mut [f32],
) -> Result<(), Invalid> {
    if found.iter().any(|llr| llr.im.abs() > 0.0) {
        return Err(Invalid::new(format!(
            "`{}` must return real LLRs, not complex numbers",
            slot.method()
        )));
    } else if found.iter().any(|llr| llr.re.is_nan()) {
        trial.note(slot, "an LLR was NaN, and was taken as zero");
    }
    for (at, llr) in slots.zip(found) {
        llrs[at] =
            if llr.re.is_nan() { 0.0 } else { llr.re.clamp(-MAX_PRECISION, MAX_PRECISION) as f32 };
    }
    Ok(())
}

pub(crate) struct OwnSoftDetector {
    pub(crate) call: Call,
    /// Vectors, streams and bits.
    shape: [usize; 3],
}

impl OwnSoftDetector {
    pub(crate) fn new(
        mut call: Call,
        [vectors, rx, tx]: [usize; 3],
        labelling: &Labelling,
        noise_variance: f64,
    ) -> Result<Self, Invalid> {
        let shape = [vectors, tx, labelling.bits];
        call.reserve(&Y, &[vectors, rx])?;
        call.reserve(&H, &[vectors, rx, tx])?;
        call.reserve(&TRUTH, &shape)?;
        call.set_number(&NOISE_VARIANCE, noise_variance);
        call.set_vector(&CONSTELLATION, labelling.points());
        Ok(Self { call, shape })
    }

    /// Keeps sixteen vectors from `first` on: √Nt·h column after column, and √Nt·y.
    pub(crate) fn keep<S: Simd>(
        &mut self,
        first: usize,
        channel: &[Cx<F32s<S>>],
        received: &[Cx<F32s<S>>],
    ) {
        let ([vectors, tx, _], rx) = (self.shape, received.len());
        let scale = (tx as f64).sqrt().recip();
        for (lane, vector) in (first..vectors.min(first + 16)).enumerate() {
            if let Some(h) = self.call.entries(&H) {
                (0..rx * tx).for_each(|at| {
                    h[vector * rx * tx + at] = channel[at % tx * rx + at / tx].lane(lane) * scale
                });
            }
            if let Some(y) = self.call.entries(&Y) {
                (0..rx).for_each(|row| y[vector * rx + row] = received[row].lane(lane) * scale);
            }
        }
    }

    /// The slot of every bit, where there are `stride` slots for each bit of a vector.
    fn slots(&self, stride: usize) -> impl Iterator<Item = usize> + use<> {
        let [vectors, tx, bits] = self.shape;
        (0..vectors).flat_map(move |vector| (0..tx * bits).map(move |bit| bit * stride + vector))
    }

    pub(crate) fn show_truth(&mut self, signs: &[f32], stride: usize) {
        let slots = self.slots(stride);
        show_truth(&mut self.call, signs, slots);
    }

    /// Puts what the method returned into the slots.
    pub(crate) fn take_llrs(
        &self,
        at: (&mut Trial, Slot),
        found: ArrayD<Complex64>,
        stride: usize,
        llrs: &mut [f32],
    ) -> Result<(), Invalid> {
        take_llrs(at, found, self.slots(stride), llrs)
    }

    /// Runs the method on the vectors that were kept.
    pub(crate) fn detect(
        &mut self,
        (trial, slot): (&mut Trial, Slot),
        signs: &[f32],
        stride: usize,
        llrs: &mut [f32],
    ) -> Result<(), Invalid> {
        self.show_truth(signs, stride);
        let (_, found) = self.call.shaped(trial, &[(&self.shape, LLRS)])?;
        self.take_llrs((trial, slot), found, stride, llrs)
    }
}
