//! One slot: each wanted method's estimate, the LLRs that follow from it, and the errors.

use num_complex::Complex32;

use super::grids::Grids;
use super::inputs::{OWN_ESTIMATOR, OwnMethod, Returned};
use super::methods::TABLE;
use super::params::Setup;
use super::receivers::{self, Estimator};
use super::transmit::Transmitter;
use crate::engine::{Invalid, Job, Meter, Metric, Slot, Table, Trial, Worker};
use crate::math::lanes::{Cx, F32s};
use crate::math::simd::*;
use crate::phy::detect::{Matched, SoftDetector};
use crate::systems::coding::BlockMeters;

pub(super) const NMSE: Metric =
    Metric::mean("nmse", "Mean squared error of Ĥ", 0.0..=f64::INFINITY).logarithmic();

pub(super) const fn throughput(peak_mbit_s: f64, words: usize) -> Metric {
    Metric::throughput("throughput", "Throughput", peak_mbit_s, words).unit("Mbit/s")
}

/// One method at one SNR.
struct Contender {
    setup: Setup,
    estimator: Option<Box<dyn Estimator>>,
    /// Σₜ eₜ in every cell.
    error_variances: Vec<f32>,
    own: Option<OwnMethod>,
    meters: BlockMeters,
    throughput: Meter,
    nmse: Option<Meter>,
}

/// Takes the data cells sixteen at a time.
struct Front<S: Simd> {
    simd: S,
    channel: Vec<Cx<F32s<S>>>,
    received: Vec<Cx<F32s<S>>>,
    matched: Matched<S>,
    detector: SoftDetector<S>,
    llrs: Vec<f32>,
}

impl<S: Simd> Front<S> {
    fn load(&mut self, setup: &Setup, air: &Transmitter<S>, known: &Grids, first: usize) {
        vectorized!(self.simd, {
            air.receive(setup, first, &mut self.received);
            for (pair, h) in self.channel.iter_mut().enumerate() {
                *h = known.load(self.simd, pair, first);
            }
        })
    }

    /// The detector takes Ĥ for H, and its errors for noise.
    fn detect(
        &mut self,
        setup: &Setup,
        air: &Transmitter<S>,
        known: &Grids,
        error_variances: &[f32],
    ) {
        self.matched.noise_variance = setup.tx as f64 * setup.noise_variance;
        for first in (0..air.stride).step_by(16) {
            self.load(setup, air, known, first);
            self.matched.update(
                &self.channel,
                &self.received,
                error_variances[first..].first_chunk(),
            );
            self.detector.detect(&self.matched, &mut self.llrs[first..], air.stride);
        }
    }
}

pub(super) struct Trials<S: Simd> {
    air: Transmitter<S>,
    front: Front<S>,
    pilots: Vec<Complex32>,
    estimate: Grids,
    contenders: Vec<Contender>,
}

/// About what a worker takes: two grids per pair and per receive antenna, and the bits.
pub(super) fn scratch_bytes(setup: &Setup) -> usize {
    size_of::<Complex32>() * setup.cells() * setup.rx * (2 * setup.tx + 2)
        + setup.framing.scratch_bytes()
}

impl Contender {
    fn new(job: &Job, slot: Slot, estimator: &str) -> Result<Self, Invalid> {
        let setup = Setup::read(job.params_of(slot))?;
        let estimator = TABLE.role(estimator).map(|build| build(&setup));
        Ok(Self {
            error_variances: estimator
                .as_ref()
                .map_or_else(|| vec![0.0; setup.cells()], |it| it.error_variances(&setup)),
            estimator,
            own: None,
            meters: BlockMeters::new(job, slot),
            throughput: job.meter(slot, &throughput(0.0, 1)),
            nmse: job.optional_meter(slot, &NMSE),
            setup,
        })
    }
}

impl<S: Simd> Trials<S> {
    pub(super) fn new(simd: S, job: &Job) -> Result<Self, Invalid> {
        let (setup, mut contenders) = (Setup::read(job.params())?, Vec::new());
        for slot in job.built_in_slots() {
            contenders.push(Contender::new(job, slot, slot.method())?);
        }
        for (slot, call) in job.own_slots() {
            let contender = Contender::new(job, slot, job.params().choice(&OWN_ESTIMATOR))?;
            let own = OwnMethod::new(call, &contender.setup, &contender.error_variances)?;
            contenders.push(Contender { own: Some(own), ..contender });
        }
        let (air, Setup { rx, tx, .. }) = (Transmitter::new(simd, &setup), setup.clone());
        let front = Front {
            simd,
            channel: vec![Cx::zero(simd); rx * tx],
            received: vec![Cx::zero(simd); rx],
            matched: Matched::new(simd, [rx, tx], 0.0),
            detector: SoftDetector::new(
                simd,
                setup.detector,
                tx,
                setup.labelling.clone(),
                setup.demapping,
            ),
            llrs: vec![0.0; air.signs.len()],
        };
        let pilots = vec![Complex32::ZERO; rx * (setup.cells() - setup.vectors())];
        Ok(Self { air, front, pilots, estimate: Grids::new(rx * tx, setup.cells()), contenders })
    }
}

impl<S: Simd> Worker for Trials<S> {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        let Self { air, front, pilots, estimate, contenders } = self;
        air.send(&contenders[0].setup, trial);
        for Contender { setup, estimator, error_variances, own, meters, throughput, nmse } in
            contenders
        {
            if !trial.wants(meters.slot) {
                continue;
            }
            air.receive_pilots(setup, pilots);
            if let Some(estimator) = estimator {
                receivers::estimate(&mut **estimator, setup, pilots, estimate);
            }
            let (mut is_estimated, mut returned) = (estimator.is_some(), Returned::Estimate);
            if let Some(own) = own {
                own.show(setup, pilots, &air.channel);
                for first in (0..air.stride).step_by(16) {
                    front.load(
                        setup,
                        air,
                        if is_estimated { estimate } else { &air.channel },
                        first,
                    );
                    own.detector.keep(first, &front.channel, &front.received);
                }
                returned = own.run(
                    (trial, meters.slot),
                    setup,
                    (&air.signs, &mut front.llrs),
                    (estimate, error_variances),
                )?;
                is_estimated |= returned == Returned::Estimate;
            }
            let known = if is_estimated { &*estimate } else { &air.channel };
            if returned == Returned::Estimate {
                front.detect(setup, air, known, error_variances);
            }
            // A method that goes from the pilots to LLRs shows no estimate.
            if let Some(nmse) = nmse.filter(|_| {
                returned == Returned::Estimate || own.as_ref().is_some_and(|own| own.takes_estimate)
            }) {
                nmse.value(trial, known.mean_squared_distance(&air.channel));
            }
            let errors = air.payload.errors(0, &front.llrs);
            meters.record(trial, errors);
            throughput.errors(trial, errors.words[0], errors.words[1]);
        }
        Ok(())
    }
}
