//! The JSON file beside a table that says how it was made.

use std::path::Path;

use serde_json::json;

use super::saved_run::RunInfo;
use crate::engine::{MethodState, Mode, RunState, Status};

use crate::error::{Error, Result};
use crate::report::presentation::Presentation;

const FORMAT_VERSION: u32 = 1;

/// What plots and reports read back.
#[derive(serde::Deserialize)]
pub(crate) struct Recorded {
    pub(crate) scenario: String,
    pub(crate) presentation: Presentation,
}

/// The sidecar at `path`, if there is one.
pub(crate) fn read(path: &Path) -> Result<Option<Recorded>> {
    if !path.is_file() {
        return Ok(None);
    }
    serde_json::from_slice(crate::data::text::read(path, 512)?.text.as_bytes())
        .map_err(|cause| Error::in_file(path, cause))
}

fn cpu_name() -> String {
    let listing = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = listing.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).to_owned()
}

fn why_stopped(method: &MethodState) -> &'static str {
    match (method.mode, method.status) {
        (Mode::Exact, _) => "closed form",
        (Mode::Draw(_), _) => "single draw",
        (_, Status::MetStopRule) => "stop rule",
        (_, Status::BelowFloor) => "floor",
        _ => "trials",
    }
}

/// The sidecar's text. A merge has no `threads`.
pub(crate) fn sidecar(
    info: &RunInfo,
    state: &RunState,
    threads: Option<usize>,
    warnings: &[String],
) -> String {
    let points = state.points().map(|point| {
        let at: serde_json::Map<_, _> = info.keys.iter().cloned().zip(point.cells.iter().map(|cell| json!(cell))).collect();
        let method = |method: &MethodState| (method.name.clone(), json!({ "trials": method.trials, "stopped_by": why_stopped(method) }));
        json!({ "at": at, "methods": point.methods.iter().map(method).collect::<serde_json::Map<_, _>>() })
    });
    let document = json!({
        "format_version": FORMAT_VERSION,
        "physim_version": env!("CARGO_PKG_VERSION"),
        "streams_version": info.streams_version,
        "seed": info.seed,
        "scenario": info.scenario,
        "files": info.files,
        "own_methods": info.own_methods,
        "presentation": info.presentation,
        "cpu": cpu_name(),
        "instruction_set": info.instruction_set,
        "threads": threads,
        "seconds": info.seconds,
        "saving_seconds": info.saving_seconds,
        "warnings": warnings,
    });
    // A line per point, written as it is made: a long sweep's would take a gigabyte as one value.
    let mut text = format!("{document:#}").trim_end_matches('}').trim_end().to_owned();
    text += ",\n  \"points\": [";
    for (index, point) in points.enumerate() {
        text += &format!("{}\n    {point}", if index == 0 { "" } else { "," });
    }
    text + "\n  ]\n}\n"
}
