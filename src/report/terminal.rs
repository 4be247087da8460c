//! The table as people read it: a line per point and a column per method.

use std::collections::HashMap;

use super::number::{for_table, significant};
use super::table::{Row, Table, distinct};
use crate::math::order::Order;

const MAX_WIDTH: usize = 150;
const MAX_LINES: usize = 60;

/// Lines of cells as left-aligned columns.
pub(crate) fn aligned(lines: &[Vec<String>]) -> String {
    let width = |column: usize| {
        lines
            .iter()
            .filter_map(|line| line.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> =
        (0..lines.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |cells: &Vec<String>| {
        let padded: String =
            cells.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        padded.trim_end().to_owned() + "\n"
    };
    lines.iter().map(line).collect()
}

fn cell(row: &Row) -> String {
    let Some(estimate) = row.estimate else { return "empty".to_owned() };
    let (value, half_width) = (estimate.value, estimate.half_width());
    if row.is_upper_bound() {
        format!("<{:.1e}", estimate.high)
    } else if half_width == 0.0 {
        if value.fract() == 0.0 {
            for_table(value)
        } else if value.abs() < 0.01 {
            format!("{value:.3e}")
        } else {
            significant(value, 5)
        }
    } else if row.errors.is_some() {
        format!("{value:.2e} ±{}%", significant(100.0 * half_width / value, 2))
    } else {
        format!("{} ±{}", significant(value, 4), significant(half_width, 2))
    }
}

impl Table {
    pub(crate) fn to_terminal(&self) -> String {
        let cells: HashMap<_, _> =
            self.rows.iter().map(|row| ((&row.metric, &row.cells, &row.method), row)).collect();
        let metrics = distinct(self.rows.iter().map(|row| &row.metric));
        let mut lines = distinct(self.rows.iter().map(|row| (&row.metric, &row.cells)));
        lines.order_by_key(|(metric, _)| metrics.iter().position(|known| known == metric));
        let hidden = lines.split_off(lines.len().min(MAX_LINES)).len();

        let label = |(metric, point): &(&String, &Vec<String>)| {
            point.iter().chain([*metric]).cloned().collect()
        };
        let header = self.keys.iter().cloned().chain(["metric".to_owned()]).collect();
        let labels: Vec<Vec<String>> =
            std::iter::once(header).chain(lines.iter().map(label)).collect();
        // Methods that do not fit beside each other go on in a further block.
        let mut blocks = vec![labels.clone()];
        for method in distinct(self.rows.iter().map(|row| &row.method)) {
            let found = lines.iter().map(|&(metric, point)| {
                cells.get(&(metric, point, method)).map_or_else(String::new, |row| cell(row))
            });
            let column: Vec<String> = std::iter::once(method.clone()).chain(found).collect();
            let with_column = |block: &[Vec<String>]| -> Vec<Vec<String>> {
                block
                    .iter()
                    .zip(&column)
                    .map(|(line, cell)| line.iter().chain([cell]).cloned().collect())
                    .collect()
            };
            let last = blocks.len() - 1;
            let widened = with_column(&blocks[last]);
            if blocks[last] == labels
                || aligned(&widened).lines().all(|line| line.chars().count() <= MAX_WIDTH)
            {
                blocks[last] = widened;
            } else {
                blocks.push(with_column(&labels));
            }
        }
        let mut text = blocks.iter().map(|block| aligned(block)).collect::<Vec<_>>().join("\n");
        if hidden > 0 {
            text += &format!("… and {hidden} more lines in the CSV\n");
        }
        if self.rows.iter().any(|row| row.trials > 1) {
            text += "± is half the 95 % interval; < is its upper end where no error was seen.\n";
        }
        text
    }
}
