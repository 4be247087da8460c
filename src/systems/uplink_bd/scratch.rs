//! The memory of one thread's worker, counted before any is built.

use num_complex::Complex64;

use super::params::{ChannelSource, Detection, Setup};
use super::receivers::split::Bins;
use super::transmit::SYMBOLS_AT_ONCE;
use crate::engine::{Choice, Plan};
use crate::math::simd::Portable;

/// The taps that the office holds for each pair of antennas.
const OFFICE_TAPS: usize = 20;

/// The squares of its streams that a detector holds: an inverse, and two for each order of SIC.
fn squares(detection: Detection, streams: usize, branches: usize) -> usize {
    let orders = match detection {
        Detection::Zf | Detection::Mmse | Detection::MmseUnbiased => 0,
        Detection::Sic | Detection::SicUnbiased | Detection::VBlast | Detection::Ml => 1,
        Detection::MbSic | Detection::MbSicUnbiased => branches.min(streams),
    };
    (1 + 2 * orders) * streams * streams
}

/// The bytes of every trial, and of each receiver of `plan`. A receiver is named for its detection,
/// after `bd-` if it has one per user.
pub(super) fn bytes(setup: &Setup, plan: &Plan) -> Vec<(Option<&'static str>, usize)> {
    let (tx, rx, entry) = (setup.streams(), setup.rx_antennas, size_of::<Bins<Portable>>());
    let of_users = |common: Option<Detection>| -> Option<usize> {
        let users = setup.users.iter();
        users
            .map(|user| {
                Some(squares(common.or(user.detection)?, user.streams.len(), setup.branches))
            })
            .sum()
    };
    let of_method = |name: &'static str| {
        let entries = match name.strip_prefix("bd-") {
            Some(detection) => of_users(Detection::named(detection))?,
            None => squares(Detection::named(name)?, tx, setup.branches),
        };
        Some((Some(name), entry * entries))
    };
    let blocks: usize = setup.users.iter().map(|user| user.streams.len().pow(2)).sum();
    let vectors = setup.ofdm_symbols.min(SYMBOLS_AT_ONCE) * (8 * tx + 2 * rx);
    let taps = match setup.channel {
        ChannelSource::Winner(_) => OFFICE_TAPS * tx * rx * size_of::<Complex64>(),
        ChannelSource::Rayleigh | ChannelSource::Measured(_) => 0,
    };
    let shared = entry * (tx * rx + 2 * tx * tx + blocks + vectors) + taps;
    let methods = plan.methods.iter().filter_map(|method| of_method(method.name));
    methods.chain([(None, shared)]).collect()
}
