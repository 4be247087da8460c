//! The warnings that go with a table.

use super::table::describe_point;
use crate::engine::{About, RunState};

/// Below this many erroneous trials, the size of a cluster of errors is poorly known.
const FEW_ERRONEOUS_TRIALS: u64 = 10;
const EXAMPLES: usize = 3;

/// One warning per cause, with the first few places where it holds.
pub(crate) fn caveats(keys: &[String], state: &RunState, about: Option<&About>) -> Vec<String> {
    let mut causes: Vec<(String, Vec<String>)> = Vec::new();
    let mut add =
        |cause: String, place: String| match causes.iter_mut().find(|(known, _)| *known == cause) {
            Some((_, places)) => places.push(place),
            None => causes.push((cause, vec![place])),
        };
    for point in &state.points {
        let at = if keys.is_empty() {
            String::new()
        } else {
            format!(" at {}", describe_point(keys, &point.cells))
        };
        for method in point.methods.iter().filter(|method| method.has_started()) {
            let (place, record) = (format!("{}{at}", method.name), &method.record);
            for (event, times) in &record.notes {
                add(event.clone(), format!("{place} in {times} of {} trials", method.trials));
            }
            let has_error_rate = record.tallies.iter().any(|tally| tally.errors().is_some());
            if has_error_rate && record.trials_in_error < FEW_ERRONEOUS_TRIALS {
                let cause = format!(
                    "fewer than {FEW_ERRONEOUS_TRIALS} trials had errors, so trust only the interval, or raise `trials`"
                );
                add(cause, format!("{place} ({})", record.trials_in_error));
            }
            for ratio in point.ratios(method).iter().filter(|ratio| ratio.estimate.is_none()) {
                let reason = "the reference cannot be told from zero, or a value is empty";
                add(format!("`{}` is empty because {reason}", ratio.metric), place.clone());
            }
            for (name, tally) in method
                .metrics
                .iter()
                .zip(&record.tallies)
                .filter(|(_, tally)| tally.estimate().is_none())
            {
                let metric = about
                    .and_then(|about| about.metrics.iter().find(|metric| metric.is_named(name)));
                let reason = match metric
                    .map(|metric| metric.undefined_when)
                    .filter(|reason| !reason.is_empty())
                {
                    _ if tally.undefined == 0 => "no trial gave a sample of it",
                    Some(reason) => reason,
                    None => "it is not a finite number",
                };
                add(format!("`{name}` is empty because {reason}"), place.clone());
            }
        }
    }
    let sentence = |(cause, places): (String, Vec<String>)| {
        let more = if places.len() > EXAMPLES {
            format!("; and {} more", places.len() - EXAMPLES)
        } else {
            String::new()
        };
        format!("{cause}: {}{more}", places[..places.len().min(EXAMPLES)].join("; "))
    };
    causes.into_iter().map(sentence).collect()
}
