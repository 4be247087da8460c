//! Turns the received signal into what the detectors need, coupled and after BD, one subcarrier
//! per SIMD lane.
//!
//! The paper takes the SVD of the other users' columns, H̃ₖ = [U₁ U₀]ΣVᴴ, and filters with
//! Wₖ = U₀ᴴ (6), which leaves user k the block yₖ = WₖHₖsₖ + Wₖn. A detector needs only that block's
//! Gram matrix HₖᴴWₖᴴWₖHₖ and its matched output HₖᴴWₖᴴyₖ. With G = HᴴH and P = G⁻¹, those are
//! Sₖ = (Pₖₖ)⁻¹ and Sₖ(PHᴴy)ₖ, so no SVD is needed.
//!
//! The plain version is [`separating_filter`], and `the_fast_route_equals_the_svd_route_down_to_rank_deficiency`
//! holds this to it. P squares the condition number, so a lane whose channel is too near singular
//! takes the plain version.

use std::ops::Range;

use ndarray::s;

use super::svd_route::separating_filter;
use crate::math::hermitian::{invert, multiply};
use crate::math::lanes::{Cx, F64s};
use crate::math::linalg::{Matrix, MatrixView, adjoint, least_squares};
use crate::math::simd::*;

/// Above this value of any GᵢᵢPᵢᵢ, the Gram route keeps fewer than about six digits.
const MAX_INFLATION: f64 = 1e9;

pub(crate) type Bins<S> = Cx<F64s<S>>;

/// Some streams, as a detector sees them.
pub(crate) struct Block<S: Simd> {
    pub(crate) streams: Range<usize>,
    pub(crate) gram: Vec<Bins<S>>,
    /// The matched output of each received vector.
    pub(crate) matched: Vec<Bins<S>>,
    /// For ill-conditioned lanes: the lane, and by QR the zero-forcing output of each vector as a column.
    pub(crate) zero_forced: Vec<(usize, Matrix)>,
}

impl<S: Simd> Block<S> {
    fn new(simd: S, streams: Range<usize>, vectors: usize) -> Self {
        let (n, zero) = (streams.len(), Cx::zero(simd));
        Self {
            streams,
            gram: vec![zero; n * n],
            matched: vec![zero; n * vectors],
            zero_forced: Vec::new(),
        }
    }

    fn solve_lane(&mut self, lane: usize, channel: MatrixView, received: MatrixView) {
        // With dependent columns there is no zero forcer, and the detector's finite guess stands.
        self.zero_forced.extend(least_squares(channel, received).map(|solution| (lane, solution)));
    }

    fn fill_lane(&mut self, lane: usize, channel: MatrixView, received: MatrixView) {
        let matched_filter = adjoint(channel);
        self.gram
            .iter_mut()
            .zip(&matched_filter.dot(&channel))
            .for_each(|(bins, entry)| bins.set_lane(lane, *entry));
        self.matched
            .iter_mut()
            .zip(matched_filter.dot(&received).t())
            .for_each(|(bins, entry)| bins.set_lane(lane, *entry));
    }
}

/// aᴴb for two columns a, which halves the reads of b.
#[inline(always)]
fn inner_products<S: Simd>([first, second]: [&[Bins<S>]; 2], b: &[Bins<S>]) -> [Bins<S>; 2] {
    let mut sums = [Cx::zero(b[0].re.simd); 2];
    for ((first, second), &b) in first.iter().zip(second).zip(b) {
        sums = [sums[0].plus_product(first.conj(), b), sums[1].plus_product(second.conj(), b)];
    }
    sums
}

pub(crate) struct Split<S: Simd> {
    pub(crate) coupled: Block<S>,
    pub(crate) users: Vec<Block<S>>,
    inverse: Vec<Bins<S>>,
    /// PHᴴy.
    decoupled: Vec<Bins<S>>,
}

impl<S: Simd> Split<S> {
    /// For users with these columns of H, and up to `vectors` received vectors per channel.
    pub(crate) fn new(simd: S, user_streams: &[Range<usize>], vectors: usize) -> Self {
        let coupled =
            Block::new(simd, 0..user_streams.last().map_or(0, |streams| streams.end), vectors);
        Self {
            users: user_streams
                .iter()
                .map(|streams| Block::new(simd, streams.clone(), vectors))
                .collect(),
            inverse: coupled.gram.clone(),
            decoupled: vec![Cx::zero(simd); coupled.streams.len()],
            coupled,
        }
    }

    /// G and Hᴴy of the whole system. `channel` and `received` are stored column after column.
    pub(crate) fn couple(&mut self, channel: &[Bins<S>], received: &[Bins<S>]) {
        vectorized!(channel[0].re.simd, {
            let tx = self.coupled.streams.len();
            let rx = channel.len() / tx;
            let Block { gram, matched, .. } = &mut self.coupled;
            for first in (0..tx).step_by(2) {
                // An odd last stream is its own partner.
                let streams = [first, (first + 1).min(tx - 1)];
                let columns = [&channel[first * rx..][..rx], &channel[streams[1] * rx..][..rx]];
                let others = channel[..(streams[1] + 1) * rx].chunks_exact(rx);
                for (j, other) in others.chain(received.chunks_exact(rx)).enumerate() {
                    for (i, product) in streams.into_iter().zip(inner_products(columns, other)) {
                        if j > streams[1] {
                            matched[(j - streams[1] - 1) * tx + i] = product;
                        } else if j == i {
                            gram[i * tx + i] = Cx::real(product.re);
                        } else {
                            (gram[i * tx + j], gram[j * tx + i]) = (product, product.conj());
                        }
                    }
                }
            }
        })
    }

    /// Every user's block, after [`couple`](Self::couple). Returns, one bit each, the lanes in
    /// which they are not to be trusted.
    pub(crate) fn separate_by_gram(&mut self, vectors: usize) -> u64 {
        vectorized!(self.inverse[0].re.simd, {
            let tx = self.coupled.streams.len();
            self.inverse.copy_from_slice(&self.coupled.gram);
            let mut ill_conditioned = invert(&mut self.inverse, tx);
            for diagonal in (0..tx * tx).step_by(tx + 1) {
                ill_conditioned |= !(self.coupled.gram[diagonal].re * self.inverse[diagonal].re)
                    .simd_le(MAX_INFLATION);
            }
            for user in &mut self.users {
                for (row, stream) in
                    user.gram.chunks_exact_mut(user.streams.len()).zip(user.streams.clone())
                {
                    row.copy_from_slice(&self.inverse[stream * tx..][user.streams.clone()]);
                }
                ill_conditioned |= invert(&mut user.gram, user.streams.len());
            }
            for (vector, z) in self.coupled.matched.chunks_exact(tx).take(vectors).enumerate() {
                multiply(&self.inverse, z, &mut self.decoupled);
                for user in &mut self.users {
                    let n = user.streams.len();
                    multiply(
                        &user.gram,
                        &self.decoupled[user.streams.clone()],
                        &mut user.matched[vector * n..][..n],
                    );
                }
            }
            ill_conditioned.to_bitmask()
        })
    }

    /// Redoes these lanes by SVD, and their zero forcing by QR.
    pub(crate) fn separate_by_svd(
        &mut self,
        lanes: u64,
        channel: &[Bins<S>],
        received: &[Bins<S>],
    ) {
        self.coupled.zero_forced.clear();
        self.users.iter_mut().for_each(|user| user.zero_forced.clear());
        let rx = channel.len() / self.coupled.streams.len();
        for lane in (0..F64s::<S>::LEN).filter(|lane| lanes >> lane & 1 == 1) {
            let matrix = |columns: &[Bins<S>]| {
                Matrix::from_shape_fn((rx, columns.len() / rx), |(row, column)| {
                    columns[column * rx + row].lane(lane)
                })
            };
            let (channel, received) = (matrix(channel), matrix(received));
            self.coupled.solve_lane(lane, channel.view(), received.view());
            for user in &mut self.users {
                let filter = separating_filter(channel.view(), &user.streams);
                let (channel, received) = (
                    filter.dot(&channel.slice(s![.., user.streams.clone()])),
                    filter.dot(&received),
                );
                user.fill_lane(lane, channel.view(), received.view());
                user.solve_lane(lane, channel.view(), received.view());
            }
        }
    }
}
