//! The table as CSV, long or wide.

use std::collections::HashMap;
use std::iter::once;

use super::number::for_table;
use super::table::{Row, Table, distinct, rows_of};
use crate::engine::RunState;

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

fn long_header(keys: &[String]) -> Vec<String> {
    keys.iter().cloned().chain(COLUMNS.map(str::to_owned)).collect()
}

fn long_record(row: &Row) -> Vec<String> {
    let counts = [row.errors, row.trials_in_error]
        .map(|count| count.map_or_else(String::new, |count| count.to_string()));
    [&row.cells[..], &[row.method.clone(), row.metric.clone()], &measurement(row), &counts].concat()
}

/// The method and the part of its measurement in each column: all values, and then the rest.
fn wide_columns(methods: usize) -> impl Iterator<Item = (usize, usize)> {
    let rest = (0..methods).flat_map(|method| (1..4).map(move |part| (method, part)));
    (0..methods).map(|method| (method, 0)).chain(rest)
}

fn wide_header(keys: &[String], methods: &[String]) -> Vec<String> {
    let name =
        |(method, part): (usize, usize)| format!("{}{}", methods[method], WIDE_SUFFIXES[part]);
    let names = wide_columns(methods.len()).map(name);
    keys.iter().cloned().chain(["metric".to_owned()]).chain(names).collect()
}

fn wide_records(rows: &[Row], methods: &[String]) -> Vec<Vec<String>> {
    let found: HashMap<_, _> =
        rows.iter().map(|row| ((&row.cells, &row.metric, &row.method), row)).collect();
    let record = |(cells, metric): (&Vec<String>, &String)| {
        let of_method = |method: &String| {
            found.get(&(cells, metric, method)).map(|row| measurement(row)).unwrap_or_default()
        };
        let measurements: Vec<_> = methods.iter().map(of_method).collect();
        let numbers = wide_columns(methods.len()).map(|(at, part)| measurements[at][part].clone());
        cells.iter().chain([metric]).cloned().chain(numbers).collect()
    };
    distinct(rows.iter().map(|row| (&row.cells, &row.metric))).into_iter().map(record).collect()
}

/// The CSV of a run's table, made point by point.
pub(super) fn csv_of_run(keys: &[String], state: &RunState, wide: bool) -> String {
    let points = || state.points().map(|point| rows_of(&point));
    if !wide {
        return csv_text(
            once(long_header(keys)).chain(points().flatten().map(|row| long_record(&row))),
        );
    }
    let methods = distinct(state.points().flat_map(|point| {
        let with_rows =
            point.methods.iter().filter(|it| it.has_started() && !it.metrics.is_empty());
        with_rows.map(|method| method.name.clone()).collect::<Vec<_>>()
    }));
    let records = points().flat_map(|rows| wide_records(&rows, &methods));
    csv_text(once(wide_header(keys, &methods)).chain(records))
}

impl Table {
    /// One row per point, method and metric.
    pub(crate) fn to_csv(&self) -> String {
        csv_text(once(long_header(&self.keys)).chain(self.rows.iter().map(long_record)))
    }

    /// One row per point and metric, and a column per method; the intervals and trials follow.
    pub(crate) fn to_wide_csv(&self) -> String {
        let methods = distinct(self.rows.iter().map(|row| row.method.clone()));
        csv_text(once(wide_header(&self.keys, &methods)).chain(wide_records(&self.rows, &methods)))
    }
}
