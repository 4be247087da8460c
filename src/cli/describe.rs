//! `physim describe`

use super::{Systems, about_kind, console};
use crate::engine::names::alternatives;
use crate::engine::{About, Input, Interface, Need, Param};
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

/// A parameter's help, with its unit and what it needs to have an effect.
pub(super) fn meaning(param: &Param, about: &About) -> String {
    let readers = about.readers_of(param);
    let or_all = param.read_by_all.map_or(String::new(), |need| format!(", or {need}"));
    let methods =
        (!readers.is_empty()).then(|| format!("the method {}{or_all}", alternatives(&readers)));
    let needs: Vec<String> = param.needs.iter().map(Need::to_string).chain(methods).collect();
    let help = with_unit(param.help, param.unit);
    if needs.is_empty() { help } else { format!("{help}. Needs {}", needs.join(" and ")) }
}

const IN_EVERY_KIND: [Input; 2] = [
    Input::new("params", "", "The point's keys, by name"),
    Input::new("rng", "", "In Python, a NumPy generator that the seed and the trial fix"),
];

/// The name, shape and meaning of each input of a user's method, and last of its result.
fn interface(about: &About) -> Vec<[&'static str; 3]> {
    let rows = |interface: &Interface| {
        let inputs = interface.inputs.iter().chain(&IN_EVERY_KIND).chain([&interface.returns]);
        inputs.map(|input| [input.name, input.shape, input.help]).collect()
    };
    about.interface.as_ref().map_or(Vec::new(), rows)
}

pub(super) fn inputs_table(about: &About) -> String {
    let line = |[name, shape, help]: [&str; 3]| {
        vec![format!("  {name}"), shape.to_owned(), help.to_owned()]
    };
    aligned(&interface(about).into_iter().map(line).collect::<Vec<_>>())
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
            meaning(param, about),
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
    let heading = "\nWhat a method of your own sees\n";
    let inputs =
        about.interface.map_or(String::new(), |_| heading.to_owned() + &inputs_table(about));
    format!(
        "{}: {}\n\n{snr}Parameters\n{params}\nMethods\n{}\nMetrics\n{}{inputs}",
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
        row(
            param.name,
            &[format!("`{}`", default_text(param)), param.valid(), meaning(param, about)],
        )
    });
    let methods = about.methods.iter().map(|(name, help)| row(name, &[(*help).to_owned()]));
    let metrics = about
        .metrics
        .iter()
        .map(|metric| row(&metric.name, &[with_unit(metric.label, metric.unit)]));
    let mut inputs: String = interface(about)
        .into_iter()
        .map(|[name, shape, help]| row(name, &[shape.to_owned(), help.to_owned()]))
        .collect();
    if !inputs.is_empty() {
        inputs.insert_str(0, "\n| A method of your own sees | Shape | Meaning |\n|---|---|---|\n");
    }
    format!(
        "| Parameter | Default | Valid | Meaning |\n|---|---|---|---|\n{}\n| Method | What it does |\n|---|---|\n{}\n| Metric | Meaning |\n|---|---|\n{}{inputs}",
        params.collect::<String>(),
        methods.collect::<String>(),
        metrics.collect::<String>()
    )
}
