//! `physim new`

use super::describe::{inputs_table, meaning};
use super::{Systems, about_kind, console};
use crate::engine::{About, names};
use crate::error::{Error, Result};
use crate::own::{Language, starters};
use crate::scenario::BUILT_IN;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A kind or a built-in scenario from `physim list`
    name: String,
    /// Print a method of your own for this kind to start from, in place of a scenario
    #[arg(long, value_name = "LANGUAGE")]
    own: Option<Language>,
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    if let Some(language) = args.own {
        let about = about_kind(systems, &args.name).map_err(Error::BadInput)?;
        let starter = starters::text(&about, language, &inputs_table(&about));
        return console::print(
            &starter.ok_or_else(|| Error::BadInput(format!("`{}` has no starter", about.kind)))?,
        );
    }
    let known = systems
        .iter()
        .map(|system| system.about().kind)
        .chain(BUILT_IN.iter().map(|(name, _)| *name));
    let index =
        names::find("kind or built-in scenario", &args.name, known).map_err(Error::BadInput)?;
    match systems.get(index) {
        Some(system) => console::print(&template(&system.about())),
        None => console::print(BUILT_IN[index - systems.len()].1),
    }
}

fn template(about: &About) -> String {
    let methods: Vec<String> =
        about.methods.iter().map(|(name, _)| format!("\"{name}\"")).collect();
    let mut text = format!(
        "# {}\nkind = \"{}\"\nseed = 1\ntrials = 1000\n# Without this line, all methods that apply are run.\n# methods = [{}]\n\n\
         # These are the defaults. Remove a # to change one.\n[params]\n",
        about.summary,
        about.kind,
        methods.join(", ")
    );
    for param in &about.params {
        let default = param.default_value().map_or(String::new(), |value| format!(" {value}"));
        text += &format!(
            "\n# {}; {}\n# {} ={default}\n",
            meaning(param, about),
            param.valid(),
            param.name
        );
    }
    text + "\n# Any parameter, as a list or as { from = 0, to = 20, step = 2 }. The last key runs fastest.\n[sweep]\n\n\
            # A method stops before `trials` once all rules given here hold.\n[stop]\n\
            # errors = 200      # trials in error\n# precision = 0.05  # half the interval over the value\n"
}
