//! The gain between two curves, narrowed by the table's `_ratio` rows where it has them.

use super::crossing::Crossing;
use super::table::Row;
use crate::engine::{Estimate, RATIO_SUFFIX};

/// The row `ratio`, if it is that of `own` over `reference` at their point.
fn quotient(ratio: &Row, own: &Row, reference: &Row) -> Option<Estimate> {
    let is_theirs = ratio.cells == own.cells
        && ratio.method == own.method
        && ratio.metric.strip_suffix(RATIO_SUFFIX) == Some(&own.metric);
    let found = ratio.estimate.filter(|_| is_theirs)?;
    let off = found.value * reference.estimate?.value / own.estimate?.value - 1.0;
    (off.abs() <= 1e-8 + ratio.rounding + own.rounding + reference.rounding).then_some(found)
}

/// `own` over `other` by their paired trials, if they are rows of one point and metric in `rows`,
/// and one of them is the reference.
pub(crate) fn paired_ratio(rows: &[Row], own: &Row, other: &Row) -> Option<Estimate> {
    if own.cells != other.cells || own.metric != other.metric {
        return None;
    }
    let over = |own: &Row, reference: &Row| {
        let has_ratio = |row: &Row| {
            row.method == reference.method
                && row.metric.strip_suffix(RATIO_SUFFIX) == Some(&reference.metric)
        };
        let found = rows.iter().find_map(|ratio| quotient(ratio, own, reference));
        found.filter(|_| !rows.iter().any(has_ratio))
    };
    over(own, other).or_else(|| {
        let Estimate { value, low, high } = over(other, own).filter(|found| found.low > 0.0)?;
        Some(Estimate { value: value.recip(), low: high.recip(), high: low.recip() })
    })
}

/// The reference of the run that made `rows`, for this metric.
pub(crate) fn reference_of<'a>(rows: &'a [Row], metric: &str) -> Option<&'a String> {
    let is_ratio = |row: &&Row| row.metric.strip_suffix(RATIO_SUFFIX) == Some(metric);
    let ratio =
        rows.iter().filter(is_ratio).find(|row| row.estimate.is_some_and(|r| r.low > 0.0))?;
    let at_point = || rows.iter().filter(|row| row.cells == ratio.cells && row.metric == metric);
    let own = at_point().find(|row| row.method == ratio.method)?;
    let has_ratio = |row: &Row| rows.iter().filter(is_ratio).any(|of| of.method == row.method);
    let found = at_point().find(|row| quotient(ratio, own, row).is_some() && !has_ratio(row));
    found.map(|row| &row.method)
}

/// How much sooner `own` crosses than `base`, both being curves of `rows`.
///
/// To first order, a crossing errs by a weighted sum of the errors of the logarithms at its two
/// points. The weight that both curves put on a point meets the error of their ratio there, and
/// the rest their own errors. These parts add up as if they all erred together.
pub(crate) fn gain(rows: &[Row], base: &Crossing, own: &Crossing) -> Estimate {
    let unpaired = base.at.minus(own.at);
    let margin = |y: Estimate| 0.5 * (y.high / y.low).ln();
    let (Some(mut first), Some(mut second)) = (base.support, own.support) else { return unpaired };
    let mut shared_margin = None;
    for (base_row, base_weight) in &mut first {
        for (own_row, own_weight) in &mut second {
            let ratio = paired_ratio(rows, own_row, base_row);
            let Some(ratio) = ratio.filter(|_| *base_weight * *own_weight > 0.0) else { continue };
            let shared = base_weight.abs().min(own_weight.abs()).copysign(*own_weight);
            *shared_margin.get_or_insert(0.0) += shared.abs() * margin(ratio);
            *base_weight -= shared;
            *own_weight -= shared;
        }
    }
    let Some(shared_margin) = shared_margin else { return unpaired };
    let rest = |support: [(&Row, f64); 2]| -> f64 {
        support.iter().map(|(row, weight)| weight.abs() * row.estimate.map_or(0.0, margin)).sum()
    };
    let margin = shared_margin + rest(first).hypot(rest(second));
    // An interval that reaches past the sweep stays open: the slope is unknown there.
    if margin < unpaired.half_width() && unpaired.half_width().is_finite() {
        Estimate { low: unpaired.value - margin, high: unpaired.value + margin, ..unpaired }
    } else {
        unpaired
    }
}
