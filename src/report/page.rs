//! The HTML report. It needs no network and no scripts: only the plots and tables beside it.

use super::claims::{Claims, Tables, Verdict};
use super::escape_markup as escape;

/// One result in the report.
pub(crate) struct Exhibit {
    /// The stem of its files, and its key in [`Tables`].
    pub(crate) name: String,
    pub(crate) kind: String,
    pub(crate) title: String,
    /// The text of its scenario and the command that runs it, if they are known.
    pub(crate) recipe: Option<(String, String)>,
}

/// The results of one kind of system.
pub(crate) struct Chapter<'a> {
    pub(crate) kind: &'a str,
    pub(crate) summary: &'a str,
    pub(crate) claims: Option<Claims>,
    pub(crate) exhibits: Vec<&'a Exhibit>,
}

/// A file name as a relative URL or a fragment.
fn url(name: &str) -> String {
    let encode = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    name.bytes().map(encode).collect()
}

/// A table whose cells are markup already. On a narrow screen each row becomes a labelled list.
fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let cell = |(index, cell): (usize, &String)| match index {
        0 => format!("<td>{cell}</td>"),
        _ => format!("<td data-label=\"{}\">{cell}</td>", header[index]),
    };
    let rows: String = rows
        .map(|row| format!("<tr>{}</tr>\n", row.iter().enumerate().map(cell).collect::<String>()))
        .collect();
    format!(
        "<table>\n<thead><tr><th>{}</th></tr></thead>\n<tbody>\n{rows}</tbody>\n</table>\n",
        header.join("</th><th>")
    )
}

fn overview(chapters: &[Chapter], tables: &Tables) -> String {
    let row = |chapter: &Chapter| {
        let verdicts: Vec<Verdict> = chapter
            .claims
            .iter()
            .flat_map(|claims| &claims.claims)
            .map(|claim| claim.judge(tables).verdict)
            .collect();
        let count = |verdict: Verdict| {
            (verdicts.iter().filter(|found| **found == verdict).count(), verdict.words())
        };
        let counts: Vec<String> = Verdict::ALL
            .map(count)
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, words)| format!("{count} {words}"))
            .collect();
        let link = format!("<a href=\"#kind-{}\">{}</a>", url(chapter.kind), escape(chapter.kind));
        vec![
            link,
            escape(chapter.summary),
            chapter.exhibits.len().to_string(),
            if counts.is_empty() { "none".to_owned() } else { counts.join(", ") },
        ]
    };
    table(&["System", "Subject", "Figures", "Claims"], chapters.iter().map(row))
}

fn claims_table(claims: &Claims, tables: &Tables) -> String {
    let rows = claims.claims.iter().map(|claim| {
        let finding = claim.judge(tables);
        let measure =
            format!("<a href=\"#{}\">{}</a>", url(&claim.scenario), escape(&claim.measure));
        let words = finding.verdict.words();
        let verdict = format!("<span class=\"verdict {}\">{words}</span>", words.replace(' ', "-"));
        vec![
            escape(&finding.says),
            measure,
            escape(&finding.claimed),
            escape(&finding.measured),
            verdict,
        ]
    });
    format!(
        "<h3>The claims of {}</h3>\n{}",
        escape(&claims.paper),
        table(&["Claim", "Measure", "Claimed", "Measured", "Verdict"], rows)
    )
}

fn exhibit(exhibit: &Exhibit, tables: &Tables) -> String {
    let (file, title) = (url(&exhibit.name), escape(&exhibit.title));
    let mut html = format!("<h3 id=\"{file}\">{title}</h3>\n");
    let (scenario, command) = exhibit
        .recipe
        .as_ref()
        .map_or(("", ""), |(scenario, command)| (scenario.as_str(), command.as_str()));
    let comment: Vec<&str> =
        scenario.lines().map_while(|line| line.strip_prefix('#')).map(str::trim).collect();
    if !comment.is_empty() {
        html += &format!("<p>{}</p>\n", escape(&comment.join(" ").replace('`', "")));
    }
    html += &format!("<a href=\"{file}.svg\"><img src=\"{file}.svg\" alt=\"{title}\"></a>\n");
    if !scenario.is_empty() {
        html += &format!(
            "<pre>{}</pre>\n<details><summary>Scenario</summary><pre>{}</pre></details>\n",
            escape(command),
            escape(scenario)
        );
    }
    let numbers = escape(&tables[&exhibit.name].to_terminal());
    html + &format!(
        "<details><summary>Table (<a href=\"{file}.csv\">{}.csv</a>)</summary><pre>{numbers}</pre></details>\n",
        escape(&exhibit.name)
    )
}

pub(crate) fn to_html(chapters: &[Chapter], tables: &Tables) -> String {
    let mut html = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>physim results</title>\n<style>\n{}</style>\n<h1>physim results</h1>\n\
         <p>Every number here is computed from the tables beside this page; intervals and error bars are 95 %. A claim is \
         <b>reproduced</b> if the interval lies inside the claimed range, <b>not reproduced</b> if it lies outside, and <b>undecided</b> \
         if it straddles an end. Where a paper gives words and no figure, the range is our reading of them.</p>\n{}",
        include_str!("page.css"),
        overview(chapters, tables)
    );
    for chapter in chapters {
        html += &format!(
            "<h2 id=\"kind-{}\">{}</h2>\n<p>{}</p>\n",
            url(chapter.kind),
            escape(chapter.kind),
            escape(chapter.summary)
        );
        html.extend(chapter.claims.iter().map(|claims| claims_table(claims, tables)));
        html.extend(chapter.exhibits.iter().map(|each| exhibit(each, tables)));
    }
    html + "</html>\n"
}
