//! Complex numbers as text: `1+2i`, `(1+2j)`, `1 - 2i`, `2i` or `1`.

/// The texts of a cell's real and imaginary parts, each with its sign, if it has the part.
pub(super) fn parts(cell: &str) -> [Option<&str>; 2] {
    let cell = cell.strip_prefix('(').and_then(|open| open.strip_suffix(')')).unwrap_or(cell);
    let Some(both) = cell.trim_end().strip_suffix(['i', 'j', 'I', 'J']) else {
        return [Some(cell), None];
    };
    let both = both.trim_end_matches(['*', ' ']).trim_start();
    let mut signs = both.rmatch_indices(['+', '-', '−']).map(|(at, _)| both.split_at(at));
    match signs.find(|(before, _)| !before.ends_with(['e', 'E'])) {
        // Older NumPy writes 1+-2j.
        Some((re, im)) if !re.is_empty() => [Some(re.trim_end_matches(['+', ' '])), Some(im)],
        _ => [None, Some(both)],
    }
}

/// Spreadsheets write ±1i as ±i.
pub(super) fn unit_of(imaginary: &str) -> Option<f64> {
    match imaginary {
        "" | "+" => Some(1.0),
        "-" | "−" => Some(-1.0),
        _ => None,
    }
}

/// Whether a cell is a number with either decimal mark. NaN counts.
pub(super) fn is_number(cell: &str) -> bool {
    let is_real = |part: &str| {
        let is_digit = |c: &char| !c.is_whitespace() && !matches!(c, '.' | ',' | '\'' | '’');
        let digits: String = part.chars().filter(is_digit).collect();
        digits.replace('−', "-").parse::<f64>().is_ok()
    };
    let [re, im] = parts(cell);
    re.is_none_or(is_real) && im.is_none_or(|im| unit_of(im).is_some() || is_real(im))
}

pub(super) fn is_complex(cell: &str) -> bool {
    parts(cell)[1].is_some() && is_number(cell)
}

/// Whether a cell has anything like an imaginary part, even a damaged one.
pub(super) fn hints_at_data(cell: &str) -> bool {
    let words = cell.split(|c: char| !c.is_alphanumeric());
    let mut stems = words.filter_map(|word| word.strip_suffix(['i', 'j']));
    stems.any(|stem| stem.ends_with(char::is_numeric) && !stem.starts_with(char::is_alphabetic))
}
