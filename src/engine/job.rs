//! The work that one worker is prepared for.

use super::{Call, Method, MethodPlan, Params, Slot};

/// The simulated methods of one point, or of several that differ only in keys marked
/// [`shares_trials`](super::Param::shares_trials).
#[derive(Debug)]
pub struct Job<'a> {
    pub(super) points: Vec<&'a Params>,
    pub(super) slots: Vec<Slot>,
    /// One per slot.
    pub(super) plans: Vec<&'a MethodPlan>,
    /// The methods that the user has added to the system.
    pub(super) own: &'a [&'static Method],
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

    /// The parameters of a slot's point.
    pub(crate) fn params_of(&self, slot: Slot) -> &'a Params {
        self.points[slot.point]
    }

    fn own_method(&self, slot: Slot) -> Option<&Method> {
        self.own.iter().copied().find(|method| method.name == slot.method)
    }

    /// The slots of the methods in the system's own table.
    pub(crate) fn built_in_slots(&self) -> impl Iterator<Item = Slot> {
        self.slots.iter().copied().filter(|&slot| self.own_method(slot).is_none())
    }

    /// The slots of users' methods, each with this thread's state of the method.
    pub(crate) fn own_slots(&self) -> impl Iterator<Item = (Slot, Call)> {
        let call = |&slot: &Slot| Some((slot, self.own_method(slot)?.call(self.params_of(slot))));
        self.slots.iter().filter_map(call)
    }
}
