//! `physim list`

use super::{Systems, console};
use crate::error::Result;
use crate::report::terminal::aligned;
use crate::scenario::BUILT_IN;

pub(super) fn run(systems: Systems) -> Result<()> {
    let line = |name: &str, text: &str| vec![format!("  {name}"), text.to_owned()];
    let kinds: Vec<_> = systems
        .iter()
        .map(|system| system.about())
        .map(|about| line(about.kind, about.summary))
        .collect();
    let scenario = |(name, text): &(&str, &str)| {
        let document: toml::Table = text.parse().unwrap_or_default();
        line(name, document.get("title").and_then(toml::Value::as_str).unwrap_or_default())
    };
    let scenarios: Vec<_> = BUILT_IN.iter().map(scenario).collect();
    console::print(&format!(
        "Kinds (physim describe KIND)\n{}\nScenarios (physim run NAME)\n{}",
        aligned(&kinds),
        aligned(&scenarios)
    ))
}
