//! The value of a parameter that names a file.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use ndarray::{ArcArray, IxDyn};
use num_complex::Complex64;

/// One way to read a file. Its user takes the first that fits the scenario's sizes.
#[derive(Clone, Debug)]
pub(crate) struct FileReading {
    /// Not empty, and contiguous in some order of its axes. NaN marks what is missing.
    pub(crate) samples: ArcArray<Complex64, IxDyn>,
    /// Raw samples: one axis, along which the antennas take turns.
    pub(crate) is_stream: bool,
    /// What was assumed.
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

/// A sparse binary matrix.
#[derive(Debug)]
pub(crate) struct ParityChecks {
    /// Its columns.
    pub(crate) length: usize,
    /// For each row, the columns of its ones.
    pub(crate) checks: Vec<Vec<u32>>,
}

/// An array that the scenario layer has read, so that systems need not know files.
#[derive(Debug)]
pub(crate) struct DataFile {
    /// Absolute, so that a resolved scenario runs from any folder.
    pub(crate) path: String,
    pub(crate) variable: Option<String>,
    /// What a table calls it.
    pub(crate) label: String,
    pub(crate) sha256: String,
    /// As stored, which is also the last of the `readings`.
    pub(crate) samples: ArcArray<Complex64, IxDyn>,
    /// The mean of |x|² over the samples that are not missing.
    pub(crate) mean_power: f64,
    pub(crate) readings: Vec<FileReading>,
    /// What an .alist file has in place of samples.
    pub(crate) parity: Option<ParityChecks>,
    pub(crate) derived: Mutex<HashMap<String, Arc<dyn Any + Send + Sync>>>,
}

impl PartialEq for DataFile {
    fn eq(&self, other: &Self) -> bool {
        (&self.path, &self.variable, &self.sha256) == (&other.path, &other.variable, &other.sha256)
    }
}

impl DataFile {
    pub(crate) fn shape(&self) -> Vec<usize> {
        let of_matrix = |matrix: &ParityChecks| vec![matrix.checks.len(), matrix.length];
        self.parity.as_ref().map_or_else(|| self.samples.shape().to_vec(), of_matrix)
    }

    /// `name`, and then `:VARIABLE` if one was picked.
    pub(crate) fn with_variable(&self, name: &str) -> String {
        self.variable.as_ref().map_or_else(|| name.to_owned(), |picked| format!("{name}:{picked}"))
    }

    /// What takes a pass over the samples, made once for all points that ask by the same `key`.
    pub(crate) fn derive<T: Any + Send + Sync>(
        &self,
        key: String,
        make: impl FnOnce() -> T,
    ) -> Arc<T> {
        let mut derived = self.derived.lock().unwrap_or_else(PoisonError::into_inner);
        let made = derived.entry(key).or_insert_with(|| Arc::new(make()));
        made.clone().downcast().expect("a key stands for one type")
    }
}
