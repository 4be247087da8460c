//! `physim check`

use std::path::PathBuf;

use super::threads::Threads;
use super::{Systems, console};
use crate::engine::{Mode, Runner, Shard};
use crate::error::Result;
use crate::report::number::{counted, duration};
use crate::report::table::distinct;
use crate::report::terminal::aligned;
use crate::scenario::{Overrides, Scenario};

const MAX_VALUES_SHOWN: usize = 16;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Scenario files, or names of built-in scenarios
    #[arg(required = true, value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    threads: Threads,
    /// Only validate: print nothing but warnings and errors, and time nothing
    #[arg(long, short)]
    quiet: bool,
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    let scenarios =
        args.scenarios.iter().map(|source| Scenario::load(source, &args.overrides, systems));
    let pool = args.threads.pool()?;
    for scenario in scenarios.collect::<Result<Vec<_>>>()? {
        console::warn(&scenario.warnings);
        if !args.quiet {
            console::print(&summary(&scenario, &pool)?)?;
        }
    }
    Ok(())
}

fn summary(scenario: &Scenario, pool: &rayon::ThreadPool) -> Result<String> {
    let experiment = &scenario.experiment;
    let mut lines = Vec::new();
    for (column, key) in scenario.swept_keys().iter().enumerate() {
        let mut values =
            distinct(experiment.points.iter().map(|point| point.cells[column].as_str()));
        if values.len() > MAX_VALUES_SHOWN {
            values.splice(MAX_VALUES_SHOWN - 2..values.len() - 1, ["…"]);
        }
        lines.push(vec![format!("  {key}"), values.join(", ")]);
    }
    let methods = || experiment.points.iter().flat_map(|point| &point.methods);
    lines.push(vec![
        "  methods".to_owned(),
        distinct(methods().map(|method| method.name)).join(", "),
    ]);
    let (at_most, about) =
        if experiment.stop.is_set() { ("at most ", "at most ") } else { ("", "about ") };
    if methods().any(|method| method.mode == Mode::Simulated) {
        lines
            .push(vec!["  trials".to_owned(), format!("{at_most}{} per point", experiment.trials)]);
    }
    let runner = Runner { experiment, shard: Shard::WHOLE, pool, interrupt: &Default::default() };
    let seconds = runner.estimate_seconds().map_err(|failure| scenario.locate(failure))?;
    lines.push(vec![
        "  time".to_owned(),
        format!(
            "{about}{} on {}",
            duration(seconds),
            counted(pool.current_num_threads(), "thread")
        ),
    ]);
    let points = counted(experiment.points.len(), "point");
    Ok(format!(
        "{}: a valid {} scenario of {points}\n{}",
        scenario.name,
        scenario.about().kind,
        aligned(&lines)
    ))
}
