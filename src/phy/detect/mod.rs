//! Detectors for y = Hs + n, with one channel per SIMD lane.
//!
//! All work from G = HᴴH and z = Hᴴy, which hold everything that y says about s.

pub(crate) mod alamouti;
mod enumerate;
mod k_best;
mod linear;
mod sic;
mod soft;
mod soft_sic;
mod sphere;
mod stage_costs;
mod stages;
#[cfg(test)]
mod tests;
mod vector_llrs;

pub(crate) use linear::{LoadedInverse, force_zeros_2x2};
pub(crate) use vector_llrs::{Matched, Soft, SoftDetector};

use super::modem::{Modem, Modulation};
use crate::math::lanes::{Cx, Lanes};

/// Up to this many candidates, trying all on SIMD lanes beats a sphere decoder on one lane at a time.
const MAX_ENUMERATED: f64 = 1024.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Algorithm {
    /// Slices G⁻¹z.
    ZeroForcing,
    /// Slices Ez, with E = (G + σ²I)⁻¹. `unbiased` first divides stream i by its gain 1 − σ²Eᵢᵢ.
    Mmse { unbiased: bool },
    /// MMSE with successive cancellation, strongest column first. Branch l rotates that order left
    /// by l, and the branch of least ‖y − Hs‖² wins.
    Sic { unbiased: bool, branches: usize },
    /// Unbiased SIC in which each stage takes the stream of least Eᵢᵢ (Wolniansky et al., 1998).
    VBlast,
    /// The exact minimiser of ‖y − Hs‖².
    MaximumLikelihood,
    /// The same search, keeping only this many paths from stage to stage.
    KBest { survivors: usize },
}

/// What the receiver knows of the channels of its lanes.
#[derive(Clone, Copy)]
pub(crate) struct ChannelGram<'a, V> {
    /// G, row by row.
    pub(crate) gram: &'a [Cx<V>],
    pub(crate) noise_variance: f64,
}

enum Kernel<V: Lanes> {
    Linear(linear::Linear<V>),
    Sic(sic::Sic<V>),
    Enumerate(enumerate::Enumerate<V>),
    Sphere(sphere::Sphere<V>),
}

/// An algorithm with its scratch, for streams that may differ in modulation.
pub(crate) struct Detector<V: Lanes> {
    modems: Vec<Modem<V>>,
    kernel: Kernel<V>,
}

impl<V: Lanes> Detector<V> {
    pub(crate) fn new(simd: V::Isa, algorithm: Algorithm, modulations: &[Modulation]) -> Self {
        let streams = modulations.len();
        let candidates: f64 =
            modulations[1..].iter().map(|modulation| modulation.order() as f64).product();
        let kernel = match algorithm {
            Algorithm::ZeroForcing | Algorithm::Mmse { .. } => {
                Kernel::Linear(linear::Linear::new(simd, algorithm, streams))
            }
            Algorithm::Sic { unbiased, branches } => {
                Kernel::Sic(sic::Sic::new(simd, streams, unbiased, true, branches.min(streams)))
            }
            Algorithm::VBlast => Kernel::Sic(sic::Sic::new(simd, streams, true, false, 1)),
            Algorithm::MaximumLikelihood if candidates <= MAX_ENUMERATED => {
                Kernel::Enumerate(enumerate::Enumerate::new(simd, modulations))
            }
            Algorithm::MaximumLikelihood => {
                Kernel::Sphere(sphere::Sphere::new(simd, streams, None))
            }
            Algorithm::KBest { survivors } => {
                Kernel::Sphere(sphere::Sphere::new(simd, streams, Some(survivors)))
            }
        };
        Self {
            modems: modulations.iter().map(|&modulation| Modem::new(simd, modulation)).collect(),
            kernel,
        }
    }

    /// Decides every vector z of `matched`, which all met the same `channel`.
    ///
    /// The point nearest to each entry of `estimates` is the decision; it may not be sliced yet.
    pub(crate) fn detect(
        &mut self,
        channel: ChannelGram<V>,
        matched: &[Cx<V>],
        estimates: &mut [Cx<V>],
    ) {
        match &mut self.kernel {
            Kernel::Linear(kernel) => kernel.detect(channel, matched, estimates),
            Kernel::Sic(kernel) => kernel.detect(channel, &self.modems, matched, estimates),
            Kernel::Enumerate(kernel) => {
                kernel.detect(channel.gram, &self.modems[0], matched, estimates)
            }
            Kernel::Sphere(kernel) => kernel.detect(channel, &self.modems, matched, estimates),
        }
    }

    /// After [`detect`](Self::detect), leaves estimates without bias, and gives their variances.
    /// A search has only its decisions, so it is sure of them. MMSE must be the unbiased one.
    pub(crate) fn soften(
        &mut self,
        channel: ChannelGram<V>,
        matched: &[Cx<V>],
        estimates: &mut [Cx<V>],
        variances: &mut [V],
    ) {
        match &mut self.kernel {
            Kernel::Linear(kernel) => kernel.variances(channel.noise_variance, variances),
            Kernel::Sic(kernel) => kernel.soften(matched, estimates, variances),
            Kernel::Enumerate(_) | Kernel::Sphere(_) => variances.fill(matched[0].re.constant(0.0)),
        }
    }
}
