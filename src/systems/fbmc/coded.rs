//! A channel code on the symbols of a frame, and the variance of their estimates.
//!
//! That is g·(N0 + I), where the equaliser raises a symbol's noise by g, and I is the interference
//! that the waveform leaves on this channel. The receiver knows the channel, so it finds I by passing
//! a probe of known symbols through it. I is the mean of |error|²/g, for each axis, over sixteen
//! neighbours in the arrays: one code on neighbouring lines, or neighbouring subcarriers.

use num_complex::Complex32;

use super::detect::Despread;
use super::frame::{Halves, LANES};
use super::params::Setup;
use super::receivers::Scheme;
use super::spreading::mapping::Mapping;
use super::transmit::{Transmitter, arrays};
use crate::engine::Trial;
use crate::math::aligned::Aligned;
use crate::systems::coding::{CodedMeters, CodedSymbols, Coding, Estimates};

/// The mean over the whole frame counts as this many symbols in each I, which steadies it.
const POOLED: f32 = 4.0;

pub(super) struct Coded {
    pub(super) symbols: CodedSymbols,
    estimates: Estimates,
    halves: Halves,
    /// The coded symbols while the transmitter has the probe, and the reverse.
    held: Vec<Aligned<Complex32>>,
    /// g, for each stream.
    gains: Vec<Aligned<Complex32>>,
    /// I of each run of the probed scheme's symbols.
    interference: Vec<Complex32>,
}

/// The stream of each complex symbol, and where its real and its imaginary part lie in a scheme's arrays.
fn parts(
    halves: Halves,
    streams: usize,
    is_real: bool,
) -> impl Iterator<Item = (usize, [usize; 2])> {
    let real_stride = Halves { pairs: 2 * halves.pairs }.stride();
    (0..streams).flat_map(move |stream| {
        let places = halves.half(0).chain(halves.half(1)).enumerate();
        places.map(move |(number, at)| {
            (stream, if is_real { [number, real_stride + number] } else { [at; 2] })
        })
    })
}

/// A complex symbol, from the places of its parts.
fn joined(values: &[Complex32], [re, im]: [usize; 2]) -> Complex32 {
    Complex32::new(values[re].re, if re == im { values[im].im } else { values[im].re })
}

impl Coded {
    pub(super) fn new(setup: &Setup, coding: &Coding) -> Self {
        let (symbols, halves, streams) =
            (CodedSymbols::new(coding), setup.frame.halves(), setup.mimo.rx());
        Self {
            estimates: symbols.estimates(),
            symbols,
            halves,
            held: arrays(streams, halves.stored()),
            gains: arrays(streams, setup.frame.real_halves().stored()),
            interference: vec![Complex32::ZERO; setup.symbols().div_ceil(LANES)],
        }
    }

    /// The symbols that the transmitter drew become the probe, and it gets coded ones.
    pub(super) fn draw(&mut self, trial: &Trial, transmitter: &mut Transmitter) {
        self.symbols.draw(trial);
        for ((stream, [at, _]), &symbol) in
            parts(self.halves, self.held.len(), false).zip(&self.symbols.sent)
        {
            self.held[stream][at] = symbol;
        }
        self.swap_data(transmitter);
    }

    pub(super) fn swap_data(&mut self, transmitter: &mut Transmitter) {
        std::mem::swap(&mut self.held, &mut transmitter.data);
    }

    /// Finds g and I, once the probe has been sent and equalised.
    pub(super) fn measure(
        &mut self,
        setup: &Setup,
        (scheme, mapping): (&Scheme, &mut dyn Mapping<f32>),
        transmitter: &mut Transmitter,
    ) {
        transmitter.noise_gains(scheme, mapping, &mut self.gains);
        let (frame, count) = (transmitter.frame(scheme), setup.symbols());
        self.interference.fill(Complex32::ZERO);
        for (number, (stream, at)) in parts(self.halves, self.held.len(), frame.real).enumerate() {
            let error = joined(&frame.signal[stream], at) - joined(&frame.sent[stream], at);
            let gain = at.map(|at| self.gains[stream][at].re);
            let power = Complex32::new(error.re.powi(2) / gain[0], error.im.powi(2) / gain[1]);
            if power.is_finite() {
                self.interference[number / LANES] += 2.0 * power;
            }
        }
        let mean = self.interference.iter().sum::<Complex32>() / count as f32;
        for (first, sum) in (0..).step_by(LANES).zip(&mut self.interference) {
            *sum = (*sum + POOLED * mean) / (LANES.min(count - first) as f32 + POOLED);
        }
    }

    /// Decodes an equalised frame of the scheme that was last measured.
    pub(super) fn score(
        &mut self,
        frame: &Despread,
        noise_amplitude: f32,
        trial: &mut Trial,
        meters: CodedMeters,
    ) {
        let (Estimates { values, variances }, noise_variance) =
            (&mut self.estimates, noise_amplitude.powi(2));

        for (number, (stream, at)) in parts(self.halves, self.held.len(), frame.real).enumerate() {
            values[number] = joined(&frame.signal[stream], at)
                + noise_amplitude * joined(&frame.noise[stream], at);
            let (gain, left) =
                (at.map(|at| self.gains[stream][at].re), self.interference[number / LANES]);
            variances[number] = Complex32::new(
                gain[0] * (noise_variance + left.re),
                gain[1] * (noise_variance + left.im),
            );
        }
        self.symbols.score(trial, meters, &self.estimates);
    }
}
