//! A statement of a paper, and the verdict that its checks give.

use serde::Deserialize;

use super::check::{Check, Outcome, Tables};
use crate::math::order::Order;
use crate::report::table::grouped;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Claim {
    pub(crate) says: String,
    /// Where the paper says it. Without that, the claim is this project's.
    pub(crate) section: Option<String>,
    /// A name by which other claims point here.
    pub(crate) id: Option<String>,
    /// The `id` of the claim that explains why this one does not hold as printed.
    pub(crate) same_cause_as: Option<String>,
    /// What the paper leaves out that a test would need.
    pub(crate) underspecified: Option<String>,
    pub(crate) note: Option<String>,
    #[serde(default, rename = "check")]
    pub(crate) checks: Vec<Check>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Verdict<'a> {
    Reproduced,
    /// Under this reading.
    ReproducedIf(&'a str),
    NotReproduced,
    Underspecified,
    Undecided,
    NotMeasured,
}

impl Verdict<'_> {
    /// Without the reading.
    pub(crate) fn class(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::ReproducedIf(_) => "reproduced under another reading",
            Self::NotReproduced => "not reproduced",
            Self::Underspecified => "underspecified",
            Self::Undecided => "undecided",
            Self::NotMeasured => "not measured",
        }
    }

    pub(crate) fn words(self) -> String {
        match self {
            Self::ReproducedIf(reading) => format!("reproduced if {reading}"),
            _ => self.class().to_owned(),
        }
    }
}

/// "3 reproduced, 1 undecided".
pub(crate) fn tally<'a>(claims: impl Iterator<Item = &'a Claim>, tables: &Tables) -> String {
    let mut verdicts: Vec<Verdict> = claims.map(|claim| claim.judge(tables)).collect();
    verdicts.order();
    let classes = grouped(verdicts, Verdict::class);
    let counts: Vec<_> =
        classes.iter().map(|all| format!("{} {}", all.len(), all[0].class())).collect();
    if counts.is_empty() { "none".to_owned() } else { counts.join(", ") }
}

impl Claim {
    /// The checks by reading, with the paper as printed first.
    pub(crate) fn readings(&self) -> Vec<Vec<&Check>> {
        let mut readings = grouped(&self.checks, |check| &check.reading);
        readings.order_by_key(|checks| checks[0].reading.is_some());
        readings
    }

    /// A reading holds if all its checks do.
    pub(crate) fn judge(&self, tables: &Tables) -> Verdict<'_> {
        let readings = self.readings();
        let outcome =
            |checks: &[&Check]| checks.iter().map(|check| check.judge(tables).outcome).max();
        let with =
            |wanted: Outcome| readings.iter().filter(move |checks| outcome(checks) == Some(wanted));
        let untuned = with(Outcome::Holds).find(|checks| checks.iter().all(|check| !check.tuned));
        let any = |wanted| with(wanted).next().is_some();
        match untuned.map(|checks| checks[0].reading.as_deref()) {
            _ if self.underspecified.is_some() => Verdict::Underspecified,
            Some(None) => Verdict::Reproduced,
            _ if readings.is_empty() || any(Outcome::Missing) => Verdict::NotMeasured,
            Some(Some(reading)) => Verdict::ReproducedIf(reading),
            None if any(Outcome::Holds) => Verdict::Underspecified,
            None if any(Outcome::Straddles) => Verdict::Undecided,
            None => Verdict::NotReproduced,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::table::Table;

    #[test]
    fn the_verdict_follows_the_readings() {
        let csv = "method,metric,value,ci_low,ci_high,trials\nin,x,1,0.9,1.1,9\nout,x,3,2.9,3.1,9\nedge,x,2,1.9,2.1,9\n";
        let tables = Tables::from([("s".to_owned(), Table::from_csv(csv).unwrap())]);
        let (other, tuned) = ("if = 'other'", "if = 'other'\ntuned = true");
        for (checks, expected) in [
            (&[("in", other), ("in", "")][..], Verdict::Reproduced),
            (&[("out", ""), ("in", other)], Verdict::ReproducedIf("other")),
            (&[("in", ""), ("out", ""), ("in", other), ("out", other)], Verdict::NotReproduced),
            (&[("out", ""), ("in", tuned)], Verdict::Underspecified),
            (&[("out", ""), ("edge", other)], Verdict::Undecided),
            (&[("edge", ""), ("out", "")], Verdict::NotReproduced),
            (&[("out", ""), ("absent", other)], Verdict::NotMeasured),
            (&[("absent", ""), ("in", other)], Verdict::NotMeasured),
        ] {
            let check = |(method, keys): &(&str, &str)| {
                format!(
                    "[[check]]\nmeasure = ''\nscenario = 's'\nof.method = '{method}'\nat_most = 2\n{keys}\n"
                )
            };
            let text: String = checks.iter().map(check).collect();
            let claim: Claim = toml::from_str(&format!("says = ''\n{text}")).unwrap();
            assert_eq!(claim.judge(&tables), expected, "{checks:?}");
        }
    }
}
