//! The shapes and sizes of arrays.

use num_complex::Complex64;

/// Why an array cannot be read as what a scenario needs.
pub(crate) enum Misfit {
    /// No axes have the sizes, so another reading of the file may be tried.
    Size(String),
    /// Several have, so the user must say which.
    Ambiguous(String),
}

/// "8×200".
pub(crate) fn shape_text(shape: &[usize]) -> String {
    let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
    if shape.is_empty() { "1".to_owned() } else { lengths.join("×") }
}

/// The mean of |x|² over the samples that are not NaN.
pub(crate) fn mean_power(samples: &[Complex64]) -> f64 {
    let present = samples.iter().filter(|sample| !sample.is_nan());
    let (sum, count) = present.fold((0.0, 0usize), |(sum, n), x| (sum + x.norm_sqr(), n + 1));
    sum / count as f64
}
