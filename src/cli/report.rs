//! `physim report`

use std::path::{Path, PathBuf};

use super::provenance::{Provenance, provenance, stem};
use super::{Systems, about_kind, console};
use crate::error::{Error, Result};
use crate::math::order::Order;
use crate::report::claims::{Claims, Tables};
use crate::report::page::{Chapter, Exhibit, Plot, to_html};
use crate::report::plot::{draw, draw_further};
use crate::report::table::Table;
use crate::store::atomic;
use crate::store::outputs::Outputs;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The folder of result tables, which gets the index.html
    #[arg(default_value = "results")]
    folder: PathBuf,
    /// Write no page, and print the verdicts and figures of this kind's paper as Markdown
    #[arg(long, value_name = "KIND")]
    markdown: Option<String>,
}

/// Orders `fig2` before `fig10`.
fn natural_key(path: &Path) -> Vec<String> {
    let name: Vec<char> = stem(path).chars().collect();
    let parts = name
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
        .map(|part| part.iter().collect::<String>());
    parts
        .map(|part| {
            if part.starts_with(|c: char| c.is_ascii_digit()) {
                format!("{part:0>20}")
            } else {
                part
            }
        })
        .collect()
}

fn finished_tables(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)
        .map_err(|cause| Error::in_file(folder, format!("{cause}; run a scenario first")))?;
    let is_finished = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension == "csv")
            && !stem(path).ends_with(".partial")
    };
    let mut paths: Vec<PathBuf> =
        entries.flatten().map(|entry| entry.path()).filter(is_finished).collect();
    paths.order_by_key(|path| (natural_key(path), path.clone()));
    Ok(paths)
}

fn exhibit(path: &Path, table: &Table, systems: Systems) -> Result<Exhibit> {
    let (name, Provenance { presentation, scenario, shipped }) =
        (stem(path), provenance(path, table, systems));
    let (outputs, about) = (Outputs::new(path), about_kind(systems, &presentation.kind).ok());
    let further = draw_further(table, &presentation, about.as_ref()).into_iter();
    let further = further.filter_map(|(own, drawing)| {
        Some((format!("{name}.{own}"), outputs.further_plot(&own), drawing?))
    });
    let first = (name.clone(), outputs.plot(), draw(table, &presentation, about.as_ref()));
    let mut plots = Vec::new();
    for (name, file, drawing) in [first].into_iter().chain(further) {
        if !file.exists() {
            atomic::write(&file, drawing.to_svg().as_bytes())?;
        }
        plots.push(Plot { name, title: drawing.title, width: drawing.width });
    }
    let command = match shipped {
        true => format!("physim run {name}"),
        false => format!(
            "physim run {}    # the scenario below, saved under this name",
            console::shell_word(&format!("{name}.toml"))
        ),
    };
    Ok(Exhibit {
        name,
        kind: presentation.kind,
        plots,
        recipe: scenario.map(|scenario| (scenario, command)),
    })
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    let (mut tables, mut exhibits) = (Tables::new(), Vec::new());
    for path in finished_tables(&args.folder)? {
        match Table::read(&path) {
            Ok(table) => {
                if args.markdown.is_none() {
                    exhibits.push(exhibit(&path, &table, systems)?);
                }
                tables.insert(stem(&path), table);
            }
            Err(error) => console::warn([&format!("left out {error}")]),
        }
    }
    if tables.is_empty() {
        return Err(Error::in_file(
            &args.folder,
            "there is no result table here; run a scenario first",
        ));
    }
    if let Some(kind) = &args.markdown {
        let kind = about_kind(systems, kind).map_err(Error::BadInput)?.kind;
        return console::print(
            &Claims::of_kind(kind)
                .ok_or_else(|| Error::BadInput(format!("`{kind}` follows no paper")))?
                .to_markdown(&tables),
        );
    }

    let kinds: Vec<_> = systems
        .iter()
        .map(|system| system.about())
        .map(|about| (about.kind, about.summary))
        .collect();
    let chapter = |&(kind, summary): &(&'static str, &'static str)| {
        let exhibits = exhibits.iter().filter(|exhibit| exhibit.kind == kind).collect();
        Chapter { kind, summary, claims: Claims::of_kind(kind), exhibits }
    };
    let strays = exhibits
        .iter()
        .filter(|exhibit| kinds.iter().all(|(kind, _)| *kind != exhibit.kind))
        .collect();
    let other = Chapter {
        kind: "other",
        summary: "Tables of other systems",
        claims: None,
        exhibits: strays,
    };
    let mut chapters: Vec<Chapter> = kinds
        .iter()
        .map(chapter)
        .chain([other])
        .filter(|chapter| !chapter.exhibits.is_empty())
        .collect();
    // Readers come for the papers.
    chapters.order_by_key(|chapter| chapter.claims.is_none());
    let page = args.folder.join("index.html");
    atomic::write(&page, to_html(&chapters, &tables).as_bytes())?;
    console::inform(&format!("wrote {}", page.display()));
    Ok(())
}
