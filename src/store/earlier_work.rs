//! Keeps a saved run from being overwritten by another.

use std::path::{Path, PathBuf};

use super::atomic;
use super::saved_run::{RunInfo, SavedRun, is_saved_run};
use crate::error::{Error, Result};

/// A finished checkpoint has its table, but a finished shard is the only copy of its work.
fn would_be_lost(path: &Path, next: &RunInfo) -> bool {
    let Ok(saved) = SavedRun::load(path) else { return is_saved_run(path) };
    let is_redone = saved.info.shard == next.shard
        && saved.info.trials <= next.trials
        && saved.info.difference_from(next).is_none();
    !saved.is_finished() || saved.info.shard.count > 1 && !is_redone
}

/// Moves work at `path` that the run `next` would destroy to `path.previous`, and returns that name.
/// What had that name gets a number as well.
pub(crate) fn set_aside(path: &Path, next: &RunInfo) -> Result<Option<PathBuf>> {
    if !path.is_file() || !would_be_lost(path, next) {
        return Ok(None);
    }
    let named = |suffix: String| {
        let mut name = path.as_os_str().to_owned();
        name.push(suffix);
        PathBuf::from(name)
    };
    let kept = named(".previous".to_owned());
    if kept.exists() {
        let mut older = (1u64..).map(|number| named(format!(".previous.{number}")));
        atomic::rename(
            &kept,
            &older.find(|name| !name.exists()).expect("the numbers are endless"),
        )?;
    }
    atomic::rename(path, &kept).map(|()| Some(kept))
}

/// Refuses to put a table in the place of a checkpoint or shard.
pub(crate) fn check_table_path(path: &Path) -> Result<()> {
    match is_saved_run(path) {
        true => Err(Error::in_file(path, "--out would overwrite this checkpoint or shard")),
        false => Ok(()),
    }
}
