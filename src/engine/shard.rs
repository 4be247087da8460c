//! One part of a run that is spread over processes.

use serde::{Deserialize, Serialize};

/// Part `number` (from 1) of a run cut in `count`. It takes every `count`-th trial, so that shards
/// are even at every point, and stay valid when the run is extended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shard {
    pub(crate) number: u64,
    pub(crate) count: u64,
    /// It takes every `count`-th point instead, since a stop rule must see all trials of a row.
    #[serde(default)]
    pub(crate) whole_points: bool,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self::new(1, 1);

    pub(crate) const fn new(number: u64, count: u64) -> Self {
        Self { number, count, whole_points: false }
    }

    pub(super) fn trial_index(self, position: u64) -> u64 {
        if self.whole_points { position } else { position * self.count + self.number - 1 }
    }

    /// This shard's part of the `trials` of a point.
    pub(crate) fn share_of(self, trials: u64, point: usize) -> u64 {
        match self.whole_points {
            true => trials * u64::from(self.owns(point)),
            false => (trials + self.count - self.number) / self.count,
        }
    }

    /// Whether this shard does the work of a point that is not split, such as its closed forms.
    pub(super) fn owns(self, point: usize) -> bool {
        point as u64 % self.count == self.number - 1
    }
}
