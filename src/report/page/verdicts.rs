//! A paper's claims in HTML: each statement, its verdict, and under it the checks.

use super::markup::{table, url};
use crate::report::claims::{Check, Claim, Claims, Outcome, Tables, Verdict};
use crate::report::escape_markup as escape;

fn check_row(check: &Check, is_ours: bool, tables: &Tables) -> Vec<String> {
    let finding = check.judge(tables);
    let reading = match (&check.reading, check.tuned) {
        (None, _) => if is_ours { "as simulated" } else { "as printed" }.to_owned(),
        (Some(reading), false) => format!("if {reading}"),
        (Some(reading), true) => format!("if {reading} (tuned to the claim)"),
    };
    let measure = match tables.contains_key(&check.scenario) {
        true => format!("<a href=\"#{}\">{}</a>", url(&check.scenario), escape(&check.measure)),
        false => escape(&check.measure),
    };
    let outcome = match finding.outcome {
        Outcome::Holds => "inside",
        Outcome::Straddles => "on the edge",
        Outcome::Fails => "outside",
        Outcome::Missing => "missing",
    };
    vec![
        escape(&reading),
        measure,
        escape(&finding.claimed),
        escape(&finding.measured),
        outcome.to_owned(),
    ]
}

fn entry(claim: &Claim, claims: &Claims, tables: &Tables) -> String {
    let verdict = claim.judge(tables);
    let colour = match verdict {
        Verdict::Reproduced => "holds",
        Verdict::ReproducedIf(_) => "holds-if",
        Verdict::NotReproduced => "fails",
        Verdict::Underspecified | Verdict::Undecided | Verdict::NotMeasured => "open",
    };
    let id = claim.id.as_ref().map_or(String::new(), |id| format!(" id=\"claim-{}\"", url(id)));
    let section = claim.section.as_ref().map_or(String::new(), |at| format!(" ({})", escape(at)));
    let mut html = format!(
        "<section class=\"claim\"{id}><p><b>{}</b>{section}: <span class=\"verdict {colour}\">{}</span></p>\n",
        escape(&claim.says),
        escape(&verdict.words())
    );
    let mut remarks: Vec<_> =
        claim.underspecified.iter().chain(&claim.note).map(|text| escape(text)).collect();
    let cause =
        claims.claims.iter().find(|other| other.id.is_some() && other.id == claim.same_cause_as);
    if let Some(Claim { id: Some(id), says, .. }) = cause.filter(|_| verdict != Verdict::Reproduced)
    {
        remarks.push(format!(
            "Same cause as <a href=\"#claim-{}\">“{}”</a>.",
            url(id),
            escape(says)
        ));
    }
    if !remarks.is_empty() {
        html += &format!("<p class=\"remark\">{}</p>\n", remarks.join(" "));
    }
    if !claim.checks.is_empty() {
        let checks = claim.readings().into_iter().flatten();
        let rows = checks.map(|check| check_row(check, claim.section.is_none(), tables));
        html += &table(&["Reading", "Measure", "Claimed", "Measured", "Interval"], rows);
    }
    html + "</section>\n"
}

pub(super) fn entries<'a>(
    some: impl Iterator<Item = &'a Claim>,
    claims: &Claims,
    tables: &Tables,
) -> String {
    some.map(|claim| entry(claim, claims, tables)).collect()
}
