//! Every reader of users' files. Arrays are NumPy `.npy`, MATLAB `.mat` or CSV, told apart by content.

mod csv;
pub(crate) mod delimiter;
mod mat;
mod npy;
mod scalar;
pub(crate) mod spreadsheet;
#[cfg(test)]
mod tests;
pub(crate) mod text;

use std::path::{Path, PathBuf};

use ndarray::{ArrayD, Dimension, IxDyn, ShapeBuilder};
use num_complex::Complex64;

use crate::error::{Error, Result};
use crate::math::shape::shape_text;

const MAX_FILE_MEGABYTES: u64 = 2048;
const MAX_SAMPLES: usize = 50_000_000;
const MAX_AXES: usize = 32;
const SAVE_AS_V7: &str = "physim does not read HDF5, which MATLAB's v7.3 is; in MATLAB, load it and save it again with save('file.mat', 'X', '-v7')";

/// Finite, not empty, and contiguous in C or Fortran order.
pub(crate) type Samples = ArrayD<Complex64>;
/// The error is the cause, without the file's name.
type Parsed<T> = std::result::Result<T, String>;

/// Where an array is: `FILE`, or `FILE.mat:VARIABLE`.
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    pub(crate) variable: Option<String>,
}

impl Source {
    pub(crate) fn new(written: &Path) -> Self {
        match written.to_str().and_then(|text| text.rsplit_once(':')) {
            Some((file, name)) if file.to_lowercase().ends_with(".mat") && !written.exists() => {
                Self { path: file.into(), variable: Some(name.to_owned()) }
            }
            _ => Self { path: written.to_owned(), variable: None },
        }
    }

    pub(crate) fn bytes(&self) -> Result<Vec<u8>> {
        text::read_bytes(&self.path, MAX_FILE_MEGABYTES)
    }

    pub(crate) fn decode(&self, bytes: &[u8]) -> Result<Samples> {
        decode(bytes, self.variable.as_deref()).map_err(|cause| Error::in_file(&self.path, cause))
    }
}

pub(crate) fn read(written: &Path) -> Result<Samples> {
    let source = Source::new(written);
    source.decode(&source.bytes()?)
}

fn decode(bytes: &[u8], variable: Option<&str>) -> Parsed<Samples> {
    let samples = if bytes.is_empty() {
        return Err("the file is empty".to_owned());
    } else if mat::recognises(bytes) {
        mat::decode(bytes, variable)?
    } else if bytes.starts_with(b"\x89HDF") {
        return Err(SAVE_AS_V7.to_owned());
    } else if bytes.starts_with(b"PK\x03\x04") {
        return Err("this is a zip archive, such as .npz or .xlsx; save one array with numpy.save, or the sheet as CSV".to_owned());
    } else if variable.is_some() {
        return Err("this is no MATLAB file of v5 to v7, so it has no variables".to_owned());
    } else if bytes.starts_with(npy::MAGIC) {
        npy::decode(bytes)?
    } else {
        let not_text = |cause| format!("it is not .npy or .mat (v5 to v7), and as CSV, {cause}");
        csv::decode(&text::decode(bytes).map_err(not_text)?.text)?
    };
    if samples.as_slice_memory_order().is_some_and(|all| all.iter().all(|x| x.is_finite())) {
        return Ok(samples);
    }
    let place = samples.indexed_iter().find(|(_, sample)| !sample.is_finite());
    let index = place.map(|(index, _)| index.slice().to_vec()).unwrap_or_default();
    Err(format!("the entry at {index:?}, counting from 0, is NaN or infinite"))
}

/// The entries of an array of the shape that a header claims, if that is within the limits.
fn entries_of(shape: &[usize]) -> Parsed<usize> {
    if shape.len() > MAX_AXES {
        return Err(format!("the array has over {MAX_AXES} axes, which is the limit"));
    }
    match shape.iter().fold(1, |count: usize, &length| count.saturating_mul(length)) {
        0 => Err(format!("the array is empty: its shape is {}", shape_text(shape))),
        count @ ..=MAX_SAMPLES => Ok(count),
        _ => Err(format!(
            "the header claims a shape of {}, over the limit of {MAX_SAMPLES} samples",
            shape_text(shape)
        )),
    }
}

fn shaped(shape: &[usize], fortran_order: bool, entries: Vec<Complex64>) -> Parsed<Samples> {
    Samples::from_shape_vec(IxDyn(shape).set_f(fortran_order), entries)
        .map_err(|_| format!("the data do not fill the shape {}", shape_text(shape)))
}
