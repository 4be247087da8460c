//! One thread's worker, with what it has recorded.

use super::state::Record;
use super::{Invalid, MethodPlan, Trial, Worker};

pub(super) struct Bench {
    worker: Box<dyn Worker>,
    /// One per slot.
    pub(super) records: Vec<Record>,
    /// Each slot that has a simulated reference, and the slot of that, in order.
    pairs: Vec<[usize; 2]>,
    seed: u64,
}

impl Bench {
    pub(super) fn new(
        worker: Box<dyn Worker>,
        plans: &[&MethodPlan],
        pairs: Vec<[usize; 2]>,
        seed: u64,
    ) -> Self {
        Self { worker, records: plans.iter().map(|plan| Record::new(plan)).collect(), pairs, seed }
    }

    /// The slot of the simulated reference that this slot is paired with.
    pub(super) fn reference_of(&self, slot: usize) -> Option<usize> {
        let found = self.pairs.binary_search_by_key(&slot, |&[own, _]| own);
        found.ok().map(|index| self.pairs[index][1])
    }

    /// Runs the trial of this index for the `wanted` slots.
    #[inline]
    pub(super) fn trial(&mut self, index: u64, wanted: &[bool]) -> Result<(), Invalid> {
        let Self { worker, records, pairs, seed } = self;
        worker.trial(&mut Trial { seed: *seed, index, wanted, records })?;
        if !pairs.is_empty() {
            for &slots in &*pairs {
                let [own, reference] = records.get_disjoint_mut(slots).expect("two slots");
                own.pair_with(reference);
            }
            records.iter_mut().for_each(Record::forget_latest);
        }
        Ok(())
    }
}
