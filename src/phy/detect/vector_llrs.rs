//! From sixteen received vectors to the LLRs of their bits. Detection is in double precision, since
//! it costs little beside decoding.

use super::ChannelGram;
use super::soft::{SoftLinear, SoftSearch};
use crate::math::hermitian::{gram, inner_product};
use crate::math::lanes::{Cx, F32s, F64s, Lanes};
use crate::math::simd::*;
use crate::phy::bits::{Demapping, Labelling, Weighted};

/// Bits per vector up to which every candidate can be tried.
const MAX_SEARCHED_BITS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Soft {
    ZeroForcing,
    Mmse,
    MaximumLikelihood,
}

impl Soft {
    /// Why it cannot give LLRs of so many streams, if it cannot.
    pub(crate) fn check(
        self,
        streams: usize,
        symbol_bits: usize,
        demapping: Demapping,
    ) -> Result<(), String> {
        let bits = streams * symbol_bits;
        if self != Self::MaximumLikelihood || streams == 1 {
            Ok(())
        } else if demapping == Demapping::Exact {
            Err("on several streams it needs `demapper` = max-log".to_owned())
        } else if bits > MAX_SEARCHED_BITS {
            Err(format!(
                "{bits} bits per vector are over the limit of {MAX_SEARCHED_BITS} for its LLRs"
            ))
        } else {
            Ok(())
        }
    }
}

/// G and z of sixteen vectors, in two halves.
pub(crate) struct Matched<S: Simd> {
    pub(crate) noise_variance: f64,
    widened: Vec<Cx<F64s<S>>>,
    halves: [[Vec<Cx<F64s<S>>>; 2]; 2],
}

impl<S: Simd> Matched<S> {
    pub(crate) fn new(simd: S, [rx, streams]: [usize; 2], noise_variance: f64) -> Self {
        let zeros = |count| vec![Cx::zero(simd); count];
        let halves = [(); 2].map(|()| [zeros(streams * streams), zeros(streams)]);
        Self { noise_variance, widened: zeros((streams + 1) * rx), halves }
    }

    /// Takes H, column after column, and y. A lane's noise has `extra_noise` beyond the common variance.
    pub(crate) fn update(
        &mut self,
        channel: &[Cx<F32s<S>>],
        received: &[Cx<F32s<S>>],
        extra_noise: Option<&[f32; 16]>,
    ) {
        vectorized!(
            received[0].re.simd,
            for (half, [products, matched]) in self.halves.iter_mut().enumerate() {
                let (columns, y) = self.widened.split_at_mut(channel.len());
                for (wide, narrow) in [(&mut *columns, channel), (&mut *y, received)] {
                    for (wide, narrow) in wide.iter_mut().zip(narrow) {
                        *wide = Cx::part_of(*narrow, half);
                    }
                }
                gram(columns, matched.len(), products);
                for (z, column) in matched.iter_mut().zip(columns.chunks_exact(y.len())) {
                    *z = inner_product(column, y);
                }
                if let Some(extra) = extra_noise {
                    let common = y[0].re.constant(self.noise_variance);
                    let weight = common
                        / (common + F64s::part_of(F32s::load_array_ref(common.simd, extra), half));
                    for entry in products.iter_mut().chain(matched) {
                        *entry = *entry * weight;
                    }
                }
            }
        )
    }
}

/// What the detector found in each half of the lanes.
enum Kernel<S: Simd> {
    Linear(SoftLinear<F64s<S>>, [Vec<Weighted<F64s<S>>>; 2]),
    Search(SoftSearch<F64s<S>>, [Vec<F64s<S>>; 2]),
}

pub(crate) struct SoftDetector<S: Simd> {
    kernel: Kernel<S>,
    labelling: Labelling,
    demapping: Demapping,
}

impl<S: Simd> SoftDetector<S> {
    pub(crate) fn new(
        simd: S,
        soft: Soft,
        streams: usize,
        labelling: Labelling,
        demapping: Demapping,
    ) -> Self {
        let zero = F64s::all(simd, 0.0);
        let linear = |forces_zeros| {
            let symbols = vec![Weighted { estimate: Cx::real(zero), precision: zero }; streams];
            Kernel::Linear(SoftLinear::new(simd, streams, forces_zeros), [symbols.clone(), symbols])
        };
        let kernel = match soft {
            // On one stream all are maximum-ratio combining.
            _ if streams == 1 => linear(true),
            Soft::ZeroForcing => linear(true),
            Soft::Mmse => linear(false),
            Soft::MaximumLikelihood => {
                let llrs = vec![zero; streams * labelling.bits];
                Kernel::Search(
                    SoftSearch::new(simd, streams, labelling.clone()),
                    [llrs.clone(), llrs],
                )
            }
        };
        Self { kernel, labelling, demapping }
    }

    /// Writes the sixteen LLRs of a vector's bit j to `llrs[j * stride..]`.
    pub(crate) fn detect(&mut self, matched: &Matched<S>, llrs: &mut [f32], stride: usize) {
        for (half, [gram, z]) in matched.halves.iter().enumerate() {
            let channel = ChannelGram { gram, noise_variance: matched.noise_variance };
            match &mut self.kernel {
                Kernel::Linear(filter, symbols) => filter.detect(channel, z, &mut symbols[half]),
                Kernel::Search(search, found) => search.detect(channel, z, &mut found[half]),
            }
        }
        vectorized!(
            matched.widened[0].re.simd,
            match &self.kernel {
                Kernel::Linear(_, [low, high]) =>
                    for (stream, (a, b)) in low.iter().zip(high).enumerate() {
                        let estimate: Cx<F32s<S>> = Cx::new(
                            a.estimate.re.narrow(b.estimate.re),
                            a.estimate.im.narrow(b.estimate.im),
                        );
                        let symbol =
                            Weighted { estimate, precision: a.precision.narrow(b.precision) };
                        self.labelling.demap(
                            self.demapping,
                            symbol,
                            &mut llrs[stream * self.labelling.bits * stride..],
                            stride,
                        );
                    },
                Kernel::Search(_, [low, high]) =>
                    for (bit, (a, b)) in low.iter().zip(high).enumerate() {
                        a.narrow(*b).store_slice(&mut llrs[bit * stride..][..16]);
                    },
            }
        )
    }
}
