//! A paper's figures, and its claims as checks on result tables. `scenarios/claims/README.md` has
//! the format.

mod check;
mod verdict;

use serde::Deserialize;

pub(crate) use check::{Check, Outcome, Tables};
pub(crate) use verdict::{Claim, Verdict, tally};

use super::table::grouped;
use crate::math::order::Order;

/// The text of each kind's claims.
const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/claims.rs"));

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Claims {
    pub(crate) paper: String,
    /// What holds and what does not, in the shipped results.
    pub(crate) summary: String,
    #[serde(rename = "figure")]
    pub(crate) figures: Vec<PaperFigure>,
    #[serde(rename = "claim")]
    pub(crate) claims: Vec<Claim>,
}

/// A figure or table of the paper that holds results.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PaperFigure {
    pub(crate) name: String,
    pub(crate) shows: String,
    /// The stems of its plots: `SCENARIO` or `SCENARIO.NAME`.
    #[serde(default)]
    pub(crate) plots: Vec<String>,
    /// Why it cannot be drawn as the paper has it.
    pub(crate) cannot: Option<String>,
}

fn markdown_row(cells: &[&str]) -> String {
    let cells: Vec<String> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
    format!("| {} |\n", cells.join(" | "))
}

impl Claims {
    pub(crate) fn of_kind(kind: &str) -> Option<Self> {
        let (_, text) = BUILT_IN.iter().find(|(name, _)| name.replace('_', "-") == kind)?;
        Some(toml::from_str(text).expect("the shipped claims are tested"))
    }

    pub(crate) fn of_paper(&self) -> impl Iterator<Item = &Claim> {
        self.claims.iter().filter(|claim| claim.section.is_some())
    }

    pub(crate) fn ours(&self) -> impl Iterator<Item = &Claim> {
        self.claims.iter().filter(|claim| claim.section.is_none())
    }

    /// For the docs: the paper's statements by verdict, and the plots of its figures.
    pub(crate) fn to_markdown(&self, tables: &Tables) -> String {
        let mut judged: Vec<_> =
            self.of_paper().map(|claim| (claim.judge(tables), &claim.says)).collect();
        judged.order_by_key(|(verdict, _)| *verdict);
        let mut text = "| Verdict | The paper says |\n|---|---|\n".to_owned();
        for alike in grouped(judged, |(verdict, _)| verdict) {
            let says: Vec<String> = alike.iter().map(|(_, says)| format!("{says}.")).collect();
            text += &markdown_row(&[&alike[0].0.words(), &says.join(" ")]);
        }
        text += "\n| Paper | Shows | Plots in `results/` |\n|---|---|---|\n";
        for PaperFigure { name, shows, plots, cannot } in &self.figures {
            let plots: Vec<String> = plots.iter().map(|plot| format!("`{plot}`")).collect();
            let reason = cannot.as_ref().map_or(String::new(), |reason| format!("{reason} "));
            text += &markdown_row(&[name, shows, (reason + &plots.join(", ")).trim()]);
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shipped_claims_start_from_the_paper_as_printed() {
        for (name, _) in BUILT_IN {
            let Claims { claims, figures, .. } = Claims::of_kind(&name.replace('_', "-")).unwrap();
            assert!(
                figures.iter().all(|figure| figure.cannot.is_some() || !figure.plots.is_empty())
            );
            for claim in &claims {
                let has_printed = claim.checks.iter().any(|check| check.reading.is_none());
                assert!(has_printed || claim.underspecified.is_some(), "{}", claim.says);
                let cause = &claim.same_cause_as;
                assert!(
                    cause.is_none() || claims.iter().any(|other| other.id == *cause),
                    "{cause:?}"
                );
            }
        }
    }
}
