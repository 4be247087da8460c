//! The `channel` study: the median spreads of the links that the WINNER II generator draws.

use crate::engine::{Invalid, Job, Metric, Plan, Slot, Trial, Worker};
use crate::phy::winner::{Link, Propagation};

pub(super) const METHODS: [(&str, &str, Propagation); 2] = [
    ("los", "channel study: a line-of-sight link", Propagation::LineOfSight),
    ("nlos", "channel study: a corridor-to-room link", Propagation::CorridorToRoom),
];

pub(super) const METRICS: [Metric; 3] = [
    Metric::median("delay_spread_ns", "Median rms delay spread").unit("ns"),
    Metric::median("array_spread_deg", "Median angle spread at the array").unit("°"),
    Metric::median("user_spread_deg", "Median angle spread at the user").unit("°"),
];

pub(super) fn plan() -> Plan {
    let mut plan = Plan::new();
    METHODS.iter().for_each(|(name, ..)| plan.simulated(name, &METRICS));
    plan
}

pub(super) struct Calibration {
    slots: Vec<(Slot, Propagation)>,
    link: Link,
}

impl Calibration {
    pub(super) fn new(job: &Job) -> Self {
        let slot = |&slot: &Slot| {
            METHODS
                .iter()
                .find(|(name, ..)| *name == slot.method())
                .map(|(.., propagation)| (slot, *propagation))
        };
        Self { slots: job.slots().iter().filter_map(slot).collect(), link: Link::new() }
    }
}

impl Worker for Calibration {
    fn trial(&mut self, trial: &mut Trial) -> Result<(), Invalid> {
        for &(slot, propagation) in &self.slots {
            if trial.wants(slot) {
                self.link.draw(propagation, [0.0; 2], &mut trial.random(0));
                let [array_deg, user_deg] = self.link.angle_spreads_rad().map(f64::to_degrees);
                for (metric, spread) in
                    [1e9 * self.link.delay_spread_s(), array_deg, user_deg].into_iter().enumerate()
                {
                    trial.value(slot, metric, spread);
                }
            }
        }
        Ok(())
    }
}
