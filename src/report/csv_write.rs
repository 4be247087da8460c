//! The table as CSV, long or wide.

use std::collections::HashMap;

use super::number::for_table;
use super::table::{Row, Table, distinct};

pub(super) const COLUMNS: [&str; 8] =
    ["method", "metric", "value", "ci_low", "ci_high", "trials", "errors", "trials_in_error"];
/// What follows a method's name in the columns of a wide table.
pub(super) const WIDE_SUFFIXES: [&str; 4] = ["", "_ci_low", "_ci_high", "_trials"];

/// The value, the interval's ends and the trials.
fn measurement(row: &Row) -> [String; 4] {
    let [value, low, high] = row
        .estimate
        .map_or_else(Default::default, |found| [found.value, found.low, found.high].map(for_table));
    [value, low, high, row.trials.to_string()]
}

/// CSV with `\n` line ends.
pub(crate) fn csv_text(records: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in records {
        writer
            .write_record(record)
            .expect("records are equally long, and memory takes every write");
    }
    String::from_utf8(writer.into_inner().unwrap_or_default()).unwrap_or_default()
}

impl Table {
    /// One row per point, method and metric.
    pub(crate) fn to_csv(&self) -> String {
        let header = self.keys.iter().cloned().chain(COLUMNS.map(str::to_owned)).collect();
        let record = |row: &Row| {
            let counts = [row.errors, row.trials_in_error]
                .map(|count| count.map_or_else(String::new, |count| count.to_string()));
            [&row.cells[..], &[row.method.clone(), row.metric.clone()], &measurement(row), &counts]
                .concat()
        };
        csv_text(std::iter::once(header).chain(self.rows.iter().map(record)))
    }

    /// One row per point and metric, and a column per method; the intervals and trials follow.
    pub(crate) fn to_wide_csv(&self) -> String {
        let methods = distinct(self.rows.iter().map(|row| &row.method));
        let rows: HashMap<_, _> =
            self.rows.iter().map(|row| ((&row.cells, &row.metric, &row.method), row)).collect();
        let values = (0..methods.len()).map(|method| (method, 0));
        let columns: Vec<_> = values
            .chain((0..methods.len()).flat_map(|method| (1..4).map(move |part| (method, part))))
            .collect();

        let names = columns
            .iter()
            .map(|&(method, part)| format!("{}{}", methods[method], WIDE_SUFFIXES[part]));
        let header = self.keys.iter().cloned().chain(["metric".to_owned()]).chain(names).collect();
        let lines = distinct(self.rows.iter().map(|row| (&row.cells, &row.metric)));
        let record = |(cells, metric): (&Vec<String>, &String)| {
            let of_method = |method: &&String| {
                rows.get(&(cells, metric, *method)).map(|row| measurement(row)).unwrap_or_default()
            };
            let measurements: Vec<_> = methods.iter().map(of_method).collect();
            let numbers = columns.iter().map(|&(method, part)| measurements[method][part].clone());
            cells.iter().chain([metric]).cloned().chain(numbers).collect()
        };
        csv_text(std::iter::once(header).chain(lines.into_iter().map(record)))
    }
}
