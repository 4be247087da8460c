//! `physim run`

use std::path::{Path, PathBuf};

use super::publish::{Destination, Publisher};
use super::session::Session;
use super::signals::Signals;
use super::threads::Threads;
use super::{Systems, console};
use crate::engine::Shard;
use crate::error::{Error, Result};
use crate::scenario::{Overrides, Scenario};
use crate::store::atomic::is_same_file;
use crate::store::outputs::Outputs;
use crate::store::saved_run;

pub(super) const MAX_SHARDS: u64 = 1_000_000;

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
            Ok(Shard { number, count })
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

/// Shards cannot see each other's errors, so none can tell where a straight run would stop.
pub(super) fn refuse_stop_rule(scenario: &Scenario) -> Result<()> {
    if !scenario.experiment.stop.is_set() {
        return Ok(());
    }
    Err(Error::BadInput(format!(
        "{}: shards cannot follow [stop], since none sees the errors of the others; add --no-stop to run all {} trials",
        scenario.name, scenario.experiment.trials
    )))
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
        runs.push((scenario, path));
    }
    let signals = Signals::listen()?;
    // Each lock is dropped here and taken again in its turn: hundreds would exhaust the open files.
    runs.iter().try_for_each(|(_, path)| claim(args, path).map(drop))?;

    let pool = args.threads.pool()?;
    let publisher = Publisher {
        systems,
        wide: args.wide,
        quiet: args.quiet,
        threads: Some(pool.current_num_threads()),
    };
    for (scenario, path) in &runs {
        let _lock = claim(args, path)?;
        console::warn(&scenario.warnings);
        let destination = Destination::of(path);
        let checkpoint = match &destination {
            Destination::Files(_) if args.shard.is_some() => Some(path.clone()),
            Destination::Files(outputs) => Some(outputs.checkpoint()),
            _ => None,
        };
        let session = Session {
            scenario,
            pool: &pool,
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

fn check_pairing(args: &Args, scenario: &Scenario, path: &Path) -> Result<()> {
    if args.shard.is_some() {
        refuse_stop_rule(scenario)?;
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
    let signal = session.advance(&mut run)?;
    let (Some(checkpoint), Destination::Files(outputs)) = (session.checkpoint, destination) else {
        let advice = "nothing was saved, since this --out keeps no checkpoint".to_owned();
        return signal.map_or_else(
            || publisher.finished(&run, destination),
            |signal| Err(Error::Interrupted { signal, advice }),
        );
    };
    if signal.is_none() && args.shard.is_none() {
        return publisher.finished(&run, destination);
    }
    saved_run::save(checkpoint, &run.info, &run.state)?;
    let Some(signal) = signal else {
        if !args.quiet {
            console::inform(&format!("wrote {}", checkpoint.display()));
        }
        return Ok(());
    };
    let mut advice = format!("the state is saved in {}", checkpoint.display());
    if args.shard.is_none() {
        publisher.partial(&run, outputs)?;
        advice += &format!(", and the rows so far in {}", outputs.partial().table.display());
    }
    let words = std::env::args_os().map(|word| console::shell_word(&word.to_string_lossy()));
    let command: Vec<String> = words.chain((!args.resume).then(|| "--resume".to_owned())).collect();
    Err(Error::Interrupted {
        signal,
        advice: format!("{advice}. To go on:\n    {}", command.join(" ")),
    })
}
