//! Tells a table's data from the indices, times and labels around it.

use ndarray::{ArrayD, IxDyn};
use num_complex::Complex64;

use crate::data::stored::Stored;
use crate::data::{Parsed, part_names};

/// The numbers of a table, and where the file wrote imaginary parts, if only of zero.
pub(super) struct Frame {
    pub(super) width: usize,
    pub(super) entries: Vec<Complex64>,
    pub(super) is_complex_row: Vec<bool>,
    pub(super) is_complex_column: Vec<bool>,
}

/// Whether these are 0, 1, 2, … or 1, 2, 3, …, as the numbers of rows are.
fn counts_up(numbers: impl ExactSizeIterator<Item = Complex64> + Clone) -> bool {
    let from = |first: u32| numbers.clone().zip(first..).all(|(x, n)| x == f64::from(n).into());
    numbers.len() > 1 && (from(0) || from(1))
}

/// Whether a row or column is real, and not just zero or missing. One that was written with
/// imaginary parts may be a phase reference, and counts only if it is whole or rises throughout.
fn is_real_line(line: impl ExactSizeIterator<Item = Complex64> + Clone, is_complex: bool) -> bool {
    let rises = || line.clone().zip(line.clone().skip(1)).all(|(a, b)| a.re < b.re);
    let differs = || line.clone().zip(line.clone().skip(1)).all(|(a, b)| a != b);
    let is_whole = || line.clone().all(|x| x.re.fract() == 0.0);
    line.clone().all(|x| x.im == 0.0)
        && line.clone().any(|x| x.re.abs() > 0.0)
        && (!is_complex || line.len() > 3 && (rises() || is_whole() && differs()))
}

/// "column 1, column 6 and row 1", counting from 1.
fn describe(columns: impl Iterator<Item = usize>, rows: impl Iterator<Item = usize>) -> String {
    let columns = columns.map(|at| format!("column {}", at + 1));
    let mut names: Vec<_> =
        columns.chain(rows.map(|at| format!("row {}", at + 1))).take(7).collect();
    if let Some(seventh) = names.get_mut(6) {
        "more".clone_into(seventh);
    }
    names.join(" and ")
}

impl Frame {
    pub(super) fn new(width: usize) -> Self {
        let is_complex_column = vec![false; width];
        Self { width, entries: Vec::new(), is_complex_row: Vec::new(), is_complex_column }
    }

    fn column(&self, at: usize) -> impl ExactSizeIterator<Item = Complex64> + Clone {
        self.entries[at..].iter().step_by(self.width).copied()
    }

    /// The rows' numbers in these columns, moved to the front of the table's own memory.
    fn keep(mut self, columns: &[[usize; 2]]) -> Parsed<Stored> {
        let (height, mut row) = (self.is_complex_row.len(), Vec::new());
        for index in 0..height {
            let cells = &self.entries[index * self.width..];
            let number = |&[re, im]: &[usize; 2]| match re == im {
                true => cells[re],
                false => Complex64::new(cells[re].re, cells[im].re),
            };
            row.clear();
            row.extend(columns.iter().map(number));
            self.entries[index * columns.len()..][..columns.len()].copy_from_slice(&row);
        }
        self.entries.truncate(height * columns.len());
        Stored::new(&[height, columns.len()], false, self.entries)
    }

    /// The table without its real rows and columns, if it has any, and their names.
    fn without_real_lines(
        &self,
        columns: &[usize],
        skipped: usize,
    ) -> Option<(ArrayD<Complex64>, String)> {
        let height = self.is_complex_row.len();
        let row =
            |at: usize| columns.iter().map(move |column| self.entries[at * self.width + column]);
        // A real number alone on its line is ordinary, except at the top of a single column.
        let is_real_row = |&at: &usize| {
            (columns.len() > 1 || at == 0) && is_real_line(row(at), self.is_complex_row[at])
        };
        let real_rows: Vec<usize> = (0..height).filter(is_real_row).collect();
        let is_real_column =
            |&at: &usize| height > 1 && is_real_line(self.column(at), self.is_complex_column[at]);
        let (real_columns, kept): (Vec<usize>, Vec<usize>) =
            columns.iter().copied().partition(is_real_column);
        if real_rows.is_empty() && real_columns.is_empty() {
            return None;
        }
        let rows = (0..height).filter(|at| real_rows.binary_search(at).is_err());
        let cells =
            rows.flat_map(|row| kept.iter().map(move |at| self.entries[row * self.width + at]));
        let shape = IxDyn(&[height - real_rows.len(), kept.len()]);
        let table =
            ArrayD::from_shape_vec(shape, cells.collect()).ok().filter(|x| !x.is_empty())?;
        Some((table, describe(real_columns.iter().map(|at| at + skipped), real_rows.into_iter())))
    }

    /// `names` are those of the columns, if they have any. `skipped` columns precede them.
    pub(super) fn into_stored(self, names: &[&str], skipped: usize) -> Parsed<Stored> {
        let is_complex = self.entries.iter().any(|x| x.im != 0.0 && !x.is_nan());
        let pairs = if is_complex { Vec::new() } else { part_names::pairs(names)? };
        if !pairs.is_empty() {
            let mut is_used = vec![false; names.len()];
            pairs.iter().flatten().for_each(|&at| is_used[at] = true);
            let warnings = Vec::from_iter(part_names::left_over(names, |at| is_used[at]));
            return Ok(Stored { warnings, ..self.keep(&pairs)? });
        }
        let is_filled = |&at: &usize| self.column(at).any(|x| !x.is_nan());
        let first = (0..self.width).find(is_filled).ok_or("every entry is NaN or empty")?;
        let last = (0..self.width).rfind(is_filled).unwrap_or(first);
        let has_index = is_complex && counts_up(self.column(first));
        let columns: Vec<usize> = (first + usize::from(has_index)..=last).collect();
        let without_real_lines =
            is_complex.then(|| self.without_real_lines(&columns, skipped)).flatten();
        let is_named = names.iter().any(|name| name.contains(char::is_alphabetic));
        let may_hold_parts = !is_named && !self.is_complex_column.contains(&true);
        let notes = Vec::from_iter(has_index.then(|| "the rows' index is left out".to_owned()));
        let columns: Vec<_> = columns.into_iter().map(|at| [at, at]).collect();
        Ok(Stored { may_hold_parts, without_real_lines, notes, ..self.keep(&columns)? })
    }
}
