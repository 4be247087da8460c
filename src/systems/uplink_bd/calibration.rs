//! The `channel` study: the median spreads of the links that the WINNER II generator draws.

use crate::engine::{Invalid, Job, Meter, Metric, Slot, Trial, Worker};
use crate::phy::channel::winner::{Link, Propagation};

pub(super) const METRICS: [Metric; 3] = [
    Metric::median("delay_spread_ns", "Median rms delay spread").unit("ns"),
    Metric::median("array_spread_deg", "Median angle spread at the array").unit("°"),
    Metric::median("user_spread_deg", "Median angle spread at the user").unit("°"),
];

pub(super) struct Calibration {
    /// With a meter for each of the metrics.
    links: Vec<(Propagation, [Meter; 3])>,
    link: Link,
}

impl Calibration {
    pub(super) fn new(job: &Job, propagation_of: impl Fn(&str) -> Option<Propagation>) -> Self {
        let link = |slot: Slot| {
            Some((propagation_of(slot.method())?, METRICS.map(|metric| job.meter(slot, &metric))))
        };
        Self { links: job.built_in_slots().filter_map(link).collect(), link: Link::new() }
    }
}

impl Worker for Calibration {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        for &(propagation, [delay, array, user]) in &self.links {
            if trial.wants(delay.slot()) {
                self.link.draw(propagation, [0.0; 2], &mut trial.random(0));
                let [array_deg, user_deg] = self.link.angle_spreads_rad().map(f64::to_degrees);
                delay.value(trial, 1e9 * self.link.delay_spread_s());
                array.value(trial, array_deg);
                user.value(trial, user_deg);
            }
        }
        Ok(())
    }
}
