//! Draws the vectors of a trial with several streams, one vector per SIMD lane.

use super::params::Setup;
use super::receivers::Seen;
use crate::engine::Trial;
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

/// Symbols, channel (column after column) and noise or received signal.
struct Signals<V> {
    sent: Vec<Cx<V>>,
    channel: Vec<Cx<V>>,
    received: Vec<Cx<V>>,
}

impl<V: Lanes> Signals<V> {
    fn new(simd: V::Isa, tx: usize, rx: usize) -> Self {
        let zeros = |count| vec![Cx::zero(simd); count];
        Self { sent: zeros(tx), channel: zeros(tx * rx), received: zeros(rx) }
    }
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

    /// Symbols, a white channel or a measured one, and unit noise.
    fn draw(&mut self, setup: &Setup, modem: &Modem<F32s<S>>, draws: &mut Signals<F32s<S>>) {
        vectorized!(
            modem.re.peak.simd,
            for symbols in draws.sent.chunks_mut(4) {
                let mut bits = self.main.bits();
                for symbol in symbols {
                    *symbol = modem.draw(bits);
                    bits >>= 8;
                }
            }
        );
        match setup.measured.as_ref().zip(self.picks.as_mut()) {
            Some((set, picks)) => set.draw(picks, &mut draws.channel),
            None if setup.fading.is_awgn() => {}
            None => self.main.fill(&mut draws.channel),
        }
        self.main.fill(&mut draws.received);
    }
}

pub(super) struct Transmitter<V: Lanes> {
    source: Modem<F32s<V::Isa>>,
    pub(super) modem: Modem<V>,
    noise_variance: f64,
    noise_deviation: V,
    draws: Signals<F32s<V::Isa>>,
    /// Empty if the receiver knows H.
    csi_errors: Vec<Cx<F32s<V::Isa>>>,
    signals: Signals<V>,
    gram: Vec<Cx<V>>,
    matched: Vec<Cx<V>>,
}

impl<V: Lanes> Transmitter<V> {
    pub(super) fn new(simd: V::Isa, setup: &Setup) -> Self {
        let (tx, rx) = (setup.tx_antennas, setup.fading.rx_antennas);
        Self {
            source: Modem::new(simd, setup.modulation),
            modem: Modem::new(simd, setup.modulation),
            noise_variance: setup.scaled_noise_variance(),
            noise_deviation: V::all(simd, setup.scaled_noise_variance().sqrt()),
            draws: Signals::new(simd, tx, rx),
            csi_errors: vec![Cx::zero(simd); if setup.csi_error > 0.0 { tx * rx } else { 0 }],
            signals: Signals::new(simd, tx, rx),
            gram: vec![Cx::zero(simd); tx * tx],
            matched: vec![Cx::zero(simd); tx],
        }
    }

    /// Sends the vectors from number `first` on, which must follow those sent before:
    /// y = Hx + n, and from it G = HᴴH and z = Hᴴy.
    pub(super) fn send(&mut self, setup: &Setup, first: usize, streams: &mut Streams<V::Isa>) {
        if first.is_multiple_of(BATCH) {
            streams.draw(setup, &self.source, &mut self.draws);
            if let Some(random) = &mut streams.csi_errors {
                draw_csi_errors(setup, random, &mut self.csi_errors);
            }
        }
        let (part, noise_deviation) = (first % BATCH / V::LEN, self.noise_deviation);
        vectorized!(noise_deviation.token(), {
            let Signals { sent, channel, received } = &mut self.signals;
            V::take_parts(&mut self.draws.channel, part, channel);
            setup.fading.shape(channel);
            for (x, draw) in sent.iter_mut().zip(&self.draws.sent) {
                *x = self.modem.nearest(Cx::part_of(*draw, part));
            }
            let rx = received.len();
            with_common_sizes!(V, rx, {
                let received = &mut received[..rx];
                for (y, noise) in received.iter_mut().zip(&self.draws.received[..rx]) {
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
