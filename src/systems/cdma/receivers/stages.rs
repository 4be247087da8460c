//! Linear equalisation, and the stages of cancellation that follow it.

use super::decision::{decide_hard, decide_soft, mean_miss};
use super::own_signal::{self, OwnSignal};
use super::weights::Weights;
use crate::math::split::Split;
use crate::systems::cdma::params::Setup;
use crate::systems::cdma::tones::{add, add_product, subtract_product};
use crate::systems::cdma::transmit::{Block, Disturbance};

const REFINEMENTS: usize = 2;
/// The model of a variance weighs as much as so many estimates.
const MODEL_SYMBOLS: f64 = 16.0;

/// A linear receiver, by the weights that it gives each tone.
#[derive(Clone, Copy)]
pub(crate) struct Equaliser {
    /// Equalisers of one name share one pass.
    pub(super) name: &'static str,
    pub(super) set_weights: fn(&mut Weights, &[Split], &Setup),
}

/// What a stage takes from the received tones before it estimates one user's stream.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cancels {
    OtherAntennas,
    AllButOwnUser,
    /// The soft symbol is added back afterwards, and every stage gets new weights.
    Everything,
}

/// A parallel interference canceller, equations (19) to (22) and (33) to (35).
pub(crate) struct Canceller {
    pub(super) first_pass: Equaliser,
    pub(super) cancels: Cancels,
    /// From the response, and the mean posterior variance of each antenna's symbols.
    pub(super) set_weights: fn(&mut Weights, &[Split], &Setup, &[f64]),
}

/// Weights, and the despread estimates y that they gave.
struct Pass {
    weights: Weights,
    estimates: Vec<Split>,
}

impl Pass {
    fn new(setup: &Setup) -> Self {
        Self {
            weights: Weights::new(setup),
            estimates: Split::zeros(setup.tx, setup.stream_symbols()),
        }
    }
}

pub(crate) struct Stages {
    setup: Setup,
    /// For a decoder. Hard decisions then count their misses too.
    disturbance: Option<Disturbance>,
    /// The last linear pass, from which any number of cancellers can start.
    linear: Pass,
    /// The name of its equaliser, if it belongs to this block.
    equalised: Option<&'static str>,
    cancelled: Pass,
    /// b̂
    tentative: Vec<Split>,
    /// D̂, the tones of b̂ per transmit antenna.
    replicas: Vec<Split>,
    /// R − H·D̂
    residual: Vec<Split>,
    /// e_i: the mean posterior variance of antenna i's symbols, and 1 before any decision.
    uncertainties: Vec<f64>,
    /// One number per transmit antenna.
    scratch: Vec<f64>,
    tones: Vec<Split>,
    gains: Vec<Split>,
    /// Room for the symbols of one stream.
    spent: Vec<Split>,
    own_signal: Box<dyn OwnSignal>,
}

impl Stages {
    pub(crate) fn new(setup: &Setup) -> Self {
        let Setup { tx, rx, chips, .. } = *setup;
        Self {
            setup: *setup,
            disturbance: None,
            linear: Pass::new(setup),
            equalised: None,
            cancelled: Pass::new(setup),
            tentative: Split::zeros(tx, setup.stream_symbols()),
            replicas: Split::zeros(tx, chips),
            residual: Split::zeros(rx, chips),
            uncertainties: vec![1.0; tx],
            scratch: vec![0.0; tx],
            tones: Split::zeros(1, chips),
            gains: Split::zeros(1, chips),
            spent: Split::zeros(1, setup.stream_symbols()),
            own_signal: own_signal::new(setup),
        }
    }

    /// Forgets the last block. The `setup` may differ from the first in its noise.
    pub(crate) fn begin(&mut self, setup: &Setup, disturbance: Option<Disturbance>) {
        (self.setup, self.disturbance, self.equalised) = (*setup, disturbance, None);
    }

    /// Equations (14), (17) and (31), then despreading.
    pub(crate) fn equalise(&mut self, equaliser: &Equaliser, block: &mut Block) -> &[Split] {
        let Pass { weights, estimates } = &mut self.linear;
        if self.equalised.replace(equaliser.name) != Some(equaliser.name) {
            (equaliser.set_weights)(weights, block.response, &self.setup);
            for (stream, symbols) in estimates.chunks_mut(self.setup.stream_vectors()).enumerate() {
                weights.combine(stream, block.received, &mut self.tones);
                block.spreader.despread_tones(&mut self.tones, symbols);
            }
        }
        estimates
    }

    /// Runs every stage of a canceller, and returns the last estimates.
    pub(crate) fn cancel(&mut self, canceller: &Canceller, block: &mut Block) -> &[Split] {
        self.equalise(&canceller.first_pass, block);
        self.uncertainties.fill(1.0);
        for stage in 0..self.setup.stages {
            self.decide(canceller, stage == 0, block.response);
            self.subtract_replicas(block);
            if stage == 0 || canceller.cancels == Cancels::Everything {
                (canceller.set_weights)(
                    &mut self.cancelled.weights,
                    block.response,
                    &self.setup,
                    &self.uncertainties,
                );
            }
            for stream in 0..self.setup.tx {
                self.estimate_again(canceller, stream, block);
            }
        }
        &self.cancelled.estimates
    }

    /// That of one antenna's estimates, after the linear pass or after the last stage that `cancels`.
    pub(super) fn variance(
        &mut self,
        cancels: Option<Cancels>,
        stream: usize,
        response: &[Split],
    ) -> f64 {
        let (setup, pass) =
            (&self.setup, if cancels.is_some() { &self.cancelled } else { &self.linear });
        // The chip power of each antenna that the estimates still contain.
        let left_over = |antenna: usize| {
            let uncertainty = self.uncertainties[antenna];
            match cancels {
                None => setup.load(),
                Some(Cancels::OtherAntennas) if antenna == stream => setup.load(),
                Some(Cancels::AllButOwnUser) if antenna == stream => {
                    (1.0 + (setup.users - 1) as f64 * uncertainty) / setup.spreading_factor as f64
                }
                Some(_) => setup.load() * uncertainty,
            }
        };
        let noise = Disturbance { variance: setup.noise_variance, echoed_power: 0.0 };
        let Disturbance { variance, echoed_power } = self.disturbance.unwrap_or(noise);
        let powers = (|antenna| left_over(antenna) + echoed_power, variance);
        let modelled =
            echoed_power + pass.weights.error_variance(stream, response, powers, &mut self.gains);
        if self.disturbance.is_none_or(|it| it == noise && cancels.is_none()) {
            return modelled;
        }
        // Misses go together with the noise, and the disturbance is not white. So for a decoder the
        // model is only the start of a few steps of expectation-maximisation on the estimates.
        let (estimates, symbols) = (
            &pass.estimates[stream * self.spent.len()..][..self.spent.len()],
            setup.stream_symbols() as f64,
        );
        let refined = (0..REFINEMENTS).fold(modelled, |variance, _| {
            self.spent.copy_from_slice(estimates);
            let seen = mean_miss(setup, (&mut self.spent, variance), estimates);
            (symbols * seen + MODEL_SYMBOLS * modelled) / (symbols + MODEL_SYMBOLS)
        });
        // Late echoes spoil only a block's first symbols, whose large errors pass for small ones about
        // other points. The steps are then believed only where they raise the variance.
        if echoed_power > 0.0 { refined.max(modelled) } else { refined }
    }

    /// Sets `tentative` from the last estimates: equation (18).
    fn decide(&mut self, canceller: &Canceller, first_stage: bool, response: &[Split]) {
        let (setup, last) = (self.setup, if first_stage { &self.linear } else { &self.cancelled });
        self.tentative.copy_from_slice(&last.estimates);
        let is_soft = setup.soft || canceller.cancels == Cancels::Everything;
        if !is_soft {
            decide_hard(setup.modulation, &mut self.tentative);
        }
        if !is_soft && self.disturbance.is_none() {
            return;
        }
        for stream in 0..setup.tx {
            let cancels = (!first_stage).then_some(canceller.cancels);
            let variance = self.variance(cancels, stream, response);
            let own = stream * setup.stream_vectors()..(stream + 1) * setup.stream_vectors();
            self.scratch[stream] = if is_soft {
                decide_soft(&setup, &mut self.tentative[own], variance)
            } else {
                let last = if first_stage { &self.linear } else { &self.cancelled };
                self.spent.copy_from_slice(&last.estimates[own.clone()]);
                mean_miss(&setup, (&mut self.spent, variance), &self.tentative[own])
            };
        }
        self.uncertainties.copy_from_slice(&self.scratch);
    }

    /// Equations (19) to (21), for all users and antennas at once.
    fn subtract_replicas(&mut self, block: &mut Block) {
        let vectors = self.setup.vectors();
        self.residual.copy_from_slice(block.received);
        let streams = self.tentative.chunks_exact(self.setup.stream_vectors());
        let columns = block.response.chunks_exact(self.residual.len());
        for ((symbols, column), replica) in
            streams.zip(columns).zip(self.replicas.chunks_exact_mut(vectors))
        {
            block.spreader.spread_to_tones(symbols, replica);
            for (tones, response) in self.residual.chunks_mut(vectors).zip(column.chunks(vectors)) {
                subtract_product(tones, response, replica);
            }
        }
    }

    /// Equalises the residual, and restores the part of the replicas that the method keeps.
    fn estimate_again(&mut self, canceller: &Canceller, stream: usize, block: &mut Block) {
        let (vectors, count) = (self.setup.vectors(), self.setup.stream_vectors());
        let Pass { weights, estimates } = &mut self.cancelled;
        let estimates = &mut estimates[stream * count..][..count];
        let tentative = &mut self.tentative[stream * count..][..count];
        weights.combine(stream, &self.residual, &mut self.tones);
        if canceller.cancels != Cancels::Everything {
            weights.gains(stream, stream, block.response, &mut self.gains);
        }
        if canceller.cancels == Cancels::OtherAntennas {
            add_product(&mut self.tones, &self.gains, &self.replicas[stream * vectors..]);
        }
        block.spreader.despread_tones(&mut self.tones, estimates);
        match canceller.cancels {
            Cancels::OtherAntennas => {}
            Cancels::Everything => add(estimates, tentative),
            Cancels::AllButOwnUser => {
                self.own_signal.apply(tentative, block.spreader.scrambling(), &self.gains);
                add(estimates, tentative);
            }
        }
    }
}
