//! Numbers as spreadsheets write them: with decimal commas, thousands separators and few digits.

/// What a file's numbers have shown of its decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NumberStyle {
    decimal_mark: Option<char>,
}

/// Without the spaces and apostrophes that group digits, and with a plain minus.
fn plain(cell: &str) -> String {
    cell.chars()
        .filter(|c| !c.is_whitespace() && !matches!(c, '\'' | '’'))
        .map(|c| if c == '−' { '-' } else { c })
        .collect()
}

/// Whether `mark` could be separating thousands here, as in 12,345.
fn groups_thousands(digits: &str, mark: char) -> bool {
    let mut groups = digits.trim_start_matches(['-', '+']).split(mark);
    let all_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && all_digits(first) && !first.starts_with('0')
    });
    leads && digits.contains(mark) && groups.all(|group| group.len() == 3 && all_digits(group))
}

impl NumberStyle {
    /// The first cell that can be read in only one way decides. Failing that, a comma-separated
    /// file has decimal points.
    pub(crate) fn detect<'a>(cells: impl IntoIterator<Item = &'a str>, delimiter: u8) -> Self {
        let telling = |cell: &str| {
            let cell = plain(cell);
            let last = cell.chars().rfind(|c| matches!(c, '.' | ','))?;
            (!groups_thousands(&cell, last)).then_some(last)
        };
        Self {
            decimal_mark: cells
                .into_iter()
                .find_map(telling)
                .or((delimiter == b',').then_some('.')),
        }
    }

    pub(crate) fn parse(self, cell: &str) -> Result<f64, String> {
        let text = plain(cell);
        let (text, scale) = text.strip_suffix('%').map_or((&text[..], 1.0), |share| (share, 100.0));
        let Some(decimal) = self.decimal_mark.or((!text.contains(['.', ','])).then_some('.'))
        else {
            return Err(format!(
                "`{cell}` may have a decimal mark or a thousands separator; save the table without the latter"
            ));
        };
        let grouping = if decimal == '.' { ',' } else { '.' };
        let whole = text.split(decimal).next().unwrap_or_default();
        if text.contains(grouping) && !groups_thousands(whole, grouping) {
            return Err(format!(
                "`{cell}` does not have the decimal mark `{decimal}` of the other numbers"
            ));
        }
        let number = text
            .replace(grouping, "")
            .replace(decimal, ".")
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite());
        number
            .map(|number| number / scale)
            .ok_or_else(|| format!("`{cell}` is not a finite number"))
    }
}

/// How far a number may have been rounded, as a share of it. Short plain numbers such as 0.5 and
/// whole ones are taken as exact; a spreadsheet's 7.26E-05 is not.
pub(crate) fn relative_rounding(cell: &str) -> f64 {
    let mantissa = cell.split(['e', 'E']).next().unwrap_or_default();
    let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    let rounded = cell.contains('E')
        || mantissa.contains(['.', ',']) && digits.trim_start_matches('0').len() >= 3;
    digits
        .parse::<f64>()
        .ok()
        .filter(|&units| rounded && units > 0.0)
        .map_or(0.0, |units| 0.5 / units)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_files_own_numbers_decide_what_a_mark_means() {
        let german = NumberStyle::detect(["1.000", "7,26E-05"], b';');
        assert_eq!(
            ["1.000", "1.234,5", "−0,25", "5,5 %"].map(|cell| german.parse(cell).unwrap()),
            [1000.0, 1234.5, -0.25, 0.055]
        );
        assert!(german.parse("0.25").unwrap_err().contains("decimal mark"));
        assert_eq!(NumberStyle::detect(["1.234"], b',').parse("12,000"), Ok(12_000.0));
        assert!(
            NumberStyle::detect(["1.234"], b';').parse("1.234").unwrap_err().contains("thousands")
        );
    }
}
