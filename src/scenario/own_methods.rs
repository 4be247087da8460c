//! The functions that `--own` adds to a scenario's system.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::draft::Draft;
use crate::engine::{Point, System, extended, names};
use crate::error::{Error, Result};
use crate::own::{Function, OwnFile};

#[derive(clap::Args, Clone, Default)]
pub(crate) struct OwnFlags {
    /// Add your own method: the function in FILE.py or FILE.m that is named as the file, or NAME
    #[arg(long, value_name = "FILE[:NAME]")]
    own: Vec<PathBuf>,
    /// Read the text of each --own file from its copy in this folder, as the tasks of `submit` do
    #[arg(long, value_name = "FOLDER", hide = true)]
    own_copies: Option<PathBuf>,
    /// All scenarios of a command share the interpreters.
    #[arg(skip)]
    loaded: Arc<OnceLock<Vec<Arc<Function>>>>,
}

impl OwnFlags {
    pub(crate) fn functions(&self) -> Result<&[Arc<Function>]> {
        if self.loaded.get().is_none() {
            let load =
                |path: &PathBuf| Function::load(OwnFile::read(path, self.own_copies.as_deref())?);
            let functions = self.own.iter().map(load).collect::<Result<_>>()?;
            self.loaded.get_or_init(|| functions);
        }
        Ok(self.loaded.get().map_or(&[], Vec::as_slice))
    }

    /// A draft of `system` with the functions among its methods.
    pub(super) fn draft(&self, source: &str, system: &'static dyn System) -> Result<Draft> {
        let (functions, about) = (self.functions()?, system.about());
        if functions.is_empty() {
            return Ok(Draft::new(source, system));
        }
        let methods =
            functions.iter().map(|function| function.method(&about)).collect::<Result<_>>()?;
        let system = extended(system, methods)
            .map_err(|invalid| Error::BadInput(format!("--own: {invalid}")))?;
        let mut draft = Draft::new(source, system);
        for OwnFile { name, path, .. } in functions.iter().map(|function| &function.file) {
            let replaced = about.methods.iter().find(|(known, _)| names::same(known, name));
            draft.notes.extend(replaced.map(|(known, _)| {
                format!(
                    "`{name}` of {} stands in for the built-in `{known}` in this run",
                    path.display()
                )
            }));
        }
        draft.functions = functions.to_vec();
        Ok(draft)
    }
}

/// Adds the functions to the methods that the scenario's file lists.
pub(super) fn join(draft: &mut Draft) {
    let Some((listed, _)) = &mut draft.methods else { return };
    for function in &draft.functions {
        let name = draft
            .about
            .methods
            .iter()
            .map(|method| method.0)
            .find(|name| *name == function.file.name);
        listed.extend(name.filter(|name| !listed.contains(name)).into_iter().collect::<Vec<_>>());
    }
}

/// A warning for each function that no point runs.
pub(super) fn unused<'a>(
    draft: &'a Draft,
    points: &'a [Point],
) -> impl Iterator<Item = String> + 'a {
    let runs = |name: &&String| {
        points.iter().any(|point| point.methods.iter().any(|method| method.name == *name))
    };
    let reason = if draft.methods.is_some() {
        "--methods leaves it out"
    } else {
        "these settings take no method of your own"
    };
    let names = draft.functions.iter().map(|function| &function.file.name);
    names
        .filter(move |name| !runs(name))
        .map(move |name| format!("--own has no effect for `{name}`: {reason}"))
}
