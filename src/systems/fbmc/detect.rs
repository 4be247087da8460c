//! Space-time coding, equalisation and error counting, on whole arrays of symbols.
//!
//! Every array is padded to whole vectors. Taps are listed by receive, then transmit antenna.

use fearless_simd::u32x16;
use num_complex::Complex32;

use super::frame::{Halves, LANES};
use crate::math::aligned::Aligned;
use crate::math::hermitian::{gram, inner_product};
use crate::math::lanes::{Cx, F32s};
use crate::math::register::align_stack;
use crate::math::samples::widened;
use crate::math::simd::*;
use crate::phy::detect::{Algorithm, ChannelGram, Detector, alamouti, force_zeros_2x2};
use crate::phy::modem::{ErrorCounter, Modem, Modulation};

/// One array per antenna, stream or link.
pub(super) type Arrays = [Aligned<Complex32>];

/// Sixteen numbers in some fixed order of lanes, which costs less than their own order. It is for
/// work in which lanes do not meet.
#[inline(always)]
fn load<S: Simd>(simd: S, source: &[Complex32]) -> Cx<F32s<S>> {
    let (low, high) = bytemuck::cast_slice(&source[..LANES]).split_at(LANES);
    let (re, im) = exchange(F32s::from_slice(simd, low), F32s::from_slice(simd, high));
    Cx::new(re, im)
}

/// The reverse of [`load`].
#[inline(always)]
fn store<S: Simd>(values: Cx<F32s<S>>, target: &mut [Complex32]) {
    let (low, high) = bytemuck::cast_slice_mut(&mut target[..LANES]).split_at_mut(LANES);
    let (first, second) = exchange(values.re, values.im);
    first.store_slice(low);
    second.store_slice(high);
}

/// Exchanges the odd lanes of `a` with the even lanes of `b`.
#[inline(always)]
fn exchange<S: Simd>(a: F32s<S>, b: F32s<S>) -> (F32s<S>, F32s<S>) {
    // Constant bits let the compiler make each result one shuffle.
    let even = u32x16::from_fn(a.simd, |lane| if lane % 2 == 0 { u32::MAX } else { 0 });
    let (a_down, b_up) = (a.slide_within_blocks::<1>(a), b.slide_within_blocks::<3>(b));
    (
        F32s::from_bits(a.to_bits() & even | b_up.to_bits() & !even),
        F32s::from_bits(a_down.to_bits() & even | b.to_bits() & !even),
    )
}

/// Writes what one antenna sends for the pairs in `symbols`.
pub(super) fn encode_alamouti(
    halves: Halves,
    antenna: usize,
    symbols: &[Complex32],
    sent: &mut [Complex32],
) {
    let stride = halves.stride();
    vectorized!(|simd| for at in (0..stride).step_by(LANES) {
        let pair = [load(simd, &symbols[at..]), load(simd, &symbols[stride + at..])];
        let [first, second] = alamouti::encode(pair);
        let (first, second) =
            if antenna == 0 { (first[0], second[0]) } else { (first[1], second[1]) };
        store(first, &mut sent[at..]);
        store(second, &mut sent[stride + at..]);
    })
}

/// Replaces each received pair of every part by its estimates, using the pair's mean taps.
pub(super) fn combine_alamouti(halves: Halves, taps: &Arrays, mut parts: [&mut [Complex32]; 2]) {
    let (stride, taps) = (halves.stride(), [&taps[0][..], &taps[1]]);
    vectorized!(|simd| for first in (0..stride).step_by(LANES) {
        align_stack();
        let (second, half) = (first + stride, F32s::splat(simd, 0.5));
        let h1 = load(simd, &taps[0][first..]) + load(simd, &taps[0][second..]);
        let h2 = load(simd, &taps[1][first..]) + load(simd, &taps[1][second..]);
        for received in &mut parts {
            let pair = [load(simd, &received[first..]), load(simd, &received[second..])];
            let mut combiner = alamouti::Combiner::new(simd);
            combiner.add([h1 * half, h2 * half], pair);
            let [x1, x2] = combiner.estimates();
            store(x1, &mut received[first..]);
            store(x2, &mut received[second..]);
        }
    })
}

/// y += h·x, for the first `count` values and the rest of their last vector.
pub(super) fn add_faded(count: usize, [h, x]: [&[Complex32]; 2], y: &mut [Complex32]) {
    vectorized!(|simd| for at in (0..count).step_by(LANES) {
        let (h, x) = (load(simd, &h[at..]), load(simd, &x[at..]));
        store(load(simd, &y[at..]).plus_product(h, x), &mut y[at..]);
    })
}

/// Replaces the first `count` vectors y by H⁻¹y, for H of order 1 or 2.
pub(super) fn force_zeros(count: usize, taps: &Arrays, received: &mut Arrays) {
    vectorized!(|simd| for at in (0..count).step_by(LANES) {
        align_stack();
        let (h00, y0) = (load(simd, &taps[0][at..]), load(simd, &received[0][at..]));
        if let [_, h01, h10, h11] = taps {
            let (h01, h10) = (load(simd, &h01[at..]), load(simd, &h10[at..]));
            let (h11, y1) = (load(simd, &h11[at..]), load(simd, &received[1][at..]));
            let [x0, x1] = force_zeros_2x2([h00, h01, h10, h11], [y0, y1]);
            store(x0, &mut received[0][at..]);
            store(x1, &mut received[1][at..]);
        } else {
            store(y0 * h00.conj() / h00.norm_sqr(), &mut received[0][at..]);
        }
    })
}

/// Writes the diagonal of (HᴴH)⁻¹, by which [`force_zeros`] raises each stream's noise.
pub(super) fn zero_forcing_gains(count: usize, taps: &Arrays, gains: &mut Arrays) {
    for at in 0..count {
        if let [h00, h01, h10, h11] = taps {
            let [h00, h01, h10, h11] = [h00[at], h01[at], h10[at], h11[at]];
            let determinant = (h00 * h11 - h01 * h10).norm_sqr();
            gains[0][at] = ((h01.norm_sqr() + h11.norm_sqr()) / determinant).into();
            gains[1][at] = ((h00.norm_sqr() + h10.norm_sqr()) / determinant).into();
        } else {
            gains[0][at] = taps[0][at].norm_sqr().recip().into();
        }
    }
}

/// The same for [`combine_alamouti`]: 1/(|h₁|² + |h₂|²).
pub(super) fn alamouti_gains(halves: Halves, taps: &Arrays, gains: &mut [Complex32]) {
    for (first, second) in halves.half(0).zip(halves.half(1)) {
        let power: f32 =
            taps.iter().map(|taps| (0.5 * (taps[first] + taps[second])).norm_sqr()).sum();
        (gains[first], gains[second]) = (power.recip().into(), power.recip().into());
    }
}

/// One method's frame after despreading. The chain is linear, so at any SNR the receiver has
/// `signal` plus a multiple of `noise`.
pub(super) struct Despread<'a> {
    pub(super) halves: Halves,
    /// Whether the symbols are real PAM.
    pub(super) real: bool,
    pub(super) sent: &'a Arrays,
    pub(super) signal: &'a Arrays,
    pub(super) noise: &'a Arrays,
    pub(super) taps: &'a Arrays,
}

impl Despread<'_> {
    /// Σ|hx|² and Σ|y − hx|² of a single stream without noise. A real symbol's y is turned back by
    /// the phase of h, and only its real part counts.
    pub(super) fn signal_and_interference(&self) -> (f64, f64) {
        let (mut signal, mut interference) = (0.0, 0.0);
        for at in self.halves.half(0).chain(self.halves.half(1)) {
            let [x, y, h] =
                [self.sent, self.signal, self.taps].map(|arrays| widened(arrays[0][at]));
            let error = y - h * x;
            signal += (h * x).norm_sqr();
            interference += if self.real {
                (error * h.conj()).re.powi(2) / h.norm_sqr()
            } else {
                error.norm_sqr()
            };
        }
        (signal, interference)
    }

    #[inline(always)]
    fn received<S: Simd>(
        &self,
        antenna: usize,
        at: usize,
        noise_amplitude: F32s<S>,
    ) -> Cx<F32s<S>> {
        let simd = noise_amplitude.simd;
        load(simd, &self.signal[antenna][at..])
            + load(simd, &self.noise[antenna][at..]) * noise_amplitude
    }

    /// Drops the imaginary part if the symbols are real.
    #[inline(always)]
    fn projected<S: Simd>(&self, value: Cx<F32s<S>>) -> Cx<F32s<S>> {
        if self.real { Cx::real(value.re) } else { value }
    }
}

/// Decides the symbols of a frame.
pub(super) trait Decider: Send {
    fn bit_errors(&mut self, frame: &Despread, noise_amplitude: f32) -> u64;
}

/// Slices symbols that are equalised already, or with `searches` decides two streams jointly.
pub(super) fn decider(modulation: Modulation, searches: bool) -> Box<dyn Decider> {
    with_simd!(|simd| Box::new(LaneDecider {
        simd,
        modem: Modem::new(simd, modulation),
        search: searches.then(|| Detector::new(
            simd,
            Algorithm::MaximumLikelihood,
            &[modulation; 2]
        )),
    }))
}

struct LaneDecider<S: Simd> {
    simd: S,
    modem: Modem<F32s<S>>,
    search: Option<Detector<F32s<S>>>,
}

impl<S: Simd> LaneDecider<S> {
    #[inline(always)]
    fn estimates(&mut self, frame: &Despread, at: usize, noise: F32s<S>) -> [Cx<F32s<S>>; 2] {
        let simd = self.simd;
        let mut estimates = [frame.received(0, at, noise); 2];
        if frame.sent.len() == 2 {
            estimates[1] = frame.received(1, at, noise);
        }
        if let Some(search) = &mut self.search {
            let (mut columns, mut products) = ([Cx::zero(simd); 4], [Cx::zero(simd); 4]);
            for (entry, link) in columns.iter_mut().zip([0, 2, 1, 3]) {
                *entry = load(simd, &frame.taps[link][at..]);
            }
            gram(&columns, 2, &mut products);
            // For real symbols only Re HᴴH and Re Hᴴy count. With those, the search over complex
            // points falls into one per axis, and the real axis holds the answer.
            products.iter_mut().for_each(|entry| *entry = frame.projected(*entry));
            let matched = [
                frame.projected(inner_product(&columns[..2], &estimates)),
                frame.projected(inner_product(&columns[2..], &estimates)),
            ];
            search.detect(
                ChannelGram { gram: &products, noise_variance: 0.0 },
                &matched,
                &mut estimates,
            );
        }
        estimates
    }
}

impl<S: Simd> Decider for LaneDecider<S> {
    fn bit_errors(&mut self, frame: &Despread, noise_amplitude: f32) -> u64 {
        // The second half of real symbols holds imaginary parts, of which BPSK has none.
        let halves = if frame.real && self.modem.modulation == Modulation::Bpsk { 1 } else { 2 };
        let simd = self.simd;
        vectorized!(simd, {
            align_stack();
            let noise_amplitude = F32s::splat(simd, noise_amplitude);
            let places =
                load(simd, &std::array::from_fn::<_, LANES, _>(|at| (at as f32).into())).re;
            let (all, none) = (u32x16::splat(simd, u32::MAX), u32x16::splat(simd, 0));
            let mut counter = ErrorCounter::<F32s<S>>::new(simd);
            for half in (0..halves).map(|half| frame.halves.half(half)) {
                for at in half.clone().step_by(LANES) {
                    let used = places.simd_lt((half.end - at) as f32).select(all, none);
                    let estimates = self.estimates(frame, at, noise_amplitude);
                    for (sent, estimate) in frame.sent.iter().zip(estimates) {
                        let sent = load(simd, &sent[at..]);
                        counter
                            .add_in(used, self.modem.wrong_bits(sent, frame.projected(estimate)));
                    }
                }
            }
            counter.bit_errors()
        })
    }
}
