//! The warnings that go with a table.

use super::table::describe_point;
use crate::engine::{About, MethodState, PointState, RunState, Status};

/// Below this many erroneous trials, the size of a cluster of errors is poorly known.
const FEW_ERRONEOUS_TRIALS: u64 = 10;
const EXAMPLES: usize = 3;

/// A cause, the first few places where it holds, and the number of further ones.
struct Caveat {
    cause: String,
    examples: Vec<String>,
    more: usize,
}

/// Each cause of doubt about one method at one point, with a detail to put after the place.
fn doubts(
    point: &PointState,
    method: &MethodState,
    about: Option<&About>,
) -> Vec<(String, String)> {
    let (record, mut found) = (&method.record, Vec::new());
    let metrics = || method.metrics.iter().zip(&record.tallies);
    for (event, times) in &record.notes {
        found.push((event.clone(), format!(" in {times} of {} trials", method.trials)));
    }
    let has_error_rate = record.tallies.iter().any(|tally| tally.errors().is_some());
    // Below the floor, a bound is all that was asked for.
    let wants_values = method.status != Status::BelowFloor;
    if has_error_rate && wants_values && record.trials_in_error < FEW_ERRONEOUS_TRIALS {
        let cause = format!(
            "fewer than {FEW_ERRONEOUS_TRIALS} trials had errors, so trust only the interval, or raise `trials`"
        );
        found.push((cause, format!(" ({})", record.trials_in_error)));
    }
    // The trials that dominate one metric are likely to be missing from the method's others.
    let dominated =
        metrics().filter_map(|(name, tally)| Some((name, record.few_effective_trials(tally)?)));
    if let Some((name, effective)) = dominated.min_by(|a, b| a.1.total_cmp(&b.1)) {
        let cause = match effective > 0.0 {
            true => {
                "a few trials dominate, so the truth may lie beyond even the widened intervals; raise `trials`"
            }
            false => {
                "every trial gave zero, so the interval cannot show rarer events; raise `trials`"
            }
        };
        let trials = method.trials;
        found.push((
            cause.to_owned(),
            format!(" (`{name}`: in effect {effective:.0} of {trials} trials)"),
        ));
    }
    for ratio in point.ratios(method).iter().filter(|ratio| ratio.estimate.is_none()) {
        let reason = "the reference cannot be told from zero, or a value is empty";
        found.push((format!("`{}` is empty because {reason}", ratio.metric), String::new()));
    }
    for (name, tally) in metrics().filter(|(_, tally)| !tally.has_value()) {
        let metric = about.and_then(|about| about.metrics.iter().find(|it| it.is_named(name)));
        let reason = match metric.map_or("", |metric| metric.undefined_when) {
            _ if tally.undefined == 0 => "no trial gave a sample of it",
            "" => "it is not a finite number",
            reason => reason,
        };
        found.push((format!("`{name}` is empty because {reason}"), String::new()));
    }
    found
}

/// One warning per cause, with the first few places where it holds.
pub(crate) fn caveats(keys: &[String], state: &RunState, about: Option<&About>) -> Vec<String> {
    let mut caveats: Vec<Caveat> = Vec::new();
    for point in state.points() {
        for method in point.methods.iter().filter(|method| method.has_started()) {
            for (cause, detail) in doubts(&point, method, about) {
                let known = caveats.iter().position(|known| known.cause == cause);
                let index = known.unwrap_or_else(|| {
                    caveats.push(Caveat { cause, examples: Vec::new(), more: 0 });
                    caveats.len() - 1
                });
                let Caveat { examples, more, .. } = &mut caveats[index];
                if examples.len() == EXAMPLES {
                    *more += 1;
                    continue;
                }
                let at = if keys.is_empty() { "" } else { " at " };
                let cells = describe_point(keys, &point.cells);
                examples.push(format!("{}{at}{cells}{detail}", method.name));
            }
        }
    }
    let sentence = |Caveat { cause, examples, more }| {
        let more = if more > 0 { format!("; and {more} more") } else { String::new() };
        format!("{cause}: {}{more}", examples.join("; "))
    };
    caveats.into_iter().map(sentence).collect()
}
