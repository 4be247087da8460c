//! `physim compare`

use std::path::PathBuf;

use super::console;
use crate::error::{Error, Result};
use crate::report::agreement::agreement;
use crate::report::number::{counted, significant};
use crate::report::table::{Row, Table, describe_point};

const MAX_LINES: usize = 20;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A result table
    first: PathBuf,
    /// Another, with the same swept keys
    second: PathBuf,
    /// Pass over rows that only one table has, which otherwise count as a difference
    #[arg(long)]
    common: bool,
}

fn place(table: &Table, row: &Row) -> String {
    let point = describe_point(&table.keys, &row.cells);
    format!("{} {}{}{point}", row.method, row.metric, if point.is_empty() { "" } else { " at " })
}

fn measured(row: &Row) -> String {
    row.estimate.map_or("empty".to_owned(), |found| {
        format!("{} ±{}", significant(found.value, 7), significant(found.half_width(), 2))
    })
}

pub(super) fn run(args: &Args) -> Result<()> {
    let (paths, tables) =
        ([&args.first, &args.second], [Table::read(&args.first)?, Table::read(&args.second)?]);
    let incomparable = |cause: String| {
        Error::BadInput(format!(
            "cannot compare {} with {}: {cause}",
            paths[0].display(),
            paths[1].display()
        ))
    };
    let found = agreement(&tables[0], &tables[1]).map_err(incomparable)?;
    if args.common && found.compared == 0 {
        return Err(incomparable("they have no row in common".to_owned()));
    }
    let mut lines: Vec<String> = found
        .differing
        .iter()
        .map(|[a, b]| format!("{}: {} against {}", place(&tables[0], a), measured(a), measured(b)))
        .collect();
    for ((rows, table), path) in
        found.unmatched.iter().zip(&tables).zip(paths).filter(|_| !args.common)
    {
        lines.extend(
            rows.iter().map(|row| format!("{}: only in {}", place(table, row), path.display())),
        );
    }
    let (faults, unmatched) = (lines.len(), found.unmatched[0].len() + found.unmatched[1].len());
    if faults > MAX_LINES {
        lines.splice(MAX_LINES.., [format!("… and {} more", faults - MAX_LINES)]);
    }
    let mut summary = format!(
        "{} of {} agree within {:.1} standard errors",
        found.compared - found.differing.len(),
        counted(found.compared, "row"),
        found.limit
    );
    if unmatched > 0 {
        summary += &format!("; {} in one table only", counted(unmatched, "row"));
    }
    lines.push(summary);
    let printed = console::print(&(lines.join("\n") + "\n"));
    if faults == 0 { printed } else { Err(Error::Failed("the tables differ".to_owned())) }
}
