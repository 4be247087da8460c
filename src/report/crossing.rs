//! Where a curve crosses a level.

use super::table::Row;
use crate::engine::Estimate;
use crate::math::order::Order;

pub(crate) struct Crossing<'a> {
    /// An end of the interval is infinite if it lies beyond the sweep.
    pub(crate) at: Estimate,
    pub(crate) caveat: Option<&'static str>,
    /// On a log scale: the two rows around it, each with the shift of the crossing per unit of
    /// that row's logarithm.
    pub(super) support: Option<[(&'a Row, f64); 2]>,
}

/// Where the line through `points` passes `level`, in order.
fn passes(points: &[(f64, f64)], level: f64, logarithmic: bool) -> Vec<f64> {
    let scaled = |y: f64| if logarithmic { y.max(f64::MIN_POSITIVE).ln() } else { y };
    let mut found = Vec::new();
    for (index, &(x, y)) in points.iter().enumerate() {
        match points.get(index + 1) {
            _ if y == level => found.push(x),
            Some(&(next_x, next_y)) if next_y != level && (y < level) != (next_y < level) => {
                found.push(
                    x + (next_x - x) * (scaled(level) - scaled(y)) / (scaled(next_y) - scaled(y)),
                );
            }
            _ => {}
        }
    }
    found
}

/// The first crossing of the curve that `rows` draw along swept key `x`, or why there is none.
///
/// Between two points a rate is interpolated on a log scale, and a level in decibels on a linear
/// one. The interval runs between the crossings of the curves of the intervals' ends; it does not
/// cover the error of interpolating a coarse sweep.
pub(crate) fn crossing<'a>(
    rows: &[&'a Row],
    x: usize,
    level: f64,
) -> Result<Crossing<'a>, &'static str> {
    let point = |row: &&Row| {
        Some((row.cells[x].parse().ok().filter(|x: &f64| x.is_finite())?, row.estimate?))
    };
    let mut points: Vec<(f64, Estimate)> = rows.iter().filter_map(point).collect();
    points.order_by(|a, b| a.0.total_cmp(&b.0));
    let (Some((_, start)), true) = (points.first(), points.len() > 1) else {
        return Err("it has fewer than two points");
    };
    let logarithmic = level > 0.0
        && !rows[0].metric.ends_with("_db")
        && points.iter().all(|(_, y)| y.value >= 0.0);
    let passes_of = |pick: &dyn Fn(Estimate) -> f64| {
        passes(&points.iter().map(|&(x, y)| (x, pick(y))).collect::<Vec<_>>(), level, logarithmic)
    };

    // A point without errors has no logarithm, so its upper bound stands in for it.
    let values = passes_of(&|y| if logarithmic && y.value == 0.0 { y.high } else { y.value });
    let Some(&value) = values.first() else {
        return Err(match points.iter().all(|(_, y)| y.value > level) {
            true => "it stays above the level",
            false if start.value < level => "it stays below the level",
            false => "too few trials: the level lies below the bound of its points without errors",
        });
    };
    let falls = start.value >= level;
    let early = |y: Estimate| if falls { y.low } else { y.high };
    let late = |y: Estimate| if falls { y.high } else { y.low };
    let low = passes_of(&early).into_iter().find(|&x| x <= value).unwrap_or(f64::NEG_INFINITY);
    let high = passes_of(&late).into_iter().find(|&x| x >= value).unwrap_or(f64::INFINITY);
    let beside_zero = logarithmic
        && points.windows(2).any(|pair| {
            (pair[0].0..=pair[1].0).contains(&value) && pair.iter().any(|(_, y)| y.value == 0.0)
        });
    let caveat = match () {
        () if beside_zero => Some("it rests on the bound of a point without errors"),
        () if values.len() > 1 => Some("it crosses more than once; this is the first"),
        () if !(high - low).is_finite() => Some("its interval reaches past the sweep"),
        () => None,
    };
    let around = points.windows(2).find(|pair| (pair[0].0..=pair[1].0).contains(&value));
    let support = around.filter(|_| logarithmic && caveat.is_none()).and_then(|pair| {
        let [(x0, y0), (x1, y1)] = [pair[0], pair[1]];
        let row_at = |at: f64| rows.iter().copied().find(|row| row.cells[x].parse() == Ok(at));
        let fall = (y0.value / y1.value).ln();
        Some([(row_at(x0)?, (x1 - value) / fall), (row_at(x1)?, (value - x0) / fall)])
    });
    Ok(Crossing { at: Estimate { value, low, high }, caveat, support })
}
