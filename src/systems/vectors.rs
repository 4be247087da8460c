//! A user's detector for y = h·x + n, called with all V vectors of a trial.

use ndarray::{Array2, Array3};
use num_complex::Complex64;

use super::common::{CONSTELLATION, NOISE_VARIANCE};
use crate::engine::{Call, Input, Interface, Invalid, Slot, TRUTH, Trial};
use crate::phy::modem::{Modulation, Slicer};

pub(super) const Y: Input = Input::new("y", "V×Nr", "The received vectors");
pub(super) const H: Input =
    Input::new("h", "V×Nr×Nt", "Each vector's channel, scaled so that y = h·x + n");

pub(super) const INTERFACE: Interface = Interface {
    inputs: &[Y, H, NOISE_VARIANCE, CONSTELLATION],
    returns: Input::result(
        "V×Nt",
        "Estimates of x, which physim slices; with a code, V×Nt×bits LLRs, ln P(0)/P(1)",
    ),
    reads: &[],
    own_keys: &[],
};

pub(super) struct OwnDetector {
    pub(super) slot: Slot,
    call: Call,
    /// The call's inputs, or empty if it does not want them. It has them only while it runs.
    y: Array2<Complex64>,
    h: Array3<Complex64>,
    /// Of each stream.
    modulations: Vec<Modulation>,
    slicers: Vec<Slicer>,
    /// x, vector by vector.
    sent: Vec<Complex64>,
}

impl OwnDetector {
    pub(super) fn new(
        (slot, mut call): (Slot, Call),
        [vectors, rx]: [usize; 2],
        modulations: Vec<Modulation>,
        noise_variance: f64,
    ) -> Result<Self, Invalid> {
        call.reserve(&Y, &[vectors, rx])?;
        call.reserve(&H, &[vectors, rx, modulations.len()])?;
        call.reserve(&TRUTH, &[vectors, modulations.len()])?;
        call.set_number(&NOISE_VARIANCE, noise_variance);
        if modulations.iter().all(|modulation| *modulation == modulations[0]) {
            call.set_vector(&CONSTELLATION, modulations[0].points());
        }
        let slicers = modulations.iter().copied().map(Slicer::new).collect();
        let sent = vec![Complex64::ZERO; vectors * modulations.len()];
        let (y, h) = Default::default();
        let mut detector = Self { slot, call, y, h, modulations, slicers, sent };
        detector.swap_inputs();
        Ok(detector)
    }

    fn swap_inputs(&mut self) {
        self.call.swap(&Y, &mut self.y);
        self.call.swap(&H, &mut self.h);
    }

    /// Hands `work` the call, with the vectors that were put.
    pub(super) fn lend<T>(&mut self, work: impl FnOnce(&mut Call) -> T) -> T {
        self.swap_inputs();
        let result = work(&mut self.call);
        self.swap_inputs();
        result
    }

    /// Takes one vector: x by stream, h by receive antenna and stream, and y by receive antenna.
    #[inline]
    pub(super) fn put(
        &mut self,
        vector: usize,
        x: impl Fn(usize) -> Complex64,
        h: impl Fn(usize, usize) -> Complex64,
        y: impl Fn(usize) -> Complex64,
    ) {
        let tx = self.modulations.len();
        write(&mut self.sent[vector * tx..][..tx], x);
        let rx = self.y.ncols();
        write(&mut self.y.as_slice_mut().unwrap_or_default()[vector * rx..][..rx], y);
        let (rx, entries) = (self.h.dim().1, self.h.as_slice_mut().unwrap_or_default());
        for row in 0..rx {
            write(&mut entries[(vector * rx + row) * tx..][..tx], |stream| h(row, stream));
        }
    }

    /// Runs the method, and hands `count` the stream and the wrong bits of each symbol that may have any.
    pub(super) fn detect(
        &mut self,
        trial: &mut Trial,
        mut count: impl FnMut(usize, u32),
    ) -> Result<(), Invalid> {
        let tx = self.modulations.len();
        let streams = self.modulations.iter().cycle().zip(&self.sent);
        let truth = streams.map(|(modulation, &x)| modulation.point(modulation.nearest_label(x)));
        self.call.fill(&TRUTH, truth);
        let (slot, shape) = (self.slot, [self.sent.len() / tx, tx]);
        let estimates = self.lend(|call| call.symbols(trial, slot, shape))?;
        for (stream, estimates) in estimates.columns().into_iter().enumerate() {
            // Most estimates are too near x to be worth slicing.
            let (slicer, near) =
                (&self.slicers[stream], 0.99 * self.modulations[stream].half_distance());
            for (vector, sent) in self.sent.chunks_exact(tx).enumerate() {
                let error = estimates[vector] - sent[stream];
                if (error.re.abs() > near) | (error.im.abs() > near) {
                    let wrong = slicer.label(estimates[vector]) ^ slicer.label(sent[stream]);
                    count(stream, wrong.count_ones());
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn write(entries: &mut [Complex64], value: impl Fn(usize) -> Complex64) {
    entries.iter_mut().enumerate().for_each(|(index, entry)| *entry = value(index));
}
