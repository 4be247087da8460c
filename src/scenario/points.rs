//! Expands a sweep, and has the system check every point.

use std::sync::Arc;

use super::draft::{Draft, Setting};
use super::sweep::{MAX_POINTS, point_count};
use super::{idle_keys, reference};
use crate::engine::{Experiment, Figure, MethodPlan, Mode, Params, Plan, Point, Statistic};
use crate::error::{Error, Result};

const MAX_ROWS: usize = 1_000_000;
/// A median keeps every trial's value, in memory and in checkpoints.
const MAX_KEPT_VALUES: u64 = 12_000_000;
const MAX_WARNINGS: usize = 10;
/// How far back a point looks for another with its methods.
const RECENT_PLANS: usize = 256;

pub(super) struct Expansion {
    pub(super) experiment: Experiment,
    pub(super) figure: Option<Figure>,
    pub(super) warnings: Vec<String>,
    /// The keys that have no effect at any point.
    pub(super) idle_keys: Vec<&'static str>,
}

pub(super) fn expand(draft: &Draft) -> Result<Expansion> {
    let swept: Vec<&Setting> = draft.swept().collect();
    let too_large = |cause: String| {
        Error::BadInput(format!(
            "{}: {cause}",
            swept.last().map_or(&draft.source, |last| &last.origin)
        ))
    };
    let count: f64 = swept.iter().map(|setting| setting.values.len() as f64).product();
    if count > MAX_POINTS as f64 {
        let factor = |it: &&Setting| format!("{} of `{}`", it.values.len(), it.param.name);
        let (count, factors) = (point_count(count), swept.iter().map(factor).collect::<Vec<_>>());
        return Err(too_large(format!(
            "the sweep has {count} points ({}); the limit is {MAX_POINTS}",
            factors.join(" × ")
        )));
    }
    let mut base = Params::new(&draft.about.params, |param| {
        draft.methods.as_ref().is_some_and(|(named, _)| draft.about.is_unread(param, named))
    });
    for setting in &draft.settings {
        base.set(setting.param.name, Arc::clone(&setting.values[0]));
    }

    let mut warnings: Vec<String> = swept.iter().filter_map(|it| it.warning.clone()).collect();
    let (mut points, mut figure, mut rows) = (Vec::with_capacity(count as usize), None, 0);
    let mut plans: Vec<Arc<[MethodPlan]>> = Vec::new();
    for index in 0..count as usize {
        let (mut params, mut cells, mut stride) =
            (base.clone(), Vec::with_capacity(swept.len()), count as usize);
        for setting in &swept {
            stride /= setting.values.len();
            let value = &setting.values[index / stride % setting.values.len()];
            cells.push(value.cell());
            params.set(setting.param.name, Arc::clone(value));
        }
        let mut plan =
            draft.system.plan(&params).map_err(|invalid| draft.refusal(&cells, &invalid))?;
        for warning in std::mem::take(&mut plan.warnings) {
            if !warnings.contains(&warning) && warnings.len() < MAX_WARNINGS {
                warnings.push(warning);
            }
        }
        add_figure(&mut figure, plan.figure.take());
        let scratch = std::mem::take(&mut plan.scratch);
        let mut methods = chosen_methods(draft, plan, &cells)?;
        reference::pair(draft, &mut methods);
        let pairings = methods.iter().filter_map(|method| method.pairing.as_ref());
        rows += pairings.map(|pairing| pairing.metrics.len()).sum::<usize>();
        rows += methods.iter().map(|method| method.metrics.len()).sum::<usize>();
        if rows > MAX_ROWS {
            return Err(too_large(format!(
                "the table would pass the limit of {MAX_ROWS} rows; sweep less or name fewer methods"
            )));
        }
        let scratch_bytes = scratch_bytes(&scratch, &methods);
        let known = plans.iter().rev().take(RECENT_PLANS).find(|known| known[..] == methods[..]);
        let methods = known.cloned().unwrap_or_else(|| {
            plans.push(methods.into());
            Arc::clone(&plans[plans.len() - 1])
        });
        points.push(Point { cells, params, methods, scratch_bytes });
    }

    let simulated = || {
        points
            .iter()
            .flat_map(|point| point.methods.iter())
            .filter(|method| method.mode == Mode::Simulated)
    };
    let statistics =
        || simulated().flat_map(|method| method.metrics.iter()).map(|metric| metric.statistic);
    let medians = statistics().filter(|statistic| *statistic == Statistic::Median).count() as u64;
    if medians * draft.trials > MAX_KEPT_VALUES {
        let limit = MAX_KEPT_VALUES / medians;
        return Err(Error::BadInput(format!(
            "{}: a median keeps every trial, so with {medians} of them the limit is {limit} trials",
            draft.source
        )));
    }
    if draft.stop.errors.is_some()
        && statistics().next().is_some()
        && !statistics().any(Statistic::counts_errors)
    {
        warnings.push(
            "no method here counts errors, so [stop] `errors` has no effect; use `precision`"
                .to_owned(),
        );
    }
    if draft.stop.floor.is_some()
        && statistics().next().is_some()
        && !statistics().any(Statistic::has_floor)
    {
        warnings.push(
            "no method here has an error rate or RMSE, so [stop] `floor` has no effect".to_owned(),
        );
    }
    warnings.extend(reference::check(draft, &points)?);
    let idle = idle_keys::find(&draft.about, &points);
    warnings
        .extend(idle_keys::warnings(idle.iter().filter(|(key, _)| draft.setting(key).is_some())));
    let shared_keys = swept.iter().map(|setting| setting.param.shares_trials).collect();
    let Draft { system, seed, trials, stop, .. } = *draft;
    Ok(Expansion {
        experiment: Experiment { system, seed, trials, stop, points, shared_keys },
        figure,
        warnings,
        idle_keys: idle.into_iter().map(|(key, _)| key).collect(),
    })
}

/// The part of a plan's scratch that the simulated ones of `methods` need.
fn scratch_bytes(scratch: &[(Option<&str>, usize)], methods: &[MethodPlan]) -> u64 {
    let is_needed = |owner: Option<&str>| {
        let mut simulated = methods.iter().filter(|method| method.mode == Mode::Simulated);
        simulated.any(|method| owner.is_none_or(|name| name == method.name))
    };
    scratch.iter().filter(|(owner, _)| is_needed(*owner)).map(|&(_, bytes)| bytes as u64).sum()
}

/// Keeps the first point's figure, with the true marks of all points.
fn add_figure(kept: &mut Option<Figure>, new: Option<Figure>) {
    match (kept, new) {
        (Some(Figure::Scatter { truth, .. }), Some(Figure::Scatter { truth: more, .. })) => {
            let new_marks: Vec<_> = more.into_iter().filter(|mark| !truth.contains(mark)).collect();
            truth.extend(new_marks);
        }
        (kept @ None, new) => *kept = new,
        _ => {}
    }
}

fn chosen_methods(draft: &Draft, mut plan: Plan, cells: &[String]) -> Result<Vec<MethodPlan>> {
    let Some((names, origin)) = &draft.methods else {
        plan.methods.retain(|method| method.runs_by_default);
        if plan.methods.is_empty() {
            let reason = plan
                .refused
                .first()
                .map_or(String::new(), |(name, reason)| format!("; `{name}`: {reason}"));
            return Err(Error::BadInput(format!(
                "{}: no method applies{}{reason}",
                draft.source,
                draft.at_point(cells)
            )));
        }
        return Ok(plan.methods);
    };
    let choose = |name: &&str| {
        plan.methods.iter().find(|method| method.name == *name).cloned().ok_or_else(|| {
            let offered: Vec<_> = plan.methods.iter().map(|method| method.name).collect();
            let refused = plan.refused.iter().find(|(method, _)| method == name);
            let reason = refused.map_or_else(
                || format!("these settings offer {}", offered.join(", ")),
                |(_, reason)| reason.clone(),
            );
            Error::BadInput(format!(
                "{origin}: method `{name}` does not apply{}: {reason}",
                draft.at_point(cells)
            ))
        })
    };
    names.iter().map(choose).collect()
}
