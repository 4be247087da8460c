//! Picks among the arrays of a file that holds several.

use super::Parsed;
use super::stored::{Stored, claimed_entries, entries_of};
use crate::engine::names;
use crate::math::shape::shape_text;

/// Of the arrays, cells and fields in one file.
pub(super) const MAX_MEMBERS: usize = 1_000_000;
pub(super) const MAX_DEPTH: usize = 16;
const MAX_SHOWN: usize = 12;

/// A numeric array.
pub(super) struct Member {
    /// As MATLAB would write it: `x`, `rec.x`, `c{2}`, `runs(3).x`.
    pub(super) path: String,
    pub(super) shape: Vec<usize>,
    pub(super) is_complex: bool,
}

/// The path with `:` for every index, which stands for all of them.
fn family(path: &str) -> String {
    let piece = |piece: &str| match piece.trim_start_matches(|c: char| c.is_ascii_digit()) {
        rest if rest.starts_with([')', '}']) => format!(":{rest}"),
        _ => piece.to_owned(),
    };
    path.split_inclusive(['(', '{']).map(piece).collect()
}

/// Whether `path` is `outer` or lies inside it.
pub(super) fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '(', '{']))
}

fn ask(members: &[&Member]) -> String {
    let shown = |member: &&Member| format!("{} ({})", member.path, shape_text(&member.shape));
    let list: Vec<String> = members.iter().take(MAX_SHOWN).map(shown).collect();
    let families: Vec<String> = members.iter().take(1000).map(|one| family(&one.path)).collect();
    let repeated = (1..families.len()).find(|&at| families[..at].contains(&families[at]));
    let stacking = repeated.map(|at| format!(", or all of a series by FILE:{}", families[at]));
    format!(
        "the file has {} arrays: {}; pick one by writing FILE:NAME{}",
        members.len(),
        list.join(", "),
        stacking.unwrap_or_default()
    )
}

/// The rising positions of the members to read. Without a name, single numbers do not compete with
/// an array, nor what is nested with a lone array at the top.
pub(super) fn pick(members: &[Member], wanted: Option<&str>) -> Parsed<Vec<usize>> {
    let matching = |test: &dyn Fn(&Member) -> bool| -> Vec<usize> {
        (0..members.len()).filter(|&at| test(&members[at])).collect()
    };
    let mut candidates = match wanted {
        _ if members.is_empty() => return Err("the file has no full numeric array".to_owned()),
        Some(name) if name.contains(':') => match matching(&|one| family(&one.path) == name) {
            series if series.is_empty() => series,
            series => {
                let largest = series.iter().map(|&at| claimed_entries(&members[at].shape)).max();
                return entries_of(&[series.len(), largest.unwrap_or(0)]).map(|_| series);
            }
        },
        Some(name) => matching(&|one| is_within(&one.path, name)),
        None => matching(&|_| true),
    };
    if let (Some(name), []) = (wanted, &candidates[..]) {
        let paths = members.iter().take(1000).map(|member| member.path.as_str());
        let near = &members[names::find("numeric array", name, paths)?].path;
        return Err(format!("unknown numeric array `{name}`; did you mean `{near}`?"));
    }
    let is_array = |at: &usize| claimed_entries(&members[*at].shape) > 1;
    if candidates.iter().any(is_array) {
        candidates.retain(is_array);
    }
    let any_complex = candidates.iter().any(|&at| members[at].is_complex);
    let on_top = |at: &&usize| !members[**at].path.contains(['.', '(', '{']);
    match (&candidates[..], &candidates.iter().filter(on_top).collect::<Vec<_>>()[..]) {
        (&[only], _) => Ok(vec![only]),
        (_, &[&top]) if members[top].is_complex || !any_complex => Ok(vec![top]),
        _ => Err(ask(&candidates.iter().map(|&at| &members[at]).collect::<Vec<_>>())),
    }
}

/// Says which array was taken, if there was a choice that the user did not make.
pub(super) fn note(members: &[Member], picked: &[usize], wanted: Option<&str>) -> Option<String> {
    let path = &members[picked[0]].path;
    (members.len() > 1 && picked.len() == 1 && wanted != Some(path))
        .then(|| format!("the array `{path}` is read"))
}

/// Arrays of one shape, side by side along a new first axis. One array stays as it is.
pub(super) fn stack(mut arrays: impl Iterator<Item = Parsed<Stored>>) -> Parsed<Stored> {
    let first = arrays.next().ok_or("the file has no full numeric array")??;
    let mut arrays = arrays.peekable();
    if arrays.peek().is_none() {
        return Ok(first);
    }
    let each = first.samples.shape().to_vec();
    let (mut shape, mut entries) = ([&[0], &each[..]].concat(), Vec::new());
    let (mut is_real, mut warnings) = (true, Vec::new());
    for array in std::iter::once(Ok(first)).chain(arrays) {
        let array = array?;
        shape[0] += 1;
        if array.samples.shape() != each {
            return Err(format!(
                "the first array is {} and number {} is {}, so they cannot be read as one",
                shape_text(&each),
                shape[0],
                shape_text(array.samples.shape())
            ));
        }
        entries_of(&shape)?;
        entries
            .try_reserve(array.samples.len())
            .map_err(|_| "there is no memory for the arrays")?;
        entries.extend(&array.samples);
        is_real &= array.may_hold_parts;
        warnings.extend(array.warnings);
    }
    warnings.dedup();
    Ok(Stored { warnings, ..Stored::new(&shape, false, entries)?.of_real_type(is_real) })
}
