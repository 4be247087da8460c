//! What a plot shows, in the units of its data.

use super::axis::Axis;
use super::look::Look;
use crate::engine::Estimate;
use crate::scenario::Width;

pub(super) struct Chart {
    pub(super) title: String,
    pub(super) panels: Vec<Panel>,
    /// How many panels a row should hold, so that like stands above like.
    pub(super) period: usize,
    pub(super) legend: Vec<(String, Look)>,
    pub(super) notes: Vec<String>,
    pub(super) width: Width,
}

pub(super) struct Panel {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) content: Content,
}

pub(super) enum Content {
    Lines(Vec<Series>),
    Bars(Vec<Series>),
    Scatter {
        series: Vec<Series>,
        truth: Vec<[f64; 2]>,
    },
    /// Each cell's row, and its column and value; the axis of the colours; and places to mark.
    Heat {
        cells: Vec<(f64, Datum)>,
        colours: Axis,
        marks: Vec<[f64; 2]>,
    },
}

pub(super) struct Series {
    pub(super) look: Look,
    pub(super) data: Vec<Datum>,
}

#[derive(Clone, Copy)]
pub(super) struct Datum {
    pub(super) x: f64,
    /// `None` breaks a line.
    pub(super) y: Option<Estimate>,
    /// No error was seen, so a log axis shows the interval's upper end.
    pub(super) is_upper_bound: bool,
}
