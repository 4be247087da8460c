//! Sorts a table's rows into panels and curves.

use std::collections::HashMap;

use super::axis::Axis;
use super::chart::{Chart, Content, Datum, Panel, Series};
use super::choose::{Chosen, default_x};
use super::labels::{Column, Labels, SOURCE_KEY, even_grid};
use super::look::Look;
use crate::engine::{About, Figure};
use crate::math::order::Order;
use crate::report::presentation::Presentation;
use crate::report::table::{Row, Table, distinct, grouped};
use crate::scenario::{PlotSpec, Style, Width};

const MAX_PANELS: usize = 24;
const MAX_CURVES: usize = 36;
/// Further keys tell curves apart, not panels, if that gives no more curves than this.
const FEW_CURVES: usize = 4;

/// Why overlaid tables cannot share a horizontal axis, if they cannot.
pub(crate) fn lacks_x(table: &Table, spec: &PlotSpec) -> Option<String> {
    let x = table.keys.iter().position(|key| Some(key) == spec.x.as_ref()).or(default_x(table))?;
    let row = table
        .rows
        .iter()
        .find(|row| row.cells[x].is_empty())
        .filter(|_| table.keys.last().is_some_and(|key| key == SOURCE_KEY))?;
    Some(format!(
        "{} does not sweep `{}`, so it cannot share that axis; choose another with --set x=KEY",
        row.cells.last()?,
        table.keys[x]
    ))
}

pub(super) fn cells<'a>(columns: &[Column], row: &'a Row) -> Vec<&'a String> {
    columns.iter().map(|column| column.of(row)).collect()
}

pub(super) fn datum(x: f64, row: &Row) -> Datum {
    Datum { x, y: row.estimate, is_upper_bound: row.is_upper_bound() }
}

/// What each column is used for, and the chart as it grows.
pub(super) struct Arrangement<'a> {
    pub(super) labels: Labels<'a>,
    pub(super) x: Column,
    panel_columns: Vec<Column>,
    /// All others that vary.
    pub(super) curve_columns: Vec<Column>,
    bounds: &'a [String],
    pub(super) chart: Chart,
}

pub(super) fn arrange(
    chosen: &Chosen,
    presentation: &Presentation,
    about: Option<&About>,
) -> Chart {
    let Chosen { table, spec, bounds, notes } = chosen;
    let labels = Labels { table, spec, about };
    let named = |name: &Option<String>| labels.column(name.as_ref()?);
    let x = named(&spec.x).or(default_x(table).map(Column::Key)).unwrap_or(Column::Method);
    let varies = |column: &Column| *column != x && labels.values(*column).len() > 1;
    let keys: Vec<Column> = (0..table.keys.len()).map(Column::Key).filter(varies).collect();
    let heat_rows = named(&spec.y)
        .filter(varies)
        .or(keys.last().copied())
        .filter(|_| spec.style == Some(Style::Heatmap));
    let others: Vec<Column> =
        [Column::Method].into_iter().filter(|_| x != Column::Method).chain(keys.clone()).collect();
    let curves_without_panels: usize =
        others.iter().map(|column| labels.values(*column).len()).fold(1, usize::saturating_mul);
    let panel_columns: Vec<Column> = match (heat_rows, &spec.panels) {
        (Some(rows), _) => others.iter().copied().filter(|column| *column != rows).collect(),
        (None, Some(names)) => {
            names.iter().filter_map(|name| labels.column(name)).filter(varies).collect()
        }
        (None, None) if curves_without_panels <= FEW_CURVES && presentation.figure.is_none() => {
            Vec::new()
        }
        (None, None) => {
            keys.into_iter().filter(|key| Some(*key) != labels.column(SOURCE_KEY)).collect()
        }
    };
    let curve_columns =
        others.into_iter().filter(|column| !panel_columns.contains(column)).collect();
    let period = panel_columns.last().map_or(1, |column| labels.values(*column).len());
    let chart = Chart {
        title: presentation.title.clone(),
        panels: Vec::new(),
        period,
        legend: Vec::new(),
        notes: spec.note.iter().chain(notes).cloned().collect(),
        width: spec.width.unwrap_or(Width::Page),
    };

    let mut arrangement = Arrangement { labels, x, panel_columns, curve_columns, bounds, chart };
    match &presentation.figure {
        Some(Figure::Scatter { x, y, truth }) if spec.style.is_none() => {
            arrangement.scatter(x, y, truth)
        }
        Some(Figure::Histogram { x_label, y_label, bins }) if spec.style.is_none() => {
            arrangement.histogram(x_label, y_label, bins)
        }
        _ => {}
    }
    if arrangement.chart.panels.is_empty() {
        arrangement.chart.legend.clear();
        let marks = match &presentation.figure {
            Some(Figure::Scatter { truth, .. }) if heat_rows.is_some() => &truth[..],
            _ => &[],
        };
        arrangement.by_metric(heat_rows, marks);
    }
    arrangement.chart
}

impl<'a> Arrangement<'a> {
    /// Cuts `items` to `most`, and says so under the plot.
    pub(super) fn limit<T>(&mut self, items: &mut Vec<T>, most: usize, what: &str) {
        if items.len() > most {
            self.chart.notes.push(format!(
                "Only the first {most} of {} {what} are drawn; the table has them all.",
                items.len()
            ));
            items.truncate(most);
        }
    }

    pub(super) fn by_panel(
        &mut self,
        rows: impl IntoIterator<Item = &'a Row>,
    ) -> Vec<Vec<&'a Row>> {
        let mut panels = grouped(rows, |row| cells(&self.panel_columns, row));
        self.limit(&mut panels, MAX_PANELS, "panels");
        panels
    }

    pub(super) fn add_panel(&mut self, row: &Row, x: &Axis, y: &Axis, content: Content) {
        self.chart.panels.push(Panel {
            title: self.labels.caption(&self.panel_columns, row),
            x: x.clone(),
            y: y.clone(),
            content,
        });
    }

    /// Lines or heat maps, in panels by metric and then by the panel columns.
    fn by_metric(&mut self, heat_rows: Option<Column>, marks: &[[f64; 2]]) {
        let table = self.labels.table;
        let mut metrics = distinct(table.rows.iter().map(|row| &row.metric));
        let is_named = |wanted: &String, name: &str| {
            wanted == name || self.labels.metric(name).is_some_and(|family| family.name == *wanted)
        };
        let wanted = self.labels.spec.metrics.iter().flatten();
        let chosen: Vec<&String> = wanted
            .flat_map(|wanted| metrics.iter().copied().filter(move |name| is_named(wanted, name)))
            .collect();
        if !chosen.is_empty() {
            metrics = distinct(chosen);
        }
        let rows: Vec<&Row> =
            table.rows.iter().filter(|row| metrics.contains(&&row.metric)).collect();
        let looks = if heat_rows.is_none() { self.looks(&rows) } else { HashMap::new() };
        let mut panels: Vec<(Vec<&Row>, Axis)> = Vec::new();
        for metric in metrics {
            let rows: Vec<&Row> =
                rows.iter().copied().filter(|row| row.metric == *metric).collect();
            let mut values = self.labels.value_axis(metric, &rows);
            if self.labels.metric(metric).is_some_and(|family| family.name != *metric)
                && self.labels.spec.y_label.is_none()
            {
                values.label += &format!(" {}", metric.rsplit('_').next().unwrap_or_default());
            }
            panels.extend(
                grouped(rows, |row| cells(&self.panel_columns, row))
                    .into_iter()
                    .map(|rows| (rows, values.clone())),
            );
        }
        self.limit(&mut panels, MAX_PANELS, "panels");
        if panels
            .iter()
            .any(|(rows, values)| values.logarithmic && rows.iter().any(|row| row.is_upper_bound()))
        {
            self.chart.legend.push(("no errors: 95 % bound".to_owned(), Look::UPPER_BOUND));
        }
        self.chart.legend.extend((!marks.is_empty()).then(|| ("estimate".to_owned(), Look::PEAK)));
        for (rows, values) in panels {
            match heat_rows {
                Some(column) => self.heat_map(&rows, column, values, marks),
                None => self.lines(&rows, &looks, &values),
            }
        }
    }

    /// Gives each curve its look and its legend entry.
    fn looks(&mut self, rows: &[&'a Row]) -> HashMap<Vec<&'a String>, Look> {
        let mut curves = grouped(rows.iter().copied(), |row| cells(&self.curve_columns, row));
        self.limit(&mut curves, MAX_CURVES, "curves");
        let any_trials = rows.iter().any(|row| row.trials > 0);
        let by_method = self.curve_columns.contains(&Column::Method);
        let bound_names = self.bounds;
        let is_bound = |curve: &[&Row]| {
            by_method
                && (bound_names.contains(&curve[0].method)
                    || any_trials && curve.iter().all(|row| row.trials == 0))
        };
        let keys = &self.curve_columns[usize::from(by_method)..];
        let methods = |bound: bool| {
            distinct(
                curves
                    .iter()
                    .filter(|curve| is_bound(curve) == bound)
                    .map(|curve| &curve[0].method),
            )
        };
        let (measured, bounds, variants) = (
            methods(false),
            methods(true),
            distinct(curves.iter().map(|curve| cells(keys, curve[0]))),
        );
        // Colour goes to what there is more of; the other tells curves of one colour apart.
        let colour_by_variant = !by_method || variants.len() > measured.len();
        let mut looks = HashMap::new();
        for curve in &curves {
            let (row, bound) = (curve[0], is_bound(curve));
            let method = if bound { &bounds } else { &measured }
                .iter()
                .position(|name| by_method && **name == row.method)
                .unwrap_or(0);
            let variant = variants.iter().position(|known| *known == cells(keys, row)).unwrap_or(0);
            let look = match (bound, colour_by_variant) {
                (true, true) => Look::bound(method, Some(variant)),
                (true, false) => Look::bound(method * variants.len() + variant, None),
                (false, true) => Look::curve(variant, method),
                (false, false) => Look::curve(method, variant),
            };
            looks.insert(cells(&self.curve_columns, row), look);
            if !self.curve_columns.is_empty() {
                self.chart.legend.push((self.labels.caption(&self.curve_columns, row), look));
            }
        }
        looks
    }

    fn lines(&mut self, rows: &[&Row], looks: &HashMap<Vec<&String>, Look>, y: &Axis) {
        let (x, places) = self.labels.x_axis(self.x);
        let places: HashMap<&String, f64> = places.into_iter().collect();
        let curve = |rows: Vec<&Row>| {
            let mut look = *looks.get(&cells(&self.curve_columns, rows[0]))?;
            let mut data: Vec<Datum> =
                rows.iter().map(|row| datum(places[self.x.of(row)], row)).collect();
            data.order_by(|a, b| a.x.total_cmp(&b.x));
            if self.x == Column::Method {
                look.dashes = None;
            }
            Some(Series { look, data })
        };
        let curves = grouped(rows.iter().copied(), |row| cells(&self.curve_columns, row))
            .into_iter()
            .filter_map(curve)
            .collect();
        // A line between two or three named things would suggest values in between.
        let named = places.len() <= 3
            && self.x != Column::Method
            && places.keys().all(|value| value.parse::<f64>().is_err());
        if named
            && !y.logarithmic
            && self.labels.spec.y_min.is_none()
            && rows.iter().all(|row| row.trials == 0)
        {
            self.add_panel(rows[0], &x, &y.with_zero(), Content::Bars(curves));
        } else {
            self.add_panel(rows[0], &x, y, Content::Lines(curves));
        }
    }

    fn heat_map(
        &mut self,
        rows: &[&Row],
        row_column: Column,
        mut colours: Axis,
        marks: &[[f64; 2]],
    ) {
        let (x, columns) = self.labels.category_axis(self.x, self.labels.spec.x_label.as_ref());
        let (y, lines) = self.labels.category_axis(row_column, self.labels.spec.y_label.as_ref());
        colours.label = self.labels.metric_label(&rows[0].metric);
        let grids = even_grid(&columns).zip(even_grid(&lines));
        let on_grid = |&[x, y]: &[f64; 2]| {
            grids.map(|(across, up)| [(x - across.0) / across.1, (y - up.0) / up.1])
        };
        let marks = marks.iter().filter_map(on_grid).collect();
        let [columns, lines] = [columns, lines]
            .map(|values| values.into_iter().zip((0..).map(f64::from)).collect::<HashMap<_, _>>());
        let cells = rows
            .iter()
            .map(|row| (lines[row_column.of(row)], datum(columns[self.x.of(row)], row)))
            .collect();
        self.add_panel(rows[0], &x, &y, Content::Heat { cells, colours, marks });
    }
}
