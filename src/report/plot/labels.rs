//! The words and the axes that go with a table's columns and metrics.

use super::axis::{Axis, extent, padded};
use crate::engine::{About, Metric, Param, RATIO_SUFFIX};
use crate::report::number::with_unit;
use crate::report::table::{Row, Table, distinct, grouped};
use crate::scenario::{PlotSpec, Scale};

/// The key that tells overlaid tables apart.
pub(crate) const SOURCE_KEY: &str = "table";
const MAX_LABEL_CHARS: usize = 40;

/// A swept key by its position, or the method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Key(usize),
    Method,
}

impl Column {
    pub(super) fn of(self, row: &Row) -> &String {
        match self {
            Self::Key(index) => &row.cells[index],
            Self::Method => &row.method,
        }
    }
}

pub(super) struct Labels<'a> {
    pub(super) table: &'a Table,
    pub(super) spec: &'a PlotSpec,
    pub(super) about: Option<&'a About>,
}

/// A cell as a label: `10.0` is 10, and a long list is cut.
fn short(cell: &str) -> String {
    let cell = if cell.parse::<f64>().is_ok() {
        cell.trim_end_matches(".0").replacen('-', "−", usize::from(cell.starts_with('-')))
    } else {
        cell.to_owned()
    };
    match cell.char_indices().nth(MAX_LABEL_CHARS) {
        Some((cut, _)) => format!("{}…", &cell[..cut]),
        None => cell,
    }
}

/// The start and the step of values that are evenly spaced numbers.
pub(super) fn even_grid(values: &[&String]) -> Option<(f64, f64)> {
    let numbers: Vec<f64> = values.iter().map(|value| value.parse().ok()).collect::<Option<_>>()?;
    let step = (numbers.last()? - numbers[0]) / (numbers.len() - 1) as f64;
    let even = numbers.windows(2).all(|pair| ((pair[1] - pair[0]) / step - 1.0).abs() < 0.01);
    (even && step.is_normal()).then_some((numbers[0], step))
}

impl Labels<'_> {
    pub(super) fn column(&self, name: &str) -> Option<Column> {
        if name == "method" {
            Some(Column::Method)
        } else {
            self.table.keys.iter().position(|key| key == name).map(Column::Key)
        }
    }

    pub(super) fn values(&self, column: Column) -> Vec<&String> {
        distinct(self.table.rows.iter().map(|row| column.of(row)))
    }

    /// The quantity and its unit.
    fn quantity(&self, column: Column) -> (&str, &str) {
        let Column::Key(index) = column else { return ("Method", "") };
        let key = &self.table.keys[index];
        let param: Option<&Param> =
            self.about.and_then(|about| about.params.iter().find(|param| param.name == key));
        param.map_or((key, ""), |param| (param.label, param.unit))
    }

    pub(super) fn metric(&self, name: &str) -> Option<&Metric> {
        self.about?.metrics.iter().find(|metric| metric.is_named(name))
    }

    pub(super) fn metric_label(&self, name: &str) -> String {
        match (
            self.metric(name),
            name.strip_suffix(RATIO_SUFFIX).and_then(|base| self.metric(base)),
        ) {
            (Some(metric), _) => with_unit(metric.label, metric.unit),
            (None, Some(base)) => format!("{} over the reference's", base.label),
            (None, None) => name.to_owned(),
        }
    }

    /// "fadac, Eb/N0 = 10 dB".
    pub(super) fn caption(&self, columns: &[Column], row: &Row) -> String {
        let part = |&column: &Column| match (self.quantity(column), short(column.of(row))) {
            _ if column == Column::Method => row.method.clone(),
            _ if self
                .spec
                .rename
                .iter()
                .any(|entry| entry.label.as_ref() == Some(column.of(row))) =>
            {
                column.of(row).clone()
            }
            ((SOURCE_KEY | "Modulation", _), value) => value,
            ((label, unit), value) => format!(
                "{label} = {value}{}{unit}",
                if unit.is_empty() || unit == "°" { "" } else { " " }
            ),
        };
        columns
            .iter()
            .filter(|column| !column.of(row).is_empty())
            .map(part)
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// An axis with a place for each of a column's values, and those values in its order.
    pub(super) fn category_axis(
        &self,
        column: Column,
        label: Option<&String>,
    ) -> (Axis, Vec<&String>) {
        let (values, (quantity, unit)) = (self.values(column), self.quantity(column));
        let names: Vec<String> = values.iter().map(|value| short(value)).collect();
        let mut axis =
            Axis::categories(label.cloned().unwrap_or_else(|| with_unit(quantity, unit)), &names);
        if let Some((first, step)) = even_grid(&values).filter(|_| values.len() > 12) {
            axis.tick_as_grid(first, first + step * (values.len() - 1) as f64);
        }
        (axis, values)
    }

    /// The horizontal axis, and the place of each value on it.
    pub(super) fn x_axis(&self, column: Column) -> (Axis, Vec<(&String, f64)>) {
        let (categories, values) = self.category_axis(column, self.spec.x_label.as_ref());
        let numbers: Option<Vec<f64>> =
            values.iter().map(|value| value.parse().ok().filter(|x: &f64| x.is_finite())).collect();
        let Some(numbers) = numbers.filter(|numbers| numbers.len() > 1) else {
            return (categories, values.into_iter().zip((0..).map(f64::from)).collect());
        };
        let (min, max) = extent(numbers.iter().copied());
        // Values such as 2, 4, 8, 16, 32 have a median near their geometric mean, far below the middle.
        let spread_by_ratio = max >= 16.0 * min
            && 4 * numbers.iter().filter(|&&x| x < 0.26 * max).count() > 2 * numbers.len();
        let logarithmic =
            min > 0.0 && self.spec.x_scale.map_or(spread_by_ratio, |scale| scale == Scale::Log);
        let whole = numbers.iter().all(|x| x.fract() == 0.0);
        let mut axis = if logarithmic {
            let (low, high) = padded((min.ln(), max.ln()), 0.03);
            Axis::logarithmic(categories.label, low.exp(), high.exp())
        } else {
            let (low, high) = padded((min, max), 0.03);
            Axis::linear(categories.label, low, high, whole)
        };
        if logarithmic && numbers.len() <= 10 {
            (axis.ticks, axis.minor_ticks) = (
                numbers.iter().copied().zip(values.iter().map(|value| short(value))).collect(),
                Vec::new(),
            );
        }
        (axis, values.into_iter().zip(numbers).collect())
    }

    /// The axis for the values of `rows`, which are those of one metric.
    pub(super) fn value_axis(&self, metric: &str, rows: &[&Row]) -> Axis {
        let label = self.spec.y_label.clone().unwrap_or_else(|| self.metric_label(metric));
        let ends = |keep: &dyn Fn(&Row) -> bool, logarithmic: bool| {
            let estimates = rows.iter().filter(|row| keep(row)).filter_map(|row| row.estimate);
            // On a log axis an interval may run off the bottom: its lower end can be near zero.
            let ends = estimates
                .flat_map(|found| [if logarithmic { found.value } else { found.low }, found.high]);
            extent(ends.filter(|&end| end > 0.0 || !logarithmic))
        };
        let by_default = self
            .metric(metric)
            .map_or(metric.contains("ber") || metric.contains("rmse"), |metric| metric.logarithmic);
        let (min, max) = ends(&|_| true, true);
        if self.spec.y_scale.map_or(by_default, |scale| scale == Scale::Log) && min <= max {
            // A closed form may fall for ever, so it is followed only a little below the trials.
            let (least_simulated, _) = ends(&|row| row.trials > 0, true);
            let floor =
                if least_simulated.is_finite() { least_simulated / 10.0 } else { max * 1e-15 };
            // Yet no method may vanish from the plot.
            let highest =
                |rows: Vec<&Row>| extent(rows.iter().filter_map(|row| Some(row.estimate?.value))).1;
            let tops = grouped(rows.iter().copied(), |row| &row.method).into_iter().map(highest);
            let floor = tops.filter(|&top| top > 0.0).fold(floor, f64::min);
            let (low, high) = padded((min.max(floor).ln(), max.ln()), 0.06);
            let given = |end: Option<f64>, otherwise: f64| {
                end.filter(|&end| end > 0.0).unwrap_or(otherwise.exp())
            };
            return Axis::logarithmic(
                label,
                given(self.spec.y_min, low),
                given(self.spec.y_max, high),
            );
        }
        let (low, high) = padded(ends(&|_| true, false), 0.05);
        Axis::linear(label, self.spec.y_min.unwrap_or(low), self.spec.y_max.unwrap_or(high), false)
    }
}
