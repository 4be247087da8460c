//! Every reader of users' files. The content tells an array's format, except for raw samples.

mod alist;
mod csv;
pub(crate) mod delimiter;
mod foreign;
mod mat;
pub(crate) mod mat_tags;
mod members;
mod npy;
mod npz;
mod octave;
mod part_names;
mod raw;
mod scalar;
mod sigmf;
pub(crate) mod spreadsheet;
mod stored;
#[cfg(test)]
mod tests;
pub(crate) mod text;

use std::path::{Path, PathBuf};

pub(crate) use stored::MAX_SAMPLES;
use stored::Stored;

use crate::engine::{FileReading, ParityChecks};
use crate::error::{Error, Result};

const MAX_FILE_MEGABYTES: u64 = 2048;

/// The error is the cause, without the file's name.
type Parsed<T> = std::result::Result<T, String>;

/// Where an array is: `FILE`, `FILE:NAME` for one of several, or `FILE:TYPE` for raw samples.
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    pub(crate) variable: Option<String>,
}

impl Source {
    pub(crate) fn new(written: &Path) -> Self {
        let text = written.to_str().filter(|_| !written.exists()).unwrap_or_default();
        let mut splits = text.rmatch_indices(':').map(|(at, _)| (&text[..at], &text[at + 1..]));
        let names_a_file = |file: &str| {
            [".mat", ".npz"].iter().any(|end| file.to_lowercase().ends_with(end))
                || Path::new(file).is_file()
        };
        match splits.find(|(file, _)| names_a_file(file)) {
            Some((file, name)) => Self { path: file.into(), variable: Some(name.to_owned()) },
            None => Self { path: written.to_owned(), variable: None },
        }
    }

    /// The ways to read the array, the likeliest first and the array as stored last. `seen` gets
    /// the bytes of each file that is opened.
    pub(crate) fn read(&self, seen: &mut dyn FnMut(&[u8])) -> Result<Vec<FileReading>> {
        let mut open =
            |path: &Path| text::read_bytes(path, MAX_FILE_MEGABYTES).inspect(|bytes| seen(bytes));
        let stored = match sigmf::entry_point(&self.path).filter(|_| self.variable.is_none()) {
            Some(path) => sigmf::read(&path, &mut open)?,
            None => {
                let extension = self.path.extension().unwrap_or_default().to_string_lossy();
                decode(&open(&self.path)?, &extension, self.variable.as_deref())
                    .map_err(|cause| Error::in_file(&self.path, cause))?
            }
        };
        stored.into_readings().map_err(|cause| Error::in_file(&self.path, cause))
    }
}

/// The matrix of an .alist file. `seen` gets its bytes.
pub(crate) fn read_parity_checks(path: &Path, seen: &mut dyn FnMut(&[u8])) -> Result<ParityChecks> {
    let bytes = text::read_bytes(path, alist::MAX_MEGABYTES)?;
    seen(&bytes);
    let decoded = text::decode(&bytes).map_err(|cause| Error::in_file(path, cause))?;
    alist::decode(&decoded.text).map_err(|cause| Error::in_file(path, cause))
}

fn decode(bytes: &[u8], extension: &str, variable: Option<&str>) -> Parsed<Stored> {
    let nameless = |format: &str| match variable {
        Some(name) => Err(format!("{format} holds one array, so `:{name}` picks nothing")),
        None => Ok(()),
    };
    if bytes.is_empty() {
        Err("the file is empty".to_owned())
    } else if mat::recognises(bytes, extension) {
        mat::decode(bytes, variable)
    } else if bytes.starts_with(npz::MAGIC) {
        npz::decode(bytes, variable)
    } else if bytes.starts_with(npy::MAGIC) {
        nameless("a .npy file")?;
        npy::decode(&mut &*bytes, bytes.len())
    } else if let Some(format) = raw::Format::named(variable.unwrap_or(extension)) {
        foreign::refuse_by_signature(bytes)?;
        format.decode(&[bytes], None)
    } else {
        let text = foreign::as_text(bytes)?;
        let decoded = if octave::recognises(&text) {
            octave::decode(&text, variable)
        } else {
            nameless("a CSV").and_then(|()| csv::decode(&text))
        };
        decoded.map_err(|cause| foreign::unless_binary(bytes, cause))
    }
}
