//! Tables of cells such as `1+2i` and `(1+2j)`, as MATLAB, NumPy, pandas and spreadsheets save them.

use ndarray::{Axis, Slice};
use num_complex::Complex64;

use super::delimiter::{self, PROBED, cells};
use super::spreadsheet::NumberStyle;
use super::{MAX_SAMPLES, Parsed, Samples, shaped};

/// The texts of a cell's real and imaginary parts, each with its sign, if it has the part.
fn parts(cell: &str) -> [Option<&str>; 2] {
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
fn unit_of(imaginary: &str) -> Option<f64> {
    match imaginary {
        "" | "+" => Some(1.0),
        "-" | "−" => Some(-1.0),
        _ => None,
    }
}

/// Whether a cell is a number with either decimal mark. NaN counts, to be refused by name later.
fn is_number(cell: &str) -> bool {
    let is_real = |part: &str| {
        let is_digit = |c: &char| !c.is_whitespace() && !matches!(c, '.' | ',' | '\'' | '’');
        let digits: String = part.chars().filter(is_digit).collect();
        digits.replace('−', "-").parse::<f64>().is_ok()
    };
    let [re, im] = parts(cell);
    re.is_none_or(is_real) && im.is_none_or(|im| unit_of(im).is_some() || is_real(im))
}

fn is_complex(cell: &str) -> bool {
    parts(cell)[1].is_some() && is_number(cell)
}

/// Whether these are 0, 1, 2, … or 1, 2, 3, …, as the numbers of rows or columns are.
fn counts_up(numbers: impl ExactSizeIterator<Item = Complex64> + Clone) -> bool {
    let from = |first: u32| numbers.clone().zip(first..).all(|(x, n)| x == f64::from(n).into());
    numbers.len() > 1 && (from(0) || from(1))
}

fn shortened(text: &str) -> String {
    text.chars().filter(|c| !c.is_control()).take(60).collect()
}

struct Dialect {
    delimiter: u8,
    /// 1 if each row starts with its name.
    labels: usize,
    style: NumberStyle,
    has_decimal_points: bool,
}

impl Dialect {
    /// The labels that a line starts with, if this delimiter makes it a row of numbers.
    fn labels(line: &str, delimiter: u8) -> Option<usize> {
        let row: Vec<&str> = cells(line, delimiter).take(PROBED).collect();
        let filled: Vec<&str> = row.iter().copied().filter(|cell| !cell.is_empty()).collect();
        let is_label = |cell: &str| cell.starts_with(char::is_alphabetic) && !is_number(cell);
        let labels = usize::from(filled.len() > 1 && is_label(row[0]) && is_complex(filled[1]));
        let splits = (row.len() > 1 || delimiter == b'\n') && !filled.is_empty();
        (splits && filled[labels..].iter().all(|cell| is_number(cell))).then_some(labels)
    }

    /// The delimiter is the one that makes rows of most of the first lines.
    fn detect<'a>(lines: impl Iterator<Item = (usize, &'a str)> + Clone) -> Parsed<Self> {
        let first: Vec<_> = lines.clone().take(PROBED).collect();
        let (number, last) = *first.last().ok_or("the file has no rows")?;
        let rows = |delimiter| first.iter().filter_map(move |row| Self::labels(row.1, delimiter));
        let best = delimiter::best(first.iter().map(|row| row.1), |line, delimiter| {
            Self::labels(line, delimiter).is_some()
        });
        let Some((delimiter, labels)) = best.and_then(|best| Some((best, rows(best).max()?)))
        else {
            let numbers = |&delimiter: &u8| cells(last, delimiter).filter(|c| is_number(c)).count();
            let likeliest = delimiter::ALL.into_iter().max_by_key(numbers).unwrap_or(b',');
            let odd = cells(last, likeliest).find(|cell| !is_number(cell)).unwrap_or(last);
            return Err(format!(
                "there is no row of numbers such as 1+2i: line {number} has `{}`",
                shortened(odd)
            ));
        };
        let marked = lines
            .flat_map(|(_, line)| cells(line, delimiter))
            .filter(|cell| cell.contains(['.', ',']) && is_number(cell))
            .flat_map(|cell| parts(cell).into_iter().flatten());
        let style = NumberStyle::detect(marked, delimiter);
        Ok(Self { delimiter, labels, style, has_decimal_points: style.parse("0.5").is_ok() })
    }

    /// A title or header has words, and nothing like a complex number, even a damaged one.
    fn is_heading(&self, line: &str) -> bool {
        let filled = || cells(line, self.delimiter).filter(|cell| !cell.is_empty()).take(PROBED);
        let numbers = filled().filter(|cell| is_number(cell)).count();
        let hints_at_data = |cell: &str| {
            let words = cell.split(|c: char| !c.is_alphanumeric());
            let mut stems = words.filter_map(|word| word.strip_suffix(['i', 'j']));
            stems.any(|stem| stem.ends_with(char::is_numeric))
        };
        2 * numbers <= filled().count() && !filled().any(hints_at_data)
    }

    fn real(&self, part: &str) -> Parsed<f64> {
        match part.parse::<f64>() {
            Ok(number) if number.is_finite() && self.has_decimal_points => Ok(number),
            _ => self.style.parse(part),
        }
    }

    fn number(&self, cell: &str) -> Parsed<Complex64> {
        let [re, im] = parts(cell);
        let re = re.map_or(Ok(0.0), |re| self.real(re));
        let im = im.map_or(Ok(0.0), |im| unit_of(im).map_or_else(|| self.real(im), Ok));
        re.and_then(|re| Ok(Complex64::new(re, im?))).map_err(|cause| match cell {
            "" => "the cell is empty".to_owned(),
            _ if is_number(cell) && cell.len() < 100 => cause,
            _ => format!("`{}` is not a number such as 1+2i", shortened(cell)),
        })
    }

    /// Appends a line's numbers. Empty cells around them are a spreadsheet's margins.
    fn read_row(&self, line: &str, entries: &mut Vec<Complex64>) -> Parsed<()> {
        let line = line.trim_end_matches([char::from(self.delimiter), ' ', '\t']);
        let row = (1..).zip(cells(line, self.delimiter)).skip(self.labels);
        for (column, cell) in row.skip_while(|(_, cell)| cell.is_empty()) {
            if entries.len() == MAX_SAMPLES {
                return Err(format!("column {column}: over the limit of {MAX_SAMPLES} samples"));
            }
            entries.push(self.number(cell).map_err(|cause| format!("column {column}: {cause}"))?);
        }
        Ok(())
    }
}

fn has_content(line: &str) -> bool {
    let is_comment = line.starts_with("# ") || line.starts_with('%');
    !is_comment && line.chars().any(|c| !c.is_whitespace() && !",;|\"".contains(c))
}

pub(super) fn decode(text: &str) -> Parsed<Samples> {
    let lines = (1..).zip(text.lines()).filter(|(_, line)| has_content(line));
    let dialect = Dialect::detect(lines.clone())?;
    let mut rows = lines.skip_while(|(_, line)| dialect.is_heading(line)).peekable();
    let (mut entries, mut width, mut height) = (Vec::new(), 0, 0);
    while let Some((number, line)) = rows.next() {
        dialect.read_row(line, &mut entries).map_err(|cause| format!("line {number}, {cause}"))?;
        let found = entries.len() - width * height;
        let has_complex = |line| cells(line, dialect.delimiter).take(PROBED).any(is_complex);
        if height == 0
            && counts_up(entries.iter().copied())
            && !has_complex(line)
            && rows.peek().is_some_and(|(_, next)| has_complex(next))
        {
            entries.clear();
        } else if height == 0 || found == width {
            (width, height) = (found, height + 1);
        } else {
            let is_cut = found < width && rows.peek().is_none();
            let hint = if is_cut { "; the file may be cut short" } else { "" };
            return Err(format!(
                "line {number} has {found} numbers, and the rows above it have {width}{hint}"
            ));
        }
    }
    if entries.is_empty() {
        return Err("the file has no rows of numbers".to_owned());
    }
    let has_index_column =
        counts_up(entries.iter().copied().step_by(width)) && entries.iter().any(|x| x.im != 0.0);
    let table = shaped(&[height, width], false, entries)?;
    Ok(if has_index_column {
        table.slice_axis(Axis(1), Slice::from(1..)).to_owned()
    } else {
        table
    })
}
