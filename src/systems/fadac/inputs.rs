//! What a user's receiver sees of a trial.

use super::params::{SUBBLOCK_SIZE, Setup};
use super::receivers::Seen;
use super::spectrum::{Bins, get, set};
use crate::engine::{Call, Input, Interface, Invalid, Slot, TRUTH, Trial};
use crate::math::simd::Simd;
use crate::systems::coding::CodedSymbols;
use crate::systems::common::{CONSTELLATION, NOISE_VARIANCE};

const R: Input = Input::new("r", "Nr×2×N", "R^A and R^B, (7) and (8): the FFTs of the two windows");
const H: Input = Input::new("h", "Nr×2×N", "H^A and H^B, the responses from the two transmitters");
const FREQUENCY_OFFSET: Input = Input::new("frequency_offset", "", "ε, in subcarriers");
const TIMING_OFFSET: Input = Input::new("timing_offset_samples", "", "d");
const SUBBLOCK: Input = Input::new("subblock_size", "", "n_c, with `auto` worked out");

pub(super) const INTERFACE: Interface = Interface {
    inputs: &[R, H, FREQUENCY_OFFSET, TIMING_OFFSET, SUBBLOCK, NOISE_VARIANCE, CONSTELLATION],
    returns: Input::result(
        "N",
        "Estimates of the symbols that A sends, which physim slices; with a code, N×bits LLRs",
    ),
    reads: &[SUBBLOCK_SIZE],
    own_keys: &[],
};

pub(super) struct OwnReceiver {
    call: Call,
    subcarriers: usize,
    /// The shape of its LLRs, if there is a code.
    llrs: Vec<usize>,
}

impl OwnReceiver {
    pub(super) fn new(
        mut call: Call,
        setup: &Setup,
        coded: Option<&CodedSymbols>,
    ) -> Result<Self, Invalid> {
        call.reserve(&R, &[setup.rx_antennas, 2, setup.subcarriers])?;
        call.reserve(&H, &[setup.rx_antennas, 2, setup.subcarriers])?;
        call.reserve(&TRUTH, &[setup.subcarriers])?;
        call.set_number(&FREQUENCY_OFFSET, setup.frequency_offset);
        call.set_whole(&TIMING_OFFSET, setup.delay_samples);
        call.set_whole(&SUBBLOCK, setup.subblock_size as i64);
        call.set_number(&NOISE_VARIANCE, setup.noise_variance);
        call.set_vector(&CONSTELLATION, setup.modulation.points());
        let llrs = coded
            .map_or(Ok(Vec::new()), |coded| coded.prepare_own(&mut call, &[setup.subcarriers]))?;
        Ok(Self { call, subcarriers: setup.subcarriers, llrs })
    }

    fn show<S: Simd>(&mut self, seen: &mut Seen<S>) {
        seen.receive();
        let bins = 0..self.subcarriers;
        let windows = seen.reception.branches.iter().flat_map(|branch| &branch.windows);
        self.call.fill(&R, windows.flat_map(|window| bins.clone().map(|k| get(window, k))));
        let channels = seen.draws.antennas.iter().flat_map(|antenna| &antenna.channels);
        self.call.fill(&H, channels.flat_map(|channel| bins.clone().map(|k| get(channel, k))));
    }

    pub(super) fn give_llrs<S: Simd>(
        &mut self,
        seen: &mut Seen<S>,
        at: (&mut Trial, Slot),
        coded: &mut CodedSymbols,
    ) -> Result<(), Invalid> {
        self.show(seen);
        coded.ask_own(at, &mut self.call, &self.llrs, 0..self.subcarriers)
    }

    pub(super) fn detect<S: Simd>(
        &mut self,
        seen: &mut Seen<S>,
        (trial, slot): (&mut Trial, Slot),
        estimates: &mut [Bins<S>],
    ) -> Result<(), Invalid> {
        self.show(seen);
        let bins = 0..self.subcarriers;
        self.call.fill(&TRUTH, bins.clone().map(|k| get(&seen.draws.symbols, k)));
        let found = self.call.symbols(trial, slot, [1, self.subcarriers])?;
        bins.zip(found).for_each(|(k, estimate)| set(estimates, k, estimate));
        Ok(())
    }
}
