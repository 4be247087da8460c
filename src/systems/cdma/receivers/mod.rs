//! The receivers, a file each, and the stages that they share.

mod decision;
pub(super) mod fde;
pub(super) mod fde_per_antenna;
pub(super) mod fde_zf;
mod own_signal;
pub(super) mod pic;
pub(super) mod pic_adaptive;
pub(super) mod pic_iai;
pub(super) mod pic_per_antenna;
pub(super) mod pic_reweighted;
pub(super) mod rake;
mod stages;
mod weights;

pub(super) use decision::bit_errors;
pub(super) use stages::Stages;
use stages::{Canceller, Equaliser};

use super::transmit::Block;
use crate::math::split::Split;

pub(super) trait Receiver: Send {
    /// The linear pass that it starts from, if it takes one from the shared stages.
    fn first_pass(&self) -> Option<&'static str> {
        None
    }

    /// An estimate of every symbol, by antenna, user and slot. The nearest point is the decision.
    fn detect<'a>(&'a mut self, block: &mut Block, stages: &'a mut Stages) -> &'a [Split];

    /// The variance of one antenna's estimates, after [`detect`](Self::detect).
    fn variance(&self, stream: usize, block: &Block, stages: &mut Stages) -> f64;
}

impl Receiver for Equaliser {
    fn first_pass(&self) -> Option<&'static str> {
        Some(self.name)
    }

    fn detect<'a>(&'a mut self, block: &mut Block, stages: &'a mut Stages) -> &'a [Split] {
        stages.equalise(self, block)
    }

    fn variance(&self, stream: usize, block: &Block, stages: &mut Stages) -> f64 {
        stages.variance(None, stream, block.response)
    }
}

impl Receiver for Canceller {
    fn first_pass(&self) -> Option<&'static str> {
        Some(self.first_pass.name)
    }

    fn detect<'a>(&'a mut self, block: &mut Block, stages: &'a mut Stages) -> &'a [Split] {
        stages.cancel(self, block)
    }

    fn variance(&self, stream: usize, block: &Block, stages: &mut Stages) -> f64 {
        stages.variance(Some(self.cancels), stream, block.response)
    }
}
