//! Lets a stored run of a shipped scenario go on, though that scenario has changed since.

use std::path::Path;

use super::Systems;
use crate::engine::Shard;
use crate::scenario::{Overrides, Scenario, built_in};
use crate::store::saved_run::{RunInfo, SavedRun};

/// The name and text of each file of `scenarios/earlier/`.
const EARLIER: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/earlier.rs"));

fn is_shipped(scenario: &Scenario) -> bool {
    built_in(&scenario.name).is_ok_and(|(_, text)| {
        scenario
            .path
            .as_ref()
            .is_none_or(|path| std::fs::read(path).is_ok_and(|own| own == text.as_bytes()))
    })
}

/// The scenario as it was shipped before, if the checkpoint was made from that and not from today's.
pub(super) fn of(
    today: &Scenario,
    (checkpoint, shard): (&Path, Shard),
    overrides: &Overrides,
    systems: Systems,
) -> Option<Scenario> {
    let (name, text) = EARLIER.iter().find(|(name, _)| *name == today.name && is_shipped(today))?;
    let saved = SavedRun::load(checkpoint).ok()?.info;
    let mut earlier = Scenario::from_text(name, text, overrides, systems).ok()?;
    let fits = |scenario| saved.difference_from(&RunInfo::new(scenario, shard)).is_none();
    let has_its_trials =
        saved.trials == earlier.experiment.trials && saved.trials != today.experiment.trials;
    if !fits(&earlier) || fits(today) && !has_its_trials {
        return None;
    }
    earlier.warnings.push(format!(
        "{} is from an earlier edition of `{name}`, and goes on as that; for today's, run without --resume",
        checkpoint.display()
    ));
    Some(earlier)
}
