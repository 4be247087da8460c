//! Finds the keys that have no effect at any point of a run.

use crate::engine::names::alternatives;
use crate::engine::{About, Param, Point};

/// Why a key does nothing at a point, and how far it got: through its needs, or not even that.
fn obstacle(about: &About, param: &Param, point: &Point) -> Option<(bool, String)> {
    if let Some(need) = point.params.unmet_need(param) {
        return Some((false, need.to_string()));
    }
    let with_rows = point.methods.iter().filter(|method| !method.metrics.is_empty());
    let methods: Vec<&str> = with_rows.map(|method| method.name).collect();
    let ignores = |method: &&str| about.ignorers.contains(&(param.name, method));
    if !methods.is_empty() && methods.iter().all(ignores) {
        return Some((true, format!("a method other than {}", alternatives(&methods))));
    }
    let readers = about.readers_of(param);
    let is_unread = about.is_unread(param, &methods) && !point.params.is_read_by_all(param);
    is_unread.then(|| (true, format!("the method {}", alternatives(&readers))))
}

/// Each key that no point uses, with what it needs.
pub(super) fn find(about: &About, points: &[Point]) -> Vec<(&'static str, String)> {
    let idle = |param: &Param| {
        let mut nearest = obstacle(about, param, points.first()?)?;
        for point in &points[1..] {
            let other = obstacle(about, param, point)?;
            nearest = if other.0 && !nearest.0 { other } else { nearest };
        }
        Some((param.name, nearest.1))
    };
    about.params.iter().filter_map(idle).collect()
}

/// One warning for all the keys that need the same.
pub(super) fn warnings<'a>(idle: impl Iterator<Item = &'a (&'static str, String)>) -> Vec<String> {
    let mut groups: Vec<(Vec<String>, &str)> = Vec::new();
    for (key, need) in idle {
        match groups.iter_mut().find(|group| group.1 == need) {
            Some((keys, _)) => keys.push(format!("`{key}`")),
            None => groups.push((vec![format!("`{key}`")], need)),
        }
    }
    let warning = |(keys, need): (Vec<String>, &str)| match &keys[..] {
        [key] => format!("{key} has no effect: it needs {need}"),
        _ => format!("{} have no effect: they need {need}", keys.join(", ")),
    };
    groups.into_iter().map(warning).collect()
}
