//! Draws a panel's data.

use super::axis::Axis;
use super::canvas::{Canvas, at};
use super::chart::{Content, Datum, Panel, Series};
use super::look::{Look, heat_colour};

/// A curve with more points than this gets markers on only some.
const MAX_MARKERS: usize = 32;

/// A panel's data area on the page.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub(super) panel: &'a Panel,
    pub(super) left: f64,
    pub(super) top: f64,
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Frame<'_> {
    pub(super) fn x(&self, value: f64) -> f64 {
        self.left + self.width * self.panel.x.share(value)
    }

    pub(super) fn y(&self, value: f64) -> f64 {
        self.top + self.height * (1.0 - self.panel.y.share(value))
    }

    /// Where a datum's value lies, if it has one that the axes can show.
    fn point(&self, datum: &Datum) -> Option<(f64, f64)> {
        let value = datum.y?.value;
        (value > 0.0 || !self.panel.y.logarithmic).then(|| (self.x(datum.x), self.y(value)))
    }

    /// The interval as a bar with caps, unless it is too short to see.
    fn error_bar(&self, x: f64, datum: &Datum) -> Option<String> {
        let (low, high) = (self.y(datum.y?.low), self.y(datum.y?.high));
        (low - high > 2.0).then(|| format!("M{}h6m-3 0L{}m-3 0h6", at(x - 3.0, high), at(x, low)))
    }

    pub(super) fn draw_data(&self, canvas: &mut Canvas) {
        match &self.panel.content {
            Content::Lines(curves) => {
                // Bounds go on top: their dashes show over a curve that meets them.
                let (bounds, measured): (Vec<_>, Vec<_>) =
                    curves.iter().enumerate().partition(|(_, curve)| curve.look.marker.is_none());
                measured
                    .into_iter()
                    .chain(bounds)
                    .for_each(|(number, curve)| self.draw_curve(canvas, curve, number));
            }
            Content::Bars(series) => self.draw_bars(canvas, series),
            Content::Scatter { series, truth } => {
                for Series { look, data } in series {
                    canvas.markers(*look, data.iter().filter_map(|datum| self.point(datum)));
                }
                canvas.markers(Look::TRUTH, truth.iter().map(|&[x, y]| (self.x(x), self.y(y))));
            }
            Content::Heat { cells, colours } => self.draw_cells(canvas, cells, colours),
        }
    }

    fn draw_curve(&self, canvas: &mut Canvas, Series { look, data }: &Series, number: usize) {
        let points: Vec<_> = data.iter().map(|datum| self.point(datum)).collect();
        let stretch = |points: &[Option<(f64, f64)>]| match points {
            [] => String::new(),
            // A bound has no marker, so a lone value of it needs a dash of its own.
            [Some((x, y))] if look.marker.is_none() => format!("M{}h28", at(x - 14.0, *y)),
            _ => format!(
                "M{}",
                points.iter().flatten().map(|&(x, y)| at(x, y)).collect::<Vec<_>>().join("L")
            ),
        };
        let line: String = points.split(Option::is_none).map(stretch).collect();
        canvas.path(&line, look.colour, 1.5, "none", look.dashes.unwrap_or_default());

        let stride =
            if data.len() > MAX_MARKERS { data.len().div_ceil(MAX_MARKERS / 2) } else { 1 };
        let marked = || {
            data.iter()
                .zip(&points)
                .skip(number * stride.div_ceil(7) % stride)
                .step_by(stride)
                .filter_map(|(datum, point)| Some((datum, (*point)?)))
        };
        canvas.strokes(
            &marked().filter_map(|(datum, (x, _))| self.error_bar(x, datum)).collect::<String>(),
            look.colour,
            1.0,
        );
        canvas.markers(*look, marked().map(|(_, point)| point));
        let bounds = data.iter().filter(|datum| datum.is_upper_bound && self.panel.y.logarithmic);
        canvas.markers(
            Look { colour: look.colour, ..Look::UPPER_BOUND },
            bounds.filter_map(|datum| Some((self.x(datum.x), self.y(datum.y?.high)))),
        );
    }

    fn draw_bars(&self, canvas: &mut Canvas, series: &[Series]) {
        let width = 0.8 / series.len() as f64;
        for (number, Series { look, data }) in series.iter().enumerate() {
            for (datum, estimate) in data.iter().filter_map(|datum| Some((datum, datum.y?))) {
                let start = datum.x - 0.4 + number as f64 * width;
                canvas.rectangle(
                    (self.x(start), self.y(estimate.value)),
                    (self.x(start + width), self.y(0.0)),
                    "#fff",
                    look.colour,
                );
                canvas.strokes(
                    &self.error_bar(self.x(start + width / 2.0), datum).unwrap_or_default(),
                    "#000",
                    1.0,
                );
            }
        }
    }

    fn draw_cells(&self, canvas: &mut Canvas, cells: &[(f64, Datum)], colours: &Axis) {
        for (row, datum, estimate) in
            cells.iter().filter_map(|(row, datum)| Some((*row, datum, datum.y?)))
        {
            let is_bound = datum.is_upper_bound && colours.logarithmic;
            let colour =
                heat_colour(colours.share(if is_bound { estimate.high } else { estimate.value }));
            canvas.rectangle(
                (self.x(datum.x - 0.5), self.y(row + 0.5)),
                (self.x(datum.x + 0.5), self.y(row - 0.5)),
                &colour,
                &colour,
            );
            if is_bound {
                canvas.markers(
                    Look { colour: "#fff", ..Look::UPPER_BOUND },
                    [(self.x(datum.x), self.y(row) - 5.0)],
                );
            }
        }
    }
}
