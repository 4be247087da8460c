//! A system's one table of methods, from which its help, its plans and its workers all come.

use super::{About, Job, Offer, Param, Plan, Slot};

/// One method. `Role` says what it is to its system: a receiver's builder, a bound, a count.
pub(crate) struct Entry<Setup, Role> {
    pub(crate) name: &'static str,
    help: &'static str,
    pub(crate) role: Role,
    /// Says why the method does not apply, if it does not. Ask this before building it.
    pub(crate) check: fn(&Setup) -> Result<(), String>,
    keys: &'static [Param],
    ignored: &'static [Param],
    /// Where it runs in scenarios that name no methods, if anywhere.
    pub(crate) runs_by_default: Option<fn(&Setup) -> bool>,
}

impl<Setup, Role> Entry<Setup, Role> {
    /// A method that applies everywhere, and runs only when it is named.
    pub(crate) const fn new(name: &'static str, help: &'static str, role: Role) -> Self {
        Self { name, help, role, check: |_| Ok(()), keys: &[], ignored: &[], runs_by_default: None }
    }

    /// Runs it in scenarios that name no methods. That changes their tables, so it is only for
    /// the methods that a kind was first released with.
    pub(crate) const fn by_default(self) -> Self {
        self.by_default_if(|_| true)
    }

    pub(crate) const fn by_default_if(mut self, holds: fn(&Setup) -> bool) -> Self {
        self.runs_by_default = Some(holds);
        self
    }

    pub(crate) const fn check(mut self, check: fn(&Setup) -> Result<(), String>) -> Self {
        self.check = check;
        self
    }

    /// The keys that only this method, and others that list them, read. Any that the system
    /// does not declare are declared by this.
    pub(crate) const fn reads(mut self, keys: &'static [Param]) -> Self {
        self.keys = keys;
        self
    }

    /// Keys of the whole system that leave this method's rows as they are, as `vectors` does a
    /// closed form's. They are still checked, and get a warning if no other method runs.
    pub(crate) const fn ignores(mut self, keys: &'static [Param]) -> Self {
        self.ignored = keys;
        self
    }
}

/// The methods of a system, in the order of their rows.
pub(crate) trait Table<Setup, Role> {
    /// Adds the methods and their keys to a declaration.
    fn declare(&self, about: About) -> About;

    /// Offers each method as `offer` says of its role, unless its check refuses it.
    fn plan(&self, setup: &Setup, offer: impl Fn(&Role) -> Offer) -> Plan;

    /// The role of a method that was planned.
    fn role(&self, method: &str) -> &Role;

    /// The roles of the methods that a job runs, each with its slot at every point.
    fn in_job(&self, job: &Job) -> Vec<(&Role, Vec<Slot>)>;
}

impl<Setup, Role> Table<Setup, Role> for [Entry<Setup, Role>] {
    fn declare(&self, mut about: About) -> About {
        for entry in self {
            about.methods.push((entry.name, entry.help));
            about.ignorers.extend(entry.ignored.iter().map(|key| (key.name, entry.name)));
            for key in entry.keys {
                about.readers.push((key.name, entry.name));
                if about.params.iter().all(|known| known.name != key.name) {
                    about.params.push(*key);
                }
            }
        }
        about
    }

    fn plan(&self, setup: &Setup, offer: impl Fn(&Role) -> Offer) -> Plan {
        let mut plan = Plan::new();
        for entry in self {
            let offer = offer(&entry.role).checked(|| (entry.check)(setup));
            plan.add(entry.name, offer, entry.runs_by_default.is_some_and(|holds| holds(setup)));
        }
        plan
    }

    fn role(&self, method: &str) -> &Role {
        &self.iter().find(|entry| entry.name == method).expect("a planned method").role
    }

    fn in_job(&self, job: &Job) -> Vec<(&Role, Vec<Slot>)> {
        let slots = |name| job.built_in_slots().filter(|slot| slot.method() == name).collect();
        let all = self.iter().map(|entry| (&entry.role, slots(entry.name)));
        all.filter(|(_, slots): &(_, Vec<Slot>)| !slots.is_empty()).collect()
    }
}
