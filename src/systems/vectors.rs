//! A user's detector for y = h·x + n, called with all V vectors of a trial.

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
    rx: usize,
    /// Of each stream.
    modulations: Vec<Modulation>,
    slicers: Vec<Slicer>,
    /// The labels of x, vector by vector.
    sent: Vec<u8>,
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
        let sent = vec![0; vectors * modulations.len()];
        Ok(Self { slot, call, rx, modulations, slicers, sent })
    }

    /// Takes one vector: x by stream, h by receive antenna and stream, and y by receive antenna.
    pub(super) fn put(
        &mut self,
        vector: usize,
        x: impl Fn(usize) -> Complex64,
        h: impl Fn(usize, usize) -> Complex64,
        y: impl Fn(usize) -> Complex64,
    ) {
        let (rx, tx) = (self.rx, self.modulations.len());
        for (stream, sent) in self.sent[vector * tx..][..tx].iter_mut().enumerate() {
            *sent = self.slicers[stream].label(x(stream));
        }
        if let Some(entries) = self.call.entries(&H) {
            for row in 0..rx {
                let entries = &mut entries[(vector * rx + row) * tx..][..tx];
                entries.iter_mut().enumerate().for_each(|(stream, entry)| *entry = h(row, stream));
            }
        }
        if let Some(entries) = self.call.entries(&Y) {
            (0..rx).for_each(|row| entries[vector * rx + row] = y(row));
        }
    }

    /// Runs the method, and hands `count` the stream and the wrong bits of every symbol.
    pub(super) fn detect(
        &mut self,
        trial: &mut Trial,
        mut count: impl FnMut(usize, u32),
    ) -> Result<(), Invalid> {
        let tx = self.modulations.len();
        let streams = self.modulations.iter().cycle();
        self.call.fill(
            &TRUTH,
            streams.zip(&self.sent).map(|(modulation, &label)| modulation.point(label)),
        );
        let estimates = self.call.symbols(trial, self.slot, [self.sent.len() / tx, tx])?;
        for (stream, (slicer, estimates)) in
            self.slicers.iter().zip(estimates.columns()).enumerate()
        {
            for (vector, sent) in self.sent.chunks_exact(tx).enumerate() {
                count(stream, (slicer.label(estimates[vector]) ^ sent[stream]).count_ones());
            }
        }
        Ok(())
    }
}
