//! The values that one key sweeps.

use std::collections::HashSet;
use std::sync::Arc;

use crate::engine::{Param, Value};

pub(super) const MAX_POINTS: usize = 100_000;

/// The values that a sweep asks for, before the key has checked them.
pub(super) struct Listed {
    pub(super) values: Vec<Value>,
    /// The end of a range whose steps do not meet it.
    missed_end: Option<f64>,
}

impl From<Vec<Value>> for Listed {
    fn from(values: Vec<Value>) -> Self {
        Self { values, missed_end: None }
    }
}

impl Listed {
    pub(super) fn warning(&self, key: &str) -> Option<String> {
        let (end, last) = (self.missed_end?, self.values.last()?.as_real()?);
        Some(format!("the range of `{key}` ends at {last}, since its steps do not meet {end}"))
    }
}

/// `from`, `from + step`, … as far as `to`, each as a person would write it.
pub(super) fn range(key: &str, from: f64, step: f64, to: f64) -> Result<Listed, String> {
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
        let count = point_count(steps + 1.0);
        return Err(format!("the range of `{key}` has {count} points; the limit is {MAX_POINTS}"));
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
    let missed_end = ((to - from) / step - steps > 1e-6).then_some(to);
    Ok(Listed { values: (0..=steps as usize).map(value).collect(), missed_end })
}

/// A count with all its digits, as far as a float has them.
pub(super) fn point_count(count: f64) -> String {
    if count < 1e15 { count.to_string() } else { "over 1e15".to_owned() }
}

/// The range that `FROM:STEP:TO` or `FROM:TO` stands for, or `None` for any other text.
pub(super) fn colon_range(key: &str, text: &str) -> Option<Result<Listed, String>> {
    let numbers: Vec<f64> =
        text.split(':').map(|part| part.trim().parse().ok()).collect::<Option<_>>()?;
    match numbers[..] {
        [from, to] => Some(range(key, from, 1.0, to)),
        [from, step, to] => Some(range(key, from, step, to)),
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
        Value::List(colon_range("k", text).unwrap().unwrap().values).to_string()
    }

    #[test]
    fn ranges_are_round_and_keep_both_ends() {
        assert_eq!(shown("0:0.05:0.15"), "[0,0.05,0.1,0.15]");
        assert_eq!(shown("-0.3:0.1:0.1"), "[-0.3,-0.2,-0.1,0,0.1]");
        assert_eq!(shown("10:-4:0"), "[10,6,2]");
        assert_eq!(shown("1e-7:1e-7:3e-7"), "[1e-7,2e-7,3e-7]");
        assert_eq!(shown("3:3"), "[3]");
    }

    #[test]
    fn only_a_missed_end_is_warned_of() {
        let warning = |text| colon_range("k", text).unwrap().unwrap().warning("k");
        assert!(warning("0:3:10").unwrap().contains("`k` ends at 9,"));
        assert!(warning("10:-4:0").unwrap().contains("`k` ends at 2"));
        assert!(
            ["0:0.1:0.3", "0:0.0001:9.9999", "5:-1:5"].iter().all(|text| warning(text).is_none())
        );
    }
}
