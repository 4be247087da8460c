//! The work that one worker is prepared for.

use super::Params;

/// The simulated methods of one point, or of several that differ only in keys marked
/// [`shares_trials`](super::Param::shares_trials).
#[derive(Debug)]
pub struct Job<'a> {
    pub(super) points: Vec<&'a Params>,
    pub(super) slots: Vec<Slot>,
}

/// One method at one point of a [`Job`]: where a [`Trial`](super::Trial) records its results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub(super) index: usize,
    pub(super) point: usize,
    pub(super) method: &'static str,
}

impl Slot {
    /// The method's name, as planned.
    pub fn method(self) -> &'static str {
        self.method
    }

    /// The position of its point in [`Job::points`].
    pub fn point(self) -> usize {
        self.point
    }
}

impl<'a> Job<'a> {
    /// The parameters of the first point, which are those of all but for the shared keys.
    pub fn params(&self) -> &'a Params {
        self.points[0]
    }

    /// The parameters of every point.
    pub fn points(&self) -> &[&'a Params] {
        &self.points
    }

    /// Every method of every point, point by point.
    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }
}
