//! The value of a parameter that names a file.

use ndarray::{ArcArray, IxDyn};
use num_complex::Complex64;

/// An array that the scenario layer has read, so that systems need not know files.
#[derive(Debug, PartialEq)]
pub(crate) struct DataFile {
    /// Absolute, so that a resolved scenario runs from any folder.
    pub(crate) path: String,
    pub(crate) variable: Option<String>,
    /// What a table calls it.
    pub(crate) label: String,
    pub(crate) sha256: String,
    /// Finite, not empty, and contiguous in C or Fortran order.
    pub(crate) samples: ArcArray<Complex64, IxDyn>,
    /// The mean of |x|² over the samples.
    pub(crate) mean_power: f64,
}

impl DataFile {
    /// `name`, and then `:VARIABLE` if one was picked.
    pub(crate) fn with_variable(&self, name: &str) -> String {
        self.variable.as_ref().map_or_else(|| name.to_owned(), |picked| format!("{name}:{picked}"))
    }
}
