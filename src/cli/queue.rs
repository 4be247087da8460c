//! The jobs that `submit` has queued for one table, and which of them Slurm still holds.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::slurm::JobId;
use crate::error::{Error, Result};
use crate::store::atomic;

/// The numbers of the arrays, a line each, for `scancel`.
const IDS: &str = "job-ids";
/// A line per job: its number, its cluster or `-`, and its array's offset or `merge`.
const LEDGER: &str = "jobs";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Shard numbers are the offset plus the index. A job that only `job-ids` names has none.
    Array(Option<u64>),
    Merge,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TaskState {
    Pending,
    Running,
    /// It will do no more work, but may still hold its shard's lock.
    Ending,
}

struct Entry {
    job: JobId,
    role: Role,
    /// By index.
    tasks: BTreeMap<u64, TaskState>,
}

/// The jobs that are pending or running.
pub(super) struct Queue {
    folder: PathBuf,
    entries: Vec<Entry>,
}

fn read_lines(path: &Path) -> Result<Vec<String>> {
    match std::fs::read_to_string(path) {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => Ok(Vec::new()),
        text => Ok(text.map_err(Error::io("read", path))?.lines().map(str::to_owned).collect()),
    }
}

/// A line for each of the user's tasks on a cluster: the job's number, the index and the state.
fn squeue(cluster: Option<&str>) -> std::result::Result<String, String> {
    let mut command = Command::new("squeue");
    command.args(["--me", "--all", "--array", "--noheader", "--format=%F %K %T"]);
    command.args(cluster.map(|cluster| format!("--clusters={cluster}")));
    // A user's default filters would hide jobs.
    let names = std::env::vars_os().map(|(name, _)| name);
    for name in names.filter(|name| name.to_string_lossy().starts_with("SQUEUE_")) {
        command.env_remove(name);
    }
    let output = command.output().map_err(|cause| cause.to_string())?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(String::from_utf8_lossy(&output.stderr).trim().to_owned()),
    }
}

impl Queue {
    pub(super) fn read(folder: &Path) -> Result<Self> {
        let entry = |number: &str, cluster: &str, role| Entry {
            job: JobId {
                number: number.to_owned(),
                cluster: (cluster != "-").then(|| cluster.into()),
            },
            role,
            tasks: BTreeMap::new(),
        };
        let mut entries = Vec::new();
        for line in read_lines(&folder.join(LEDGER))? {
            entries.push(match line.split(' ').collect::<Vec<_>>()[..] {
                [number, cluster, "merge"] => entry(number, cluster, Role::Merge),
                [number, cluster, offset] => {
                    entry(number, cluster, Role::Array(offset.parse().ok()))
                }
                _ => return Err(Error::in_file(&folder.join(LEDGER), "it is damaged; remove it")),
            });
        }
        for number in read_lines(&folder.join(IDS))? {
            if !number.is_empty() && entries.iter().all(|entry| entry.job.number != number) {
                entries.push(entry(&number, "-", Role::Array(None)));
            }
        }
        let mut queue = Self { folder: folder.to_owned(), entries };
        queue.refresh()?;
        Ok(queue)
    }

    /// Asks Slurm, once per cluster, and forgets the jobs that have left.
    pub(super) fn refresh(&mut self) -> Result<()> {
        let mut listings = BTreeMap::new();
        for Entry { job, tasks, .. } in &mut self.entries {
            let listing = listings.entry(job.cluster.clone());
            let listing = listing.or_insert_with(|| squeue(job.cluster.as_deref())).as_ref();
            let listing = listing.map_err(|cause| {
                Error::Failed(format!(
                    "cannot tell whether job {} is still queued, since squeue failed: {cause}; if it is not, remove {LEDGER} and {IDS} from {}",
                    job.number,
                    self.folder.display()
                ))
            })?;
            let task = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
                [number, index, state] if number == job.number => {
                    let state = match state {
                        "PENDING" => TaskState::Pending,
                        "COMPLETING" => TaskState::Ending,
                        _ => TaskState::Running,
                    };
                    Some((index.parse().unwrap_or(0), state))
                }
                _ => None,
            };
            *tasks = listing.lines().filter_map(task).collect();
        }
        self.entries.retain(|entry| !entry.tasks.is_empty());
        Ok(())
    }

    /// Records a job that was just accepted.
    pub(super) fn add(&mut self, job: JobId, role: Role) -> Result<()> {
        self.entries.push(Entry { job, role, tasks: BTreeMap::new() });
        let line = |Entry { job, role, .. }: &Entry| {
            let role = match role {
                Role::Array(offset) => offset.map_or("-".to_owned(), |offset| offset.to_string()),
                Role::Merge => "merge".to_owned(),
            };
            format!("{} {} {role}\n", job.number, job.cluster.as_deref().unwrap_or("-"))
        };
        atomic::write_together(&[
            (
                &self.folder.join(LEDGER),
                self.entries.iter().map(line).collect::<String>().as_bytes(),
            ),
            (&self.folder.join(IDS), self.arrays().join("\n").as_bytes()),
        ])
    }

    /// The numbers of all jobs.
    pub(super) fn numbers(&self) -> Vec<String> {
        self.entries.iter().map(|entry| entry.job.number.clone()).collect()
    }

    pub(super) fn arrays(&self) -> Vec<String> {
        let arrays = self.entries.iter().filter(|entry| entry.role != Role::Merge);
        arrays.map(|entry| entry.job.number.clone()).collect()
    }

    /// A pending merge that was submitted after every array, and so waits for them all.
    pub(super) fn merge(&self) -> Option<&str> {
        let is_pending = |entry: &Entry| entry.tasks.values().any(|it| *it == TaskState::Pending);
        let last = self.entries.last().filter(|last| last.role == Role::Merge && is_pending(last));
        last.map(|entry| entry.job.number.as_str())
    }

    /// Jobs can only depend on jobs of their own cluster.
    pub(super) fn cluster(&self) -> Option<&str> {
        self.entries.iter().find_map(|entry| entry.job.cluster.as_deref())
    }

    /// The tasks that have this shard, each with its job's number. Where a job's offset is not
    /// known, that is any task whose index the shard would get.
    pub(super) fn tasks_of(
        &self,
        shard: u64,
        max_index: u64,
    ) -> impl Iterator<Item = (&str, TaskState)> {
        self.entries.iter().filter_map(move |entry| {
            let Role::Array(offset) = entry.role else { return None };
            let index = shard.checked_sub(offset.unwrap_or((shard - 1) / max_index * max_index))?;
            Some((entry.job.number.as_str(), *entry.tasks.get(&index)?))
        })
    }
}
