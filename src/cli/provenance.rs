//! What is known of a table on disk beyond its rows.

use std::path::Path;

use super::{Systems, console};
use crate::report::presentation::Presentation;
use crate::report::table::Table;
use crate::scenario::{Scenario, built_in};
use crate::store::outputs::Outputs;
use crate::store::sidecar;

pub(super) struct Provenance {
    pub(super) presentation: Presentation,
    /// The text of the scenario.
    pub(super) scenario: Option<String>,
    /// Whether that is a built-in scenario, as shipped.
    pub(super) shipped: bool,
}

pub(super) fn stem(path: &Path) -> String {
    let name = Outputs::new(path).sibling("x");
    name.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// From the table's sidecar, or else the built-in scenario of its name, or else its columns.
pub(super) fn provenance(path: &Path, table: &Table, systems: Systems) -> Provenance {
    let name = stem(path);
    let recorded = sidecar::read(&Outputs::new(path).sidecar()).unwrap_or_else(|error| {
        console::warn([&format!("{error}; drawing without it")]);
        None
    });
    let shipped = built_in(&name).ok().and_then(|(name, text)| {
        Some((Scenario::from_text(name, text, &Default::default(), systems).ok()?, text))
    });
    let made_this = |(scenario, _): &(Scenario, &str)| match &recorded {
        Some(recorded) => recorded.scenario == scenario.resolved(),
        None => scenario.swept_keys() == table.keys,
    };
    if let Some((scenario, text)) = shipped.filter(made_this) {
        return Provenance {
            presentation: Presentation::of(&scenario),
            scenario: Some(text.to_owned()),
            shipped: true,
        };
    }
    if let Some(recorded) = recorded {
        return Provenance {
            presentation: recorded.presentation,
            scenario: Some(recorded.scenario),
            shipped: false,
        };
    }
    let fits = |about: &crate::engine::About| {
        table.keys.iter().all(|key| about.params.iter().any(|param| param.name == key))
            && table
                .rows
                .iter()
                .all(|row| about.methods.iter().any(|(name, _)| *name == row.method))
    };
    let kind =
        systems.iter().map(|system| system.about()).find(fits).map_or("", |about| about.kind);
    Provenance {
        presentation: Presentation { kind: kind.to_owned(), title: name, ..Default::default() },
        scenario: None,
        shipped: false,
    }
}
