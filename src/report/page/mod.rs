//! The HTML report. It needs no network and no scripts: only the plots and tables beside it.

mod markup;
mod verdicts;

use markup::{table, url};

use super::claims::{Claims, PaperFigure, Tables, Verdict, tally};
use super::escape_markup as escape;

/// On a narrow screen a plot scrolls sideways before its text shrinks below this share.
const LEAST_SCALE: f64 = 0.55;

const KEY: &str = "<details><summary>How to read the verdicts</summary>
<p>Every number and verdict is computed from the tables beside this page; intervals and error bars are 95 %. \
Where a paper gives words and no figure, the range is our reading of them. We had the papers' texts without \
their images, so curves and axes follow their captions and prose.</p>
<dl><dt>reproduced</dt><dd>As printed, with ordinary choices for what the paper leaves out.</dd>
<dt>reproduced if …</dt><dd>Only under the named reading. The result as printed stands beside it.</dd>
<dt>not reproduced</dt><dd>Under no reading that we tried.</dd>
<dt>underspecified</dt><dd>The paper gives too little to test it, or it holds only with something that we tuned.</dd>
<dt>undecided</dt><dd>The interval straddles an end of the range.</dd></dl></details>
";

pub(crate) struct Plot {
    /// The stem of its file.
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) width: f64,
}

/// One result in the report.
pub(crate) struct Exhibit {
    /// The stem of its files, and its key in [`Tables`].
    pub(crate) name: String,
    pub(crate) kind: String,
    /// The first has the exhibit's name.
    pub(crate) plots: Vec<Plot>,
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

impl Chapter<'_> {
    fn plots(&self) -> impl Iterator<Item = (&Exhibit, &Plot)> {
        self.exhibits
            .iter()
            .flat_map(|exhibit| exhibit.plots.iter().map(move |plot| (*exhibit, plot)))
    }
}

fn overview(chapters: &[Chapter], tables: &Tables) -> String {
    let row = |chapter: &Chapter| {
        let link = format!("<a href=\"#kind-{}\">{}</a>", url(chapter.kind), escape(chapter.kind));
        match &chapter.claims {
            Some(claims) => vec![
                link,
                escape(&claims.paper),
                tally(claims.of_paper(), tables),
                tally(claims.ours(), tables),
            ],
            None => vec![link, "none".to_owned(), "none".to_owned(), "none".to_owned()],
        }
    };
    table(&["System", "Paper", "Its statements", "Our own claims"], chapters.iter().map(row))
}

/// A plot, and under an exhibit's first one its command, scenario and numbers.
fn figure(exhibit: &Exhibit, plot: &Plot, tables: &Tables) -> String {
    let (file, title, source) = (url(&plot.name), escape(&plot.title), url(&exhibit.name));
    let mut html = format!(
        "<figure id=\"{file}\"><a class=\"plot\" href=\"{file}.svg\"><img src=\"{file}.svg\" alt=\"{title}\" style=\"min-width: {:.0}px\"></a>\n<figcaption>",
        plot.width * LEAST_SCALE
    );
    if plot.name != exhibit.name {
        let name = escape(&exhibit.name);
        return html
            + &format!(
                "<p>From the table of <a href=\"#{source}\">{name}</a>.</p></figcaption></figure>\n"
            );
    }
    if let Some((scenario, command)) = &exhibit.recipe {
        let comment: Vec<&str> =
            scenario.lines().map_while(|line| line.strip_prefix('#')).map(str::trim).collect();
        html += &format!(
            "<p>{}</p>\n<details><summary><code>{}</code></summary><pre>{}</pre></details>\n",
            escape(&comment.join(" ").replace('`', "")),
            escape(command),
            escape(scenario)
        );
    }
    html + &format!(
        "<details><summary>Table (<a href=\"{file}.csv\">{}.csv</a>)</summary><pre>{}</pre></details></figcaption></figure>\n",
        escape(&exhibit.name),
        escape(&tables[&exhibit.name].to_terminal())
    )
}

fn paper_figure(own: &PaperFigure, chapter: &Chapter, tables: &Tables) -> String {
    let mut html = format!("<h4>{}. {}</h4>\n", escape(&own.name), escape(&own.shows));
    html.extend(own.cannot.iter().map(|reason| format!("<p>{}</p>\n", escape(reason))));
    for name in &own.plots {
        html += &match chapter.plots().find(|(_, plot)| plot.name == *name) {
            Some((exhibit, plot)) => figure(exhibit, plot, tables),
            None => {
                let scenario = escape(name.split('.').next().unwrap_or_default());
                format!("<p>Not in this folder: <code>physim run {scenario}</code> draws it.</p>\n")
            }
        };
    }
    html
}

/// The summary describes the shipped results, so a folder that lacks some does not get it.
fn summary(claims: &Claims, tables: &Tables) -> String {
    match claims.of_paper().any(|claim| claim.judge(tables) == Verdict::NotMeasured) {
        true => "Some of this paper's scenarios have no table in this folder.".to_owned(),
        false => escape(&claims.summary),
    }
}

fn chapter(chapter: &Chapter, tables: &Tables) -> String {
    let kind = url(chapter.kind);
    let mut html = format!(
        "<h2 id=\"kind-{kind}\">{}: {}</h2>\n",
        escape(chapter.kind),
        escape(chapter.summary)
    );
    let figures = chapter.claims.as_ref().map_or(&[][..], |claims| &claims.figures);
    let is_ours =
        |(_, plot): &(_, &Plot)| figures.iter().all(|own| !own.plots.contains(&plot.name));
    let ours: String = chapter
        .plots()
        .filter(is_ours)
        .map(|(exhibit, plot)| figure(exhibit, plot, tables))
        .collect();
    let Some(claims) = &chapter.claims else { return html + &ours };
    let parts = [
        (
            "figures",
            "The paper’s figures",
            figures.iter().map(|own| paper_figure(own, chapter, tables)).collect(),
        ),
        ("ours", "Our figures", ours),
        ("claims", "The paper’s statements", verdicts::entries(claims.of_paper(), claims, tables)),
        ("our-claims", "Our own claims", verdicts::entries(claims.ours(), claims, tables)),
    ];
    let parts = || parts.iter().filter(|(_, _, body)| !body.is_empty());
    let links: Vec<_> =
        parts().map(|(id, name, _)| format!("<a href=\"#{id}-{kind}\">{name}</a>")).collect();
    html += &format!(
        "<p class=\"lead\"><b>{}.</b> {}</p>\n<nav>{}</nav>\n",
        escape(claims.paper.trim_end_matches('.')),
        summary(claims, tables),
        links.join(" · ")
    );
    html.extend(
        parts().map(|(id, name, body)| format!("<h3 id=\"{id}-{kind}\">{name}</h3>\n{body}")),
    );
    html
}

pub(crate) fn to_html(chapters: &[Chapter], tables: &Tables) -> String {
    let link =
        |own: &Chapter| format!("<a href=\"#kind-{}\">{}</a>", url(own.kind), escape(own.kind));
    let mut html = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>physim results</title>\n<style>\n{}</style>\n<h1>physim results</h1>\n<nav>{}</nav>\n\
         <details><summary>Verdicts in numbers</summary>{}</details>\n{KEY}",
        include_str!("page.css"),
        chapters.iter().map(link).collect::<Vec<_>>().join(" · "),
        overview(chapters, tables)
    );
    html.extend(chapters.iter().map(|own| chapter(own, tables)));
    html + "</html>\n"
}
