//! Plain words for the slips that a word processor or another locale puts into TOML.

/// What is probably wrong with a line that does not parse.
pub(super) fn diagnose(line: &str) -> Option<&'static str> {
    let code = line.split('#').next().unwrap_or_default();
    let value = code.split_once('=').map_or("", |(_, value)| value.trim());
    if code.contains(['“', '”', '„', '‘', '’', '«', '»']) {
        Some("this line has curly quotes; TOML needs straight quotes (\")")
    } else if code.contains(['−', '–', '—']) {
        Some("this line has a typographic minus or dash; write a plain hyphen (-)")
    } else if code
        .chars()
        .any(|c| !c.is_ascii() && (c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')))
    {
        Some("this line has a no-break or invisible space; retype it with plain spaces")
    } else if has_comma_between_digits(value) && (!value.starts_with('[') || value.contains(';')) {
        Some(
            "this looks like a decimal comma; write a decimal point (0.5) and no thousands separator, or [a, b] for a list",
        )
    } else if value.contains('\\') {
        Some("a backslash starts an escape; write a Windows path in single quotes or with /")
    } else if value.starts_with(|c: char| c.is_ascii_digit() || c == '-') && value.contains(':') {
        Some("write a range as { from = 0, to = 20, step = 2 }")
    } else if value.starts_with(char::is_alphabetic) {
        Some("text needs quotes, as in \"qpsk\"; true and false are in lower case")
    } else {
        None
    }
}

fn has_comma_between_digits(text: &str) -> bool {
    text.as_bytes().windows(3).any(|bytes| matches!(bytes, [b'0'..=b'9', b',', b'0'..=b'9']))
}

/// Whether a list such as `[0,5, 1,5]`, valid TOML for four integers, was meant as two decimals.
pub(super) fn list_has_decimal_commas(source: &str) -> bool {
    let groups: Vec<&str> = source.trim_matches(['[', ']', ' ']).split(", ").collect();
    let plain =
        |group: &&str| group.matches(',').count() <= 1 && !group.contains(['.', '[', '"', '\n']);
    groups.len() > 1
        && groups.iter().all(plain)
        && groups.iter().any(|group| has_comma_between_digits(group))
}
