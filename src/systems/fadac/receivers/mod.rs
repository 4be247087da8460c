//! The receivers, a file each, and the stages that they share.

pub(super) mod alamouti;
mod canceller;
pub(super) mod chain;
mod energy;
mod errors;
pub(super) mod fadac;
pub(super) mod ici_free;
pub(super) mod partial_ml;
mod reception;
pub(super) mod ric;
mod seen;
pub(super) mod sic;
mod soft;

pub(super) use seen::Seen;
pub(super) use soft::Soft;

use super::spectrum::Bins;
use crate::math::simd::Simd;

/// One receiver serves all points of a job. It takes ε, N0 and the passes from [`Seen::setup`].
pub(super) trait Receiver<S: Simd>: Send {
    /// Writes a decision, or a decision variable, for the symbol uₖ of every bin.
    fn detect(&mut self, seen: &mut Seen<S>, estimates: &mut [Bins<S>]);

    /// Leaves decision variables and their variances in `soft`, for a decoder. A receiver that has
    /// only decisions gets them from one more pass of cancellation with those.
    fn soften(&mut self, seen: &mut Seen<S>, soft: &mut Soft<S>) {
        soft.cancel(seen, seen.setup().iterations, false);
        self.detect(seen, &mut soft.guess);
        soft.cancel_guess(seen);
    }
}
