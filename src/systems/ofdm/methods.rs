//! The one table of methods.

use super::params::Setup;
use super::receivers::{Estimator, lmmse, ls};
use crate::engine::Entry;

/// What builds the estimator. With none, the receiver knows H.
pub(super) type Role = Option<fn(&Setup) -> Box<dyn Estimator>>;

pub(super) const TABLE: &[Entry<Setup, Role>] = &[
    Entry::<_, Role>::new("perfect", "The receiver knows H", None).by_default(),
    Entry::<_, Role>::new("ls", "The pilots, joined by straight lines", Some(ls::build))
        .by_default(),
    Entry::<_, Role>::new(
        "lmmse",
        "The Wiener filter over time and frequency, which knows the channel's statistics",
        Some(lmmse::build),
    )
    .by_default(),
];

/// The names in `TABLE`.
pub(super) const NAMES: &[&str] = &{
    let (mut names, mut at) = ([""; TABLE.len()], 0);
    while at < names.len() {
        names[at] = TABLE[at].name;
        at += 1;
    }
    names
};
