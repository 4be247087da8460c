//! How one file writes its rows.

use num_complex::Complex64;

use super::cell::{hints_at_data, is_number, parts, unit_of};
use crate::data::Parsed;
use crate::data::delimiter::{self, PROBED, cells};
use crate::data::spreadsheet::NumberStyle;
use crate::math::order::Order;

pub(super) const MISSING: Complex64 = Complex64::new(f64::NAN, 0.0);

fn shortened(text: &str) -> String {
    text.chars().filter(|c| !c.is_control()).take(60).collect()
}

pub(super) struct Dialect {
    pub(super) delimiter: u8,
    /// The names or times that each row starts with.
    pub(super) labels: usize,
    style: NumberStyle,
    has_decimal_points: bool,
}

impl Dialect {
    /// The labels that a line starts with, if this delimiter makes it a row of numbers.
    fn labels(line: &str, delimiter: u8) -> Option<usize> {
        let row: Vec<&str> = cells(line, delimiter).take(PROBED).collect();
        let is_label = |cell: &&&str| !cell.is_empty() && !is_number(cell) && !hints_at_data(cell);
        let (labels, rest) = row.split_at(row.iter().take_while(is_label).count());
        let mut filled = rest.iter().filter(|cell| !cell.is_empty()).peekable();
        let splits = (row.len() > 1 || delimiter == b'\n') && filled.peek().is_some();
        (splits && filled.all(|cell| is_number(cell))).then_some(labels.len())
    }

    /// The delimiter is the one that makes rows of most of the first lines.
    pub(super) fn detect<'a>(
        lines: impl Iterator<Item = (usize, &'a str)> + Clone,
    ) -> Parsed<Self> {
        let first: Vec<_> = lines.clone().take(PROBED).collect();
        let (number, last) = *first.last().ok_or("the file has no rows")?;
        let rows = |delimiter| first.iter().filter_map(move |row| Self::labels(row.1, delimiter));
        let best = delimiter::best(first.iter().map(|row| row.1), |line, delimiter| {
            Self::labels(line, delimiter).is_some()
        });
        let usual_labels = |delimiter| {
            let mut counts: Vec<usize> = rows(delimiter).collect();
            counts.order();
            Some((delimiter, *counts.get(counts.len().checked_sub(1)? / 2)?))
        };
        let Some((delimiter, labels)) = best.and_then(usual_labels) else {
            let numbers = |&delimiter: &u8| cells(last, delimiter).filter(|c| is_number(c)).count();
            let likeliest = delimiter::ALL.into_iter().max_by_key(numbers).unwrap_or(b',');
            let odd = cells(last, likeliest).find(|cell| !is_number(cell)).unwrap_or(last);
            return Err(format!(
                "there is no row of numbers such as 1+2i: line {number} has `{}`",
                shortened(odd)
            ));
        };
        let marked = lines
            .flat_map(|(_, line)| cells(line, delimiter).skip(labels))
            .filter(|cell| cell.contains(['.', ',']) && is_number(cell))
            .flat_map(|cell| parts(cell).into_iter().flatten());
        let style = NumberStyle::detect(marked, delimiter);
        Ok(Self { delimiter, labels, style, has_decimal_points: style.parse("0.5").is_ok() })
    }

    /// A title or header has words, and nothing like a complex number, even a damaged one.
    pub(super) fn is_heading(&self, line: &str) -> bool {
        let filled = || cells(line, self.delimiter).filter(|cell| !cell.is_empty()).take(PROBED);
        let numbers = filled().filter(|cell| is_number(cell)).count();
        2 * numbers <= filled().count() && !filled().any(hints_at_data)
    }

    fn real(&self, part: &str) -> Parsed<f64> {
        match part.parse::<f64>() {
            Ok(number) if number.is_finite() && self.has_decimal_points => Ok(number),
            _ if part.trim_matches(['+', '-', ' ']).eq_ignore_ascii_case("nan") => Ok(f64::NAN),
            _ => self.style.parse(part),
        }
    }

    pub(super) fn number(&self, cell: &str) -> Parsed<Complex64> {
        if cell.is_empty() {
            return Ok(MISSING);
        }
        let [re, im] = parts(cell);
        let re = re.map_or(Ok(0.0), |re| self.real(re));
        let im = im.map_or(Ok(0.0), |im| unit_of(im).map_or_else(|| self.real(im), Ok));
        re.and_then(|re| Ok(Complex64::new(re, im?))).map_err(|cause| match cell {
            _ if is_number(cell) && cell.len() < 100 => cause,
            _ => format!("`{}` is not a number such as 1+2i", shortened(cell)),
        })
    }
}
