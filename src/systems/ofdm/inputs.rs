//! A slot as a user's method sees it. The shape of what it returns tells an estimator from a detector.

use ndarray::{Array1, ArrayD};
use num_complex::{Complex32, Complex64};

use super::grids::Grids;
use super::methods::NAMES;
use super::params::{SYMBOLS, Setup};
use crate::engine::{Call, Input, Interface, Invalid, Param, Slot, Trial};
use crate::math::samples::{narrowed, widened};
use crate::phy::modem::Slicer;
use crate::systems::coding::OwnSoftDetector;
use crate::systems::common::{CONSTELLATION, NOISE_VARIANCE};
use crate::systems::vectors::{H, Y};

const PILOTS: Input = Input::new(
    "pilots",
    "P×K×Nr",
    "H + n in the pilot symbols; subcarrier c shows transmit antenna c mod Nt",
);
const PILOT_SYMBOLS: Input =
    Input::new("pilot_symbols", "P", "Their places among the 14 symbols, from 0");
const ERROR_VARIANCE: Input = Input::new(
    "error_variance",
    "V",
    "What the errors in h add to the noise, as `own_estimator` states it",
);
const TRUE_CHANNEL: Input =
    Input::new("true_channel", "14×K×Nr×Nt", "H, for training and for bounds");

pub(super) const OWN_ESTIMATOR: Param = Param::choice(
    "own_estimator",
    "lmmse",
    NAMES,
    "The estimate that a method of your own gets as h",
)
.axis("Estimator", "");

pub(super) const INTERFACE: Interface = Interface {
    inputs: &[
        PILOTS,
        PILOT_SYMBOLS,
        Input { help: "The data cells, symbol after symbol", ..Y },
        Input {
            help: "The estimate of `own_estimator` in those cells, scaled so that y ≈ h·x + n",
            ..H
        },
        ERROR_VARIANCE,
        NOISE_VARIANCE,
        CONSTELLATION,
        TRUE_CHANNEL,
    ],
    returns: Input::result(
        "14×K×Nr×Nt",
        "Ĥ, optionally with each eₜ as one more receive antenna; or V×Nt×bits LLRs; or, without a code, V×Nt estimates of x",
    ),
    reads: &[],
    own_keys: &[OWN_ESTIMATOR],
};

#[derive(PartialEq)]
pub(super) enum Returned {
    Llrs,
    Estimate,
}

pub(super) struct OwnMethod {
    pub(super) detector: OwnSoftDetector,
    /// Whether it asks for `h`.
    pub(super) takes_estimate: bool,
}

/// The place in a grid of every cell, symbol after symbol.
fn cells_in_time(setup: &Setup) -> impl Iterator<Item = usize> + Clone {
    let row =
        |symbol: usize| setup.rows.iter().position(|&known| known == symbol).unwrap_or_default();
    (0..SYMBOLS).map(row).flat_map(|row| row * setup.subcarriers..(row + 1) * setup.subcarriers)
}

impl OwnMethod {
    /// `error_variances` are those of its `own_estimator`.
    pub(super) fn new(
        mut call: Call,
        setup: &Setup,
        error_variances: &[f32],
    ) -> Result<Self, Invalid> {
        let Setup { subcarriers, rx, tx, .. } = *setup;
        let real = |numbers: Vec<f64>| Array1::from(numbers).into_dyn();
        call.reserve(&PILOTS, &[setup.pilot_symbols().len(), subcarriers, rx])?;
        call.reserve(&TRUE_CHANNEL, &[SYMBOLS, subcarriers, rx, tx])?;
        call.set_wholes(&PILOT_SYMBOLS, setup.pilot_symbols());
        call.set_real(
            &ERROR_VARIANCE,
            real(
                error_variances[..setup.vectors()]
                    .iter()
                    .map(|&sum| f64::from(sum) / tx as f64)
                    .collect(),
            ),
        );
        let mut detector = OwnSoftDetector::new(
            call,
            [setup.vectors(), rx, tx],
            &setup.labelling,
            setup.noise_variance,
        )?;
        Ok(Self { takes_estimate: detector.call.entries(&H).is_some(), detector })
    }

    pub(super) fn show(&mut self, setup: &Setup, pilots: &[Complex32], channel: &Grids) {
        let (rx, tx, length) = (setup.rx, setup.tx, pilots.len() / setup.rx);
        self.detector
            .call
            .fill(&PILOTS, (0..pilots.len()).map(|at| widened(pilots[at % rx * length + at / rx])));
        let entries = |cell: usize| {
            (0..rx * tx).map(move |at| widened(channel.grid(at % tx * rx + at / tx)[cell]))
        };
        self.detector.call.fill(&TRUE_CHANNEL, cells_in_time(setup).flat_map(entries));
    }

    /// Runs the method, and writes either the LLRs, or the estimate and its variances.
    pub(super) fn run(
        &mut self,
        (trial, slot): (&mut Trial, Slot),
        setup: &Setup,
        (signs, llrs): (&[f32], &mut [f32]),
        (estimate, variances): (&mut Grids, &mut [f32]),
    ) -> Result<Returned, Invalid> {
        let (&Setup { subcarriers, rx, tx, .. }, bits, vectors) =
            (setup, setup.labelling.bits, setup.vectors());
        let [plain, with_variances] = [rx, rx + 1].map(|rows| [SYMBOLS, subcarriers, rows, tx]);
        let (soft, symbols) = ([vectors, tx, bits], [vectors, tx]);
        let mut forms = vec![
            (&plain[..], "channel estimates"),
            (&with_variances[..], "estimates and variances"),
            (&soft[..], "LLRs"),
        ];
        if setup.framing.is_bare() {
            // A BPSK symbol has the sign of its LLR, so both readings of that shape agree.
            forms.insert(2, (&symbols[..], "symbols"));
        }
        let stride = signs.len() / (tx * bits);
        self.detector.show_truth(signs, stride);
        let (form, mut result) = self.detector.call.shaped(trial, &forms)?;
        if forms[form].0 == soft {
            return self
                .detector
                .take_llrs((trial, slot), result, stride, llrs)
                .map(|()| Returned::Llrs);
        }
        Call::zero_what_is_not_finite(trial, slot, &mut result);
        if forms[form].0 == symbols {
            slice(setup, &result, stride, llrs);
            return Ok(Returned::Llrs);
        }
        let entries: Vec<Complex64> = result.into_iter().collect();
        let of_cells =
            cells_in_time(setup).zip(entries.chunks_exact(entries.len() / setup.cells()));
        for (pair, grid) in estimate.each_mut().enumerate() {
            of_cells
                .clone()
                .for_each(|(cell, h)| grid[cell] = narrowed(h[pair % rx * tx + pair / rx]));
        }
        for (cell, h) in of_cells {
            if h[rx * tx..].iter().any(|e| e.re < 0.0) {
                return Err(Invalid::new(format!(
                    "`{}` returned a negative variance",
                    slot.method()
                )));
            }
            variances[cell] = (0..tx)
                .map(|t| h.get(rx * tx + t).map_or(setup.noise_variance, |e| e.re))
                .sum::<f64>() as f32;
        }
        Ok(Returned::Estimate)
    }
}

/// LLRs of ±1 for the points nearest to `symbols`.
fn slice(setup: &Setup, symbols: &ArrayD<Complex64>, stride: usize, llrs: &mut [f32]) {
    let (slicer, bits, axis_bits) =
        (Slicer::new(setup.modulation), setup.labelling.bits, setup.labelling.axis_bits);
    for (at, &symbol) in symbols.iter().enumerate() {
        let label = slicer.label(symbol);
        for bit in 0..bits {
            // The slicer's labels are the complements of the sent bits, an axis at a time.
            let is_zero = label >> (bit % 2 * axis_bits + axis_bits - 1 - bit / 2) & 1 == 1;
            llrs[(at % setup.tx * bits + bit) * stride + at / setup.tx] =
                if is_zero { 1.0 } else { -1.0 };
        }
    }
}
