//! The shapes of arrays.

/// "8×200".
pub(crate) fn shape_text(shape: &[usize]) -> String {
    let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
    if shape.is_empty() { "1".to_owned() } else { lengths.join("×") }
}
