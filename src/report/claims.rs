//! A paper's claims as checks on result tables. `scenarios/claims/README.md` has the format.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::crossing::crossing;
use super::number::{for_table, significant};
use super::table::{Row, Table, distinct};
use crate::engine::{Estimate, Value};

/// The text of each kind's claims.
const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/claims.rs"));

pub(crate) type Tables = BTreeMap<String, Table>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Claims {
    pub(crate) paper: String,
    #[serde(rename = "claim")]
    pub(crate) claims: Vec<Claim>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Claim {
    says: String,
    pub(crate) measure: String,
    pub(crate) scenario: String,
    of: toml::Table,
    over: Option<toml::Table>,
    minus: Option<toml::Table>,
    at_least: Option<f64>,
    at_most: Option<f64>,
    #[serde(default)]
    ours: bool,
}

/// A claim in words, beside what the tables say.
pub(crate) struct Finding {
    pub(crate) says: String,
    pub(crate) claimed: String,
    pub(crate) measured: String,
    pub(crate) verdict: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Reproduced,
    NotReproduced,
    Undecided,
    NotMeasured,
}

impl Verdict {
    pub(crate) const ALL: [Self; 4] =
        [Self::Reproduced, Self::NotReproduced, Self::Undecided, Self::NotMeasured];

    pub(crate) fn words(self) -> &'static str {
        ["reproduced", "not reproduced", "undecided", "not measured"][self as usize]
    }
}

impl Claims {
    pub(crate) fn of_kind(kind: &str) -> Option<Self> {
        let (_, text) = BUILT_IN.iter().find(|(name, _)| name.replace('_', "-") == kind)?;
        Some(toml::from_str(text).expect("the shipped claims are tested"))
    }

    /// The table for the docs.
    pub(crate) fn to_markdown(&self, tables: &Tables) -> String {
        let row = |claim: &Claim| {
            let Finding { says, claimed, measured, verdict } = claim.judge(tables);
            let cells = [
                says,
                format!("{} (`{}`)", claim.measure, claim.scenario),
                claimed,
                measured,
                verdict.words().to_owned(),
            ];
            format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|")).join(" | "))
        };
        let rows: String = self.claims.iter().map(row).collect();
        format!(
            "| Claim | Measure | Claimed | Measured (95 % interval) | Verdict |\n|---|---|---|---|---|\n{rows}"
        )
    }
}

fn has_value(cell: &str, wanted: &toml::Value) -> bool {
    let wanted = Value::parse(&wanted.to_string());
    match (cell.parse::<f64>(), wanted.as_real()) {
        (Ok(cell), Some(wanted)) => cell == wanted || (cell - wanted).abs() <= 1e-9 * wanted.abs(),
        _ => cell == wanted.cell(),
    }
}

impl Claim {
    /// The one number that a selector picks.
    fn select(&self, selector: &toml::Table, tables: &Tables) -> Result<Estimate, String> {
        let name = selector.get("scenario").and_then(toml::Value::as_str).unwrap_or(&self.scenario);
        let table = tables.get(name).ok_or_else(|| format!("there is no table {name}"))?;
        let mut rows: Vec<&Row> = table.rows.iter().collect();
        for (key, wanted) in selector {
            match (key.as_str(), table.keys.iter().position(|known| known == key)) {
                ("scenario" | "crossing" | "take", _) => {}
                ("method", _) => rows.retain(|row| has_value(&row.method, wanted)),
                ("metric", _) => rows.retain(|row| has_value(&row.metric, wanted)),
                (_, Some(column)) => rows.retain(|row| has_value(&row.cells[column], wanted)),
                // A key inherited from `of` need not be swept in another table.
                _ if name != self.scenario && self.of.contains_key(key) => {}
                _ => return Err(format!("{name} does not sweep {key}")),
            }
        }
        let estimates = || rows.iter().filter_map(|row| row.estimate);
        let found =
            match (selector.get("crossing"), selector.get("take").and_then(toml::Value::as_str)) {
                (Some(level), _) => return crossing_of(&rows, table.keys.len(), level),
                (None, Some("max")) => estimates().max_by(|a, b| a.value.total_cmp(&b.value)),
                (None, Some("min")) => estimates().min_by(|a, b| a.value.total_cmp(&b.value)),
                _ if rows.len() > 1 => return Err(format!("{} rows of {name} fit", rows.len())),
                _ => estimates().next(),
            };
        found.ok_or_else(|| format!("{name} has no such value"))
    }

    fn number(&self, tables: &Tables) -> Result<Estimate, String> {
        let second = |changes: &toml::Table| {
            self.select(&self.of.clone().into_iter().chain(changes.clone()).collect(), tables)
        };
        let first = self.select(&self.of, tables)?;
        match (&self.over, &self.minus) {
            (Some(divisor), None) => {
                first.over(second(divisor)?).ok_or_else(|| "the divisor saw no errors".to_owned())
            }
            (None, Some(subtrahend)) => Ok(first.minus(second(subtrahend)?)),
            (None, None) => Ok(first),
            _ => Err("the claim has both `over` and `minus`".to_owned()),
        }
    }

    pub(crate) fn judge(&self, tables: &Tables) -> Finding {
        let (least, most) =
            (self.at_least.unwrap_or(f64::NEG_INFINITY), self.at_most.unwrap_or(f64::INFINITY));
        let claimed = match (self.at_least.map(for_table), self.at_most.map(for_table)) {
            (Some(least), Some(most)) if least == most => least,
            (Some(least), Some(most)) => format!("{least} to {most}"),
            (Some(least), None) => format!("≥ {least}"),
            (None, most) => format!("≤ {}", most.unwrap_or_default()),
        };
        let (measured, verdict) = match self.number(tables) {
            Err(reason) => (reason, Verdict::NotMeasured),
            Ok(found) if found.low >= least && found.high <= most => {
                (in_words(found), Verdict::Reproduced)
            }
            Ok(found) if found.high < least || found.low > most => {
                (in_words(found), Verdict::NotReproduced)
            }
            Ok(found) => (in_words(found), Verdict::Undecided),
        };
        Finding {
            says: if self.ours { format!("Ours: {}", self.says) } else { self.says.clone() },
            claimed,
            measured,
            verdict,
        }
    }
}

fn crossing_of(rows: &[&Row], keys: usize, level: &toml::Value) -> Result<Estimate, String> {
    let open: Vec<usize> = (0..keys)
        .filter(|&key| distinct(rows.iter().map(|row| &row.cells[key])).len() > 1)
        .collect();
    match (
        &open[..],
        Value::parse(&level.to_string()).as_real(),
        distinct(rows.iter().map(|row| (&row.method, &row.metric))).len(),
    ) {
        (&[x], Some(level), 1) => crossing(rows, x, level)
            .map(|found| found.at)
            .map_err(|reason| format!("no crossing: {reason}")),
        _ => Err("the rows that fit are not one curve".to_owned()),
    }
}

fn in_words(estimate: Estimate) -> String {
    if estimate.low == estimate.high {
        return if estimate.value.fract() == 0.0 {
            for_table(estimate.value)
        } else {
            significant(estimate.value, 5)
        };
    }
    let digits = if estimate.half_width() < 0.005 * estimate.value.abs() { 4 } else { 3 };
    let [value, low, high] =
        [estimate.value, estimate.low, estimate.high].map(|x| significant(x, digits));
    format!("{value} ({low} to {high})")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judge(keys: &str) -> Finding {
        let csv = "snr_db,method,metric,value,ci_low,ci_high,trials\n0,a,ber,0.1,0.09,0.11,9\n10,a,ber,0.001,0.0009,0.0011,9\n\
                   0,b,ber,0.01,0.01,0.01,0\n10,b,ber,0.0001,0.0001,0.0001,0\n";
        let claim: Claim =
            toml::from_str(&format!("says = ''\nmeasure = ''\nscenario = 's'\n{keys}")).unwrap();
        claim.judge(&Tables::from([("s".to_owned(), Table::from_csv(csv).unwrap())]))
    }

    #[test]
    fn the_interval_decides_the_verdict() {
        for (most, verdict) in
            [(12, Verdict::Reproduced), (10, Verdict::Undecided), (8, Verdict::NotReproduced)]
        {
            let finding = judge(&format!(
                "of = {{ method = 'a', snr_db = 10.0 }}\nover = {{ method = 'b' }}\nat_most = {most}"
            ));
            assert_eq!((finding.measured.as_str(), finding.verdict), ("10 (9 to 11)", verdict));
        }
    }

    #[test]
    fn selectors_find_crossings_and_extremes_or_say_what_is_missing() {
        assert!(
            judge("of = { method = 'a', crossing = 2e-3 }\nminus = { method = 'b' }")
                .measured
                .starts_with("5 (4.77 to 5.21")
        );
        assert_eq!(judge("of = { method = 'b', take = 'min' }").measured, "0.0001");
        assert_eq!(judge("of = { method = 'b' }").verdict, Verdict::NotMeasured);
        assert_eq!(judge("of = { method = 'b', snr = 0 }").measured, "s does not sweep snr");
    }
}
