//! `physim plot`

use std::path::{Path, PathBuf};

use super::provenance::{provenance, stem};
use super::{Systems, about_kind, console};
use crate::engine::names;
use crate::error::{Error, Result};
use crate::report::plot::{Drawing, SOURCE_KEY, draw, draw_further, lacks_x, selects_rows};
use crate::report::table::{Row, Table, distinct};
use crate::scenario::Vocabulary;
use crate::store::atomic;
use crate::store::outputs::Outputs;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Result tables; several are overlaid
    #[arg(required = true, value_name = "TABLE")]
    tables: Vec<PathBuf>,
    /// The .svg, .pdf or .png to write; `-` prints the SVG [default: every plot beside the table, or overlay.svg beside the first]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Draw the further plot of this name, [plot.NAME], and not the first
    #[arg(long, value_name = "NAME")]
    plot: Option<String>,
    /// Change a key of [plot], as in y_min=1e-6, metrics=ber,ser or width=column
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Draw only these methods
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    methods: Vec<String>,
    /// The title [default: the scenario's]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
}

/// One table with the keys of all, and a last key that names each row's source.
fn overlay(paths: &[PathBuf], tables: Vec<Table>) -> Table {
    let keys = distinct(tables.iter().flat_map(|table| table.keys.clone()));
    let stems_differ = distinct(paths.iter().map(|path| stem(path))).len() == paths.len();
    let mut rows = Vec::new();
    for (path, table) in paths.iter().zip(tables) {
        let source = if stems_differ { stem(path) } else { path.display().to_string() };
        let columns: Vec<_> =
            keys.iter().map(|key| table.keys.iter().position(|own| own == key)).collect();
        rows.extend(table.rows.into_iter().map(|row| {
            let cells = columns
                .iter()
                .map(|column| column.map_or_else(String::new, |column| row.cells[column].clone()));
            Row { cells: cells.chain([source.clone()]).collect(), ..row }
        }));
    }
    Table { keys: keys.into_iter().chain([SOURCE_KEY.to_owned()]).collect(), rows }
}

fn keep_methods(table: &mut Table, wanted: &[String]) -> std::result::Result<(), String> {
    let known = distinct(table.rows.iter().map(|row| row.method.clone()));
    let find = |name: &String| {
        names::find("method", name, known.iter().map(String::as_str)).map(|index| &known[index])
    };
    let kept = wanted.iter().map(find).collect::<std::result::Result<Vec<_>, _>>()?;
    table.rows.retain(|row| kept.is_empty() || kept.contains(&&row.method));
    Ok(())
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    let first = &args.tables[0];
    let mut tables =
        args.tables.iter().map(|path| Table::read(path)).collect::<Result<Vec<_>>>()?;
    let mut presentation = provenance(first, &tables[0], systems).presentation;
    let (mut table, mut out) = (Table::default(), Outputs::new(first).plot());
    if let Some(wanted) = &args.plot {
        let mut further: Vec<_> = presentation.further().collect();
        if further.is_empty() {
            return Err(Error::in_file(first, "--plot: this table has only one plot"));
        }
        let index = names::find("plot", wanted, further.iter().map(|(name, _)| name.as_str()))
            .map_err(|cause| Error::BadInput(format!("--plot: {cause}")))?;
        out = Outputs::new(first).further_plot(&further[index].0);
        presentation = further.swap_remove(index).1;
    }
    if let [only] = &mut tables[..] {
        std::mem::swap(&mut table, only);
    } else {
        presentation.title =
            args.tables.iter().map(|path| stem(path)).collect::<Vec<_>>().join(", ");
        table = overlay(&args.tables, tables);
        out.set_file_name("overlay.svg");
    }
    keep_methods(&mut table, &args.methods)
        .map_err(|cause| Error::BadInput(format!("--methods: {cause}")))?;
    let is_picked = |row: &Row| {
        let conditions = presentation.plot.curves.iter().flat_map(|curve| &curve.conditions);
        conditions.filter(|own| own.column == "method").any(|own| own.allows(&row.method))
    };
    // Methods named on the command line are drawn, whatever the scenario picks.
    if !args.methods.is_empty() && !table.rows.iter().all(is_picked) {
        presentation.plot.curves.clear();
    } else if !args.methods.is_empty() {
        presentation.plot.curves.retain(|curve| {
            let mut methods = curve.conditions.iter().filter(|own| own.column == "method");
            methods.all(|own| table.rows.iter().any(|row| own.allows(&row.method)))
        });
    }
    let picks = (presentation.plot.only.clone(), presentation.plot.curves.clone());
    presentation.title = args.title.clone().unwrap_or(presentation.title);
    for assignment in &args.set {
        let (keys, metrics) = (
            table.keys.iter().map(String::as_str).collect(),
            distinct(table.rows.iter().map(|row| row.metric.as_str())),
        );
        let methods = distinct(table.rows.iter().map(|row| row.method.as_str()));
        let set = |(key, text): (&str, &str)| {
            presentation.plot.set_from_flag(key, text, &Vocabulary { keys, metrics, methods })
        };
        let outcome = assignment.split_once('=').ok_or("write KEY=VALUE".to_owned()).and_then(set);
        outcome.map_err(|cause| Error::BadInput(format!("--set {assignment}: {cause}")))?;
    }
    if let Some(cause) = lacks_x(&table, &presentation.plot) {
        return Err(Error::BadInput(cause));
    }
    let spec = &presentation.plot;
    if (&picks.0, &picks.1) != (&spec.only, &spec.curves) && !selects_rows(&table, spec) {
        return Err(Error::in_file(first, "no row fits `only` and `curves`"));
    }
    let about = about_kind(systems, &presentation.kind).ok();
    save(&draw(&table, &presentation, about.as_ref()), args.out.as_deref().unwrap_or(&out))?;
    if args.out.is_none() && args.tables.len() == 1 && args.methods.is_empty() {
        for (name, drawing) in draw_further(&table, &presentation, about.as_ref()) {
            drawing
                .iter()
                .try_for_each(|own| save(own, &Outputs::new(first).further_plot(&name)))?;
        }
    }
    Ok(())
}

/// Writes a plot in the format that the path's extension names.
pub(super) fn save(drawing: &Drawing, path: &Path) -> Result<()> {
    let bytes = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        _ if path == Path::new("-") => return console::print(&drawing.to_svg()),
        Some("svg") => drawing.to_svg().into_bytes(),
        Some("png") => drawing.to_png().map_err(Error::Failed)?,
        Some("pdf") => drawing.to_pdf().map_err(|cause| Error::Failed(cause.to_string()))?,
        _ => return Err(Error::in_file(path, "a plot's name must end in .pdf, .svg or .png")),
    };
    atomic::check_writable(path)?;
    atomic::write(path, &bytes)?;
    console::inform(&format!("wrote {}", path.display()));
    Ok(())
}
