//! Whether two tables agree within their error.

use std::collections::HashMap;

use statrs::distribution::{ContinuousCDF, Normal};

use super::table::{Row, Table};

/// The chance that two correct, independent tables are called different, however many rows they have.
const FALSE_ALARM_PROBABILITY: f64 = 1e-3;
/// Closed forms from different CPUs or libraries agree to this share of their value.
const EXACT_TOLERANCE: f64 = 1e-6;

pub(crate) struct Agreement<'a> {
    pub(crate) compared: usize,
    /// The distance, in combined standard errors, beyond which two values differ.
    pub(crate) limit: f64,
    pub(crate) differing: Vec<[&'a Row; 2]>,
    /// The rows that only the first, and only the second, table has.
    pub(crate) unmatched: [Vec<&'a Row>; 2],
}

fn differ([a, b]: [&Row; 2], limit: f64) -> bool {
    let (Some(first), Some(second)) = (a.estimate, b.estimate) else {
        return a.estimate != b.estimate;
    };
    let (lower, upper) = if first.value < second.value { (first, second) } else { (second, first) };
    // Intervals can be lopsided, so each counts with the side that faces the other.
    let standard_error = (lower.high - lower.value).hypot(upper.value - upper.low) / 1.96;
    let rounding =
        (EXACT_TOLERANCE + a.rounding + b.rounding) * first.value.abs().max(second.value.abs());
    upper.value - lower.value > limit * standard_error + rounding
}

/// Compares the rows of equal point, method and metric. Fails unless the same keys are swept.
pub(crate) fn agreement<'a>(first: &'a Table, second: &'a Table) -> Result<Agreement<'a>, String> {
    let order: Option<Vec<usize>> =
        first.keys.iter().map(|key| second.keys.iter().position(|other| other == key)).collect();
    let order = order.filter(|order| order.len() == second.keys.len());
    let order = order.ok_or_else(|| {
        format!(
            "they sweep different keys: [{}] and [{}]",
            first.keys.join(", "),
            second.keys.join(", ")
        )
    })?;
    let place = |row: &'a Row| {
        (order.iter().map(|&key| &row.cells[key]).collect::<Vec<_>>(), &row.method, &row.metric)
    };
    let mut waiting: HashMap<_, &Row> = second.rows.iter().map(|row| (place(row), row)).collect();
    let (mut pairs, mut only_first) = (Vec::new(), Vec::new());
    for row in &first.rows {
        match waiting.remove(&(row.cells.iter().collect(), &row.method, &row.metric)) {
            Some(other) => pairs.push([row, other]),
            None => only_first.push(row),
        }
    }
    let only_second = second.rows.iter().filter(|row| waiting.contains_key(&place(row))).collect();
    let (compared, limit) = (
        pairs.len(),
        -Normal::standard().inverse_cdf(0.5 * FALSE_ALARM_PROBABILITY / pairs.len().max(1) as f64),
    );
    pairs.retain(|&pair| differ(pair, limit));
    Ok(Agreement { compared, limit, differing: pairs, unmatched: [only_first, only_second] })
}
