//! The studies that ask for a histogram or a scatter plot.

use std::collections::HashMap;

use super::arrange::{Arrangement, cells, datum};
use super::axis::{Axis, extent, padded};
use super::chart::{Content, Panel, Series};
use super::labels::Column;
use super::look::Look;
use crate::report::table::{Row, distinct, grouped};

const MAX_CLOSE_UPS: usize = 5;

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
        let [x_stem, y_stem] = [x_family, y_family]
            .map(|family| format!("{}_", family.trim_end_matches('k').trim_end_matches('_')));
        let place = |row: &'a Row, stem: &str| {
            Some((&row.cells, &row.method, row.metric.strip_prefix(stem)?))
        };
        let xs: HashMap<_, f64> = rows
            .iter()
            .filter_map(|row| Some((place(row, &x_stem)?, row.estimate?.value)))
            .collect();
        let dot = |row: &'a Row| Some([*xs.get(&place(row, &y_stem)?)?, row.estimate?.value]);
        let dotted: Vec<&Row> = rows.iter().filter(|row| dot(row).is_some()).collect();

        let spec = self.labels.spec;
        let labels = [(&spec.x_label, &x_stem), (&spec.y_label, &y_stem)].map(|(given, stem)| {
            given.clone().unwrap_or_else(|| self.labels.metric_label(&format!("{stem}1")))
        });
        let axes_around = |rows: &[&'a Row], marks: &[[f64; 2]]| {
            [0, 1].map(|axis| {
                let dots = rows.iter().filter_map(|row| dot(row)).chain(marks.iter().copied());
                let (min, max) = padded(extent(dots.map(|dot| dot[axis])), 0.12);
                Axis::linear(labels[axis].clone(), min, max, false)
            })
        };
        let methods = distinct(rows.iter().map(|row| &row.method));
        let content = |rows: &[&'a Row]| {
            let series = |(number, method): (usize, &&String)| {
                let own = rows.iter().filter(|row| row.method == **method);
                Series {
                    look: Look::dots(number),
                    data: own.filter_map(|row| Some(datum(dot(row)?[0], row))).collect(),
                }
            };
            Content::Scatter {
                series: methods.iter().enumerate().map(series).collect(),
                truth: truth.to_vec(),
            }
        };

        self.chart.legend.extend(
            methods
                .iter()
                .enumerate()
                .map(|(number, method)| ((*method).clone(), Look::dots(number))),
        );
        self.chart.legend.extend((!truth.is_empty()).then(|| ("true".to_owned(), Look::TRUTH)));
        let [x, y] = axes_around(&dotted, truth);
        for panel in self.by_panel(dotted.iter().copied()) {
            self.add_panel(panel[0], &x, &y, content(&panel));
        }
        // Many draws around a few true places are mere blots in the whole view.
        let clouds = grouped(dotted, |row| &row.metric);
        if self.chart.panels.len() == 1
            && clouds.len() == truth.len()
            && clouds.len() <= MAX_CLOSE_UPS
        {
            for (number, (cloud, mark)) in
                clouds.iter().zip(truth).enumerate().filter(|(_, (cloud, _))| cloud.len() >= 10)
            {
                let [x, y] = axes_around(cloud, &[*mark]);
                self.chart.panels.push(Panel {
                    title: format!("Close-up of number {}", number + 1),
                    x,
                    y,
                    content: content(cloud),
                });
            }
        }
    }
}
