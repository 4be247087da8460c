//! Plots of result tables.
//!
//! [`choose`] picks the rows, [`arrange`] decides what goes where, and [`layout`] draws it. Text is sized by a fixed estimate,
//! not by the machine's fonts, so a table gives the same SVG everywhere.

mod arrange;
mod axis;
mod canvas;
mod chart;
mod choose;
mod drawing;
mod figures;
mod labels;
mod layout;
mod look;
mod marks;
mod outline;
mod pdf;
mod png;
mod svg;

pub(crate) use arrange::lacks_x;
pub(crate) use choose::{default_x, selects_rows};
pub(crate) use drawing::Drawing;
pub(crate) use labels::SOURCE_KEY;

use super::presentation::Presentation;
use super::table::Table;
use crate::engine::About;

/// The plot of a table. `about` gives the labels and units of its keys and metrics.
pub(crate) fn draw(table: &Table, presentation: &Presentation, about: Option<&About>) -> Drawing {
    let chosen = choose::Chosen::new(table, &presentation.plot);
    layout::draw(&arrange::arrange(&chosen, presentation, about))
}

/// The further plots by name, each `None` if the table has none of its rows.
pub(crate) fn draw_further(
    table: &Table,
    presentation: &Presentation,
    about: Option<&About>,
) -> Vec<(String, Option<Drawing>)> {
    let drawn = |(name, own): (String, Presentation)| {
        (name, selects_rows(table, &own.plot).then(|| draw(table, &own, about)))
    };
    presentation.further().map(drawn).collect()
}
