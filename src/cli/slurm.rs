//! How physim calls `sbatch`. All goes in flags, which beat a site's `SBATCH_*` variables and need
//! no quoting of paths.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use super::console;
use super::sbatch_options::SbatchOptions;
use crate::error::{Error, Result};

pub(super) const SCRIPT: &str = "job.sh";
pub(super) const LOGS: &str = "logs";

pub(super) struct JobId {
    pub(super) number: String,
    /// Only where several clusters are in play.
    pub(super) cluster: Option<String>,
}

/// Tasks whose shard numbers are `offset` plus their index.
#[derive(Debug, PartialEq)]
pub(super) struct Array {
    pub(super) offset: u64,
    pub(super) tasks: usize,
    /// As `--array` takes them: `1-3,7`.
    indices: String,
}

/// Arrays that cover these rising shard numbers with indices from 1 to `max_index`.
pub(super) fn arrays(shards: &[u64], max_index: u64) -> Vec<Array> {
    let offset_of = |shard: u64| (shard - 1) / max_index * max_index;
    let array = |shards: &[u64]| {
        let offset = offset_of(shards[0]);
        let run = |run: &[u64]| match run {
            [first, .., last] => format!("{}-{}", first - offset, last - offset),
            _ => (run[0] - offset).to_string(),
        };
        Array {
            offset,
            tasks: shards.len(),
            indices: shards.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(","),
        }
    };
    shards.chunk_by(|&a, &b| offset_of(a) == offset_of(b)).map(array).collect()
}

/// Builds the arguments of `sbatch`.
pub(super) struct Submission<'a> {
    pub(super) name: &'a str,
    pub(super) folder: &'a str,
    pub(super) options: &'a SbatchOptions,
}

fn condition(kind: &str, jobs: &[String]) -> Option<String> {
    (!jobs.is_empty()).then(|| format!("{kind}:{}", jobs.join(":")))
}

impl Submission<'_> {
    /// The user's options come after the defaults, which they replace, and before `last`.
    fn arguments(
        &self,
        (log, script_argument): (&str, String),
        conditions: [Option<String>; 2],
        cluster: Option<&str>,
        last: Vec<String>,
    ) -> Vec<String> {
        let mut words = vec![
            "--parsable".to_owned(),
            format!("--job-name=physim-{}", self.name),
            format!("--output={}/{LOGS}/{log}.log", self.folder.replace('%', "%%")),
            "--open-mode=append".to_owned(),
            "--requeue".to_owned(),
        ];
        words.extend_from_slice(&self.options.passed);
        words.extend(cluster.map(|cluster| format!("--clusters={cluster}")));
        let conditions: Vec<String> = conditions.into_iter().flatten().collect();
        if !conditions.is_empty() {
            words.push(format!("--dependency={}", conditions.join(",")));
        }
        [words, last, vec![format!("{}/{SCRIPT}", self.folder), script_argument]].concat()
    }

    pub(super) fn tasks(
        &self,
        array: &Array,
        after: &[String],
        cluster: Option<&str>,
    ) -> Vec<String> {
        let conditions = [self.options.dependency.clone(), condition("afterany", after)];
        let last = vec![format!("--array={}", array.indices)];
        self.arguments(("%A_%a", array.offset.to_string()), conditions, cluster, last)
    }

    /// If a `new` task fails, Slurm cancels the merge, which would otherwise wait for ever. An
    /// `earlier` array may hold a task that failed and has been replaced.
    pub(super) fn merge(
        &self,
        new: &[String],
        earlier: &[String],
        cluster: Option<&str>,
    ) -> Vec<String> {
        let conditions = [condition("afterok", new), condition("afterany", earlier)];
        let mut last = vec!["--kill-on-invalid-dep=yes".to_owned()];
        last.extend(self.options.wait.then(|| "--wait".to_owned()));
        self.arguments(("merge_%j", "merge".to_owned()), conditions, cluster, last)
    }
}

/// Runs `sbatch`, passes its messages on, and returns its stdout.
fn call(arguments: &[String]) -> Result<String> {
    let cannot_run = |cause: std::io::Error| {
        Error::Failed(format!(
            "cannot run sbatch: {cause}; without Slurm, use `run --shard` and `merge`"
        ))
    };
    let mut command = Command::new("sbatch");
    // No flag undoes these, which would block on an array and make the merge one.
    command.args(arguments).env_remove("SBATCH_WAIT").env_remove("SBATCH_ARRAY_INX");
    let mut child =
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().map_err(cannot_run)?;
    let messages = child.stderr.take().map(|stderr| BufReader::new(stderr).split(b'\n'));
    for line in messages.into_iter().flatten().map_while(std::io::Result::ok) {
        let line = String::from_utf8_lossy(&line);
        console::inform(&line);
        // It says this once and then retries for minutes. It sleeps now, so no job is in flight.
        if line.contains("sleeping and retrying") || line.contains("disabled, retrying") {
            child.kill().and_then(|()| child.wait()).map_err(cannot_run)?;
            return Err(Error::Failed(
                "Slurm's queue has no room for these jobs; try again later, or in smaller arrays with --max-array-index".to_owned(),
            ));
        }
    }
    let output = child.wait_with_output().map_err(cannot_run)?;
    let answer = String::from_utf8_lossy(&output.stdout).into_owned();
    match (output.status.success(), job_in(&answer)) {
        (true, _) => Ok(answer),
        (false, Some(job)) => Err(Error::Failed(format!("job {} failed", job.number))),
        _ => Err(Error::Failed(format!("sbatch did not accept the job ({})", output.status))),
    }
}

/// The answer is `id` or `id;cluster`, after any lines of a site's own.
fn job_in(answer: &str) -> Option<JobId> {
    answer.lines().rev().find_map(|line| {
        let mut parts = line.trim().split(';');
        let number = parts.next().filter(|number| number.parse::<u64>().is_ok())?.to_owned();
        Some(JobId { number, cluster: parts.next().map(str::to_owned) })
    })
}

/// Submits a job.
pub(super) fn sbatch(arguments: &[String]) -> Result<JobId> {
    let answer = call(arguments)?;
    job_in(&answer).ok_or_else(|| {
        Error::Failed(format!(
            "sbatch succeeded but gave no job number, so see with squeue whether it queued one; it said: {}",
            answer.lines().next().unwrap_or("nothing")
        ))
    })
}

/// Asks whether Slurm would take a job, whose script need not exist yet.
pub(super) fn test(mut arguments: Vec<String>) -> Result<()> {
    arguments.splice(arguments.len() - 2.., ["--test-only", "--wrap=true"].map(str::to_owned));
    call(&arguments).map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_stay_within_the_clusters_limit() {
        let array = |offset, tasks, indices: &str| Array { offset, tasks, indices: indices.into() };
        assert_eq!(
            arrays(&[1, 2, 3, 7, 1000, 1001, 1002, 3000], 1000),
            [array(0, 5, "1-3,7,1000"), array(1000, 2, "1-2"), array(2000, 1, "1000")]
        );
    }
}
