//! How physim talks to Slurm. All goes in flags, which beat a site's `SBATCH_*` variables and need
//! no quoting of paths.

use std::process::{Command, Stdio};

use crate::error::{Error, Result};

pub(super) const SCRIPT: &str = "job.sh";
pub(super) const LOGS: &str = "logs";

/// Tasks whose shard numbers are `offset` plus their index.
#[derive(Debug, PartialEq)]
pub(super) struct Array {
    offset: u64,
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
            indices: shards.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(","),
        }
    };
    shards.chunk_by(|&a, &b| offset_of(a) == offset_of(b)).map(array).collect()
}

/// Builds the arguments of `sbatch`.
pub(super) struct Submission<'a> {
    name: &'a str,
    folder: &'a str,
    user_options: &'a [String],
}

impl<'a> Submission<'a> {
    pub(super) fn new(name: &'a str, folder: &'a str, user_options: &'a [String]) -> Result<Self> {
        match user_options
            .iter()
            .find(|option| ["-a", "--array", "--wrap"].iter().any(|own| option.starts_with(own)))
        {
            Some(option) => Err(Error::BadInput(format!(
                "the sbatch option `{option}` would replace physim's own array or script; use --jobs"
            ))),
            None => Ok(Self { name, folder, user_options }),
        }
    }

    /// `defaults` yield to the user's options, and `last` does not.
    fn arguments(
        &self,
        log: &str,
        defaults: Vec<String>,
        last: Vec<String>,
        script_argument: String,
    ) -> Vec<String> {
        let logs = format!("--output={}/{LOGS}/{log}.log", self.folder.replace('%', "%%"));
        let common = [
            "--parsable".to_owned(),
            format!("--job-name=physim-{}", self.name),
            logs,
            "--open-mode=append".to_owned(),
            "--requeue".to_owned(),
        ];
        [
            &common[..],
            &defaults,
            self.user_options,
            &last,
            &[format!("{}/{SCRIPT}", self.folder), script_argument],
        ]
        .concat()
    }

    pub(super) fn tasks(&self, array: &Array, after: &[String]) -> Vec<String> {
        self.arguments(
            "%A_%a",
            dependency("afterany", after),
            vec![format!("--array={}", array.indices)],
            array.offset.to_string(),
        )
    }

    /// If a task fails, Slurm cancels the merge, which would otherwise wait for ever.
    pub(super) fn merge(&self, after: &[String]) -> Vec<String> {
        let last =
            [dependency("afterok", after), vec!["--kill-on-invalid-dep=yes".to_owned()]].concat();
        self.arguments("merge_%j", Vec::new(), last, "merge".to_owned())
    }
}

fn dependency(condition: &str, ids: &[String]) -> Vec<String> {
    if ids.is_empty() {
        Vec::new()
    } else {
        vec![format!("--dependency={condition}:{}", ids.join(":"))]
    }
}

/// Submits a job and returns its number.
pub(super) fn sbatch(arguments: &[String]) -> Result<String> {
    let output = Command::new("sbatch").args(arguments).stderr(Stdio::inherit()).output();
    let output = output.map_err(|cause| {
        Error::Failed(format!(
            "cannot run sbatch: {cause}; without Slurm, use `run --shard` and `merge`"
        ))
    })?;
    // The answer is `id` or `id;cluster`, after any lines of a site's own.
    let answer = String::from_utf8_lossy(&output.stdout);
    let id = answer
        .lines()
        .rev()
        .filter_map(|line| line.trim().split(';').next())
        .find(|id| id.parse::<u64>().is_ok());
    id.filter(|_| output.status.success())
        .map(str::to_owned)
        .ok_or_else(|| Error::Failed(format!("sbatch did not accept the job ({})", output.status)))
}

/// Those of the job numbers in `ids` that are still pending or running.
pub(super) fn still_queued(ids: &str) -> Vec<String> {
    if ids.trim().is_empty() {
        return Vec::new();
    }
    // Without an answer nothing waits, and the lock on each shard still keeps it whole.
    let listing = Command::new("squeue")
        .args(["--me", "--noheader", "--format=%F"])
        .output()
        .map(|output| output.stdout)
        .unwrap_or_default();
    let listing = String::from_utf8_lossy(&listing);
    ids.split_whitespace()
        .filter(|id| listing.split_whitespace().any(|queued| queued == *id))
        .map(str::to_owned)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_stay_within_the_clusters_limit() {
        let array = |offset, indices: &str| Array { offset, indices: indices.to_owned() };
        assert_eq!(
            arrays(&[1, 2, 3, 7, 1000, 1001, 1002, 3000], 1000),
            [array(0, "1-3,7,1000"), array(1000, "1-2"), array(2000, "1000")]
        );
    }
}
