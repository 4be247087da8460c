//! Numbers as tables and people want them.

/// `x` rounded to this many significant digits, without trailing zeros, as C's `%g` writes it.
pub(crate) fn significant(x: f64, digits: usize) -> String {
    let rounded: f64 = format!("{x:.*e}", digits - 1).parse().unwrap_or(x);
    let plain = rounded == 0.0 || (1e-4..10f64.powi(digits.max(6) as i32)).contains(&rounded.abs());
    if plain { (rounded + 0.0).to_string() } else { format!("{rounded:e}") }
}

/// The form in a CSV cell: ten significant digits, and all digits of a count.
pub(crate) fn for_table(x: f64) -> String {
    if x.fract() == 0.0 && x.abs() < 9e15 { (x + 0.0).to_string() } else { significant(x, 10) }
}

/// "3.2 s", "4 min 10 s", "2 h 05 min", "12 days".
pub(crate) fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0..10 => format!("{seconds:.1} s"),
        10..120 => format!("{whole} s"),
        120..3600 => format!("{} min {:02} s", whole / 60, whole % 60),
        3600..172_800 => format!("{} h {:02} min", whole / 3600, whole / 60 % 60),
        172_800..63_000_000 => format!("{} days", whole / 86_400),
        _ => format!("{} years", significant(seconds / 31_557_600.0, 2)),
    }
}

/// "35 MB", "2.1 GB".
pub(crate) fn bytes(count: u64) -> String {
    match count as f64 {
        count @ ..1e9 => format!("{:.0} MB", count / 1e6),
        count => format!("{:.1} GB", count / 1e9),
    }
}

/// "SNR (dB)".
pub(crate) fn with_unit(text: &str, unit: &str) -> String {
    if unit.is_empty() { text.to_owned() } else { format!("{text} ({unit})") }
}

/// "1 point", "2 points".
pub(crate) fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn table_numbers_keep_ten_digits_and_whole_counts() {
        let cases = [
            (1.0 / 3.0, "0.3333333333"),
            (-7.25e-5, "-7.25e-5"),
            (34_020_207_001.0, "34020207001"),
            (-0.0, "0"),
            (1e300, "1e300"),
        ];
        for (number, text) in cases {
            assert_eq!(for_table(number), text);
        }
    }
}
