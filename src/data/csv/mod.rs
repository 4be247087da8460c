//! Tables of cells such as `1+2i` and `(1+2j)`, as MATLAB, NumPy, pandas and spreadsheets save them.

mod cell;
mod dialect;
mod frame;

use cell::{is_complex, parts};
use dialect::{Dialect, MISSING};
use frame::Frame;

use super::Parsed;
use super::delimiter::{PROBED, cells};
use super::stored::{MAX_SAMPLES, Stored};

fn has_content(line: &str) -> bool {
    let is_comment = line.starts_with("# ") || line.starts_with('%');
    !is_comment && line.chars().any(|c| !c.is_whitespace() && !",;|\"".contains(c))
}

/// Whether a first row is the numbers that pandas gives columns without names: 0, 1, 2, …, or any
/// whole numbers after the empty or named corner above an index.
fn numbers_columns(dialect: &Dialect, line: &str, next: &str) -> bool {
    let row = |line| cells(line, dialect.delimiter).take(PROBED).collect::<Vec<_>>();
    let is_whole = |cell: &&str| !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit());
    let (mut row, next) = (row(line), row(next));
    while row.last() == Some(&"") {
        row.pop();
    }
    let (corner, numbers) = row.split_at(row.iter().take_while(|cell| !is_whole(cell)).count());
    let from = |first: u32| numbers.iter().zip(first..).all(|(cell, n)| *cell == n.to_string());
    let is_next_complex = next.iter().any(|cell| is_complex(cell));
    let is_next_whole = next.iter().all(|cell| cell.is_empty() || cell.parse::<i64>().is_ok());
    let heads_an_index = !corner.is_empty()
        && !next[0].is_empty()
        && (corner[0].is_empty() || dialect.labels == 0 || from(0));
    let counts_up = from(0) && !is_next_whole || from(1) && numbers.len() > 1 && is_next_complex;
    !numbers.is_empty()
        && numbers.iter().all(is_whole)
        && !corner.iter().any(|cell| !cell.is_empty() && cell::is_number(cell))
        && (heads_an_index || counts_up)
}

/// Reads the rows, each as wide as the first. Empty cells at the ends may be a sheet's margins.
fn read_rows<'a>(
    dialect: &Dialect,
    skipped: usize,
    rows: impl Iterator<Item = (usize, &'a str)>,
) -> Parsed<Frame> {
    let mut rows = rows.peekable();
    let first = rows.peek().ok_or("the file has no rows of numbers")?.1;
    let mut frame = Frame::new(cells(first, dialect.delimiter).skip(skipped).count().max(1));
    let (mut fewest_cells, mut most_filled) = (frame.width, 0);
    while let Some((number, line)) = rows.next() {
        let (start, mut count, mut filled) = (frame.entries.len(), 0, 0);
        if start + frame.width > MAX_SAMPLES {
            return Err(format!("line {number}: over the limit of {MAX_SAMPLES} samples"));
        }
        let mut is_complex_row = false;
        for cell in cells(line, dialect.delimiter).skip(skipped) {
            count += 1;
            filled = if cell.is_empty() { filled } else { count };
            if count <= frame.width {
                let place = |cause| format!("line {number}, column {}: {cause}", skipped + count);
                frame.entries.push(dialect.number(cell).map_err(place)?);
                if !(is_complex_row && frame.is_complex_column[count - 1])
                    && parts(cell)[1].is_some()
                {
                    (is_complex_row, frame.is_complex_column[count - 1]) = (true, true);
                }
            }
        }
        if count < most_filled || filled > fewest_cells {
            let is_cut = count < most_filled && rows.peek().is_none();
            let hint = if is_cut { "; the file may be cut short" } else { "" };
            return Err(format!(
                "line {number} has {filled} numbers, and the rows above it have {most_filled}{hint}"
            ));
        }
        (fewest_cells, most_filled) = (fewest_cells.min(count), most_filled.max(filled));
        frame.entries.resize(start + frame.width, MISSING);
        frame.is_complex_row.push(is_complex_row);
    }
    Ok(frame)
}

pub(super) fn decode(text: &str) -> Parsed<Stored> {
    let lines = (1..).zip(text.lines()).filter(|(_, line)| has_content(line));
    let dialect = Dialect::detect(lines.clone())?;
    let row = |line| cells(line, dialect.delimiter).collect::<Vec<_>>();
    let mut rows = lines.skip_while(|(_, line)| dialect.is_heading(line)).peekable();
    let (first_number, first) = *rows.peek().ok_or("the file has no rows of numbers")?;
    let second = rows.clone().nth(1).map(|(_, line)| line);
    let is_numbered = second.is_some_and(|next| numbers_columns(&dialect, first, next));

    // The names are on the last line above the numbers, which NumPy writes as a comment.
    let above = text.lines().take(first_number - 1).filter(|line| !line.trim().is_empty()).last();
    let header = if is_numbered { rows.next().map(|(_, line)| line) } else { above };
    let mut names = header.map(|line| row(line.trim_start_matches(['#', '%']))).unwrap_or_default();
    let data = row(rows.peek().map_or(first, |(_, line)| line));
    // R leaves out the corner.
    if names.len() + 1 == data.len() && (dialect.labels > 0 || data[0] == "1") && names.len() > 1 {
        names.insert(0, "");
    }
    if names.len() != data.len() {
        names.clear();
    }
    let is_corner = |name: &&&str| {
        name.is_empty()
            || name.starts_with("Unnamed: ")
            || **name == "index"
            || is_numbered && !cell::is_number(name)
    };
    let real_cells = data.iter().take_while(|cell| !is_complex(cell)).count();
    let corner = names.iter().take_while(is_corner).count().min(real_cells);
    let skipped = dialect.labels.max(if corner < names.len() { corner } else { 0 });
    let frame = read_rows(&dialect, skipped, rows)?;
    let names = if is_numbered { &[] } else { names.get(skipped..).unwrap_or_default() };
    let mut stored = frame.into_stored(names, skipped)?;
    if skipped > 0 && !data[0].is_empty() {
        stored.notes.push("the rows' index is left out".to_owned());
    }
    Ok(stored)
}
