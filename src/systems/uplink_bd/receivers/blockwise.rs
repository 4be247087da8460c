//! A detector for each block of streams.

use super::split::{Bins, Block};
use super::{Receiver, Seen};
use crate::math::lanes::{F64s, Lanes};
use crate::math::simd::*;
use crate::phy::detect::{Algorithm, ChannelGram, Detector};
use crate::phy::modem::Modulation;
use crate::systems::coding::HARD_DECISIONS;
use crate::systems::uplink_bd::params::{Detection, Setup};

/// The sphere decoder's time grows exponentially with this at low SNR.
const MAX_ML_BITS: u64 = 32;

/// Whether a block of so many bits can be detected.
pub(super) fn check(setup: &Setup, detection: Detection, bits: u64) -> Result<(), String> {
    if detection == Detection::Ml && setup.coding.is_some() {
        return Err(HARD_DECISIONS.to_owned());
    } else if detection == Detection::Ml && bits > MAX_ML_BITS {
        return Err(format!("ml would search a block of {bits} bits; the limit is {MAX_ML_BITS}"));
    }
    Ok(())
}

fn algorithm(detection: Detection, setup: &Setup) -> Algorithm {
    let branches = setup.branches;
    match detection {
        Detection::Zf => Algorithm::ZeroForcing,
        // A demapper allows for the bias.
        Detection::Mmse => Algorithm::Mmse { unbiased: setup.coding.is_some() },
        Detection::Sic => Algorithm::Sic { unbiased: false, branches: 1 },
        Detection::MbSic => Algorithm::Sic { unbiased: false, branches },
        Detection::MmseUnbiased => Algorithm::Mmse { unbiased: true },
        Detection::SicUnbiased => Algorithm::Sic { unbiased: true, branches: 1 },
        Detection::MbSicUnbiased => Algorithm::Sic { unbiased: true, branches },
        Detection::VBlast => Algorithm::VBlast,
        Detection::Ml => Algorithm::MaximumLikelihood,
    }
}

pub(super) struct Blockwise<S: Simd> {
    after_bd: bool,
    detectors: Vec<(Detection, Detector<F64s<S>>)>,
}

impl<S: Simd> Blockwise<S> {
    pub(super) fn coupled(simd: S, setup: &Setup, detection: Detection) -> Self {
        let detector = Detector::new(simd, algorithm(detection, setup), &setup.modulations());
        Self { after_bd: false, detectors: vec![(detection, detector)] }
    }

    /// With one of `detections` for each user.
    pub(super) fn after_bd(
        simd: S,
        setup: &Setup,
        detections: impl Iterator<Item = Detection>,
    ) -> Self {
        let detectors = setup.users.iter().zip(detections).map(|(user, detection)| {
            let modulations: Vec<Modulation> = vec![user.modulation; user.streams.len()];
            (detection, Detector::new(simd, algorithm(detection, setup), &modulations))
        });
        Self { after_bd: true, detectors: detectors.collect() }
    }
}

impl<S: Simd> Receiver<S> for Blockwise<S> {
    fn needs_separation(&self) -> bool {
        self.after_bd || self.detectors[0].0 == Detection::Zf
    }

    fn detect(&mut self, seen: Seen<S>, estimates: &mut [Bins<S>]) {
        let Seen { split, noise_variance, scratch: [matched, of_block], mut variances } = seen;
        let (simd, tx, deviation) =
            (estimates[0].re.simd, split.coupled.streams.len(), noise_variance.sqrt());
        let blocks =
            if self.after_bd { &split.users[..] } else { std::slice::from_ref(&split.coupled) };
        for (block, (detection, detector)) in blocks.iter().zip(&mut self.detectors) {
            let (n, symbols) = (block.streams.len(), estimates.len() / tx);
            let matched = &mut matched[..n * symbols];
            vectorized!(
                simd,
                for (z, parts) in matched.chunks_exact_mut(n).zip(block.matched.chunks_exact(2 * n))
                {
                    for (stream, z) in z.iter_mut().enumerate() {
                        *z = parts[stream] + parts[n + stream] * F64s::all(simd, deviation);
                    }
                }
            );
            let found = if n == tx { &mut *estimates } else { &mut of_block[..n * symbols] };
            let channel = ChannelGram { gram: &block.gram, noise_variance };
            detector.detect(channel, matched, found);
            if let Some([all, own]) = &mut variances {
                detector.soften(channel, matched, found, &mut own[..n * symbols]);
                place(block, &own[..n * symbols], all, tx);
            }
            if *detection == Detection::Zf {
                use_exact_zero_forcing(block, deviation, found);
            }
            if n < tx {
                place(block, of_block, estimates, tx);
            }
        }
    }
}

/// Copies what belongs to a block's streams among that of `all` the `tx`, symbol after symbol.
fn place<S: Simd, T: Copy>(block: &Block<S>, own: &[T], all: &mut [T], tx: usize) {
    for (all, own) in all.chunks_exact_mut(tx).zip(own.chunks_exact(block.streams.len())) {
        all[block.streams.clone()].copy_from_slice(own);
    }
}

fn use_exact_zero_forcing<S: Simd>(
    block: &Block<S>,
    noise_deviation: f64,
    estimates: &mut [Bins<S>],
) {
    for (lane, parts) in &block.zero_forced {
        for (index, estimate) in estimates.iter_mut().enumerate() {
            let (symbol, stream) = (index / block.streams.len(), index % block.streams.len());
            estimate.set_lane(
                *lane,
                parts[[stream, 2 * symbol]] + noise_deviation * parts[[stream, 2 * symbol + 1]],
            );
        }
    }
}
