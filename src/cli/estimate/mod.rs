//! `physim estimate`

mod directions;
mod input;
mod paths;
mod spectrum;

use std::path::PathBuf;

use super::{Systems, console};
use crate::engine::{Entry, Method, Param, Params, names};
use crate::error::{Error, Result};
use crate::report::csv_text;
use crate::scenario::{Overrides, OwnFlags, Settings};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A doa or mmwave scenario: a file, or the name of a built-in one
    #[arg(value_name = "SCENARIO")]
    scenario: PathBuf,
    /// The recording: .npy, .npz, .mat, CSV, SigMF or raw samples. FILE:NAME picks one of several
    /// arrays, and several files are the sensors in order
    #[arg(value_name = "DATA", required = true)]
    data: Vec<PathBuf>,
    /// Change a key of the scenario, as in shape=8x1x1
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Estimators to run, in this order
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    methods: Option<Vec<String>>,
    #[command(flatten)]
    own: OwnFlags,
    /// What the recording's rows are [default: told by its size]
    #[arg(long, value_name = "WHAT")]
    rows: Option<Rows>,
    #[command(flatten, next_help_heading = "For doa")]
    doa: directions::Options,
    #[command(flatten, next_help_heading = "For mmwave")]
    mmwave: paths::Options,
}

impl Args {
    fn in_data(&self, cause: String) -> Error {
        match &self.data[..] {
            [path] => Error::in_file(path, cause),
            _ => Error::BadInput(cause),
        }
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Rows {
    #[value(alias = "antennas")]
    Sensors,
    Snapshots,
    Beams,
    Symbols,
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    let overrides = Overrides {
        set: args.set.clone(),
        methods: args.methods.clone(),
        own: args.own.clone(),
        ..Default::default()
    };
    let settings = Settings::load(&args.scenario, &overrides, systems)?;
    let misplaced = |flags: &str| {
        Err(Error::BadInput(format!("{flags} cannot be used with a {} scenario", settings.kind())))
    };
    match (settings.kind(), args.rows) {
        ("doa", Some(Rows::Beams | Rows::Symbols)) => misplaced("--rows beams or symbols"),
        ("doa", _) if args.mmwave != Default::default() => misplaced("--noise-variance"),
        ("doa", _) => directions::run(args, &settings),
        ("mmwave", Some(Rows::Sensors | Rows::Snapshots)) => {
            misplaced("--rows sensors or snapshots")
        }
        ("mmwave", _) if args.doa != Default::default() => misplaced("the flags for doa"),
        ("mmwave", _) if args.data.len() > 1 => misplaced("several files"),
        ("mmwave", _) => paths::run(args, &settings),
        (kind, _) => Err(Error::in_file(
            &args.scenario,
            format!("`estimate` needs a doa or mmwave scenario, not {kind}"),
        )),
    }
}

/// The values of the keys that an estimate reads.
fn read_params(settings: &Settings, keys: &[Param]) -> Result<Params> {
    let (own, notes) = settings.own();
    let keys =
        &Vec::from_iter(keys.iter().chain(own.iter().flat_map(|method| &method.keys)).copied());
    console::warn(notes);
    for key in settings.flags_outside(keys) {
        console::warn([&format!("`{key}` has no effect on this estimate")]);
    }
    let params = settings.params(keys)?;
    for key in keys.iter().filter(|key| params.is_given(key)) {
        if let Some(need) = params.unmet_need(key) {
            console::warn([&format!("`{}` has no effect: it needs {need}", key.name)]);
        }
    }
    Ok(params)
}

enum Chosen<'a, Setup, Role> {
    BuiltIn(&'a Entry<Setup, Role>),
    Own(&'static Method),
}

impl<Setup, Role> Chosen<'_, Setup, Role> {
    fn name(&self) -> &'static str {
        match self {
            Self::BuiltIn(entry) => entry.name,
            Self::Own(method) => method.name,
        }
    }
}

/// The estimators that the scenario names, without its bounds, or else those that run by default.
fn chosen<'a, Setup, Role>(
    settings: &Settings,
    table: &'a [Entry<Setup, Role>],
    setup: Option<&Setup>,
    is_estimator: fn(&Role) -> bool,
) -> Result<Vec<Chosen<'a, Setup, Role>>> {
    let own = settings.own().0;
    let is_kept = |entry: &&Entry<Setup, Role>| {
        is_estimator(&entry.role) && !own.iter().any(|method| names::same(method.name, entry.name))
    };
    let estimators = || {
        table
            .iter()
            .filter(is_kept)
            .map(Chosen::BuiltIn)
            .chain(own.iter().copied().map(Chosen::Own))
    };
    let Some((wanted, origin)) = settings.methods() else {
        let runs = |method: &Chosen<Setup, Role>| match method {
            Chosen::BuiltIn(entry) => {
                entry.runs_by_default.is_some_and(|holds| setup.is_none_or(holds))
            }
            Chosen::Own(_) => true,
        };
        return Ok(estimators().filter(runs).collect());
    };
    for unused in own.iter().filter(|method| !wanted.contains(&method.name)) {
        console::warn([&format!("`{}` does not run: --methods leaves it out", unused.name)]);
    }
    let find = |wanted: &&str| estimators().find(|method| method.name() == *wanted);
    let methods: Vec<_> = wanted.iter().filter_map(find).collect();
    if methods.is_empty() {
        let known: Vec<&str> = estimators().map(|method| method.name()).collect();
        return Err(Error::BadInput(format!(
            "{origin}: none of these methods is an estimator; choose from {} with --methods",
            known.join(", ")
        )));
    }
    Ok(methods)
}

fn print_csv(header: &[&str], records: Vec<Vec<String>>) -> Result<()> {
    let header = header.iter().map(|&name| name.to_owned()).collect();
    console::print(&csv_text(std::iter::once(header).chain(records)))
}
