//! The result table.

use crate::engine::{Estimate, Mode, PointState, RunState};

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    /// The swept keys, in file order.
    pub(crate) keys: Vec<String>,
    pub(crate) rows: Vec<Row>,
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// One value per swept key.
    pub(crate) cells: Vec<String>,
    pub(crate) method: String,
    pub(crate) metric: String,
    /// `None` where the quantity has no sample or is undefined.
    pub(crate) estimate: Option<Estimate>,
    /// Zero for a closed form.
    pub(crate) trials: u64,
    pub(crate) errors: Option<u64>,
    pub(crate) trials_in_error: Option<u64>,
    /// The share by which the value may be off, in a table that was saved with few digits.
    pub(crate) rounding: f64,
}

impl Row {
    /// Whether trials saw no error, so that only the interval's upper end says anything.
    pub(crate) fn is_upper_bound(&self) -> bool {
        self.estimate.is_some_and(|estimate| {
            estimate.value == 0.0 && estimate.low == 0.0 && estimate.high > 0.0
        })
    }
}

/// The rows of every method that has started at a point.
pub(super) fn rows_of(point: &PointState) -> Vec<Row> {
    let mut rows = Vec::new();
    for method in point.methods.iter().filter(|method| method.has_started()) {
        let row = |metric: String, estimate, trials| Row {
            cells: point.cells.clone(),
            method: method.name.clone(),
            metric,
            estimate,
            trials: if method.mode == Mode::Exact { 0 } else { trials },
            errors: None,
            trials_in_error: None,
            rounding: 0.0,
        };
        rows.extend(method.metrics.iter().zip(&method.record.tallies).map(|(metric, tally)| Row {
            errors: tally.errors(),
            trials_in_error: tally.errors().map(|_| tally.nonzero),
            ..row(metric.clone(), tally.estimate(), tally.count + tally.undefined)
        }));
        let ratios = point.ratios(method).into_iter();
        rows.extend(ratios.map(|ratio| row(ratio.metric, ratio.estimate, ratio.trials)));
    }
    rows
}

impl Table {
    /// The rows of every method that has started.
    pub(crate) fn from_state(keys: &[String], state: &RunState) -> Self {
        let rows = state.points().flat_map(|point| rows_of(&point)).collect();
        Self { keys: keys.to_vec(), rows }
    }
}

/// "snr_db = 10, rx_antennas = 2".
pub(crate) fn describe_point(keys: &[String], cells: &[String]) -> String {
    keys.iter()
        .zip(cells)
        .map(|(key, cell)| format!("{key} = {cell}"))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The items without repeats, in the order they first appear.
pub(crate) fn distinct<T: Eq + std::hash::Hash + Clone>(
    items: impl IntoIterator<Item = T>,
) -> Vec<T> {
    let mut seen = std::collections::HashSet::new();
    items.into_iter().filter(|item| seen.insert(item.clone())).collect()
}

/// The items in groups of equal key, in the order in which the keys first appear.
pub(crate) fn grouped<T: Copy, K: Eq + std::hash::Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(T) -> K,
) -> Vec<Vec<T>> {
    let (mut groups, mut places) = (Vec::new(), std::collections::HashMap::new());
    for item in items {
        let place = *places.entry(key(item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(item);
    }
    groups
}
