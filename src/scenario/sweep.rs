//! The values that one key sweeps.

use std::collections::HashSet;
use std::sync::Arc;

use crate::engine::{Param, Value};

pub(super) const MAX_POINTS: usize = 100_000;

/// `from`, `from + step`, … up to and including `to`, each as a person would write it.
pub(super) fn range(from: f64, step: f64, to: f64) -> Result<Vec<Value>, String> {
    if ![from, step, to].iter().all(|x| x.is_finite()) {
        return Err(
            "the ends and the step of a range must be finite numbers, not NaN or inf".to_owned()
        );
    }
    if step == 0.0 {
        return Err("the step of a range must not be zero".to_owned());
    }
    let steps = ((to - from) / step + 1e-9).floor();
    if steps < 0.0 {
        return Err(format!(
            "the sweep is empty: a step of {step} leads away from {to} when it starts at {from}"
        ));
    }
    if steps >= MAX_POINTS as f64 {
        return Err(format!("the range has {:.3e} points; the limit is {MAX_POINTS}", steps + 1.0));
    }
    // Rounding to the decimals that were typed gives 0.15, not 0.15000000000000002.
    let decimals_of =
        |x: f64| x.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let decimals = decimals_of(from).max(decimals_of(step));
    let value = |index: usize| {
        let raw = from + index as f64 * step;
        let rounded: f64 = format!("{raw:.decimals$}").parse().unwrap_or(raw);
        Value::Real(if step > 0.0 { rounded.min(to) } else { rounded.max(to) })
    };
    Ok((0..=steps as usize).map(value).collect())
}

/// The range that `FROM:STEP:TO` or `FROM:TO` stands for, or `None` for any other text.
pub(super) fn colon_range(text: &str) -> Option<Result<Vec<Value>, String>> {
    let numbers: Vec<f64> =
        text.split(':').map(|part| part.trim().parse().ok()).collect::<Option<_>>()?;
    match numbers[..] {
        [from, to] => Some(range(from, 1.0, to)),
        [from, step, to] => Some(range(from, step, to)),
        _ => None,
    }
}

/// Checks each value of a sweep, and that there are some and none repeats.
pub(super) fn accept_all(param: &Param, values: &[Value]) -> Result<Vec<Arc<Value>>, String> {
    if values.is_empty() {
        return Err(format!("the sweep of `{}` is empty", param.name));
    }
    let mut seen = HashSet::new();
    let accept = |value| {
        let is_flat_list =
            param.takes_lists() && matches!(value, &Value::Integer(_) | &Value::Real(_));
        let hint = if is_flat_list {
            "; a list is one value of this key, so a sweep is a list of lists"
        } else {
            ""
        };
        let value = param.accept(value).map_err(|cause| cause + hint)?;
        if !seen.insert(value.to_string()) {
            return Err(format!("the sweep of `{}` has {value} twice", param.name));
        }
        Ok(Arc::new(value))
    };
    values.iter().map(accept).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: &str) -> String {
        Value::List(colon_range(text).unwrap().unwrap()).to_string()
    }

    #[test]
    fn ranges_are_round_and_keep_both_ends() {
        assert_eq!(shown("0:0.05:0.15"), "[0,0.05,0.1,0.15]");
        assert_eq!(shown("-0.3:0.1:0.1"), "[-0.3,-0.2,-0.1,0,0.1]");
        assert_eq!(shown("10:-4:0"), "[10,6,2]");
        assert_eq!(shown("1e-7:1e-7:3e-7"), "[1e-7,2e-7,3e-7]");
        assert_eq!(shown("3:3"), "[3]");
    }
}
