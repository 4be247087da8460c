//! The command line: one file per subcommand, and the only code that prints.

mod check;
mod compare;
mod console;
mod crossing;
mod describe;
mod earlier_edition;
mod estimate;
mod export;
mod list;
mod machine;
mod merge;
mod new;
mod outlook;
mod plot;
mod progress;
mod provenance;
mod publish;
mod queue;
mod report;
mod run;
mod sbatch_options;
mod session;
mod signals;
mod slurm;
mod submit;
mod threads;
mod workplace;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::engine::{About, System, names};
use crate::error::{Error, Result};
use crate::math::simd::InstructionSet;

/// Monte Carlo simulation of the wireless physical layer
#[derive(Parser)]
#[command(
    name = "physim",
    version,
    args_override_self = true,
    after_help = "Start with `physim list`, then `physim run link_mimo`."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Simulate scenarios, and write each one's table, plot and sidecar
    Run(run::Args),
    /// Validate scenarios, and show their points and a time estimate
    Check(check::Args),
    /// List the kinds of system and the built-in scenarios
    List,
    /// Show a kind's parameters, methods, metrics and SNR definition
    Describe(describe::Args),
    /// Print a commented scenario to start from
    New(new::Args),
    /// Redraw a table, or overlay several, as SVG, PDF or PNG
    Plot(plot::Args),
    /// Write an HTML page of a folder's results, with the papers' claims
    Report(report::Args),
    /// Say whether two tables agree within their error
    Compare(compare::Args),
    /// Find where each curve crosses a level, and the gains between methods
    Crossing(crossing::Args),
    /// Run a scenario's estimators on a recording, and print CSV
    Estimate(estimate::Args),
    /// Write the trials of one point as .npz or .mat, to train or debug a method
    Export(export::Args),
    /// Run a scenario as a Slurm job array
    Submit(submit::Args),
    /// Join the shards of a run into its table
    Merge(merge::Args),
    /// Print a completion script for a shell
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

/// The systems that this program offers.
type Systems<'a> = &'a [&'static dyn System];

fn about_kind(systems: Systems, kind: &str) -> std::result::Result<About, String> {
    names::find("kind", kind, systems.iter().map(|system| system.about().kind))
        .map(|index| systems[index].about())
}

/// Runs the whole `physim` command line on this process's arguments, with `extra_systems` beside
/// the built-in ones. An extra system replaces a built-in one of the same kind.
pub fn main(extra_systems: &[&'static dyn System]) -> ExitCode {
    crate::math::linalg::confine_to_one_thread();
    let systems = crate::systems::with_extra(extra_systems);
    match dispatch(Cli::parse().command, &systems) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::report(&error);
            error.exit_code().into()
        }
    }
}

fn dispatch(command: Command, systems: Systems) -> Result<()> {
    InstructionSet::from_environment().map_err(Error::BadInput)?;
    match command {
        Command::Run(args) => run::run(&args, systems),
        Command::Check(args) => check::run(&args, systems),
        Command::List => list::run(systems),
        Command::Describe(args) => describe::run(&args, systems),
        Command::New(args) => new::run(&args, systems),
        Command::Plot(args) => plot::run(&args, systems),
        Command::Report(args) => report::run(&args, systems),
        Command::Compare(args) => compare::run(&args),
        Command::Crossing(args) => crossing::run(&args),
        Command::Estimate(args) => estimate::run(&args, systems),
        Command::Export(args) => export::run(&args, systems),
        Command::Submit(args) => submit::run(&args, systems),
        Command::Merge(args) => merge::run(&args, systems),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "physim", &mut script);
            console::print(&String::from_utf8_lossy(&script))
        }
    }
}
