//! Octave's text format, which its `save` writes by default.

use std::iter::Peekable;
use std::str::Lines;

use num_complex::Complex64;

use super::Parsed;
use super::members::{self, MAX_DEPTH, MAX_MEMBERS, Member};
use super::stored::{Stored, claimed_entries, entries_of};

const DAMAGED: &str = "the Octave file is damaged or cut short";
const NUMERIC_WORDS: [&str; 5] = ["global", "float", "complex", "matrix", "scalar"];

pub(super) fn recognises(text: &str) -> bool {
    let mut head = text.lines().take(20).skip_while(|line| keyword(line, "name").is_none());
    head.nth(1).is_some_and(|line| keyword(line, "type").is_some())
}

/// The value in `# key: value`.
fn keyword<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    Some(line.strip_prefix(['#', '%'])?.trim_start().strip_prefix(key)?.strip_prefix(':')?.trim())
}

/// `1.5`, `NA` or `(1.5,-2)`.
fn number(word: &str) -> Option<Complex64> {
    let real = |part: &str| if part == "NA" { Some(f64::NAN) } else { part.parse().ok() };
    match word.strip_prefix('(') {
        Some(pair) => {
            let (re, im) = pair.strip_suffix(')')?.split_once(',')?;
            Some(Complex64::new(real(re)?, real(im)?))
        }
        None => real(word).map(Complex64::from),
    }
}

struct Parser<'a> {
    lines: Peekable<Lines<'a>>,
    members: Vec<Member>,
    /// Each member's lines, and whether they run down the columns.
    data: Vec<(Peekable<Lines<'a>>, bool)>,
}

impl<'a> Parser<'a> {
    fn take(&mut self, key: &str) -> Option<&'a str> {
        keyword(self.lines.next_if(|line| keyword(line, key).is_some())?, key)
    }

    fn count(&mut self, key: &str) -> Option<usize> {
        self.take(key)?.parse().ok()
    }

    /// Skips to the next `# name:`.
    fn next_name(&mut self) -> Option<String> {
        let name = self.lines.find_map(|line| keyword(line, "name"))?;
        Some(name.escape_debug().take(100).collect())
    }

    /// The shape, and whether the entries come in Fortran order.
    fn shape(&mut self) -> Option<(Vec<usize>, bool)> {
        if self.take("ndims").is_some() {
            let lengths = self.lines.next()?.split_whitespace().map(|word| word.parse().ok());
            Some((lengths.collect::<Option<_>>()?, true))
        } else if let Some(rows) = self.count("rows") {
            Some((vec![rows, self.count("columns")?], false))
        } else {
            Some((vec![1, 1], false))
        }
    }

    /// Lists the arrays of the value that comes next. `path_of` names the elements of a cell.
    fn value(&mut self, path: &str, path_of: &dyn Fn(usize) -> String, depth: usize) -> Option<()> {
        let kind = self.take("type").filter(|_| depth < MAX_DEPTH)?.trim_start_matches("global ");
        let is_integer = |word: &str| word.trim_start_matches('u').starts_with("int");
        let inner = |parser: &mut Self, path: String| {
            parser.value(&path, &|index| format!("{path}{{{index}}}"), depth + 1)
        };
        if kind.split(' ').all(|word| NUMERIC_WORDS.contains(&word) || is_integer(word)) {
            let (shape, fortran) = self.shape().filter(|_| self.members.len() < MAX_MEMBERS)?;
            let is_complex = kind.contains("complex");
            self.members.push(Member { path: path.to_owned(), shape, is_complex });
            self.data.push((self.lines.clone(), fortran));
        } else if kind == "cell" {
            for index in 0..claimed_entries(&self.shape()?.0) {
                self.next_name()?;
                inner(self, path_of(index + 1))?;
            }
        } else if kind == "struct" || kind == "scalar struct" {
            self.shape()?;
            for _ in 0..self.count("length")? {
                let field = self.next_name()?;
                if kind == "struct" {
                    // An array of structs keeps each field as a cell.
                    self.value(path, &|index| format!("{path}({index}).{field}"), depth + 1)?;
                } else {
                    inner(self, format!("{path}.{field}"))?;
                }
            }
        }
        Some(())
    }

    fn array(&self, at: usize) -> Parsed<Stored> {
        let (Member { path, shape, is_complex }, (lines, fortran)) =
            (&self.members[at], self.data[at].clone());
        let words = lines.take_while(|line| !line.starts_with(['#', '%']));
        let words = words.flat_map(str::split_whitespace).take(entries_of(shape)? + 1);
        let entries: Option<Vec<_>> = words.map(number).collect();
        let entries = entries.ok_or_else(|| format!("`{path}` has an entry that is no number"))?;
        Ok(Stored::new(shape, fortran, entries)?.of_real_type(!is_complex))
    }
}

pub(super) fn decode(text: &str, wanted: Option<&str>) -> Parsed<Stored> {
    let mut parser = Parser { lines: text.lines().peekable(), members: vec![], data: vec![] };
    while let Some(name) = parser.next_name() {
        parser.value(&name, &|index| format!("{name}{{{index}}}"), 0).ok_or(DAMAGED)?;
    }
    let picked = members::pick(&parser.members, wanted)?;
    let mut stored = members::stack(picked.iter().map(|&at| parser.array(at)))?;
    stored.notes.extend(members::note(&parser.members, &picked, wanted));
    Ok(stored)
}
