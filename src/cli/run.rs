//! `physim run`

use std::path::{Path, PathBuf};

use super::publish::{Destination, Publisher};
use super::session::{Session, Sitting};
use super::signals::Signals;
use super::threads::Threads;
use super::{Systems, console, earlier_edition};
use crate::engine::Shard;
use crate::error::{Error, Result};
use crate::report::number::counted;
use crate::scenario::{Overrides, Scenario};
use crate::store::atomic::is_same_file;
use crate::store::outputs::Outputs;
use crate::store::{earlier_work, saved_run};

pub(super) const MAX_SHARDS: u64 = 1_000_000;
/// A larger table may not be written in the time that a signal leaves.
const QUICKLY_PUBLISHED_ROWS: usize = 5000;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Scenario files, or names of built-in scenarios
    #[arg(required = true, value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    threads: Threads,
    /// The CSV to write, or FOLDER/ for it; `-` prints the CSV and writes no file [default: results/NAME.csv]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Write one column per method, for pgfplots and spreadsheets
    #[arg(long, conflicts_with = "shard")]
    wide: bool,
    /// Go on from the checkpoint, if there is one; with more trials, extend a finished run
    #[arg(long)]
    resume: bool,
    /// Do part I (from 1) of N, and write a shard for `physim merge` to --out
    #[arg(long, value_name = "I/N", value_parser = parse_shard, requires = "out")]
    shard: Option<Shard>,
    /// Show only warnings and errors
    #[arg(long, short)]
    quiet: bool,
}

fn parse_shard(text: &str) -> std::result::Result<Shard, String> {
    let numbers = text
        .split_once('/')
        .and_then(|(number, count)| Some((number.parse().ok()?, count.parse().ok()?)));
    match numbers {
        Some((number, count @ ..=MAX_SHARDS)) if (1..=count).contains(&number) => {
            Ok(Shard::new(number, count))
        }
        _ => Err(format!("write I/N with 1 ≤ I ≤ N ≤ {MAX_SHARDS}, as in 3/8")),
    }
}

/// The table of a scenario, given the `--out` flag.
pub(super) fn table_path(out: Option<&Path>, scenario: &Scenario) -> PathBuf {
    let in_folder = |folder: &Path| folder.join(format!("{}.csv", scenario.name));
    match out {
        None => in_folder(Path::new("results")),
        Some(out) if out.as_os_str().to_string_lossy().ends_with(std::path::is_separator) => {
            in_folder(out)
        }
        Some(out) => out.to_owned(),
    }
}

/// Says so if some of `count` shards would have nothing to do.
pub(super) fn surplus_of_shards(scenario: &Scenario, count: u64) -> Option<String> {
    let experiment = &scenario.experiment;
    let (most, points) = (experiment.most_shards(), counted(experiment.points.len(), "point"));
    let reason = match experiment.stop.is_set() {
        true => format!(
            "with [stop] a shard takes whole points, and this run has {points} (--no-stop splits the trials instead)"
        ),
        false if most < experiment.trials => {
            format!("this run has {points} and no trials to split")
        }
        false => format!("this run has {points} of {}", counted(experiment.trials, "trial")),
    };
    (count > most).then(|| format!("there is work for only {most} of the {count} shards: {reason}"))
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    let mut runs: Vec<(Scenario, PathBuf)> = Vec::new();
    for source in &args.scenarios {
        let scenario = Scenario::load(source, &args.overrides, systems)?;
        let path = table_path(args.out.as_deref(), &scenario);
        if runs.iter().any(|(_, taken)| *taken == path) {
            return Err(Error::in_file(
                &path,
                "several scenarios would write this; give them different names, and --out FOLDER/",
            ));
        }
        check_pairing(args, &scenario, &path)?;
        let earlier = checkpoint_path(args, &path).filter(|_| args.resume).and_then(|checkpoint| {
            let part = (checkpoint.as_path(), args.shard.unwrap_or(Shard::WHOLE));
            earlier_edition::of(&scenario, part, &args.overrides, systems)
        });
        let scenario = earlier.unwrap_or(scenario);
        args.threads.staff(&scenario)?;
        runs.push((scenario, path));
    }
    let signals = Signals::listen()?;
    // Each lock is dropped here and taken again in its turn: hundreds would exhaust the open files.
    runs.iter().try_for_each(|(_, path)| claim(args, path).map(drop))?;

    for (index, (scenario, path)) in runs.iter().enumerate() {
        let not_started = format!("{} was not started", scenario.name);
        if let Some(signal) = signals.received().filter(|_| index > 0) {
            return Err(Error::Interrupted { signal, advice: not_started });
        }
        *signals.advice() = not_started;
        let _lock = claim(args, path)?;
        let staff = args.threads.staff(scenario)?;
        console::warn(&scenario.warnings);
        console::warn(&args.shard.and_then(|shard| surplus_of_shards(scenario, shard.count)));
        staff.warn();
        if let Some(memory) = staff.memory.as_ref().filter(|_| !args.quiet) {
            console::inform(&format!("{}: memory, {memory}", scenario.name));
        }
        let publisher =
            Publisher { systems, wide: args.wide, quiet: args.quiet, threads: Some(staff.threads) };
        let destination = Destination::of(path);
        let checkpoint = checkpoint_path(args, path);
        let session = Session {
            scenario,
            staff: &staff,
            signals: &signals,
            checkpoint: checkpoint.as_deref(),
            quiet: args.quiet,
        };
        match run_one(args, &session, &publisher, &destination) {
            // Nobody reads the printed tables any more, but the files are still wanted.
            Err(Error::ClosedPipe) => {}
            outcome => outcome?,
        }
    }
    Ok(())
}

fn checkpoint_path(args: &Args, out: &Path) -> Option<PathBuf> {
    match Destination::of(out) {
        Destination::Files(_) if args.shard.is_some() => Some(out.to_owned()),
        Destination::Files(outputs) => Some(outputs.checkpoint()),
        _ => None,
    }
}

fn check_pairing(args: &Args, scenario: &Scenario, path: &Path) -> Result<()> {
    if args.shard.is_none() {
        earlier_work::check_table_path(path)?;
    }
    if (args.resume || args.shard.is_some())
        && !matches!(Destination::of(path), Destination::Files(_))
    {
        return Err(Error::BadInput(
            "--resume and --shard keep their state in a file, so --out must name one".to_owned(),
        ));
    }
    if scenario.path.as_deref().is_some_and(|source| is_same_file(path, source)) {
        return Err(Error::in_file(path, "--out would overwrite the scenario"));
    }
    Ok(())
}

fn claim(args: &Args, path: &Path) -> Result<Option<crate::store::lock::Lock>> {
    match args.shard {
        Some(_) => Outputs::new(path).claim(&[path]).map(Some),
        None => Destination::of(path).claim(),
    }
}

fn run_one(
    args: &Args,
    session: &Session,
    publisher: &Publisher,
    destination: &Destination,
) -> Result<()> {
    let mut run = session.start(args.shard.unwrap_or(Shard::WHOLE), args.resume)?;
    let mut advice = session.signals.advice();
    let Sitting { signal, pace } = session.advance(&mut run)?;
    let is_published = signal.is_none() && args.shard.is_none();
    // Publishing begins with a save, but a large table takes long to get there.
    let saves_now = !is_published || run.state.row_count() > QUICKLY_PUBLISHED_ROWS;
    if let Some(checkpoint) = session.checkpoint.filter(|_| saves_now) {
        saved_run::save(checkpoint, &run.info, &run.state)?;
    }
    *advice = how_to_go_on(args, session.checkpoint, "");
    drop(advice);
    if let Some(signal) = signal {
        let mut rows = String::new();
        if let (Destination::Files(outputs), None) = (destination, args.shard) {
            publisher.partial(&run, outputs)?;
            rows = format!(", and the rows so far in {}", outputs.partial().table.display());
        }
        let advice = how_to_go_on(args, session.checkpoint, &rows);
        return Err(Error::Interrupted { signal, advice });
    }
    match session.checkpoint.filter(|_| !is_published) {
        Some(_) if args.quiet => {}
        Some(shard) => console::inform(&format!("wrote {}", shard.display())),
        None => publisher.finished(&run, destination)?,
    }
    // A table that is only printed stands alone, as part of a pipe.
    if !args.quiet && session.checkpoint.is_some() {
        console::inform(&pace);
    }
    Ok(())
}

fn how_to_go_on(args: &Args, checkpoint: Option<&Path>, rows: &str) -> String {
    let Some(checkpoint) = checkpoint else {
        return "nothing was saved, since this --out keeps no checkpoint".to_owned();
    };
    let words = std::env::args_os().map(|word| console::shell_word(&word.to_string_lossy()));
    let command: Vec<String> = words.chain((!args.resume).then(|| "--resume".to_owned())).collect();
    let (checkpoint, command) = (checkpoint.display(), command.join(" "));
    format!("the state is saved in {checkpoint}{rows}. To go on:\n    {command}")
}
