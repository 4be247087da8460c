//! Records what a method made of a trial.

use super::metrics::{DETECTION_RATES, ERRORS, FIRST_BIN, ITERATIONS, MODEL_ORDER, OPEN_BIN};
use super::model::Path;
use super::params::{MISSED, Missed};
use super::scoring::{self, Errors, NO_PATH};
use super::transmit::Transmitter;
use crate::engine::{Job, Meter, Metric, Slot, Trial};

/// The line of sight, and the other paths if there are any.
fn groups<T>(paths: &[T]) -> impl Iterator<Item = &[T]> {
    [&paths[..1], &paths[1..]].into_iter().filter(|group| !group.is_empty())
}

/// One method at one point. Each list has a meter for those of its metrics that the study reports.
pub(super) struct Meters {
    pub(super) slot: Slot,
    missed: Missed,
    errors: [Vec<Meter>; 2],
    detection_rates: Vec<Meter>,
    model_order: Vec<Meter>,
    iterations: Vec<Meter>,
}

impl Meters {
    pub(super) fn new(job: &Job, slot: Slot) -> Self {
        let reported = |metrics: &[Metric]| {
            metrics.iter().map_while(|metric| job.optional_meter(slot, metric)).collect()
        };
        Self {
            slot,
            missed: job.params_of(slot).chosen(&MISSED),
            errors: ERRORS.each_ref().map(|group| reported(group)),
            detection_rates: reported(&DETECTION_RATES),
            model_order: reported(&MODEL_ORDER),
            iterations: reported(&ITERATIONS),
        }
    }

    fn record_means(&self, trial: &mut Trial, means: impl Iterator<Item = Option<Errors>>) {
        for (meters, mean) in self.errors.iter().take_while(|meters| !meters.is_empty()).zip(means)
        {
            meters
                .iter()
                .zip(mean.iter().flatten())
                .for_each(|(meter, &error)| meter.value(trial, error));
        }
    }

    /// With the bounds of each path at 0 dB, which all fall as 1/SNR.
    pub(super) fn record_bounds(&self, trial: &mut Trial, bounds: &[Errors], snr: f64) {
        let at_snr = |&[angle, gain, delay]: &Errors| [angle / snr, gain / snr, delay / snr];
        self.record_means(
            trial,
            groups(bounds).map(|group| scoring::mean(group.iter().map(at_snr))),
        );
    }

    /// With each true path's estimate, the number of paths found, and the channel's NMSE.
    pub(super) fn record_paths(
        &self,
        trial: &mut Trial,
        truth: &Transmitter,
        partners: &[Option<Path>],
        found: usize,
        nmse: impl FnOnce() -> f64,
    ) {
        let (stand_in, is_scored) = match self.missed {
            Missed::Exclude => (None, true),
            Missed::Count => (Some(NO_PATH), true),
            Missed::SkipTrial => (None, partners.iter().all(Option::is_some)),
        };
        let errors = |(path, partner): (&Path, &Option<Path>)| {
            Some(scoring::errors(&truth.model, truth.source.periods, path, &partner.or(stand_in)?))
        };
        let pairs = groups(&truth.paths).zip(groups(partners)).filter(|_| is_scored);
        self.record_means(
            trial,
            pairs.map(|(paths, partners)| {
                scoring::mean(paths.iter().zip(partners).filter_map(errors))
            }),
        );
        for (meter, group) in self.detection_rates.iter().zip(groups(partners)) {
            meter.ratio(trial, group.iter().flatten().count() as f64, group.len() as f64);
        }
        if let [false_alarms, paths_found, channel_nmse] = self.model_order[..] {
            false_alarms.errors(trial, (partners.iter().flatten().count() < found).into(), 1);
            paths_found.value(trial, found as f64);
            channel_nmse.value(trial, nmse());
        }
    }

    pub(super) fn record_sweeps(&self, trial: &mut Trial, sweeps: usize) {
        let Some((mean, shares)) = self.iterations.split_first() else { return };
        mean.value(trial, sweeps as f64);
        for (share, bin) in shares.iter().zip(FIRST_BIN..) {
            share.value(trial, f64::from(sweeps.min(OPEN_BIN) == bin));
        }
    }
}
