//! Picks and renames the rows that a plot asks for.

use super::labels::{Column, SOURCE_KEY};
use crate::engine::{Estimate, RATIO_SUFFIX};
use crate::report::table::{Row, Table, distinct, grouped};
use crate::scenario::{Condition, PlotSpec, Selector};

/// A table whose methods are a plot's labels.
pub(super) struct Chosen {
    pub(super) table: Table,
    pub(super) spec: PlotSpec,
    /// The labels of the methods that are named as bounds.
    pub(super) bounds: Vec<String>,
    pub(super) notes: Vec<String>,
}

/// The key that a curve runs along: the numeric one with most values, and of equals the last.
pub(crate) fn default_x(table: &Table) -> Option<usize> {
    let merit = |&key: &usize| {
        let values =
            distinct(table.rows.iter().map(|row| &row.cells[key]).filter(|cell| !cell.is_empty()));
        (values.len() > 1 && values.iter().all(|cell| cell.parse::<f64>().is_ok()), values.len())
    };
    (0..table.keys.len()).filter(|&key| table.keys[key] != SOURCE_KEY).max_by_key(merit)
}

fn column(table: &Table, name: &str) -> Option<Column> {
    let key = table.keys.iter().position(|key| key == name);
    key.map(Column::Key).or((name == "method").then_some(Column::Method))
}

/// A key that the table does not sweep has an unknown value, so it fits nothing.
fn fits(table: &Table, selector: &Selector, row: &Row) -> bool {
    selector.conditions.iter().all(|condition| match column(table, &condition.column) {
        Some(column) => condition.allows(column.of(row)),
        None => condition.column == "metric" && condition.allows(&row.metric),
    })
}

fn is_named_as_bound(method: &str) -> bool {
    ["crb", "mfb"].iter().any(|name| method.starts_with(name)) || method.ends_with("theory")
}

/// Rows of ratios to a reference are drawn only where the plot names them.
fn is_wanted(table: &Table, spec: &PlotSpec) -> impl Fn(&Row) -> bool {
    let conditions = spec.only.iter().chain(&spec.curves).flat_map(|own| &own.conditions);
    let in_selectors = conditions.filter(|own| own.column == "metric").flat_map(|own| &own.values);
    let named: Vec<&String> = spec.metrics.iter().flatten().chain(in_selectors).collect();
    let mut hidden = distinct(table.rows.iter().map(|row| &row.metric));
    let metrics = hidden.clone();
    hidden.retain(|metric| {
        let base = metric.strip_suffix(RATIO_SUFFIX);
        !named.contains(metric) && metrics.iter().any(|known| Some(known.as_str()) == base)
    });
    move |row| !hidden.contains(&&row.metric) && spec.only.iter().all(|only| fits(table, only, row))
}

/// Whether `only` and `curves` leave anything of the table.
pub(crate) fn selects_rows(table: &Table, spec: &PlotSpec) -> bool {
    let is_wanted = is_wanted(table, spec);
    table.rows.iter().filter(|row| is_wanted(row)).any(|row| {
        spec.curves.is_empty() || spec.curves.iter().any(|curve| fits(table, curve, row))
    })
}

impl Chosen {
    pub(super) fn new(table: &Table, spec: &PlotSpec) -> Self {
        if (spec.only.is_some() || !spec.curves.is_empty()) && !selects_rows(table, spec) {
            // Its note and labels describe rows that are not there.
            let mut plain = Self::new(table, &PlotSpec { width: spec.width, ..Default::default() });
            plain
                .notes
                .push("The table lacks the rows that [plot] picks, so all are drawn.".to_owned());
            return plain;
        }
        let is_wanted = is_wanted(table, spec);
        let rows: Vec<Row> = table.rows.iter().filter(|row| is_wanted(row)).cloned().collect();
        let methods = distinct(rows.iter().map(|row| row.method.clone()));
        let mut chosen = Self {
            table: Table { keys: table.keys.clone(), rows },
            spec: spec.clone(),
            bounds: methods.into_iter().filter(|method| is_named_as_bound(method)).collect(),
            notes: Vec::new(),
        };
        let named_x = spec.x.as_ref().and_then(|name| column(table, name));
        let x = named_x.or(default_x(&chosen.table).map(Column::Key));
        if !spec.curves.is_empty() {
            chosen.pick_curves(&spec.curves, x);
        }
        spec.rename.iter().for_each(|entry| chosen.rename(entry));
        if spec.peak_at_zero == Some(true) {
            chosen.lower_peaks(x);
        }
        chosen
    }

    /// A label stands for the values that its curve fixes, so their cells are emptied.
    fn pick_curves(&mut self, curves: &[Selector], x: Option<Column>) {
        let (table, mut rows, mut missing) = (&self.table, Vec::<Row>::new(), Vec::new());
        let shares_axes = curves.iter().all(|curve| curve.mentions("metric"));
        let fixes = |curve: &Selector, name: &str| {
            curve.conditions.iter().any(|own| own.column == name && own.values.len() == 1)
        };
        self.bounds.clear();
        for curve in curves {
            let own: Vec<&Row> = table.rows.iter().filter(|row| fits(table, curve, row)).collect();
            missing.extend(own.is_empty().then(|| curve.name()));
            let has_methods = own.iter().any(|row| row.method != own[0].method);
            let has_metrics = own.iter().any(|row| row.metric != own[0].metric);
            for mut row in own.into_iter().cloned() {
                let is_bound = is_named_as_bound(&row.method);
                row.method = if has_methods {
                    format!("{}, {}", curve.name(), row.method)
                } else {
                    curve.name()
                };
                if is_bound && !self.bounds.contains(&row.method) {
                    self.bounds.push(row.method.clone());
                }
                if let Some(first) = rows.first().filter(|_| shares_axes && !has_metrics) {
                    row.metric.clone_from(&first.metric);
                }
                for (index, key) in table.keys.iter().enumerate() {
                    if fixes(curve, key) && x != Some(Column::Key(index)) {
                        row.cells[index].clear();
                    }
                }
                rows.push(row);
            }
        }
        if !missing.is_empty() {
            self.notes.push(format!("Not in the table: {}.", missing.join("; ")));
        }
        let is_free =
            |key: &&String| *key != SOURCE_KEY && !curves.iter().any(|own| own.mentions(key));
        self.spec
            .panels
            .get_or_insert_with(|| table.keys.iter().filter(is_free).cloned().collect());
        if let Some(Column::Key(x)) = x {
            self.spec.x = Some(table.keys[x].clone());
        }
        self.table.rows = rows;
    }

    fn rename(&mut self, entry: &Selector) {
        let [condition @ Condition { column: name, .. }] = &entry.conditions[..] else { return };
        let Some(column) = column(&self.table, name) else { return };
        if column == Column::Method && self.bounds.iter().any(|bound| condition.allows(bound)) {
            self.bounds.push(entry.name());
        }
        for row in self.table.rows.iter_mut().filter(|row| condition.allows(column.of(row))) {
            match column {
                Column::Key(index) => row.cells[index] = entry.name(),
                Column::Method => row.method = entry.name(),
            }
        }
    }

    fn lower_peaks(&mut self, x: Option<Column>) {
        let rows = &mut self.table.rows;
        let curve_of = |index: usize| {
            let row = &rows[index];
            let cells =
                row.cells.iter().enumerate().filter(|&(key, _)| x != Some(Column::Key(key)));
            (cells.collect::<Vec<_>>(), &row.method, &row.metric)
        };
        for curve in grouped(0..rows.len(), curve_of) {
            let values = curve.iter().filter_map(|&index| Some(rows[index].estimate?.value));
            let peak = values.fold(f64::MIN, f64::max);
            for index in curve {
                if let Some(Estimate { value, low, high }) = &mut rows[index].estimate {
                    [value, low, high].into_iter().for_each(|end| *end -= peak);
                }
            }
        }
    }
}
