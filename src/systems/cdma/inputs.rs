//! What a user's receiver sees of a trial.

use num_complex::Complex64;

use super::params::Setup;
use super::spreading::code_chip;
use super::transmit::Block;
use crate::engine::{Call, Input, Interface, Invalid, Slot, TRUTH, Trial};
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
        "Symbol estimates, a row per antenna and user, which physim slices",
    ),
    reads: &[],
    own_keys: &[],
};

pub(super) struct OwnReceiver {
    call: Call,
    shape: [usize; 2],
}

impl OwnReceiver {
    pub(super) fn new(mut call: Call, setup: &Setup) -> Result<Self, Invalid> {
        let Setup { tx, rx, chips, users, spreading_factor, .. } = *setup;
        call.reserve(&R, &[rx, chips])?;
        call.reserve(&H, &[tx, rx, chips])?;
        call.reserve(&SCRAMBLING, &[chips])?;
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
        Ok(Self { call, shape: [tx * users, setup.slots()] })
    }

    pub(super) fn detect(
        &mut self,
        (sent, block): (&[Complex64], &Block),
        trial: &mut Trial,
        slot: Slot,
    ) -> Result<Vec<Complex64>, Invalid> {
        self.call.fill(&R, block.received.iter().copied());
        self.call.fill(&H, block.response.iter().copied());
        self.call.fill(&SCRAMBLING, block.spreader.scrambling.iter().copied());
        self.call.fill(&TRUTH, sent.iter().copied());
        Ok(self.call.symbols(trial, slot, self.shape)?.into_raw_vec_and_offset().0)
    }
}
