//! `physim submit`

use std::path::{Path, PathBuf};

use super::Systems;
use super::console::{self, shell_word};
use super::publish::Destination;
use super::queue::{Queue, Role, TaskState};
use super::run::{MAX_SHARDS, surplus_of_shards, table_path};
use super::sbatch_options::SbatchOptions;
use super::slurm::{self, Array, Submission};
use super::workplace::Workplace;
use crate::engine::SingleTrials;
use crate::error::{Error, Result};
use crate::report::number::counted;
use crate::report::table::distinct;
use crate::scenario::{Overrides, Scenario};
use crate::store::lock::Lock;
use crate::store::{atomic, earlier_work};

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

/// What is left to submit.
struct Order {
    arrays: Vec<Array>,
    /// Jobs with a task that is still at one of these shards, but will not finish it.
    blocking: Vec<String>,
    /// Unfinished shards that a queued task will finish.
    queued: usize,
}

impl Order {
    /// With `is_extension`, tasks that have already read the scenario stop short of its trials.
    fn new(unfinished: &[u64], queue: &Queue, is_extension: bool, max_index: u64) -> Self {
        let will_finish = |(_, state): (&str, TaskState)| match state {
            TaskState::Pending => true,
            TaskState::Running => !is_extension,
            TaskState::Ending => false,
        };
        let tasks = |shard: u64| queue.tasks_of(shard, max_index);
        let (queued, new): (Vec<u64>, Vec<u64>) =
            unfinished.iter().partition(|&&shard| tasks(shard).any(will_finish));
        let blocking = new.iter().flat_map(|&shard| tasks(shard)).map(|(job, _)| job.to_owned());
        let arrays = slurm::arrays(&new, max_index);
        Self { arrays, blocking: distinct(blocking), queued: queued.len() }
    }
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    let scenario = Scenario::load(&args.scenario, &args.overrides, systems)?;
    let mut options = SbatchOptions::read(&args.sbatch_options)?;
    options.wait |= std::env::var_os("SBATCH_WAIT").is_some();
    console::warn(&scenario.warnings);
    if scenario.own_files().next().is_some() {
        let first_trial =
            SingleTrials::new(&scenario.experiment).and_then(|mut trials| trials.try_all());
        first_trial.map_err(|invalid| scenario.locate((0, invalid)))?;
    }
    // More trials give idle shards work later, unless shards take whole points.
    let experiment = &scenario.experiment;
    let shards =
        args.jobs.min(if experiment.stop.is_set() { experiment.most_shards() } else { u64::MAX });
    let outcome = if shards < args.jobs { format!("; using {shards}") } else { String::new() };
    console::warn(&surplus_of_shards(&scenario, args.jobs).map(|surplus| surplus + &outcome));
    let place = Workplace::new(&table_path(args.out.as_deref(), &scenario), &scenario, shards)?;
    earlier_work::check_table_path(Path::new(&place.table))?;

    let is_real = !args.dry_run && !options.test_only;
    let _lock = is_real.then(|| claim(&place)).transpose()?;
    // The queue is read before the shards, so that a task that ends in between is in one of them.
    let mut queue = Queue::read(Path::new(&place.folder))?;
    let is_extension = match &queue.numbers()[..] {
        [] => false,
        jobs => place.extends_earlier(&args.overrides.own, systems).map_err(|cause| {
            Error::BadInput(format!(
                "another run for {} is still queued ({cause}); choose another --out, wait for it, or end it with: scancel {}",
                place.table,
                jobs.join(" ")
            ))
        })?,
    };
    let unfinished = place.unfinished_shards()?;
    if is_real {
        place.furnish()?;
        // Only a task that is pending now is sure to read the new copy.
        if is_extension {
            queue.refresh()?;
        }
    }
    let order = Order::new(&unfinished, &queue, is_extension, args.max_array_index);
    let submission = Submission { name: &scenario.name, folder: &place.folder, options: &options };
    match () {
        () if args.dry_run => dry_run(&place, &submission, &order, &queue),
        () if options.test_only => test_only(&submission, &order, &queue),
        () => submit(&place, &submission, &order, &mut queue),
    }
}

/// Checks that the results can be written. Their lock is left to the merge, which may start at once.
fn claim(place: &Workplace) -> Result<Lock> {
    drop(Destination::of(Path::new(&place.table)).claim()?);
    atomic::check_writable(&place.path(slurm::LOGS).join("probe"))?;
    Lock::take(place.path("submit.lock"), Path::new(&place.folder))
}

fn dry_run(place: &Workplace, submission: &Submission, order: &Order, queue: &Queue) -> Result<()> {
    let placeholders = vec!["ARRAY_ID".to_owned(); order.arrays.len()];
    let tasks = |array| submission.tasks(array, &order.blocking, queue.cluster());
    let needs_merge = !order.arrays.is_empty() || queue.merge().is_none();
    let merge = submission.merge(&placeholders, &queue.arrays(), queue.cluster());
    let line = |words: Vec<String>| {
        let words: Vec<_> = words.iter().map(|word| shell_word(word).replace('\n', " ")).collect();
        format!("# sbatch {}\n", words.join(" "))
    };
    let lines: String =
        order.arrays.iter().map(tasks).chain(needs_merge.then_some(merge)).map(line).collect();
    let heading =
        if needs_merge { "This would be submitted with:" } else { "All is queued already." };
    console::print(&format!("{}\n# {heading}\n{lines}", place.script()?))
}

fn test_only(submission: &Submission, order: &Order, queue: &Queue) -> Result<()> {
    let tasks = |array| submission.tasks(array, &order.blocking, queue.cluster());
    let merge = submission.merge(&[], &queue.arrays(), queue.cluster());
    order.arrays.iter().map(tasks).chain([merge]).try_for_each(slurm::test)?;
    console::print("sbatch would accept these jobs; with --test-only, nothing was submitted\n")
}

fn submit(
    place: &Workplace,
    submission: &Submission,
    order: &Order,
    queue: &mut Queue,
) -> Result<()> {
    let (earlier, mut ids, mut submitted) = (queue.arrays(), Vec::new(), 0);
    let of_all = |count: usize| format!("{count} of {}", counted(place.shards, "shard"));
    let stranded = |error: Error, ids: &[String], submitted: usize| match ids {
        [] => error,
        _ => Error::Failed(format!(
            "{error}\n{} are queued as job {}, with no merge yet. Give this command again to submit the rest.",
            of_all(submitted),
            ids.join(", ")
        )),
    };
    for array in &order.arrays {
        let job = slurm::sbatch(&submission.tasks(array, &order.blocking, queue.cluster()))
            .map_err(|error| stranded(error, &ids, submitted))?;
        if order.arrays.len() > 1 {
            console::inform(&format!("job {} has {}", job.number, of_all(array.tasks)));
        }
        ids.push(job.number.clone());
        submitted += array.tasks;
        queue
            .add(job, Role::Array(Some(array.offset)))
            .map_err(|error| stranded(error, &ids, submitted))?;
    }
    let merge = match queue.merge().filter(|_| !submission.options.wait) {
        Some(merge) => merge.to_owned(),
        None => {
            let job = slurm::sbatch(&submission.merge(&ids, &earlier, queue.cluster()))
                .map_err(|error| stranded(error, &ids, submitted))?;
            let number = job.number.clone();
            queue.add(job, Role::Merge)?;
            number
        }
    };
    let new = format!("submitted {} as job {}", of_all(submitted), ids.join(", "));
    let old = format!("{} already queued as job {}", of_all(order.queued), earlier.join(", "));
    let tasks = match (submitted, order.queued) {
        (0, 0) => "all shards are finished".to_owned(),
        (_, 0) => new,
        (0, _) => old,
        _ => format!("{new}; {old}"),
    };
    let cluster = queue.cluster().map_or(String::new(), |cluster| format!(" on cluster {cluster}"));
    console::print(&format!(
        "{tasks}; job {merge}{cluster} will merge them into {}\nIf a task fails or runs out of time, give this command again.\n",
        place.table
    ))
}
