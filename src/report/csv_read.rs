//! Reads a result table back, long or wide, also after a spreadsheet has saved it again.

use std::collections::HashSet;
use std::path::Path;

use super::csv_write::{COLUMNS, WIDE_SUFFIXES};
use super::number::significant;
use super::table::{Row, Table};
use crate::data::delimiter::{self, cells};
use crate::data::spreadsheet::{NumberStyle, relative_rounding};
use crate::engine::{Estimate, names};
use crate::error::{Error, Result};

const MAX_FILE_MEGABYTES: u64 = 512;

/// A line number and what is wrong there.
type Fault = (usize, String);

/// Where one method's numbers are. A long table has one of these, and a wide one has one per method.
struct Measurement {
    /// The method's column in a long table, or its name in a wide one.
    method: std::result::Result<usize, String>,
    /// The value, the ends of the interval and the trials.
    numbers: [usize; 4],
    counts: [Option<usize>; 2],
}

struct Header {
    names: Vec<String>,
    keys: Vec<usize>,
    metric: usize,
    measurements: Vec<Measurement>,
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = csv::StringRecord> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter).trim(csv::Trim::All);
    // Text that is already UTF-8 and in memory cannot fail to be read.
    builder.from_reader(text.as_bytes()).into_records().flatten()
}

/// The method whose lower ends a wide table has in the column of this name. Where the suffix is
/// not as physim writes it, the whole header was retyped, and its letter case means nothing.
fn wide_method(column: &str) -> Option<String> {
    let as_written = column.strip_suffix(WIDE_SUFFIXES[1]).map(str::to_owned);
    as_written.or_else(|| {
        let plain = column.to_lowercase().replace(' ', "_");
        plain.strip_suffix(WIDE_SUFFIXES[1]).map(str::to_owned)
    })
}

impl Header {
    fn read(record: &csv::StringRecord) -> std::result::Result<Self, String> {
        let names: Vec<String> = record.iter().map(str::to_owned).collect();
        let find = |wanted: &str| names.iter().position(|name| names::same(name, wanted));
        let require = |wanted: &str| {
            find(wanted).ok_or_else(|| format!("the header has no column `{wanted}`"))
        };
        let four = |[a, b, c, d]: [&str; 4]| {
            Ok::<_, String>([require(a)?, require(b)?, require(c)?, require(d)?])
        };
        if let Some(name) = names
            .iter()
            .enumerate()
            .find(|(index, name)| !name.is_empty() && find(name) != Some(*index))
        {
            return Err(format!("the header has the column `{}` twice", name.1));
        }
        let [method, metric, value, low, high, trials, errors, trials_in_error] = COLUMNS;
        // A long table may have a user's own column with such a name.
        let is_long = find(method).is_some() && find(value).is_some();
        let wide_methods: Vec<String> =
            names.iter().filter(|_| !is_long).filter_map(|name| wide_method(name)).collect();
        let measurements = if wide_methods.is_empty() {
            vec![Measurement {
                method: Ok(require(method)?),
                numbers: four([value, low, high, trials])?,
                counts: [errors, trials_in_error].map(find),
            }]
        } else {
            let of = |method: &String| {
                let columns = WIDE_SUFFIXES.map(|suffix| format!("{method}{suffix}"));
                Ok(Measurement {
                    method: Err(method.clone()),
                    numbers: four(columns.each_ref().map(String::as_str))?,
                    counts: [None; 2],
                })
            };
            wide_methods.iter().map(of).collect::<std::result::Result<_, String>>()?
        };
        // Swept keys stand before the method. Users' own columns further right are passed over.
        let first_fixed = require(metric)?.min(find(method).unwrap_or(usize::MAX));
        let is_measured = |column: usize| {
            measurements
                .iter()
                .any(|of| of.numbers.contains(&column) || of.counts.contains(&Some(column)))
        };
        let keys = (0..first_fixed)
            .filter(|&column| !names[column].is_empty() && !is_measured(column))
            .collect();
        Ok(Self { keys, metric: require(metric)?, measurements, names })
    }

    fn row(
        &self,
        record: &csv::StringRecord,
        of: &Measurement,
        style: NumberStyle,
    ) -> std::result::Result<Option<Row>, String> {
        let cell = |column: usize| {
            record
                .get(column)
                .ok_or_else(|| format!("the row ends before the column `{}`", self.names[column]))
        };
        let number = |column: usize| {
            style
                .parse(cell(column)?)
                .map_err(|cause| format!("in column `{}`, {cause}", self.names[column]))
        };
        let count = |column: usize| match number(column)? {
            count if count >= 0.0 && count.fract() == 0.0 => Ok(count as u64),
            count => Err(format!("in column `{}`, {count} is not a count", self.names[column])),
        };
        let [value, low, high, trials] = of.numbers;
        if of.method.is_err()
            && record.get(trials).is_none_or(str::is_empty)
            && cell(value)?.is_empty()
        {
            return Ok(None);
        }
        let estimate = match cell(value)? {
            "" => None,
            _ => Some(Estimate { value: number(value)?, low: number(low)?, high: number(high)? }),
        };
        let rounding = relative_rounding(cell(value)?);
        if estimate.is_some_and(|found| {
            (found.low - found.value).max(found.value - found.high)
                > (0.01 + 2.0 * rounding) * found.value.abs()
        }) {
            return Err("the value lies outside its interval; are the columns shifted?".to_owned());
        }
        let [errors, trials_in_error] = of.counts.map(|column| count(column?).ok());
        let name = |column: usize| match cell(column)? {
            "" => Err(format!("the column `{}` is empty", self.names[column])),
            name => Ok(name.to_owned()),
        };
        Ok(Some(Row {
            cells: self
                .keys
                .iter()
                .map(|&key| Ok(normal_cell(cell(key)?, style)))
                .collect::<std::result::Result<_, String>>()?,
            method: of.method.clone().map_or_else(Ok, name)?,
            metric: name(self.metric)?.to_lowercase(),
            estimate,
            trials: count(trials)?,
            errors,
            trials_in_error,
            rounding,
        }))
    }
}

/// One spelling for a swept value: `10.0` and `10,00` are `10`, and `TRUE` is `true`.
fn normal_cell(cell: &str, style: NumberStyle) -> String {
    match style.parse(cell) {
        Ok(number) => significant(number, 15),
        Err(_) if ["true", "false"].iter().any(|flag| cell.eq_ignore_ascii_case(flag)) => {
            cell.to_lowercase()
        }
        Err(_) => cell.to_owned(),
    }
}

impl Table {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let decoded = crate::data::text::read(path, MAX_FILE_MEGABYTES)?;
        let table = Self::from_csv(&decoded.text).map_err(|(line, cause)| {
            Error::BadInput(format!("{}:{line}: {cause}", path.display()))
        })?;
        let names =
            || table.rows.iter().flat_map(|row| row.cells.iter().chain([&row.method, &row.metric]));
        let doubtful = names().find(|name| decoded.guessed && !name.is_ascii()).cloned();
        match doubtful {
            Some(name) => Err(Error::in_file(
                path,
                format!("`{name}` is in an unknown code page; save the table as UTF-8"),
            )),
            None => Ok(table),
        }
    }

    pub(crate) fn from_csv(text: &str) -> std::result::Result<Self, Fault> {
        let is_header = |line: &str, delimiter: u8| {
            // A title may have the word "metric" between spaces.
            delimiter != b' '
                && cells(line, delimiter).count() > 1
                && cells(line, delimiter).any(|name| names::same(name, "metric"))
        };
        let found = delimiter::best(text.lines(), is_header).and_then(|delimiter| {
            let (skipped, line) =
                text.lines().enumerate().find(|line| is_header(line.1, delimiter))?;
            Some((skipped, delimiter, records(line, delimiter).next()?))
        });
        let (skipped, delimiter, first) = found.ok_or((
            1,
            "this is not a result table: no header names `method`, `metric` and `value`".to_owned(),
        ))?;
        let header = Header::read(&first).map_err(|cause| (skipped + 1, cause))?;
        let body = text.splitn(skipped + 2, '\n').nth(skipped + 1).unwrap_or_default();
        // Tables that a shell loop has joined repeat their header.
        let lines: Vec<_> = records(body, delimiter)
            .filter(|record| record.iter().any(|cell| !cell.is_empty()) && *record != first)
            .collect();
        let numeric = || header.measurements.iter().flat_map(|of| &of.numbers[..3]);
        let style = NumberStyle::detect(
            lines.iter().flat_map(|record| numeric().filter_map(|&column| record.get(column))),
            delimiter,
        );

        let (mut rows, mut seen) = (Vec::new(), HashSet::new());
        for record in &lines {
            // The reader's position is that of any empty lines before the record.
            let (line, byte) = record
                .position()
                .map_or((0, 0), |position| (position.line() as usize, position.byte() as usize));
            let line = skipped
                + 1
                + line
                + body.bytes().skip(byte).take_while(|&byte| byte == b'\n').count();
            if record.iter().skip(header.names.len()).any(|cell| !cell.is_empty()) {
                return Err((
                    line,
                    "the row has more cells than the header; is there an unquoted decimal comma?"
                        .to_owned(),
                ));
            }
            for measurement in &header.measurements {
                let Some(row) =
                    header.row(record, measurement, style).map_err(|cause| (line, cause))?
                else {
                    continue;
                };
                if !seen.insert((row.cells.clone(), row.method.clone(), row.metric.clone())) {
                    return Err((
                        line,
                        format!(
                            "`{}` has a second `{}` at this point; swept keys must stand left of `method`",
                            row.method, row.metric
                        ),
                    ));
                }
                rows.push(row);
            }
        }
        if rows.is_empty() {
            return Err((skipped + 1, "the table has no rows".to_owned()));
        }
        Ok(Self {
            keys: header
                .keys
                .iter()
                .map(|&key| header.names[key].to_lowercase().replace(' ', "_"))
                .collect(),
            rows,
        })
    }
}
