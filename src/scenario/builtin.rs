//! The scenarios that ship inside the binary.

use crate::engine::names;

/// The name and text of each file of `scenarios/`, in the order of their names.
pub(crate) const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/scenarios.rs"));

/// The scenario of this name, or a message with the nearest name.
pub(crate) fn built_in(name: &str) -> Result<(&'static str, &'static str), String> {
    names::find("built-in scenario", name, BUILT_IN.iter().map(|(name, _)| *name))
        .map(|index| BUILT_IN[index])
}
