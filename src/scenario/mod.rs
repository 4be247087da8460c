//! From the text of a scenario to a validated list of points.

mod builtin;
mod document;
mod draft;
mod files;
mod idle_keys;
mod overrides;
mod own_methods;
mod plot_spec;
mod points;
mod reference;
mod settings;
mod sweep;
mod syntax;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use builtin::{BUILT_IN, built_in};
use draft::Draft;
pub(crate) use draft::REFERENCE_ENTRY;
pub(crate) use overrides::Overrides;
pub(crate) use own_methods::OwnFlags;
pub(crate) use plot_spec::{Condition, PlotSpec, Scale, Selector, Style, Vocabulary, Width};
pub(crate) use settings::Settings;

use crate::data::text::{self, Decoded};
use crate::engine::{About, DataFile, Experiment, Figure, Invalid, System};
use crate::error::{Error, Result};
use crate::own::OwnFile;

const MAX_FILE_MEGABYTES: u64 = 16;

pub(crate) struct Scenario {
    /// The file's stem, which names the results.
    pub(crate) name: String,
    /// `None` for a built-in scenario.
    pub(crate) path: Option<PathBuf>,
    pub(crate) experiment: Arc<Experiment>,
    pub(crate) figure: Option<Figure>,
    pub(crate) warnings: Vec<String>,
    draft: Draft,
    resolved: String,
}

/// A scenario before it is parsed.
struct Text {
    name: String,
    path: Option<PathBuf>,
    decoded: Decoded,
}

impl Text {
    fn in_memory(name: &str, text: &str) -> Self {
        let decoded = Decoded { text: text.to_owned(), guessed: false };
        Self { name: name.to_owned(), path: None, decoded }
    }

    /// The file at `source`, or else the built-in scenario of that name.
    fn find(source: &Path) -> Result<Self> {
        let name = source.file_stem().unwrap_or_default().to_string_lossy();
        let is_bare_name = source.components().count() == 1 && source.extension().is_none();
        if !source.is_file() && is_bare_name || !source.exists() {
            return match built_in(&name) {
                Ok((name, text)) if is_bare_name => Ok(Self::in_memory(name, text)),
                Ok((name, _)) => Err(Error::in_file(
                    source,
                    format!("no such file; the built-in scenario runs as `{name}`"),
                )),
                Err(nearest) if is_bare_name => {
                    Err(Error::in_file(source, format!("no such file, and an {nearest}")))
                }
                Err(_) => Err(Error::in_file(source, "no such file")),
            };
        }
        let decoded = text::read(source, MAX_FILE_MEGABYTES)?;
        Ok(Self { name: name.into_owned(), path: Some(source.to_owned()), decoded })
    }

    fn draft(&self, overrides: &Overrides, systems: &[&'static dyn System]) -> Result<Draft> {
        let path = self.path.as_deref();
        let shown = path.map_or_else(|| self.name.clone(), |path| path.display().to_string());
        let mut draft = document::read(&shown, &self.decoded.text, systems, &overrides.own)?;
        if let Some(folder) = path.and_then(Path::parent) {
            files::anchor(&mut draft, folder);
        }
        own_methods::join(&mut draft);
        overrides.apply(&mut draft)?;
        Ok(draft)
    }
}

impl Scenario {
    /// Reads the file at `source`, or else the built-in scenario of that name.
    pub(crate) fn load(
        source: &Path,
        overrides: &Overrides,
        systems: &[&'static dyn System],
    ) -> Result<Self> {
        Self::build(Text::find(source)?, overrides, systems)
    }

    pub(crate) fn from_text(
        name: &str,
        text: &str,
        overrides: &Overrides,
        systems: &[&'static dyn System],
    ) -> Result<Self> {
        Self::build(Text::in_memory(name, text), overrides, systems)
    }

    fn build(text: Text, overrides: &Overrides, systems: &[&'static dyn System]) -> Result<Self> {
        let mut draft = text.draft(overrides, systems)?;
        files::load(&mut draft)?;
        let points::Expansion { experiment, figure, mut warnings, idle_keys } =
            points::expand(&draft)?;
        let resolved = draft.to_toml(&experiment.points[0].params, &idle_keys);
        warnings.extend(draft.notes.iter().cloned());
        if !overrides.is_export {
            warnings.extend(own_methods::unused(&draft, &experiment.points));
        }
        if text.decoded.guessed && !resolved.is_ascii() {
            warnings.push(format!("{} is not Unicode, so its title and labels were read as Windows-1252; save it as UTF-8", draft.source));
        }
        let experiment = Arc::new(experiment);
        Ok(Self { name: text.name, path: text.path, experiment, figure, warnings, draft, resolved })
    }

    /// The files that were read, each with the key that names it.
    pub(crate) fn files(&self) -> impl Iterator<Item = (&str, &DataFile)> {
        self.draft.settings.iter().flat_map(|setting| {
            setting
                .values
                .iter()
                .filter_map(|value| Some((setting.param.name, &**value.as_file()?)))
        })
    }

    /// The files that `--own` named.
    pub(crate) fn own_files(&self) -> impl Iterator<Item = &OwnFile> {
        self.draft.functions.iter().map(|function| &function.file)
    }

    pub(crate) fn about(&self) -> &About {
        &self.draft.about
    }

    pub(crate) fn title(&self) -> &str {
        self.draft.title.as_deref().unwrap_or(&self.name)
    }

    pub(crate) fn plot(&self) -> &PlotSpec {
        &self.draft.plot
    }

    pub(crate) fn swept_keys(&self) -> Vec<String> {
        self.draft.swept().map(|setting| setting.param.name.to_owned()).collect()
    }

    /// The scenario with its flags applied and every default that has an effect written out. It runs
    /// as it is.
    pub(crate) fn resolved(&self) -> String {
        self.resolved.clone()
    }

    /// Everything but `trials` that decides the results, to tell whether two runs are the same.
    pub(crate) fn identity(&self) -> BTreeMap<String, String> {
        self.draft.identity()
    }

    /// The error for a refusal that showed only when a point ran.
    pub(crate) fn locate(&self, (point, invalid): (usize, Invalid)) -> Error {
        self.draft.refusal(&self.experiment.points[point].cells, &invalid)
    }
}
