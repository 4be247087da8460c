//! Draws a trial: a drop, held for some vectors on each subcarrier.
//!
//! All up to the detectors is linear, so Hs and the unit noise go through it once, as separate
//! vectors, and each SNR of a sweep only adds them in its own proportion.

use super::params::{ChannelSource, Setup};
use super::receivers::split::Bins;
use crate::engine::Trial;
use crate::math::lanes::{Cx, F32s, F64s};
use crate::math::random::{LaneRandom, Random};
use crate::math::simd::*;
use crate::phy::channel::winner::ChannelDrop;
use crate::phy::modem::Modem;

pub(super) const SUBCARRIERS_AT_ONCE: usize = 8;
/// Bounds the scratch; further OFDM symbols repeat the work on their channel.
pub(super) const SYMBOLS_AT_ONCE: usize = 64;

const CHANNEL_STREAM: u64 = 0;
const SIGNAL_STREAM: u64 = 1;

/// The random streams of one trial.
pub(super) struct Streams<S: Simd> {
    channel: Random,
    /// The same stream, for a channel that is drawn on lanes.
    fading: LaneRandom<S>,
    signals: LaneRandom<S>,
}

pub(super) struct Transmitter<S: Simd> {
    simd: S,
    rx: usize,
    is_coded: bool,
    drop: Option<ChannelDrop>,
    /// Each stream's modem in single precision, which draws.
    sources: Vec<Modem<F32s<S>>>,
    pub(super) modems: Vec<Modem<F64s<S>>>,
    /// H, column after column.
    pub(super) channel: Vec<Bins<S>>,
    pub(super) sent: Vec<Bins<S>>,
    /// For each OFDM symbol, Hs and then the unit noise.
    pub(super) received: Vec<Bins<S>>,
}

#[inline(never)]
fn fill_gaussian<S: Simd>(stream: &mut LaneRandom<S>, entries: &mut [Bins<S>]) {
    vectorized!(entries[0].re.simd, {
        // A copy stays in registers.
        let mut random = *stream;
        for pair in entries.chunks_mut(2) {
            for (entry, draw) in pair.iter_mut().zip(random.complex().widen()) {
                *entry = draw;
            }
        }
        *stream = random;
    })
}

impl<S: Simd> Transmitter<S> {
    pub(super) fn new(simd: S, setup: &Setup) -> Self {
        let (tx, rx, symbols) =
            (setup.streams(), setup.rx_antennas, setup.ofdm_symbols.min(SYMBOLS_AT_ONCE));
        let (zeros, modulations) =
            (|count: usize| vec![Cx::zero(simd); count], setup.modulations());
        Self {
            simd,
            rx,
            is_coded: setup.coding.is_some(),
            drop: match setup.channel {
                ChannelSource::Winner(office) => {
                    Some(ChannelDrop::new(office, rx, &setup.user_streams()))
                }
                ChannelSource::Rayleigh | ChannelSource::Measured(_) => None,
            },
            sources: modulations.iter().map(|&modulation| Modem::new(simd, modulation)).collect(),
            modems: modulations.iter().map(|&modulation| Modem::new(simd, modulation)).collect(),
            channel: zeros(tx * rx),
            sent: zeros(tx * symbols),
            received: zeros(2 * rx * symbols),
        }
    }

    /// Opens the trial's streams, and places the users.
    pub(super) fn begin(&mut self, trial: &Trial) -> Streams<S> {
        let mut channel = trial.random(CHANNEL_STREAM);
        let fading = channel.clone().into_lanes(self.simd);
        if let Some(drop) = &mut self.drop {
            drop.draw(&mut channel);
        }
        Streams { channel, fading, signals: trial.random(SIGNAL_STREAM).into_lanes(self.simd) }
    }

    /// Sets the channels of the subcarriers from `first` on.
    pub(super) fn fade(&mut self, setup: &Setup, first: usize, streams: &mut Streams<S>) {
        if let Some(drop) = &self.drop {
            vectorized!(self.simd, drop.response(first, &mut self.channel));
        } else if let ChannelSource::Measured(measured) = &setup.channel {
            measured.draw(&mut streams.channel, &mut self.channel);
        } else {
            fill_gaussian(&mut streams.fading, &mut self.channel);
        }
    }

    /// (1), in its two parts. Coded symbols are in `sent` already, and others are drawn.
    pub(super) fn send(&mut self, symbols: usize, streams: &mut Streams<S>) {
        let (rx, random) = (self.rx, &mut streams.signals);
        let sent = self.sent.chunks_exact_mut(self.modems.len());
        for (sent, received) in sent.zip(self.received.chunks_exact_mut(2 * rx)).take(symbols) {
            let (signal, noise) = received.split_at_mut(rx);
            fill_gaussian(random, noise);
            vectorized!(self.simd, {
                signal.fill(Cx::zero(self.simd));
                for (stream, column) in self.channel.chunks_exact(rx).enumerate() {
                    let drawn = Cx::part_of(self.sources[stream].draw(random.bits()), 0);
                    let symbol = self.modems[stream].nearest(if self.is_coded {
                        sent[stream]
                    } else {
                        drawn
                    });
                    for (y, h) in signal.iter_mut().zip(column) {
                        *y = y.plus_product(*h, symbol);
                    }
                    sent[stream] = symbol;
                }
            })
        }
    }
}
