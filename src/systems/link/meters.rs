//! The bit and symbol error rates.

use super::params::Setup;
use crate::engine::{Job, Meter, Metric, Slot, Trial};

pub(super) const SER: Metric = Metric::error_rate("ser", "Symbol error rate");

/// Channels are independent, so errors cluster only within the symbols that share one.
pub(super) fn metrics(setup: &Setup) -> Vec<Metric> {
    if let Some(framing) = &setup.code {
        return framing.metrics();
    }
    let symbols = setup.tx_antennas as u64;
    vec![
        Metric::BER.with_burst(symbols * u64::from(setup.modulation.bits())),
        SER.with_burst(symbols),
    ]
}

#[derive(Clone, Copy)]
pub(super) struct Meters {
    pub(super) slot: Slot,
    ber: Meter,
    ser: Meter,
}

impl Meters {
    pub(super) fn new(job: &Job, slot: Slot) -> Self {
        Self { slot, ber: job.meter(slot, &Metric::BER), ser: job.meter(slot, &SER) }
    }

    pub(super) fn record(self, trial: &mut Trial, setup: &Setup, [bits, symbols]: [u64; 2]) {
        let vectors = setup.vectors as u64;
        self.ber.errors(trial, bits, vectors * setup.bits_per_vector());
        self.ser.errors(trial, symbols, vectors * setup.streams() as u64);
    }
}
