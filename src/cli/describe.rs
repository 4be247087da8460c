//! `physim describe`

use super::{Systems, about_kind, console};
use crate::engine::{About, Param};
use crate::error::{Error, Result};
use crate::report::number::with_unit;
use crate::report::terminal::aligned;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A kind from `physim list`
    kind: String,
    /// Print the tables as Markdown
    #[arg(long)]
    markdown: bool,
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    let about = about_kind(systems, &args.kind).map_err(Error::BadInput)?;
    console::print(&if args.markdown { markdown(&about) } else { plain(&about) })
}

/// A parameter's help, with its unit.
pub(super) fn meaning(param: &Param) -> String {
    with_unit(param.help, param.unit)
}

fn default_text(param: &Param) -> String {
    param.default_value().map_or("unset".to_owned(), |value| value.to_string())
}

fn plain(about: &About) -> String {
    let line = |name: &str, text: String| vec![format!("  {name}"), text];
    let param = |param: &Param| {
        format!(
            "  {} = {}\n      {}; {}\n",
            param.name,
            default_text(param),
            meaning(param),
            param.valid()
        )
    };
    let methods: Vec<_> =
        about.methods.iter().map(|(name, help)| line(name, (*help).to_owned())).collect();
    let metrics: Vec<_> = about
        .metrics
        .iter()
        .map(|metric| line(&metric.name, with_unit(metric.label, metric.unit)))
        .collect();
    let snr = if about.snr_definition.is_empty() {
        String::new()
    } else {
        format!("SNR\n  {}\n\n", about.snr_definition)
    };
    let params: String = about.params.iter().map(param).collect();
    format!(
        "{}: {}\n\n{snr}Parameters\n{params}\nMethods\n{}\nMetrics\n{}",
        about.kind,
        about.summary,
        aligned(&methods),
        aligned(&metrics)
    )
}

fn markdown(about: &About) -> String {
    let row = |name: &str, cells: &[String]| {
        let cells: Vec<String> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
        format!("| `{name}` | {} |\n", cells.join(" | "))
    };
    let params = about.params.iter().map(|param| {
        row(param.name, &[format!("`{}`", default_text(param)), param.valid(), meaning(param)])
    });
    let methods = about.methods.iter().map(|(name, help)| row(name, &[(*help).to_owned()]));
    let metrics = about
        .metrics
        .iter()
        .map(|metric| row(&metric.name, &[with_unit(metric.label, metric.unit)]));
    format!(
        "| Parameter | Default | Valid | Meaning |\n|---|---|---|---|\n{}\n| Method | What it does |\n|---|---|\n{}\n| Metric | Meaning |\n|---|---|\n{}",
        params.collect::<String>(),
        methods.collect::<String>(),
        metrics.collect::<String>()
    )
}
