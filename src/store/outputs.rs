//! The names of a run's files.

use std::path::{Path, PathBuf};

use super::atomic;
use super::lock::Lock;
use crate::error::Result;

/// A table and its siblings: `x.csv` has `x.svg`, `x.json` and `x.checkpoint`.
#[derive(Clone, Debug)]
pub(crate) struct Outputs {
    pub(crate) table: PathBuf,
}

impl Outputs {
    pub(crate) fn new(table: impl Into<PathBuf>) -> Self {
        Self { table: table.into() }
    }

    /// Only `.csv` is dropped from the name, so that `run_0.1` and `run_0.2` share no sibling.
    pub(crate) fn sibling(&self, extension: &str) -> PathBuf {
        match self.table.extension() {
            Some(own) if own.eq_ignore_ascii_case("csv") => self.table.with_extension(extension),
            _ => {
                let mut name = self.table.clone().into_os_string();
                name.push(format!(".{extension}"));
                name.into()
            }
        }
    }

    pub(crate) fn plot(&self) -> PathBuf {
        self.sibling("svg")
    }

    /// `x.NAME.svg`.
    pub(crate) fn further_plot(&self, name: &str) -> PathBuf {
        self.sibling(&format!("{name}.svg"))
    }

    pub(crate) fn sidecar(&self) -> PathBuf {
        self.sibling("json")
    }

    pub(crate) fn checkpoint(&self) -> PathBuf {
        self.sibling("checkpoint")
    }

    /// Where an interrupted run leaves what it has.
    pub(crate) fn partial(&self) -> Self {
        Self::new(self.sibling("partial.csv"))
    }

    /// Checks that `files` can be written, and locks this output.
    pub(crate) fn claim(&self, files: &[&Path]) -> Result<Lock> {
        files.iter().try_for_each(|path| atomic::check_writable(path))?;
        Lock::take(self.sibling("lock"), &self.table)
    }
}
