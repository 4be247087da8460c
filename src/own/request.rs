//! One call's inputs and result, as the shims read and write them.

use std::io::IoSlice;

use ndarray::ArrayD;
use num_complex::Complex64;

use super::process::{Fault, Process, header};
use crate::engine::{Array, Inputs, Param, Value};

/// JSON, with the `Infinity` that both shims read.
fn json(value: &Value) -> String {
    match value {
        Value::Real(real) if real.is_infinite() => real.to_string().replace("inf", "Infinity"),
        Value::Flag(_) | Value::Integer(_) | Value::Real(_) => value.to_string(),
        Value::Text(text) => quoted(text),
        Value::File(file) => quoted(&file.path),
        Value::List(items) => format!("[{}]", items.iter().map(json).collect::<Vec<_>>().join(",")),
    }
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn object<'a>(entries: impl Iterator<Item = (&'a str, Value)>) -> String {
    let pairs: Vec<_> =
        entries.map(|(key, value)| format!("{}:{}", quoted(key), json(&value))).collect();
    format!("{{{}}}", pairs.join(","))
}

/// What a function gets beside its arrays.
#[derive(Clone, Default)]
pub(super) struct Extras {
    pub(super) params: bool,
    pub(super) rng: bool,
    /// The name of each argument that is a key, and that key.
    pub(super) keys: Vec<(String, Param)>,
}

impl Extras {
    /// What stays the same over the trials of a point. Keys that are not set keep their defaults.
    pub(super) fn layout(&self, inputs: &Inputs) -> String {
        let spec = |(name, array): (&str, &Array)| {
            let kind = match array {
                Array::Complex(_) => "complex",
                Array::Whole(_) => "whole",
                Array::Missing | Array::Real(_) => "real",
            };
            serde_json::json!({ "name": name, "shape": array.shape(), "type": kind })
        };
        let (params, arrays) =
            (inputs.params(), inputs.arrays().map(spec).collect::<serde_json::Value>());
        let given = self.keys.iter().filter(|(_, key)| params.is_given(key));
        let keys = object(given.map(|(name, key)| (name.as_str(), params.value(key).clone())));
        let all = if self.params {
            format!(r#","params":{}"#, object(params.entries()))
        } else {
            String::new()
        };
        let bytes: usize = inputs.arrays().map(|(_, array)| size_of_val(array.numbers())).sum();
        let (seed, rng) = (inputs.seed(), self.rng);
        format!(
            r#"{{"arrays":{arrays},"bytes":{bytes},"seed":{seed},"rng":{rng},"keys":{keys}{all}}}"#
        )
    }
}

/// The function's result, unless it arrives damaged. `layout` is empty if the process has it already.
pub(super) fn send(
    process: &mut Process,
    inputs: &Inputs,
    layout: &str,
) -> Result<Option<ArrayD<Complex64>>, Fault> {
    let mut arrays: Vec<&[u8]> =
        inputs.arrays().map(|(_, array)| bytemuck::cast_slice(array.numbers())).collect();
    let is_mailed = process.mailbox.as_ref().is_some_and(|mailbox| mailbox.takes(&arrays));
    if is_mailed {
        arrays.clear();
    }
    let head = header(inputs.trial(), layout.len() as u64 | u64::from(is_mailed) << 63);
    let parts = [&head, layout.as_bytes()].into_iter().chain(arrays);
    process.exchange(&mut parts.map(IoSlice::new).collect::<Vec<_>>()).map(result)
}

fn result(reply: &[u8]) -> Option<ArrayD<Complex64>> {
    let (rank, words) = reply.as_chunks::<8>().0.split_first()?;
    let (shape, parts) = words.split_at_checked(u64::from_le_bytes(*rank) as usize)?;
    let shape: Vec<usize> = shape.iter().map(|&word| u64::from_le_bytes(word) as usize).collect();
    let entry =
        |&[re, im]: &[[u8; 8]; 2]| Complex64::new(f64::from_le_bytes(re), f64::from_le_bytes(im));
    ArrayD::from_shape_vec(shape, parts.as_chunks().0.iter().map(entry).collect()).ok()
}
