//! What a user's receiver sees of a trial.

use num_complex::Complex64;

use super::params::Setup;
use super::spreading::code_chip;
use super::tones::{numbers, set_numbers};
use super::transmit::Block;
use crate::engine::{Call, Input, Interface, Invalid, Slot, TRUTH, Trial};
use crate::math::split::Split;
use crate::phy::modem::Modulation;
use crate::systems::coding::CodedSymbols;
use crate::systems::common::{CONSTELLATION, NOISE_VARIANCE};

const R: Input =
    Input::new("r", "Nr×P", "The unitary DFT of the received block, without its prefix");
const H: Input = Input::new("h", "Nt×Nr×P", "The response at each tone, or its estimate");
const CODES: Input = Input::new("codes", "K×SF", "Each user's code, of unit energy");
const SCRAMBLING: Input = Input::new("scrambling", "P", "The factor on each chip, of magnitude 1");
/// Of `codes`, which only a method that asks for them gets.
const MAX_CODE_CHIPS: usize = 1 << 24;

pub(super) const INTERFACE: Interface = Interface {
    inputs: &[R, H, CODES, SCRAMBLING, NOISE_VARIANCE, CONSTELLATION],
    returns: Input::result(
        "(Nt·K)×(P/SF)",
        "Symbol estimates, a row per antenna and user, which physim slices. With a code, LLRs with a last axis of bits; `r`, `h`, `scrambling` and the result then have a first axis of blocks",
    ),
    reads: &[],
    own_keys: &[],
};

pub(super) struct OwnReceiver {
    call: Call,
    setup: Setup,
    estimates: Vec<Split>,
    /// The shape of its LLRs, if there is a code.
    llrs: Vec<usize>,
}

impl OwnReceiver {
    pub(super) fn new(
        mut call: Call,
        setup: &Setup,
        coded: Option<&CodedSymbols>,
    ) -> Result<Self, Invalid> {
        let Setup { tx, rx, chips, users, spreading_factor, .. } = *setup;
        let of_blocks = |shape: &[usize]| [coded.map(|_| setup.blocks).as_slice(), shape].concat();
        call.reserve(&R, &of_blocks(&[rx, chips]))?;
        call.reserve(&H, &of_blocks(&[tx, rx, chips]))?;
        call.reserve(&SCRAMBLING, &of_blocks(&[chips]))?;
        call.reserve(&TRUTH, &[tx * users, setup.slots()])?;
        if users * spreading_factor <= MAX_CODE_CHIPS {
            let amplitude = (spreading_factor as f64).sqrt().recip();
            let chip =
                |(user, chip)| f64::from(code_chip(user, chip, spreading_factor)) * amplitude;
            call.set_real(
                &CODES,
                ndarray::Array2::from_shape_fn((users, spreading_factor), chip).into_dyn(),
            );
        }
        call.set_number(&NOISE_VARIANCE, setup.noise_variance);
        call.set_vector(&CONSTELLATION, setup.modulation.points());
        let symbols = of_blocks(&[tx * users, setup.slots()]);
        let llrs = coded.map_or(Ok(Vec::new()), |coded| coded.prepare_own(&mut call, &symbols))?;
        Ok(Self { call, setup: *setup, estimates: Split::zeros(tx, setup.stream_symbols()), llrs })
    }

    /// Writes the inputs of one of the trial's blocks.
    pub(super) fn show(&mut self, number: usize, block: &Block) {
        let (Setup { chips, blocks, .. }, call) = (self.setup, &mut self.call);
        let mut write = |input: &Input, values: &mut dyn Iterator<Item = Complex64>| {
            let entries = call.entries(input).unwrap_or_default();
            let first = number * (entries.len() / blocks);
            entries[first..].iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
        };
        write(&R, &mut numbers(block.received, chips));
        write(&H, &mut numbers(block.response, chips));
        write(
            &SCRAMBLING,
            &mut block.spreader.scrambling().iter().map(|&label| Modulation::Qpsk.point(label)),
        );
    }

    /// Runs it on the blocks that were shown, whose symbols have these `places`.
    pub(super) fn give_llrs(
        &mut self,
        at: (&mut Trial, Slot),
        coded: &mut CodedSymbols,
        places: &[usize],
    ) -> Result<(), Invalid> {
        coded.ask_own(at, &mut self.call, &self.llrs, places.iter().copied())
    }

    pub(super) fn detect(
        &mut self,
        (sent, block): (&[Split], &Block),
        trial: &mut Trial,
        slot: Slot,
    ) -> Result<&[Split], Invalid> {
        let Setup { modulation, tx, users, .. } = self.setup;
        // A user may compare the symbols with the constellation, so they get their lost digits back.
        let exact = |x| modulation.point(modulation.nearest_label(x));
        let symbols = self.setup.stream_symbols();
        self.show(0, block);
        self.call.fill(&TRUTH, numbers(sent, symbols).map(exact));
        let found = self.call.symbols(trial, slot, [tx * users, self.setup.slots()])?;
        set_numbers(&mut self.estimates, symbols, &found.into_raw_vec_and_offset().0);
        Ok(&self.estimates)
    }
}
