//! Where results are recorded.

/// One method at one point of a [`Job`](super::Job): where a [`Trial`](super::Trial) records its results.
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

    /// The position of its point in [`Job::points`](super::Job::points).
    pub fn point(self) -> usize {
        self.point
    }
}
