//! `physim estimate`

mod directions;
mod paths;

use std::path::{Path, PathBuf};

use super::{Systems, console};
use crate::data::{self, Samples};
use crate::engine::{Entry, Param, Params};
use crate::error::{Error, Result};
use crate::math::linalg::Matrix;
use crate::math::shape::shape_text;
use crate::report::csv_text;
use crate::scenario::{Overrides, Settings};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A doa or mmwave scenario: a file, or the name of a built-in one
    #[arg(value_name = "SCENARIO")]
    scenario: PathBuf,
    /// The recording: .npy, .mat (FILE.mat:NAME picks a variable) or CSV
    #[arg(value_name = "DATA")]
    data: PathBuf,
    /// Change a key of the scenario, as in shape=8x1x1
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Estimators to run, in this order
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    methods: Option<Vec<String>>,
    /// What the recording's rows are [default: told by its size]
    #[arg(long, value_name = "WHAT")]
    rows: Option<Rows>,
    #[command(flatten, next_help_heading = "For doa")]
    doa: directions::Options,
    #[command(flatten, next_help_heading = "For mmwave")]
    mmwave: paths::Options,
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
    let overrides =
        Overrides { set: args.set.clone(), methods: args.methods.clone(), ..Default::default() };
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
        ("mmwave", _) => paths::run(args, &settings),
        (kind, _) => Err(Error::in_file(
            &args.scenario,
            format!("`estimate` needs a doa or mmwave scenario, not {kind}"),
        )),
    }
}

/// The values of the keys that an estimate reads.
fn read_params(settings: &Settings, keys: &[Param]) -> Result<Params> {
    for key in settings.flags_outside(keys) {
        console::warn([&format!("`{key}` has no effect on this estimate")]);
    }
    settings.params(keys)
}

/// The estimators that the scenario names, without its bounds, or else those that run by default.
fn chosen<'a, Setup, Role>(
    settings: &Settings,
    table: &'a [Entry<Setup, Role>],
    is_estimator: fn(&Role) -> bool,
) -> Result<Vec<&'a Entry<Setup, Role>>> {
    let estimators = || table.iter().filter(|method| is_estimator(&method.role));
    let Some((wanted, origin)) = settings.methods() else {
        return Ok(estimators().filter(|method| method.runs_by_default).collect());
    };
    let find = |wanted: &&str| estimators().find(|method| method.name == *wanted);
    let methods: Vec<_> = wanted.iter().filter_map(find).collect();
    if methods.is_empty() {
        let known: Vec<&str> = estimators().map(|method| method.name).collect();
        return Err(Error::BadInput(format!(
            "{origin}: none of these methods is an estimator; choose from {} with --methods",
            known.join(", ")
        )));
    }
    Ok(methods)
}

/// Reads a matrix. Further axes of length 1 are dropped, and a vector becomes a column.
fn read_matrix(path: &Path) -> Result<Matrix> {
    let mut samples: Samples = data::read(path)?;
    let shape = shape_text(samples.shape());
    if samples.ndim() > 2 {
        samples = samples.squeeze();
    }
    while samples.ndim() < 2 {
        samples.insert_axis_inplace(ndarray::Axis(samples.ndim()));
    }
    samples
        .into_dimensionality()
        .map_err(|_| Error::in_file(path, format!("the array is {shape}, but must be a matrix")))
}

fn print_csv(header: &[&str], records: Vec<Vec<String>>) -> Result<()> {
    let header = header.iter().map(|&name| name.to_owned()).collect();
    console::print(&csv_text(std::iter::once(header).chain(records)))
}
