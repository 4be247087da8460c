//! Pairs each simulated method with the scenario's reference.

use super::draft::Draft;
use crate::engine::{MethodPlan, Metric, Mode, Pairing, Point, Statistic};
use crate::error::{Error, Result};

/// An error rate may also stand beside a bound on it, which is a mean.
fn have_a_ratio(own: &Metric, reference: &Metric) -> bool {
    let is_compared = |metric: &Metric| {
        matches!(metric.statistic, Statistic::ErrorRate { .. } | Statistic::RootMeanSquare)
    };
    own.name == reference.name && (is_compared(own) || is_compared(reference))
}

/// Tells the methods of one point which of their metrics get a ratio.
pub(super) fn pair(draft: &Draft, methods: &mut [MethodPlan]) {
    let Some((name, _)) = &draft.reference else { return };
    let Some(reference) = methods.iter().position(|method| method.name == *name) else { return };
    let theirs = methods[reference].metrics.clone();
    for method in methods.iter_mut().filter(|own| own.mode == Mode::Simulated && own.name != *name)
    {
        let partner = |(index, own)| {
            Some([index, theirs.iter().position(|metric| have_a_ratio(own, metric))?])
        };
        let metrics: Vec<_> = method.metrics.iter().enumerate().filter_map(partner).collect();
        method.pairing = (!metrics.is_empty()).then_some(Pairing { reference, metrics });
    }
}

/// A reference that gives no row is an error as a flag. In a file it is a warning, since flags
/// may have narrowed the run.
pub(super) fn check(draft: &Draft, points: &[Point]) -> Result<Option<String>> {
    let Some((name, origin)) = &draft.reference else { return Ok(None) };
    let methods = || points.iter().flat_map(|point| point.methods.iter());
    if methods().any(|method| method.pairing.is_some()) {
        return Ok(None);
    }
    let cause = match methods().any(|method| method.name == *name) {
        true => format!("no other simulated method shares an error rate or RMSE with `{name}`"),
        false => format!("`{name}` is not among the methods that run"),
    };
    match origin.starts_with("--") {
        true => Err(Error::BadInput(format!("{origin}: {cause}"))),
        false => Ok(Some(format!("`reference` has no effect: {cause}"))),
    }
}
