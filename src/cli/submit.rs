//! `physim submit`

use std::path::{Path, PathBuf};

use super::console::{self, shell_word};
use super::publish::Destination;
use super::run::{MAX_SHARDS, refuse_stop_rule, table_path};
use super::session::mismatch;
use super::{Systems, slurm};
use crate::engine::Shard;
use crate::error::{Error, Result};
use crate::report::number::counted;
use crate::scenario::{Overrides, Scenario};
use crate::store::atomic;
use crate::store::outputs::Outputs;
use crate::store::saved_run::SavedRun;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A scenario file, or the name of a built-in scenario
    scenario: PathBuf,
    /// The number of shards, each one task of a job array
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_SHARDS))]
    jobs: u64,
    #[command(flatten)]
    overrides: Overrides,
    /// The CSV to write, or FOLDER/ for it; the shards go in a folder beside it [default: results/NAME.csv]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// The highest task index that the cluster allows; more shards go in further arrays
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..))]
    max_array_index: u64,
    /// Print the script and how it would be submitted, and do nothing
    #[arg(long)]
    dry_run: bool,
    /// Options for sbatch, such as --time=2:00:00 --cpus-per-task=8
    #[arg(last = true, value_name = "SBATCH_OPTIONS")]
    sbatch_options: Vec<String>,
}

/// Everything that one submission keeps on disk, by absolute paths.
struct Workplace {
    table: String,
    folder: String,
}

impl Workplace {
    fn new(table: &Path) -> Result<Self> {
        let absolute = std::path::absolute(table).map_err(Error::io("find", table))?;
        let usable = |path: &Path| {
            path.to_str().filter(|text| !text.contains(['\\', '\n', '\r'])).map(str::to_owned)
        };
        match (
            usable(&absolute),
            usable(&Outputs::new(&absolute).sibling("shards")),
            Destination::of(table),
        ) {
            (Some(table), Some(folder), Destination::Files(_)) => Ok(Self { table, folder }),
            _ => Err(Error::in_file(
                table,
                "Slurm needs --out to be a file whose path is UTF-8, with no backslash or line break",
            )),
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        Path::new(&self.folder).join(name)
    }

    /// One script for the tasks and the merge. `exec` lets Slurm's signals reach physim. The number of
    /// shards is written in, since Slurm's own count covers only the tasks of one submission.
    fn script(&self, scenario_file: &str, jobs: u64) -> Result<String> {
        let program =
            std::env::current_exe().map_err(Error::io("find", Path::new("this program")))?;
        let [program, folder, table, scenario] =
            [&program.to_string_lossy(), &*self.folder, &self.table, scenario_file].map(shell_word);
        Ok(format!(
            "#!/bin/sh\nset -eu\ncd {folder}\n\
             if [ \"${{1:-}}\" = merge ]; then\n    exec {program} merge ./*.shard --out {table}\nfi\n\
             shard=$((${{1:-0}} + SLURM_ARRAY_TASK_ID))\n\
             exec {program} run {scenario} --shard \"$shard/{jobs}\" --out \"$shard.shard\" --resume \\\n    \
             --threads \"${{SLURM_CPUS_PER_TASK:-${{SLURM_CPUS_ON_NODE:-1}}}}\"\n"
        ))
    }

    /// The shards that are not finished yet. One from another run is an error, never overwritten.
    fn missing_shards(&self, scenario: &Scenario, count: u64) -> Result<Vec<u64>> {
        let (mut wanted, mut missing) = (SavedRun::fresh(scenario, Shard::WHOLE), Vec::new());
        for number in 1..=count {
            let path = self.path(&format!("{number}.shard"));
            wanted.info.shard = Shard { number, count };
            let saved = path.exists().then(|| SavedRun::load(&path)).transpose();
            let saved = saved
                .map_err(|error| Error::BadInput(format!("{error}; remove it and submit again")))?;
            if let Some(cause) = saved.as_ref().and_then(|saved| mismatch(saved, &wanted)) {
                return Err(Error::in_file(
                    &path,
                    format!("{cause}; remove {} or choose another --out", self.folder),
                ));
            }
            if saved
                .is_none_or(|saved| saved.info.trials != wanted.info.trials || !saved.is_finished())
            {
                missing.push(number);
            }
        }
        Ok(missing)
    }
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    let scenario = Scenario::load(&args.scenario, &args.overrides, systems)?;
    refuse_stop_rule(&scenario)?;
    console::warn(&scenario.warnings);
    let place = Workplace::new(&table_path(args.out.as_deref(), &scenario))?;
    let missing = place.missing_shards(&scenario, args.jobs)?;
    let scenario_file = format!("./{}.toml", scenario.name);
    let script = place.script(&scenario_file, args.jobs)?;
    let submission = slurm::Submission::new(&scenario.name, &place.folder, &args.sbatch_options)?;
    let arrays = slurm::arrays(&missing, args.max_array_index);
    if args.dry_run {
        let placeholders = vec!["ARRAY_ID".to_owned(); arrays.len()];
        let commands = arrays
            .iter()
            .map(|array| submission.tasks(array, &[]))
            .chain([submission.merge(&placeholders)]);
        let line = |words: Vec<String>| {
            format!(
                "# sbatch {}\n",
                words
                    .iter()
                    .map(|word| shell_word(word).replace('\n', " "))
                    .collect::<Vec<_>>()
                    .join(" ")
            )
        };
        return console::print(&format!(
            "{script}\n# This would be submitted with:\n{}",
            commands.map(line).collect::<String>()
        ));
    }

    let _lock = Destination::of(Path::new(&place.table)).claim()?;
    atomic::check_writable(&place.path(slurm::LOGS).join("probe"))?;
    // Tasks read this copy, so the original can be edited while they wait.
    let (copy, ids_file) = (place.path(&scenario_file), place.path("job-ids"));
    atomic::write_together(&[
        (&copy, scenario.resolved().as_bytes()),
        (&place.path(slurm::SCRIPT), script.as_bytes()),
    ])?;
    // Tasks of an earlier submission may still be at these shards, so the new ones wait for them.
    let earlier = slurm::still_queued(&std::fs::read_to_string(&ids_file).unwrap_or_default());
    let mut ids = Vec::new();
    for array in &arrays {
        ids.push(slurm::sbatch(&submission.tasks(array, &earlier))?);
        atomic::write(&ids_file, [&earlier[..], &ids].concat().join("\n").as_bytes())?;
    }
    let merge = slurm::sbatch(&submission.merge(&ids))?;
    let tasks = match &ids[..] {
        [] => "all shards are finished".to_owned(),
        _ => format!(
            "submitted {} of {} as job {}",
            missing.len(),
            counted(args.jobs, "shard"),
            ids.join(", ")
        ),
    };
    console::print(&format!(
        "{tasks}; job {merge} will merge them into {}\nIf a task fails or runs out of time, give this command again.\n",
        place.table
    ))
}
