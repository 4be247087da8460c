//! The picture of a recording's MUSIC spectrum.

use crate::engine::{Estimate, Figure};
use crate::phy::array::Direction;
use crate::report::number::for_table;
use crate::report::plot::{Drawing, draw};
use crate::report::presentation::Presentation;
use crate::report::table::{Row, Table};
use crate::scenario::{PlotSpec, Scale, Style};
use crate::systems::doa::recording::{FrontEnd, SPECTRUM, about_spectrum};

/// A curve for a line array, and otherwise a map with the estimates marked.
pub(super) fn plot(
    spectrum: Vec<(Direction, f64)>,
    front_end: &FrontEnd,
    marks: &[Direction],
    title: String,
) -> Drawing {
    let is_line = front_end.line.is_some();
    let is_turned =
        front_end.line.is_some_and(|axis| axis.direction() != Direction::new(90.0, 0.0));
    let keys = [if is_turned { "axis_deg" } else { "phi_deg" }, "theta_deg"].map(str::to_owned);
    let angles = if is_line { 1 } else { 2 };
    let row = |(at, level_db): (Direction, f64)| Row {
        cells: [at.phi_deg, at.theta_deg].map(for_table)[..angles].to_vec(),
        method: "MUSIC".to_owned(),
        metric: SPECTRUM.name.to_string(),
        estimate: Some(Estimate::exact(level_db)),
        trials: 0,
        errors: None,
        trials_in_error: None,
        rounding: 0.0,
    };
    let table =
        Table { keys: keys[..angles].to_vec(), rows: spectrum.into_iter().map(row).collect() };
    let [x, y] = keys;
    let plot = PlotSpec {
        style: Some(if is_line { Style::Lines } else { Style::Heatmap }),
        x: Some(x.clone()),
        y: (!is_line).then(|| y.clone()),
        y_scale: Some(Scale::Linear),
        ..Default::default()
    };
    let truth = marks.iter().map(|mark| [mark.phi_deg, mark.theta_deg]).collect();
    let figure = (!is_line).then_some(Figure::Scatter { x, y, truth });
    let about = about_spectrum();
    draw(&table, &Presentation { kind: about.kind.to_owned(), title, plot, figure }, Some(&about))
}
