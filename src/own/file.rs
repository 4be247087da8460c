//! The file that `--own` names.

use std::path::{Path, PathBuf};

use crate::data::text::{read_bytes, sha256_hex};
use crate::error::{Error, Result};

const MAX_FILE_MEGABYTES: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Language {
    Python,
    #[value(alias = "matlab")]
    Octave,
}

#[derive(Debug)]
pub(crate) struct OwnFile {
    /// Absolute. The function finds its neighbours from here.
    pub(crate) path: PathBuf,
    /// Where `source` was read: `path`, or the copy that `submit` made.
    pub(super) copy: PathBuf,
    /// Of the function, and of the method.
    pub(crate) name: String,
    pub(super) language: Language,
    pub(crate) source: Vec<u8>,
    pub(crate) sha256: String,
}

fn language_of(path: &Path) -> Option<Language> {
    match path.extension()?.to_str()?.to_lowercase().as_str() {
        "py" => Some(Language::Python),
        "m" => Some(Language::Octave),
        _ => None,
    }
}

impl OwnFile {
    /// `written` is `FILE` or `FILE:NAME`. With `copies`, the text is that of the copy there.
    pub(crate) fn read(written: &Path, copies: Option<&Path>) -> Result<Self> {
        let split = written.to_str().filter(|_| language_of(written).is_none());
        let (path, name) = match split.and_then(|text| text.rsplit_once(':')) {
            Some((path, name)) => (Path::new(path), name.to_owned()),
            None => {
                (written, written.file_stem().unwrap_or_default().to_string_lossy().into_owned())
            }
        };
        let language = language_of(path).ok_or_else(|| {
            Error::in_file(written, "--own takes a Python file, FILE.py, or an Octave one, FILE.m")
        })?;
        // The name goes into tables, TOML and the names of keys as it is.
        if !name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            || !name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '-')
        {
            return Err(Error::in_file(written, "this is no function's name; write FILE:NAME"));
        }
        let absolute = std::path::absolute(path).map_err(|cause| Error::in_file(path, cause))?;
        let (copy, source) = (absolute.clone(), Vec::new());
        let mut file = Self { path: absolute, copy, name, language, source, sha256: String::new() };
        let stored = copies.map_or_else(|| path.to_owned(), |folder| file.place_in(folder));
        file.source = read_bytes(&stored, MAX_FILE_MEGABYTES)?;
        file.sha256 = sha256_hex(&file.source);
        file.copy = std::path::absolute(&stored).unwrap_or(stored);
        Ok(file)
    }

    /// Where its copy lies in a folder of copies.
    pub(crate) fn place_in(&self, copies: &Path) -> PathBuf {
        copies.join(&self.name).join(self.path.file_name().unwrap_or_default())
    }
}
