//! Draws the vectors of a trial with several streams, one vector per SIMD lane.

use super::params::Setup;
use super::receivers::Seen;
use crate::engine::Trial;
use crate::math::gaussian::make_normal;
use crate::math::hermitian::{match_filter, with_common_sizes};
use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::random::{LaneRandom, Random};
use crate::math::simd::*;
use crate::phy::detect::ChannelGram;
use crate::phy::modem::Modem;

pub(super) const MAIN_STREAM: u64 = 0;
/// Picks the matrices of a channel file.
pub(super) const PICK_STREAM: u64 = 1;
/// The errors in what the receiver knows of the channel.
const CSI_STREAM: u64 = 2;
/// Vectors drawn at a time. They are drawn in `f32`, so that both precisions see the same link.
const BATCH: usize = 16;
/// So many Gaussian draws of a batch's width are made ahead, unless one batch needs more.
const DRAWN_AHEAD: usize = 64;

/// Symbols, channel (column after column) and received signal.
struct Signals<V> {
    sent: Vec<Cx<V>>,
    channel: Vec<Cx<V>>,
    received: Vec<Cx<V>>,
}

/// The draws of a few batches, which overlap in the CPU where those of one would not.
struct Draws<S: Simd> {
    sent: Vec<Cx<F32s<S>>>,
    /// For each batch `size` of them: the `entries` of its channel, and then its noise.
    gaussians: Vec<Cx<F32s<S>>>,
    entries: usize,
    size: usize,
    batches: usize,
    /// The batch that is being sent.
    current: usize,
}

pub(super) fn csi_stream<S: Simd>(simd: S, setup: &Setup, trial: &Trial) -> Option<LaneRandom<S>> {
    (setup.csi_error > 0.0).then(|| trial.random(CSI_STREAM).into_lanes(simd))
}

/// Draws E of Ĥ = H + E.
#[inline(never)]
pub(super) fn draw_csi_errors<S: Simd>(
    setup: &Setup,
    random: &mut LaneRandom<S>,
    errors: &mut [Cx<F32s<S>>],
) {
    vectorized!(
        errors[0].re.simd,
        for error in errors {
            *error = random.complex() * error.re.constant(setup.csi_error.sqrt());
        }
    )
}

/// The random streams of one trial.
pub(super) struct Streams<S: Simd> {
    main: LaneRandom<S>,
    picks: Option<Random>,
    csi_errors: Option<LaneRandom<S>>,
}

impl<S: Simd> Streams<S> {
    pub(super) fn new(simd: S, setup: &Setup, trial: &Trial) -> Self {
        let picks = setup.measured.as_ref().map(|_| trial.random(PICK_STREAM));
        Self {
            main: trial.random(MAIN_STREAM).into_lanes(simd),
            picks,
            csi_errors: csi_stream(simd, setup, trial),
        }
    }

    /// So many batches of symbols, a white channel or a measured one, and unit noise.
    fn draw(
        &mut self,
        setup: &Setup,
        modem: &Modem<F32s<S>>,
        batches: usize,
        draws: &mut Draws<S>,
    ) {
        let (tx, entries) = (setup.tx_antennas, draws.entries);
        let has_white_channel = setup.measured.is_none() && !setup.fading.is_awgn();
        let (skipped, size) = (if has_white_channel { 0 } else { entries }, draws.size);
        let gaussians = &mut draws.gaussians[..batches * size];
        vectorized!(modem.re.peak.simd, {
            // A copy stays in registers.
            let mut random = self.main;
            for batch in 0..batches {
                for symbols in draws.sent[batch * tx..][..tx].chunks_mut(4) {
                    let mut bits = random.bits();
                    for symbol in symbols {
                        *symbol = modem.draw(bits);
                        bits >>= 8;
                    }
                }
                for draw in &mut gaussians[batch * size..][skipped..size] {
                    *draw = random.uniforms();
                }
            }
            self.main = random;
        });
        if has_white_channel {
            return make_normal(gaussians);
        }
        for batch in gaussians.chunks_mut(size) {
            let (channel, noise) = batch.split_at_mut(entries);
            make_normal(noise);
            if let Some((set, picks)) = setup.measured.as_ref().zip(self.picks.as_mut()) {
                set.draw(picks, channel);
            }
        }
    }
}

pub(super) struct Transmitter<V: Lanes> {
    source: Modem<F32s<V::Isa>>,
    pub(super) modem: Modem<V>,
    noise_variance: f64,
    noise_deviation: V,
    draws: Draws<V::Isa>,
    /// Empty if the receiver knows H.
    csi_errors: Vec<Cx<F32s<V::Isa>>>,
    signals: Signals<V>,
    gram: Vec<Cx<V>>,
    matched: Vec<Cx<V>>,
}

impl<V: Lanes> Transmitter<V> {
    pub(super) fn new(simd: V::Isa, setup: &Setup) -> Self {
        let (tx, rx) = (setup.tx_antennas, setup.fading.rx_antennas);
        let (entries, size) = (tx * rx, tx * rx + rx);
        let batches = (DRAWN_AHEAD / size).max(1);
        let (singles, zeros) =
            (|count| vec![Cx::zero(simd); count], |count| vec![Cx::zero(simd); count]);
        let (sent, gaussians) = (singles(batches * tx), singles(batches * size));
        Self {
            source: Modem::new(simd, setup.modulation),
            modem: Modem::new(simd, setup.modulation),
            noise_variance: setup.scaled_noise_variance(),
            noise_deviation: V::all(simd, setup.scaled_noise_variance().sqrt()),
            draws: Draws { sent, gaussians, entries, size, batches, current: 0 },
            csi_errors: singles(if setup.csi_error > 0.0 { entries } else { 0 }),
            signals: Signals { sent: zeros(tx), channel: zeros(entries), received: zeros(rx) },
            gram: zeros(tx * tx),
            matched: zeros(tx),
        }
    }

    /// Sends the vectors from number `first` on, which must follow those sent before:
    /// y = Hx + n, and from it G = HᴴH and z = Hᴴy.
    pub(super) fn send(&mut self, setup: &Setup, first: usize, streams: &mut Streams<V::Isa>) {
        if first.is_multiple_of(BATCH) {
            self.draws.current += 1;
            if first == 0 || self.draws.current == self.draws.batches {
                let batches = self.draws.batches.min((setup.vectors - first).div_ceil(BATCH));
                streams.draw(setup, &self.source, batches, &mut self.draws);
                self.draws.current = 0;
            }
            if let Some(random) = &mut streams.csi_errors {
                draw_csi_errors(setup, random, &mut self.csi_errors);
            }
        }
        let (part, noise_deviation) = (first % BATCH / V::LEN, self.noise_deviation);
        vectorized!(noise_deviation.token(), {
            let Signals { sent, channel, received } = &mut self.signals;
            let Draws { entries, size, current, .. } = self.draws;
            let (white, noise) = self.draws.gaussians[current * size..][..size].split_at(entries);
            for (entry, draw) in channel.iter_mut().zip(white) {
                *entry = Cx::part_of(*draw, part);
            }
            setup.fading.shape(channel);
            let symbols = &self.draws.sent[current * sent.len()..];
            for (x, draw) in sent.iter_mut().zip(symbols) {
                *x = self.modem.nearest(Cx::part_of(*draw, part));
            }
            let rx = received.len();
            with_common_sizes!(V, rx, {
                let received = &mut received[..rx];
                for (y, noise) in received.iter_mut().zip(&noise[..rx]) {
                    *y = Cx::part_of(*noise, part) * noise_deviation;
                }
                for (stream, x) in sent.iter().enumerate() {
                    for (y, h) in received.iter_mut().zip(&channel[stream * rx..][..rx]) {
                        *y = y.plus_product(*h, *x);
                    }
                }
            });
            for (entry, error) in channel.iter_mut().zip(&self.csi_errors) {
                *entry += Cx::part_of(*error, part);
            }
        });
        match_filter(
            &self.signals.channel,
            &self.signals.received,
            &mut self.gram,
            &mut self.matched,
        );
    }

    /// x, stream by stream.
    pub(super) fn sent(&self) -> &[Cx<V>] {
        &self.signals.sent
    }

    pub(super) fn seen(&self) -> Seen<'_, V> {
        Seen {
            channel: &self.signals.channel,
            received: &self.signals.received,
            gram: ChannelGram { gram: &self.gram, noise_variance: self.noise_variance },
            matched: &self.matched,
        }
    }
}
