//! Carries a codeword's symbols, sixteen channel uses at a time. With Alamouti's code a use is a pair.

use crate::engine::Trial;
use crate::math::hermitian::inner_product;
use crate::math::lanes::{Cx, F32s, Lanes};
use crate::math::random::{LaneRandom, Random};
use crate::math::simd::*;
use crate::phy::bits::{Labelling, Weighted};
use crate::phy::detect::alamouti;
use crate::systems::link::params::Setup;
use crate::systems::link::transmit::{MAIN_STREAM, PICK_STREAM, csi_stream, draw_csi_errors};

pub(super) const LANES: usize = 16;
/// The fading has a stream of its own, so that the noise is the same at any coherence.
const FADING_STREAM: u64 = 4;

type Lane<S> = Cx<F32s<S>>;

/// The random streams of one trial.
pub(super) struct Streams<S: Simd> {
    noise: LaneRandom<S>,
    /// Unless the channel is the same in every trial.
    channel: Option<ChannelStreams<S>>,
}

struct ChannelStreams<S: Simd> {
    fading: LaneRandom<S>,
    picks: Random,
    errors: Option<LaneRandom<S>>,
}

pub(super) struct Air<S: Simd> {
    simd: S,
    setup: Setup,
    pub(super) labelling: Labelling,
    /// The uses of a codeword, rounded up to whole vectors. Bit j of use u has the slot j·stride + u.
    pub(super) stride: usize,
    /// H and then what the receiver takes it to be, column after column: in each lane's use, and in
    /// sixteen successive draws.
    channels: Vec<Lane<S>>,
    draws: Vec<Lane<S>>,
    pub(super) received: Vec<Lane<S>>,
}

impl<S: Simd> Air<S> {
    pub(super) fn new(simd: S, setup: &Setup) -> Self {
        let (rx, one) = (setup.fading.rx_antennas, Cx::real(F32s::splat(simd, 1.0)));
        let channels = vec![one; (1 + usize::from(setup.csi_error > 0.0)) * setup.tx_antennas * rx];
        Self {
            simd,
            setup: setup.clone(),
            labelling: Labelling::new(setup.modulation),
            stride: (setup.vectors / setup.vectors_per_use()).next_multiple_of(LANES),
            draws: channels.clone(),
            channels,
            received: vec![one; rx],
        }
    }

    pub(super) fn streams(&self, trial: &Trial) -> Streams<S> {
        let lanes = |stream| trial.random(stream).into_lanes(self.simd);
        let changes = !self.setup.fading.is_awgn() || self.setup.csi_error > 0.0;
        let channel = changes.then(|| ChannelStreams {
            fading: lanes(FADING_STREAM),
            picks: trial.random(PICK_STREAM),
            errors: csi_stream(self.simd, &self.setup, trial),
        });
        Streams { noise: lanes(MAIN_STREAM), channel }
    }

    fn entries(&self) -> usize {
        self.setup.tx_antennas * self.received.len()
    }

    /// The channel that the receiver knows.
    #[inline(always)]
    pub(super) fn known(&self) -> &[Lane<S>] {
        &self.channels[self.channels.len() - self.entries()..]
    }

    fn draw(&mut self, ChannelStreams { fading, picks, errors }: &mut ChannelStreams<S>) {
        let (entries, setup) = (self.entries(), &self.setup);
        let (channel, known) = self.draws.split_at_mut(entries);
        let is_measured = setup.measured.as_ref().map(|set| set.draw(picks, channel)).is_some();
        errors.iter_mut().for_each(|random| draw_csi_errors(setup, random, known));
        vectorized!(self.simd, {
            if !is_measured {
                setup.fading.draw(fading, channel);
                setup.fading.shape(channel);
            }
            for (known, h) in known.iter_mut().zip(&*channel) {
                *known += *h;
            }
        })
    }

    /// Gives the uses from `first` on their channels: use u has draw ⌊u/coherence⌋.
    #[inline(never)]
    fn fade(&mut self, first: usize, streams: &mut ChannelStreams<S>) {
        let coherence = self.setup.coherence.div_ceil(self.setup.vectors_per_use());
        // Sixteen draws last for a whole number of vectors.
        if first.is_multiple_of(LANES * coherence) {
            self.draw(streams);
        }
        if coherence == 1 {
            return std::mem::swap(&mut self.channels, &mut self.draws);
        }
        let sources: [usize; LANES] =
            std::array::from_fn(|lane| (first + lane) / coherence % LANES);
        for (channel, draws) in self.channels.iter_mut().zip(&self.draws) {
            for (lane, &source) in sources.iter().enumerate() {
                (channel.re[lane], channel.im[lane]) = (draws.re[source], draws.im[source]);
            }
        }
    }

    /// y = Hx + n for the uses from `first` on, with a stream per antenna.
    #[inline(always)]
    fn multiplex(
        &mut self,
        first: usize,
        signs: &[f32],
        noise: &mut LaneRandom<S>,
        deviation: F32s<S>,
    ) {
        for y in &mut self.received {
            *y = noise.complex() * deviation;
        }
        for stream in 0..self.setup.tx_antennas {
            let x = self.labelling.map(
                self.simd,
                &signs[stream * self.labelling.bits * self.stride + first..],
                self.stride,
            );
            let column = &self.channels[stream * self.received.len()..];
            for (y, h) in self.received.iter_mut().zip(column) {
                *y = y.plus_product(*h, x);
            }
        }
    }

    fn deviation(&self) -> F32s<S> {
        F32s::all(self.simd, self.setup.scaled_noise_variance().sqrt())
    }

    /// Sends the uses from `first` on, which must follow those sent before.
    pub(super) fn send(&mut self, first: usize, signs: &[f32], streams: &mut Streams<S>) {
        streams.channel.iter_mut().for_each(|channel| self.fade(first, channel));
        let deviation = self.deviation();
        vectorized!(self.simd, self.multiplex(first, signs, &mut streams.noise, deviation))
    }

    /// The matched filters' outputs for a pair of Alamouti's code, and their gain.
    #[inline(always)]
    fn alamouti(
        &self,
        first: usize,
        signs: &[f32],
        noise: &mut LaneRandom<S>,
        deviation: F32s<S>,
    ) -> ([Lane<S>; 2], F32s<S>) {
        let (rx, later) = (self.received.len(), self.labelling.bits * self.stride);
        let pair = [
            self.labelling.map(self.simd, &signs[first..], self.stride),
            self.labelling.map(self.simd, &signs[later + first..], self.stride),
        ];
        let (mut combiner, mut received) = (alamouti::Combiner::new(self.simd), pair);
        for row in 0..rx {
            for (y, [x1, x2]) in received.iter_mut().zip(alamouti::encode(pair)) {
                *y = (noise.complex() * deviation)
                    .plus_product(self.channels[row], x1)
                    .plus_product(self.channels[rx + row], x2);
            }
            combiner.add([self.known()[row], self.known()[rx + row]], received);
        }
        (combiner.matched, combiner.gain)
    }

    /// Sends a whole codeword of one symbol per vector, and writes the LLRs of maximum-ratio combining.
    pub(super) fn combine(&mut self, signs: &[f32], trial: &Trial, llrs: &mut [f32]) {
        let mut streams = self.streams(trial);
        let (deviation, snr) =
            (self.deviation(), F32s::all(self.simd, self.setup.scaled_noise_variance().recip()));
        if streams.channel.is_none() && self.entries() == 1 {
            let (labelling, mut noise, stride) = (&self.labelling, streams.noise, self.stride);
            return vectorized!(
                self.simd,
                for first in (0..stride).step_by(LANES) {
                    let y = labelling.map(self.simd, &signs[first..], stride)
                        + noise.complex() * deviation;
                    labelling.demap(
                        self.setup.demapping,
                        Weighted::matched(y, snr.constant(1.0), snr),
                        &mut llrs[first..],
                        stride,
                    );
                }
            );
        }
        vectorized!(
            self.simd,
            for first in (0..self.stride).step_by(LANES) {
                if let Some(channel) = &mut streams.channel {
                    self.fade(first, channel);
                }
                let (outputs, gain) = if self.setup.alamouti {
                    self.alamouti(first, signs, &mut streams.noise, deviation)
                } else {
                    self.multiplex(first, signs, &mut streams.noise, deviation);
                    (
                        [inner_product(self.known(), &self.received); 2],
                        inner_product(self.known(), self.known()).re,
                    )
                };
                for (index, &output) in outputs[..self.setup.vectors_per_use()].iter().enumerate() {
                    let llrs = &mut llrs[index * self.labelling.bits * self.stride + first..];
                    self.labelling.demap(
                        self.setup.demapping,
                        Weighted::matched(output, gain, snr),
                        llrs,
                        self.stride,
                    );
                }
            }
        )
    }
}
