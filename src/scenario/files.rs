//! Reads the files that parameters name, once for all points.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::draft::{Draft, Setting};
use crate::data::text::hex;
use crate::data::{Source, read_parity_checks};
use crate::engine::{DataFile, ParityChecks, Value};
use crate::error::{Error, Result};
use crate::math::shape::mean_power;

/// Of all the files that one key sweeps, which are in memory together.
const MAX_SAMPLES: usize = 100_000_000;

fn naming_files(draft: &mut Draft) -> impl Iterator<Item = &mut Setting> {
    draft.settings.iter_mut().filter(|setting| setting.param.is_file())
}

/// Takes the paths given so far as relative to `folder`.
pub(super) fn anchor(draft: &mut Draft, folder: &Path) {
    for value in naming_files(draft).flat_map(|setting| &mut setting.values) {
        *value = Arc::new(Value::Text(folder.join(value.cell()).display().to_string()));
    }
}

/// Puts each file's array in place of its path.
pub(super) fn load(draft: &mut Draft) -> Result<()> {
    for setting in naming_files(draft) {
        let files = read_all(&setting.values, setting.param.is_alist_file())
            .map_err(|cause| Error::BadInput(format!("{}: {cause}", setting.origin)))?;
        setting.values =
            files.into_iter().map(|file| Arc::new(Value::File(Arc::new(file)))).collect();
    }
    Ok(())
}

fn read_all(paths: &[Arc<Value>], is_alist: bool) -> Result<Vec<DataFile>> {
    let mut files: Vec<DataFile> = Vec::new();
    for written in paths {
        let file = read(Source::new(Path::new(&written.cell())), is_alist)?;
        let refuse = |cause: &str| Err(Error::in_file(Path::new(&file.path), cause));
        if files.iter().any(|known| known.path == file.path && known.variable == file.variable) {
            return refuse("the sweep has this file twice");
        }
        if files.iter().chain([&file]).map(|file| file.samples.len()).sum::<usize>() > MAX_SAMPLES {
            return refuse(&format!("the sweep's files pass the limit of {MAX_SAMPLES} samples"));
        }
        files.push(file);
    }
    // Labels leave out the folder that all share, so a table is the same wherever the data lie.
    let holds_all =
        |folder: &&Path| files.iter().all(|file| Path::new(&file.path).starts_with(folder));
    let shared = Path::new(&files[0].path).ancestors().skip(1).find(holds_all).map(PathBuf::from);
    for file in &mut files {
        let path = Path::new(&file.path);
        let name =
            shared.as_ref().and_then(|shared| path.strip_prefix(shared).ok()).unwrap_or(path);
        let name = file.with_variable(&name.to_string_lossy());
        // A spreadsheet would take a cell that starts with =, +, - or @ for a formula.
        let is_plain = name.starts_with(char::is_alphanumeric);
        file.label = if is_plain { name } else { format!("./{name}") };
    }
    Ok(files)
}

fn read(source: Source, is_alist: bool) -> Result<DataFile> {
    let mut hash = Sha256::new();
    let mut seen = |bytes: &[u8]| hash.update(bytes);
    let (readings, parity) = match (is_alist, &source.variable) {
        (false, _) => (source.read(&mut seen)?, None),
        (true, None) => (Vec::new(), Some(read_parity_checks(&source.path, &mut seen)?)),
        (true, Some(name)) => {
            return Err(Error::in_file(
                &source.path,
                format!("an .alist file holds one matrix, so `:{name}` picks nothing"),
            ));
        }
    };
    let samples = readings.last().map(|reading| reading.samples.clone()).unwrap_or_default();
    let share_of_ones = |matrix: &ParityChecks| {
        matrix.checks.concat().len() as f64 / (matrix.checks.len() * matrix.length) as f64
    };
    // Only the folder is resolved: a link into a data store keeps the name that its owner gave it.
    let folder = Path::new(".").join(&source.path).with_file_name("").canonicalize();
    let folder = folder.map_err(|cause| Error::in_file(&source.path, cause))?;
    let path = folder.join(source.path.file_name().unwrap_or_default());
    Ok(DataFile {
        path: path.display().to_string(),
        variable: source.variable,
        label: String::new(),
        sha256: hex(&hash.finalize()),
        mean_power: parity.as_ref().map_or_else(
            || mean_power(samples.as_slice_memory_order().unwrap_or_default()),
            share_of_ones,
        ),
        samples,
        readings,
        parity,
        derived: Default::default(),
    })
}
