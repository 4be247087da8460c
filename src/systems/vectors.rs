//! A user's detector for y = h·x + n, called with all V vectors of a trial.

use ndarray::{Array2, Array3};
use num_complex::Complex64;

use super::common::{CONSTELLATION, NOISE_VARIANCE};
use crate::engine::{Call, Input, Interface, Invalid, Slot, TRUTH, Trial};
use crate::math::lanes::{Cx, Lanes};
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
    /// Room for the places of one stream's symbols.
    doubtful: Vec<usize>,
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
        let doubtful = vec![0; vectors];
        let mut detector = Self { slot, call, y, h, modulations, slicers, sent, doubtful };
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

    /// Takes the first `count` lanes as the vectors from `first` on, with h column after column, and with
    /// h and y times `scale`.
    pub(super) fn put_lanes<V: Lanes>(
        &mut self,
        (first, count): (usize, usize),
        [x, h, y]: [&[Cx<V>]; 3],
        scale: f64,
    ) {
        let (tx, rx) = (x.len(), y.len());
        let scatter = |to: &mut [Complex64], [size, at]: [usize; 2], lanes: &Cx<V>, scale: f64| {
            let Some(vectors) = to.get_mut(first * size..(first + count) * size) else { return };
            for (lane, vector) in (0..V::LEN).zip(vectors.chunks_exact_mut(size)) {
                vector[at] = lanes.lane(lane) * scale;
            }
        };
        let [to_y, to_h] =
            [self.y.as_slice_mut(), self.h.as_slice_mut()].map(Option::unwrap_or_default);
        for (stream, column) in h.chunks_exact(rx).enumerate() {
            scatter(&mut self.sent, [tx, stream], &x[stream], 1.0);
            for (row, entry) in column.iter().enumerate() {
                scatter(to_h, [rx * tx, row * tx + stream], entry, scale);
            }
        }
        y.iter().enumerate().for_each(|(row, entry)| scatter(to_y, [rx, row], entry, scale));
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
        let estimates = estimates.as_standard_layout();
        let estimates = estimates.as_slice().expect("it is in row order");
        for (stream, slicer) in self.slicers.iter().enumerate() {
            // Most estimates are too near x to be worth slicing. They are sifted without a branch.
            let (near, mut far) = (0.99 * self.modulations[stream].half_distance(), 0);
            for at in (stream..estimates.len()).step_by(tx) {
                let error = estimates[at] - self.sent[at];
                self.doubtful[far] = at;
                far += usize::from((error.re.abs() > near) | (error.im.abs() > near));
            }
            for &at in &self.doubtful[..far] {
                let wrong = slicer.label(estimates[at]) ^ slicer.label(self.sent[at]);
                count(stream, wrong.count_ones());
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn write(entries: &mut [Complex64], value: impl Fn(usize) -> Complex64) {
    entries.iter_mut().enumerate().for_each(|(index, entry)| *entry = value(index));
}
