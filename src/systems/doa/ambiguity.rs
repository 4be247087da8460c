//! Warns of what a simulated array cannot tell apart.

use std::sync::{Mutex, PoisonError};

use super::estimators::twins;
use super::params::Setup;
use crate::phy::array::{Array, Direction, Point, View};

/// Sensors × sources up to which each source's aliases are searched for: some 0.1 s.
const MAX_SEARCHED: usize = 2048;

type Layout = (Vec<Point>, View, Vec<Direction>);

fn of_sources(array: &Array, view: View, sources: &[Direction]) -> Option<String> {
    // The points of a sweep mostly share their layout.
    static LAST: Mutex<Option<(Layout, Option<String>)>> = Mutex::new(None);
    let layout = (array.positions().to_vec(), view, sources.to_vec());
    let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
    if last.as_ref().is_none_or(|(known, _)| *known != layout) {
        let warning = sources.iter().zip(twins(array, view, sources)).find_map(|(source, twins)| {
            let twin = twins.first()?;
            Some(format!(
                "the source at (θ, φ) = {source} has {} at {}, so an estimate may land on either; move or add sensors",
                twin.kind(),
                twin.direction
            ))
        });
        *last = Some((layout, warning));
    }
    last.as_ref()?.1.clone()
}

pub(super) fn warnings(setup: &Setup, has_sources: bool) -> impl Iterator<Item = String> {
    let (array, view) = (&setup.problem.array, setup.problem.view);
    let anywhere = matches!(view, View::Quarter | View::Line).then(|| array.ambiguity()).flatten();
    let is_searched = has_sources
        && !array.is_dense_grid()
        && array.sensors() * setup.sources.len() <= MAX_SEARCHED;
    let alias = match anywhere {
        Some([first, second]) => Some(format!(
            "the array cannot tell some directions apart, such as (θ, φ) = {first} and {second}, so an estimate may land on either; move or add sensors"
        )),
        None => is_searched.then(|| of_sources(array, view, &setup.sources)).flatten(),
    };
    let is_behind = |source: &Direction| view.elevation(*source) < -1e-9;
    let unseen = if view == View::Line {
        Some(
            "a line array sees only the angle from its axis, so that angle stands for φ, with θ = 90°",
        )
    } else if setup.sources.iter().any(is_behind) {
        Some(
            "a plane array cannot tell its two sides apart, so each estimate is scored on its source's side",
        )
    } else {
        None
    };
    alias.into_iter().chain(unseen.map(str::to_owned))
}
