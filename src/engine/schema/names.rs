//! Matching what users type against known names.

/// Letter case, hyphens, underscores and spaces carry no meaning: `16-QAM` is `16qam`.
fn canonical(name: &str) -> String {
    name.chars().filter(|c| !matches!(c, '-' | '_' | ' ')).flat_map(char::to_lowercase).collect()
}

pub(crate) fn same(a: &str, b: &str) -> bool {
    canonical(a) == canonical(b)
}

/// A name or help text made at run time, for a declaration that lasts as long as the process.
pub(crate) fn lasting(text: &str) -> &'static str {
    String::leak(text.to_owned())
}

/// "a, b or c".
pub(crate) fn alternatives(names: &[&str]) -> String {
    match names {
        [rest @ .., last] if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => names.concat(),
    }
}

/// Whether `name` is one of a family such as `ber_user_k`, with a number for the k.
pub(crate) fn is_numbered(family: &str, name: &str) -> bool {
    let number =
        || name.strip_prefix(family.strip_suffix("_k")?)?.strip_prefix('_')?.parse::<u32>().ok();
    number().is_some()
}

/// The position of `name` among `known`, or a message that calls it an unknown `what` and offers
/// the nearest name.
pub(crate) fn find<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Result<usize, String> {
    let known: Vec<&str> = known.into_iter().collect();
    if let Some(position) = known.iter().position(|candidate| same(candidate, name)) {
        return Ok(position);
    }
    let shown: String = name.chars().take(60).collect();
    let typed = canonical(&shown);
    let likeness = |candidate: &&&str| {
        let candidate = canonical(candidate);
        let edits = strsim::normalized_damerau_levenshtein(&typed, &candidate);
        (1e6 * (strsim::jaro_winkler(&typed, &candidate) + edits)) as u64
    };
    let mut message = format!("unknown {what} `{shown}`");
    if let Some(nearest) = known.iter().rev().max_by_key(likeness) {
        message += &format!("; did you mean `{nearest}`?");
        if (2..=12).contains(&known.len()) {
            message += &format!(" (valid: {})", known.join(", "));
        }
    }
    Err(message)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spelling_is_free_and_a_slip_gets_the_nearest_name() {
        assert_eq!(find("value", "16-QAM", ["qpsk", "16qam"]), Ok(1));
        let message = find("key", "snr_bd", ["ebn0_db", "snr_db", "scheme"]).unwrap_err();
        assert!(message.contains("unknown key `snr_bd`; did you mean `snr_db`?"), "{message}");
    }
}
