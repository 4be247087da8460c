//! The bit error rates of all users together, and of each.

use super::params::{ChannelSource, Setup};
use crate::engine::{Job, Meter, Metric, Slot, Trial};
use crate::systems::coding::{CodedMeters, CodedSymbols};

pub(super) const USER_BER: Metric = Metric::error_rate("ber_user_k", "Bit error rate of user");

/// Of one of our methods, or of a user's.
pub(super) fn metrics(setup: &Setup, is_built_in: bool) -> Vec<Metric> {
    let users = if setup.per_user { &setup.users[..] } else { &[] };
    if let Some(coding) = &setup.coding {
        let each = (1..=users.len())
            .zip(coding.info_bits())
            .map(|(number, bits)| USER_BER.numbered(number).with_burst(bits as u64));
        return coding.metrics(is_built_in).into_iter().chain(each).collect();
    }
    let all = (Metric::BER, setup.bits_per_vector());
    let each =
        users.iter().enumerate().map(|(index, user)| (USER_BER.numbered(index + 1), user.bits()));
    // Outside the office, subcarriers fade independently, so a burst is confined to one of them.
    let sized = |(metric, bits): (Metric, u64)| match setup.channel {
        ChannelSource::Rayleigh => {
            metric.with_burst((bits * setup.ofdm_symbols as u64).div_ceil(8))
        }
        ChannelSource::Measured(_) => metric.with_burst(bits * setup.ofdm_symbols as u64),
        ChannelSource::Winner(_) => metric,
    };
    std::iter::once(all).chain(each).map(sized).collect()
}

/// The errors of one method at one SNR.
pub(super) struct Meters {
    pub(super) slot: Slot,
    all: Meter,
    pub(super) decoded: Option<CodedMeters>,
    /// Empty without `per_user`.
    each: Vec<Meter>,
    pub(super) errors_by_user: Vec<u64>,
}

impl Meters {
    pub(super) fn new(job: &Job, slot: Slot, setup: &Setup) -> Self {
        let of_user = |number| job.optional_meter(slot, &USER_BER.numbered(number));
        Self {
            slot,
            all: job.meter(slot, &Metric::BER),
            decoded: setup.coding.as_ref().map(|_| CodedMeters::new(job, slot)),
            each: (1..=setup.users.len()).map_while(of_user).collect(),
            errors_by_user: vec![0; setup.users.len()],
        }
    }

    /// Records each user's errors in what was last decoded.
    pub(super) fn record_users(&self, trial: &mut Trial, symbols: &CodedSymbols) {
        for (meter, errors) in self.each.iter().zip(&symbols.errors) {
            meter.errors(trial, errors.bits[0], errors.bits[1]);
        }
    }

    /// Records the errors of a whole trial, and forgets them.
    pub(super) fn record(&mut self, trial: &mut Trial, setup: &Setup) {
        let vectors = (setup.subcarriers * setup.ofdm_symbols) as u64;
        self.all.errors(trial, self.errors_by_user.iter().sum(), vectors * setup.bits_per_vector());
        for ((meter, &errors), user) in self.each.iter().zip(&self.errors_by_user).zip(&setup.users)
        {
            meter.errors(trial, errors, vectors * user.bits());
        }
        self.errors_by_user.fill(0);
    }
}
