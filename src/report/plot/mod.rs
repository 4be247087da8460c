//! Plots of result tables.
//!
//! [`arrange`] decides what goes where, and [`layout`] draws it. Text is sized by a fixed estimate,
//! not by the machine's fonts, so a table gives the same SVG everywhere.

mod arrange;
mod axis;
mod canvas;
mod chart;
mod drawing;
mod figures;
mod labels;
mod layout;
mod look;
mod marks;
mod outline;
mod png;
mod svg;

pub(crate) use arrange::{default_x, lacks_x};
pub(crate) use drawing::Drawing;
pub(crate) use labels::SOURCE_KEY;

use super::presentation::Presentation;
use super::table::Table;
use crate::engine::About;

/// The plot of a table. `about` gives the labels and units of its keys and metrics.
pub(crate) fn draw(table: &Table, presentation: &Presentation, about: Option<&About>) -> Drawing {
    layout::draw(&arrange::arrange(table, presentation, about))
}
