//! The space-time block code of Alamouti (1998): the antennas send (x₁, x₂), then (−x₂*, x₁*).

use crate::math::lanes::{Cx, Lanes};

/// What antennas 0 and 1 send in the first and in the second use.
#[inline(always)]
pub(crate) fn encode<V: Lanes>([x1, x2]: [Cx<V>; 2]) -> [[Cx<V>; 2]; 2] {
    [[x1, x2], [-x2.conj(), x1.conj()]]
}

/// Sums the matched filters of the receive antennas.
#[derive(Clone, Copy)]
pub(crate) struct Combiner<V> {
    pub(crate) matched: [Cx<V>; 2],
    pub(crate) gain: V,
}

impl<V: Lanes> Combiner<V> {
    #[inline(always)]
    pub(crate) fn new(simd: V::Isa) -> Self {
        Self { matched: [Cx::zero(simd); 2], gain: V::all(simd, 0.0) }
    }

    /// Adds one receive antenna: its taps from both transmit antennas, and what it got in both uses.
    #[inline(always)]
    pub(crate) fn add(&mut self, [h1, h2]: [Cx<V>; 2], [y1, y2]: [Cx<V>; 2]) {
        self.matched[0] = self.matched[0].plus_product(h1.conj(), y1).plus_product(h2, y2.conj());
        self.matched[1] = self.matched[1].plus_product(h2.conj(), y1).minus_product(h1, y2.conj());
        self.gain += h1.norm_sqr() + h2.norm_sqr();
    }

    /// The unbiased estimates of x₁ and x₂.
    #[inline(always)]
    pub(crate) fn estimates(&self) -> [Cx<V>; 2] {
        let inverse_gain = self.gain.recip();
        [self.matched[0] * inverse_gain, self.matched[1] * inverse_gain]
    }
}
