//! Linear equalisation, and the stages of cancellation that follow it.

use num_complex::Complex64;

use super::decision::{decide_hard, decide_soft};
use super::method::{Canceller, Equaliser};
use super::own_signal::{self, OwnSignal};
use super::params::Config;
use super::spreading::Spreader;
use super::tones::{add, add_product, subtract_product, zeros};
use super::weights::Weights;

/// Keeps `fde-zf` finite on a tone whose estimate is exactly zero.
const ZERO_FORCING_REGULARISER: f64 = 1e-12;
/// An interferer this far below the noise is as good as absent.
const NEGLIGIBLE_POWER: f64 = 1e-60;

/// What a receiver knows of one block.
pub(super) struct Block<'a> {
    /// R, per receive antenna.
    pub(super) received: &'a [Complex64],
    /// H, or its estimate.
    pub(super) response: &'a [Complex64],
    pub(super) spreader: &'a mut Spreader,
}

/// Weights, and the despread estimates y that they gave.
pub(super) struct Pass {
    weights: Weights,
    pub(super) estimates: Vec<Complex64>,
}

impl Pass {
    fn new(config: &Config) -> Self {
        Self {
            weights: Weights::new(config),
            estimates: zeros(config.tx * config.stream_symbols()),
        }
    }
}

pub(super) struct Receivers {
    config: Config,
    /// The last linear pass, from which any number of cancellers can start.
    pub(super) linear: Pass,
    cancelled: Pass,
    /// b̂
    tentative: Vec<Complex64>,
    /// D̂, the tones of b̂ per transmit antenna.
    replicas: Vec<Complex64>,
    /// R − H·D̂
    residual: Vec<Complex64>,
    /// e_i: the mean posterior variance of antenna i's symbols, and 1 before any decision.
    uncertainties: Vec<f64>,
    /// One number per transmit antenna.
    scratch: Vec<f64>,
    tones: Vec<Complex64>,
    gains: Vec<Complex64>,
    own_signal: Box<dyn OwnSignal>,
}

impl Receivers {
    pub(super) fn new(config: &Config) -> Self {
        let Config { tx, rx, chips, .. } = *config;
        Self {
            config: *config,
            linear: Pass::new(config),
            cancelled: Pass::new(config),
            tentative: zeros(tx * config.stream_symbols()),
            replicas: zeros(tx * chips),
            residual: zeros(rx * chips),
            uncertainties: vec![1.0; tx],
            scratch: vec![0.0; tx],
            tones: zeros(chips),
            gains: zeros(chips),
            own_signal: own_signal::new(config),
        }
    }

    /// Sets `linear`: equations (14), (17) and (31), then despreading.
    pub(super) fn equalise(&mut self, equaliser: Equaliser, block: &mut Block) {
        let (Pass { weights, estimates }, regulariser) =
            (&mut self.linear, self.config.regulariser);
        match equaliser {
            Equaliser::Rake => weights.set_matched(block.response),
            Equaliser::PerAntenna => weights.set_per_antenna(block.response, regulariser),
            Equaliser::Joint => weights.set_joint(block.response, |_| regulariser),
            Equaliser::ZeroForcing => {
                weights.set_joint(block.response, |_| ZERO_FORCING_REGULARISER)
            }
        }
        for (stream, symbols) in estimates.chunks_mut(self.config.stream_symbols()).enumerate() {
            weights.combine(stream, block.received, &mut self.tones);
            block.spreader.despread_tones(&mut self.tones, symbols);
        }
    }

    /// Runs every stage of a canceller from the estimates in `linear`, and returns the last ones.
    pub(super) fn cancel(&mut self, canceller: Canceller, block: &mut Block) -> &[Complex64] {
        self.uncertainties.fill(1.0);
        for stage in 0..self.config.stages {
            self.decide(canceller, stage == 0, block.response);
            self.subtract_replicas(block);
            if stage == 0 || canceller == Canceller::Adaptive {
                self.set_weights(canceller, block.response);
            }
            for stream in 0..self.config.tx {
                self.estimate_again(canceller, stream, block);
            }
        }
        &self.cancelled.estimates
    }

    /// Sets `tentative` from the last estimates: equation (18).
    fn decide(&mut self, canceller: Canceller, first_stage: bool, response: &[Complex64]) {
        let config = &self.config;
        let last = if first_stage { &self.linear } else { &self.cancelled };
        self.tentative.copy_from_slice(&last.estimates);
        if !config.soft && canceller != Canceller::Adaptive {
            return decide_hard(config.modulation, &mut self.tentative);
        }
        let streams = self.tentative.chunks_exact_mut(config.stream_symbols());
        for (stream, symbols) in streams.enumerate() {
            // The chip power of each antenna that the last estimates still contained.
            let left_over = |antenna: usize| {
                let uncertainty = self.uncertainties[antenna];
                match canceller {
                    _ if antenna != stream => config.load() * uncertainty,
                    Canceller::Adaptive => config.load() * uncertainty,
                    Canceller::OtherAntennas => config.load(),
                    _ => {
                        (1.0 + (config.users - 1) as f64 * uncertainty)
                            / config.spreading_factor as f64
                    }
                }
            };
            let variance =
                last.weights.error_variance(stream, response, left_over, &mut self.gains);
            self.scratch[stream] = decide_soft(config.modulation, symbols, variance);
        }
        self.uncertainties.copy_from_slice(&self.scratch);
    }

    /// Equations (19) to (21), for all users and antennas at once.
    fn subtract_replicas(&mut self, block: &mut Block) {
        let chips = self.config.chips;
        self.residual.copy_from_slice(block.received);
        let streams = self.tentative.chunks_exact(self.config.stream_symbols());
        let columns = block.response.chunks_exact(self.residual.len());
        for ((symbols, column), replica) in
            streams.zip(columns).zip(self.replicas.chunks_exact_mut(chips))
        {
            block.spreader.spread_to_tones(symbols, replica);
            for (tones, response) in self.residual.chunks_mut(chips).zip(column.chunks(chips)) {
                subtract_product(tones, response, replica);
            }
        }
    }

    fn set_weights(&mut self, canceller: Canceller, response: &[Complex64]) {
        let Config { regulariser, noise_variance, spreading_factor, .. } = self.config;
        let weights = &mut self.cancelled.weights;
        match canceller {
            Canceller::PerAntenna => weights.set_per_antenna(response, regulariser),
            Canceller::OtherAntennas | Canceller::PerUser => {
                weights.set_per_stream(response, regulariser)
            }
            Canceller::Reweighted => {
                weights.set_per_stream(response, spreading_factor as f64 * noise_variance)
            }
            // (HᴴHQ + N0 I)⁻¹ is Q⁻¹(HᴴH + N0 Q⁻¹)⁻¹, and the scale of a row does not matter.
            Canceller::Adaptive => weights.set_joint(response, |antenna| {
                let power = self.config.load() * self.uncertainties[antenna];
                (power / noise_variance).max(NEGLIGIBLE_POWER).recip()
            }),
        }
    }

    /// Equalises the residual, and restores the part of the replicas that the method keeps.
    fn estimate_again(&mut self, canceller: Canceller, stream: usize, block: &mut Block) {
        let (chips, count) = (self.config.chips, self.config.stream_symbols());
        let Pass { weights, estimates } = &mut self.cancelled;
        let estimates = &mut estimates[stream * count..][..count];
        let tentative = &self.tentative[stream * count..][..count];
        weights.combine(stream, &self.residual, &mut self.tones);
        if canceller != Canceller::Adaptive {
            weights.gains(stream, stream, block.response, &mut self.gains);
        }
        if canceller == Canceller::OtherAntennas {
            add_product(&mut self.tones, &self.gains, &self.replicas[stream * chips..]);
        }
        block.spreader.despread_tones(&mut self.tones, estimates);
        match canceller {
            Canceller::OtherAntennas => {}
            Canceller::Adaptive => add(estimates, tentative),
            _ => self.own_signal.add(tentative, &block.spreader.scrambling, &self.gains, estimates),
        }
    }
}
