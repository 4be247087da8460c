//! `physim crossing`

use std::collections::HashMap;
use std::path::PathBuf;

use super::console;
use crate::engine::{Estimate, RATIO_SUFFIX, names};
use crate::error::{Error, Result};
use crate::report::crossing::{Crossing, crossing};
use crate::report::csv_text;
use crate::report::gain::{gain, reference_of};
use crate::report::number::significant;
use crate::report::plot::default_x;
use crate::report::table::{Row, Table, distinct, grouped};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A result table
    table: PathBuf,
    /// The level, such as 1e-3
    #[arg(long, value_name = "LEVEL", allow_hyphen_values = true)]
    at: f64,
    /// The metric [default: ber, or all if the table has none]
    #[arg(long)]
    metric: Option<String>,
    /// The swept key that the curves run along [default: the SNR, or else the plot's]
    #[arg(long, value_name = "KEY")]
    x: Option<String>,
    /// The method that gains are measured from [default: the run's reference, or else the first that crosses]
    #[arg(long, value_name = "METHOD")]
    reference: Option<String>,
}

/// The item of `known` that a flag names, if the flag is given.
fn chosen<'a>(
    what: &str,
    name: &Option<String>,
    known: &[&'a String],
) -> std::result::Result<Option<&'a String>, String> {
    name.as_ref()
        .map(|name| {
            names::find(what, name, known.iter().map(|name| name.as_str()))
                .map(|index| known[index])
        })
        .transpose()
}

fn cells(estimate: Option<Estimate>) -> [String; 3] {
    let shown = |x: f64| if x.is_finite() { significant(x, 6) } else { String::new() };
    estimate.map_or_else(Default::default, |found| [found.value, found.low, found.high].map(shown))
}

pub(super) fn run(args: &Args) -> Result<()> {
    if !args.at.is_finite() {
        return Err(Error::BadInput("--at must be a finite number".to_owned()));
    }
    let table = Table::read(&args.table)?;
    console::print(&csv_text(
        records(args, &table).map_err(|cause| Error::in_file(&args.table, cause))?,
    ))
}

fn records(args: &Args, table: &Table) -> std::result::Result<Vec<Vec<String>>, String> {
    let named_x = chosen("swept key", &args.x, &table.keys.iter().collect::<Vec<_>>())?;
    let is_x =
        |key: &String| named_x.map_or(key == "snr_db" || key == "ebn0_db", |named| named == key);
    let is_numeric = |&x: &usize| table.rows.iter().any(|row| row.cells[x].parse::<f64>().is_ok());
    let x = table
        .keys
        .iter()
        .position(is_x)
        .or(default_x(table))
        .filter(is_numeric)
        .ok_or("a crossing needs a numeric swept key, such as snr_db")?;
    let metrics = distinct(table.rows.iter().map(|row| &row.metric));
    let metric = chosen("metric", &args.metric, &metrics)?
        .or(metrics.iter().copied().find(|name| *name == "ber"));
    let is_metric = |name: &str| metrics.iter().any(|known| *known == name);
    let reference =
        chosen("method", &args.reference, &distinct(table.rows.iter().map(|row| &row.method)))?;

    let others = |cells: &[String]| [&cells[..x], &cells[x + 1..]].concat();
    let columns = [
        "method",
        "metric",
        &table.keys[x],
        "ci_low",
        "ci_high",
        "reference",
        "gain",
        "gain_ci_low",
        "gain_ci_high",
        "note",
    ];
    let mut records = vec![[others(&table.keys), columns.map(str::to_owned).to_vec()].concat()];
    let rows = table.rows.iter().filter(|row| match metric {
        Some(metric) => row.metric == *metric,
        None => !row.metric.strip_suffix(RATIO_SUFFIX).is_some_and(is_metric),
    });
    // Each family looks for its ratios among the rows of its own points, and only if there are any.
    let mut neighbours: HashMap<Vec<String>, Vec<Row>> = HashMap::new();
    if metrics.iter().any(|name| name.ends_with(RATIO_SUFFIX)) {
        for row in &table.rows {
            neighbours.entry(others(&row.cells)).or_default().push(row.clone());
        }
    }
    for family in grouped(rows, |row| (others(&row.cells), &row.metric)) {
        let near = neighbours.get(&others(&family[0].cells)).map_or(&[][..], Vec::as_slice);
        let curves = grouped(family, |row| &row.method);
        let found: Vec<(&Row, std::result::Result<Crossing, &str>)> =
            curves.iter().map(|curve| (curve[0], crossing(curve, x, args.at))).collect();
        let crossers =
            || found.iter().filter_map(|(row, found)| Some((&row.method, found.as_ref().ok()?)));
        let named = |name: &String| crossers().find(|(method, _)| *method == name);
        let base = match reference {
            Some(reference) => named(reference),
            None => reference_of(near, &found[0].0.metric).and_then(named).or(crossers().next()),
        };
        for (row, found) in &found {
            let (at, note) = found.as_ref().map_or_else(
                |reason| (None, *reason),
                |found| (Some(found.at), found.caveat.unwrap_or_default()),
            );
            let gain = base.zip(found.as_ref().ok()).map(|((method, base), own)| {
                match *method == row.method {
                    true => Estimate::exact(0.0),
                    false => gain(near, base, own),
                }
            });
            let base_name = base.map_or_else(String::new, |(method, _)| method.clone());
            records.push(
                [
                    &others(&row.cells)[..],
                    &[row.method.clone(), row.metric.clone()],
                    &cells(at),
                    &[base_name],
                    &cells(gain),
                    &[note.to_owned()],
                ]
                .concat(),
            );
        }
    }
    Ok(records)
}
