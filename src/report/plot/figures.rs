//! The studies that ask for a histogram or a scatter plot.

use std::collections::HashMap;

use super::arrange::{Arrangement, cells, datum};
use super::axis::{Axis, extent, padded};
use super::chart::{Content, Series};
use super::labels::Column;
use super::look::Look;
use crate::report::table::{Row, distinct, grouped};

impl<'a> Arrangement<'a> {
    /// A bar per metric, and a colour for each value of what would have been the horizontal axis.
    pub(super) fn histogram(&mut self, x_label: &str, y_label: &str, bins: &[(String, String)]) {
        let bin = |row: &Row| bins.iter().position(|(metric, _)| *metric == row.metric);
        let rows: Vec<&Row> =
            self.labels.table.rows.iter().filter(|row| bin(row).is_some()).collect();
        let varying =
            self.curve_columns.iter().filter(|column| self.labels.values(**column).len() > 1);
        let columns: Vec<Column> = varying.copied().chain([self.x]).collect();
        let mut colours = grouped(rows.iter().copied(), |row| cells(&columns, row));
        self.limit(&mut colours, 9, "sets of bars");
        let spec = self.labels.spec;
        let x = Axis::categories(
            spec.x_label.as_deref().unwrap_or(x_label).to_owned(),
            &bins.iter().map(|(_, tick)| tick.clone()).collect::<Vec<_>>(),
        );
        let (_, highest) = extent(rows.iter().filter_map(|row| Some(row.estimate?.high)));
        let y = Axis::linear(
            spec.y_label.as_deref().unwrap_or(y_label).to_owned(),
            0.0,
            spec.y_max.unwrap_or(1.05 * highest),
            false,
        );
        self.chart.legend.extend(
            colours
                .iter()
                .enumerate()
                .map(|(number, rows)| (self.labels.caption(&columns, rows[0]), Look::bars(number))),
        );
        for panel in self.by_panel(rows) {
            let series = |(number, like): (usize, &Vec<&Row>)| {
                let own =
                    panel.iter().filter(|row| cells(&columns, row) == cells(&columns, like[0]));
                Series {
                    look: Look::bars(number),
                    data: own.filter_map(|row| Some(datum(bin(row)? as f64, row))).collect(),
                }
            };
            self.add_panel(
                panel[0],
                &x,
                &y,
                Content::Bars(colours.iter().enumerate().map(series).collect()),
            );
        }
    }

    /// The numbered metrics of one family against those of another, over all points of a panel.
    pub(super) fn scatter(&mut self, x_family: &str, y_family: &str, truth: &[[f64; 2]]) {
        let rows = &self.labels.table.rows;
        let stem =
            |family: &str| family.trim_end_matches('k').trim_end_matches('_').to_owned() + "_";
        let (x_stem, y_stem) = (stem(x_family), stem(y_family));
        let xs: HashMap<_, f64> = rows
            .iter()
            .filter_map(|row| {
                Some((
                    (&row.cells, &row.method, row.metric.strip_prefix(&x_stem)?),
                    row.estimate?.value,
                ))
            })
            .collect();
        let dot = |row: &'a Row| {
            Some(datum(
                *xs.get(&(&row.cells, &row.method, row.metric.strip_prefix(&y_stem)?))?,
                row,
            ))
        };
        let dots = || {
            rows.iter()
                .filter_map(dot)
                .filter_map(|dot| Some([dot.x, dot.y?.value]))
                .chain(truth.iter().copied())
        };
        let axis = |index: usize, label: &Option<String>, stem: &str| {
            let (min, max) = padded(extent(dots().map(|dot| dot[index])), 0.12);
            Axis::linear(
                label.clone().unwrap_or_else(|| self.labels.metric_label(&format!("{stem}1"))),
                min,
                max,
                false,
            )
        };
        let (x, y) = (
            axis(0, &self.labels.spec.x_label, &x_stem),
            axis(1, &self.labels.spec.y_label, &y_stem),
        );
        let methods = distinct(rows.iter().map(|row| &row.method));
        self.chart.legend.extend(
            methods
                .iter()
                .enumerate()
                .map(|(number, method)| ((*method).clone(), Look::dots(number))),
        );
        self.chart.legend.extend((!truth.is_empty()).then(|| ("true".to_owned(), Look::TRUTH)));
        for panel in self.by_panel(rows.iter().filter(|row| dot(row).is_some())) {
            let series = |(number, method): (usize, &&String)| Series {
                look: Look::dots(number),
                data: panel
                    .iter()
                    .filter(|row| row.method == **method)
                    .filter_map(|row| dot(row))
                    .collect(),
            };
            self.add_panel(
                panel[0],
                &x,
                &y,
                Content::Scatter {
                    series: methods.iter().enumerate().map(series).collect(),
                    truth: truth.to_vec(),
                },
            );
        }
    }
}
