//! MacKay's `.alist` format for sparse parity-check matrices.

use super::Parsed;
use crate::engine::ParityChecks;
use crate::math::order::Order;

pub(super) const MAX_MEGABYTES: u64 = 256;
const MAX_COLUMNS: usize = 20_000;
const MAX_ROWS: usize = 40_000;
const MAX_ONES: usize = 2_000_000;

/// The integers of a file, however they are spread over its lines.
struct Numbers<I> {
    words: I,
    line: usize,
}

impl<'a, I: Iterator<Item = (usize, &'a str)>> Numbers<I> {
    fn next(&mut self, what: &str) -> Parsed<usize> {
        let (line, word) = self
            .words
            .next()
            .ok_or_else(|| format!("line {}: the file ends before {what}", self.line))?;
        self.line = line;
        // Some tools write every number as a float.
        let whole = word
            .split_once('.')
            .filter(|(_, zeros)| zeros.bytes().all(|digit| digit == b'0'))
            .map_or(word, |(whole, _)| whole);
        whole.parse().map_err(|_| {
            format!(
                "line {line}: `{}` is no whole number from 0",
                word.escape_debug().take(30).collect::<String>()
            )
        })
    }

    fn within(&mut self, what: &str, least: usize, most: usize) -> Parsed<usize> {
        let number = self.next(what)?;
        match (least..=most).contains(&number) {
            true => Ok(number),
            false => Err(format!(
                "line {}: {what} must be from {least} to {most}, not {number}",
                self.line
            )),
        }
    }

    /// For each weight that many rising indices from 0, and the line of the last.
    fn lists(
        &mut self,
        owner: &str,
        weights: &[usize],
        most: usize,
    ) -> Parsed<Vec<(Vec<u32>, usize)>> {
        let list = |(number, &weight): (usize, &usize)| {
            let (what, mut indices) = (format!("an index of {owner} {number}"), Vec::new());
            while indices.len() < weight {
                // Zeros are padding.
                indices
                    .extend(self.within(&what, 0, most)?.checked_sub(1).map(|index| index as u32));
            }
            indices.order();
            match indices.windows(2).find(|pair| pair[0] == pair[1]) {
                Some(pair) => Err(format!(
                    "line {}: {owner} {number} has the index {} twice",
                    self.line,
                    pair[0] + 1
                )),
                None => Ok((indices, self.line)),
            }
        };
        (1..).zip(weights).map(list).collect()
    }
}

pub(super) fn decode(text: &str) -> Parsed<ParityChecks> {
    let lines =
        (1..).zip(text.lines().map(|line| line.split(['#', '%']).next().unwrap_or_default()));
    let words = lines
        .flat_map(|(number, line)| line.split([' ', '\t', ',']).map(move |word| (number, word)));
    let mut numbers = Numbers { words: words.filter(|(_, word)| !word.is_empty()), line: 1 };
    let length = numbers.within("the number of columns", 2, MAX_COLUMNS)?;
    let count = numbers.within("the number of rows", 1, MAX_ROWS)?;
    let most_in_column = numbers.within("the largest column weight", 1, MAX_ROWS)?;
    let most_in_row = numbers.within("the largest row weight", 2, MAX_COLUMNS)?;
    let mut weights = |what: &str, count: usize, least: usize, most: usize| -> Parsed<Vec<usize>> {
        (0..count).map(|_| numbers.within(what, least, most)).collect()
    };
    let of_columns = weights("a column's weight", length, 0, most_in_column.min(count))?;
    let of_rows = weights("a row's weight", count, 2, most_in_row.min(length))?;
    let [ones, by_rows] = [&of_columns, &of_rows].map(|weights| weights.iter().sum::<usize>());
    if ones != by_rows {
        return Err(format!(
            "line {}: the rows' weights sum to {by_rows}, and the columns' to {ones}",
            numbers.line
        ));
    } else if ones > MAX_ONES {
        return Err(format!(
            "line {}: the matrix has {ones} ones; the limit is {MAX_ONES}",
            numbers.line
        ));
    }
    let (columns, rows) =
        (numbers.lists("column", &of_columns, count)?, numbers.lists("row", &of_rows, length)?);
    for (row, (bits, line)) in (0..).zip(&rows) {
        if let Some(&bit) =
            bits.iter().find(|&&bit| columns[bit as usize].0.binary_search(&row).is_err())
        {
            let (row, column, other) = (row + 1, bit + 1, columns[bit as usize].1);
            return Err(format!(
                "line {line}: row {row} lists column {column}, which on line {other} does not list that row"
            ));
        }
    }
    match numbers.words.find(|(_, word)| word.parse() != Ok(0.0)) {
        Some((line, _)) => Err(format!("line {line}: there is more after the last row")),
        None => {
            Ok(ParityChecks { length, checks: rows.into_iter().map(|(bits, _)| bits).collect() })
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::test_support::{damaged, seeded};

    const PADDED: &str = "4 2\n2 3\n1 2 1 1\n2 3\n1 0\n1 2\n2 0\n2 0\n1 2 0\n2 3 4\n";

    #[test]
    fn padding_tabs_and_comments_change_nothing() {
        for text in [
            PADDED.to_owned(),
            PADDED.replace(" 0", "").replace(' ', "\t"),
            format!("# a code\n\n{PADDED}0 0"),
        ] {
            assert_eq!(decode(&text).unwrap().checks, [vec![0, 1], vec![1, 2, 3]]);
        }
    }

    #[test]
    fn a_broken_file_gets_its_line() {
        for (old, new, words) in [
            ("4 2\n", "20001 2\n", "line 1: the number of columns must be from 2 to 20000"),
            ("1\n2 3\n", "1\n1 3\n", "line 4: a row's weight must be from 2"),
            ("\n1 2\n", "\n1 3\n", "line 6: an index of column 2 must be from 0 to 2, not 3"),
            ("\n1 2\n", "\n2 2\n", "line 6: column 2 has the index 2 twice"),
            ("1 2 0", "1 3 0", "line 9: row 1 lists column 3, which on line 7"),
            ("3 4\n", "3\n", "line 10: the file ends before an index of row 2"),
            ("3 4\n", "3 4\n5", "line 11: there is more"),
            ("3 4\n", "3 x", "line 10: `x`"),
        ] {
            let cause = decode(&PADDED.replacen(old, new, 1)).unwrap_err();
            assert!(cause.contains(words), "{cause}");
        }
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn a_damaged_file_is_read_or_refused(bytes in damaged(PADDED.into())) {
            match decode(&String::from_utf8_lossy(&bytes)) {
                Ok(matrix) => prop_assert!(matrix.checks.concat().iter().all(|&bit| (bit as usize) < matrix.length)),
                Err(cause) => prop_assert!(cause.starts_with("line ")),
            }
        }
    }
}
