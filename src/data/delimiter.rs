//! Finds what separates the cells of a text table.

/// The earlier wins a tie. No line holds the last, which stands for a single column.
pub(super) const ALL: [u8; 6] = *b";\t|, \n";
/// The lines, and the cells of each, that decide the dialect.
pub(crate) const PROBED: usize = 50;

/// A line's cells, without their quotes. Runs of spaces count as one delimiter.
pub(crate) fn cells(line: &str, delimiter: u8) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    line.split(move |c| {
        quoted ^= c == '"';
        c == char::from(delimiter) && !quoted
    })
    .map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'')))
    .filter(move |cell| delimiter != b' ' || !cell.is_empty())
}

/// The delimiter with which most of the first lines fit, unless none fits any.
pub(crate) fn best<'a>(
    lines: impl Iterator<Item = &'a str> + Clone,
    fits: impl Fn(&str, u8) -> bool,
) -> Option<u8> {
    let fitting =
        |&delimiter: &u8| lines.clone().take(PROBED).filter(|line| fits(line, delimiter)).count();
    ALL.into_iter().rev().max_by_key(fitting).filter(|best| fitting(best) > 0)
}
