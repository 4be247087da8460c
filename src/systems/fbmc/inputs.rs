//! What a user's detector sees of a trial: a frame of a built-in scheme, after despreading.

use super::detect::Despread;
use super::methods::METHODS;
use super::params::*;
use super::receivers::Scheme;
use crate::engine::{Call, Input, Interface, Invalid, Param, Params, Slot, TRUTH, Table, Trial};
use crate::math::samples::widened;
use crate::phy::modem::{Modulation, Slicer};
use crate::systems::coding::CodedSymbols;
use crate::systems::common::{CONSTELLATION, NOISE_VARIANCE};

const Y: Input =
    Input::new("y", "S×Nr", "The despread symbols; s and s + S/2 are an Alamouti pair");
const H: Input = Input::new("h", "S×Nr×Nt", "Each symbol's mean response, with the 1/√Nt");

const SCHEME_NAMES: [&str; METHODS.len()] = {
    let (mut names, mut index) = ([""; METHODS.len()], 0);
    while index < names.len() {
        names[index] = METHODS[index].name;
        index += 1;
    }
    names
};
const OWN_SCHEME: Param = Param::choice(
    "own_scheme",
    "walsh",
    &SCHEME_NAMES,
    "The method whose frames your own detector gets",
);

pub(super) const INTERFACE: Interface = Interface {
    inputs: &[Y, H, NOISE_VARIANCE, CONSTELLATION],
    returns: Input::result(
        "S×Nr",
        "Estimates of each stream, which physim slices; with a code, the LLRs of each complex symbol on a last axis. The key `own_scheme` picks the waveform",
    ),
    reads: &[
        FILTER,
        FILTER_COEFFICIENTS,
        FILTER_TAPS,
        OVERLAP,
        SPREADING,
        SPREADING_LENGTH,
        GUARD,
        CP_SAMPLES,
    ],
    own_keys: &[OWN_SCHEME],
};

pub(super) struct OwnDetector {
    call: Call,
    slicer: Slicer,
    modulation: Modulation,
    /// The shape of its LLRs, if there is a code.
    llrs: Vec<usize>,
}

impl OwnDetector {
    /// The scheme that sends its frames.
    pub(super) fn scheme(params: &Params, setup: &Setup) -> Result<&'static Scheme, Invalid> {
        let name = params.choice(&OWN_SCHEME);
        let checked = METHODS
            .iter()
            .filter(|entry| entry.name == name)
            .try_for_each(|entry| (entry.check)(setup));
        checked.map_err(|reason| Invalid::new(format!("`{name}`: {reason}")).at(&OWN_SCHEME))?;
        Ok(METHODS.role(name))
    }

    pub(super) fn new(
        mut call: Call,
        scheme: &Scheme,
        setup: &Setup,
        noise_variance: f64,
        coded: Option<&CodedSymbols>,
    ) -> Result<Self, Invalid> {
        let symbols = 2 * scheme.halves(&setup.frame).pairs;
        call.reserve(&Y, &[symbols, setup.mimo.rx()])?;
        call.reserve(&H, &[symbols, setup.mimo.rx(), setup.mimo.tx()])?;
        call.reserve(&TRUTH, &[symbols, setup.mimo.rx()])?;
        call.set_number(&NOISE_VARIANCE, noise_variance);
        call.set_vector(&CONSTELLATION, setup.modulation.points());
        let complex = [2 * setup.frame.halves().pairs, setup.mimo.rx()];
        let llrs = coded.map_or(Ok(Vec::new()), |coded| coded.prepare_own(&mut call, &complex))?;
        Ok(Self { call, slicer: Slicer::new(setup.modulation), modulation: setup.modulation, llrs })
    }

    fn show(&mut self, frame: &Despread, noise_amplitude: f32) {
        let places = || frame.halves.half(0).chain(frame.halves.half(1));
        let antennas = || frame.signal.iter().zip(frame.noise);
        let y = places().flat_map(|at| {
            antennas().map(move |(signal, noise)| signal[at] + noise[at] * noise_amplitude)
        });
        self.call.fill(&Y, y.map(widened));
        self.call
            .fill(&H, places().flat_map(|at| frame.taps.iter().map(move |taps| widened(taps[at]))));
    }

    pub(super) fn give_llrs(
        &mut self,
        frame: &Despread,
        noise_amplitude: f32,
        at: (&mut Trial, Slot),
        coded: &mut CodedSymbols,
    ) -> Result<(), Invalid> {
        self.show(frame, noise_amplitude);
        let (symbols, streams) = (self.llrs[0], self.llrs[1]);
        let places = (0..symbols * streams).map(|at| at % streams * symbols + at / streams);
        coded.ask_own(at, &mut self.call, &self.llrs, places)
    }

    pub(super) fn bit_errors(
        &mut self,
        frame: &Despread,
        noise_amplitude: f32,
        trial: &mut Trial,
        slot: Slot,
    ) -> Result<u64, Invalid> {
        self.show(frame, noise_amplitude);
        let places = || frame.halves.half(0).chain(frame.halves.half(1));
        let sent = || places().flat_map(|at| frame.sent.iter().map(move |sent| widened(sent[at])));
        self.call.fill(&TRUTH, sent());
        let estimates =
            self.call.symbols(trial, slot, [2 * frame.halves.pairs, frame.sent.len()])?;
        let label =
            |x: num_complex::Complex64| self.slicer.label(if frame.real { x.re.into() } else { x });
        // The second half of real symbols holds imaginary parts, of which BPSK has none.
        let counted = frame.halves.pairs
            * if frame.real && self.modulation == Modulation::Bpsk { 1 } else { 2 };
        Ok(sent()
            .take(counted * frame.sent.len())
            .zip(estimates)
            .map(|(sent, found)| u64::from((label(sent) ^ label(found)).count_ones()))
            .sum())
    }
}
