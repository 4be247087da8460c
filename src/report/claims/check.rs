//! One number from the result tables, held against a range.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::engine::{Estimate, RATIO_SUFFIX, Value};
use crate::report::crossing::{Crossing, crossing};
use crate::report::gain::{gain, paired_ratio};
use crate::report::number::{for_table, significant};
use crate::report::table::{Row, Table, distinct};

pub(crate) type Tables = BTreeMap<String, Table>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Check {
    pub(crate) measure: String,
    /// The reading of the paper that it assumes; none for the paper as printed.
    #[serde(rename = "if")]
    pub(crate) reading: Option<String>,
    /// Whether that reading was found by searching for the claimed value.
    #[serde(default)]
    pub(crate) tuned: bool,
    pub(crate) scenario: String,
    of: toml::Table,
    over: Option<toml::Table>,
    minus: Option<toml::Table>,
    at_least: Option<f64>,
    at_most: Option<f64>,
}

/// A check's range beside what the tables say.
pub(crate) struct Finding {
    pub(crate) claimed: String,
    pub(crate) measured: String,
    pub(crate) outcome: Outcome,
}

/// Several checks together have the greatest of their outcomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outcome {
    Holds,
    Straddles,
    Fails,
    Missing,
}

/// A number, with what is needed to pair it with another of its table.
enum Picked<'a> {
    Row(&'a Row, Estimate),
    Crossing(Crossing<'a>),
}

impl Picked<'_> {
    fn estimate(&self) -> Estimate {
        match self {
            Self::Row(_, estimate) => *estimate,
            Self::Crossing(crossing) => crossing.at,
        }
    }
}

fn has_value(cell: &str, wanted: &toml::Value) -> bool {
    let wanted = Value::parse(&wanted.to_string());
    match (cell.parse::<f64>(), wanted.as_real()) {
        (Ok(cell), Some(wanted)) => cell == wanted || (cell - wanted).abs() <= 1e-9 * wanted.abs(),
        _ => cell == wanted.cell(),
    }
}

impl Check {
    /// The one number that a selector picks.
    fn select<'a>(&self, selector: &toml::Table, tables: &'a Tables) -> Result<Picked<'a>, String> {
        let name = selector.get("scenario").and_then(toml::Value::as_str).unwrap_or(&self.scenario);
        let table = tables.get(name).ok_or_else(|| format!("there is no table {name}"))?;
        let mut rows: Vec<&Row> = table.rows.iter().collect();
        if !selector.contains_key("metric") {
            rows.retain(|row| !row.metric.ends_with(RATIO_SUFFIX));
        }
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
        let valued = || rows.iter().filter_map(|row| Some((*row, row.estimate?)));
        let found =
            match (selector.get("crossing"), selector.get("take").and_then(toml::Value::as_str)) {
                (Some(level), _) => return crossing_of(&rows, table.keys.len(), level),
                (None, Some("max")) => valued().max_by(|a, b| a.1.value.total_cmp(&b.1.value)),
                (None, Some("min")) => valued().min_by(|a, b| a.1.value.total_cmp(&b.1.value)),
                _ if rows.len() > 1 => return Err(format!("{} rows of {name} fit", rows.len())),
                _ => valued().next(),
            };
        let (row, estimate) = found.ok_or_else(|| format!("{name} has no such value"))?;
        Ok(Picked::Row(row, estimate))
    }

    fn number(&self, tables: &Tables) -> Result<Estimate, String> {
        let first = self.select(&self.of, tables)?;
        let changes = match (&self.over, &self.minus) {
            (None, None) => return Ok(first.estimate()),
            (Some(changes), None) | (None, Some(changes)) => changes,
            _ => return Err("the check has both `over` and `minus`".to_owned()),
        };
        let selector: toml::Table = self.of.clone().into_iter().chain(changes.clone()).collect();
        let second = self.select(&selector, tables)?;
        // Only rows of one table share their trials.
        let shared = tables.get(&self.scenario).filter(|_| !selector.contains_key("scenario"));
        let rows = shared.map_or(&[][..], |table| &table.rows);
        let paired = match (&first, &second, self.over.is_some()) {
            (Picked::Row(own, _), Picked::Row(other, _), true) => paired_ratio(rows, own, other),
            (Picked::Crossing(base), Picked::Crossing(own), false) => Some(gain(rows, base, own)),
            _ => None,
        };
        let unpaired = || match self.over {
            Some(_) => first.estimate().over(second.estimate()),
            None => Some(first.estimate().minus(second.estimate())),
        };
        paired.or_else(unpaired).ok_or_else(|| "the divisor saw no errors".to_owned())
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
        let (measured, outcome) = match self.number(tables) {
            Err(reason) => (reason, Outcome::Missing),
            Ok(found) if found.low >= least && found.high <= most => {
                (in_words(found), Outcome::Holds)
            }
            Ok(found) if found.high < least || found.low > most => {
                (in_words(found), Outcome::Fails)
            }
            Ok(found) => (in_words(found), Outcome::Straddles),
        };
        Finding { claimed, measured, outcome }
    }
}

fn crossing_of<'a>(
    rows: &[&'a Row],
    keys: usize,
    level: &toml::Value,
) -> Result<Picked<'a>, String> {
    let open: Vec<usize> = (0..keys)
        .filter(|&key| distinct(rows.iter().map(|row| &row.cells[key])).len() > 1)
        .collect();
    match (
        &open[..],
        Value::parse(&level.to_string()).as_real(),
        distinct(rows.iter().map(|row| (&row.method, &row.metric))).len(),
    ) {
        (&[x], Some(level), 1) => crossing(rows, x, level)
            .map(Picked::Crossing)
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
        let check: Check =
            toml::from_str(&format!("measure = ''\nscenario = 's'\n{keys}")).unwrap();
        check.judge(&Tables::from([("s".to_owned(), Table::from_csv(csv).unwrap())]))
    }

    #[test]
    fn the_interval_decides_the_verdict() {
        for (most, verdict) in [(12, Outcome::Holds), (10, Outcome::Straddles), (8, Outcome::Fails)]
        {
            let finding = judge(&format!(
                "of = {{ method = 'a', snr_db = 10.0 }}\nover = {{ method = 'b' }}\nat_most = {most}"
            ));
            assert_eq!((finding.measured.as_str(), finding.outcome), ("10 (9 to 11)", verdict));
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
        assert_eq!(judge("of = { method = 'b' }").outcome, Outcome::Missing);
        assert_eq!(judge("of = { method = 'b', snr = 0 }").measured, "s does not sweep snr");
    }
}
