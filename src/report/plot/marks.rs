//! Draws a panel's data.

use super::axis::Axis;
use super::canvas::Canvas;
use super::chart::{Content, Datum, Panel, Series};
use super::drawing::at;
use super::look::{Look, heat_colour};
use crate::math::order::Order;

/// A curve with more points than this gets markers on only some.
const MAX_MARKERS: usize = 32;
const SHADES: f64 = 64.0;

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
            Content::Lines(curves) => self.draw_curves(canvas, curves),
            Content::Bars(series) => self.draw_bars(canvas, series),
            Content::Scatter { series, truth } => {
                for Series { look, data } in series {
                    canvas.markers(*look, data.iter().filter_map(|datum| self.point(datum)));
                }
                canvas.markers(Look::TRUTH, truth.iter().map(|&[x, y]| (self.x(x), self.y(y))));
            }
            Content::Heat { cells, colours, marks } => {
                self.draw_cells(canvas, cells, colours);
                canvas.markers(Look::PEAK, marks.iter().map(|&[x, y]| (self.x(x), self.y(y))));
            }
        }
    }

    /// Whether one curve would hide the other.
    fn coincide(&self, a: &Series, b: &Series) -> bool {
        let near = |(a, b): (&Datum, &Datum)| match (self.point(a), self.point(b)) {
            (Some(a), Some(b)) => (a.0 - b.0).hypot(a.1 - b.1) < 2.5,
            (a, b) => a == b,
        };
        a.data.len() == b.data.len() && a.data.iter().zip(&b.data).all(near)
    }

    fn draw_curves(&self, canvas: &mut Canvas, curves: &[Series]) {
        // Bounds go on top: their dashes show over a curve that meets them.
        let (bounds, measured): (Vec<&Series>, Vec<_>) =
            curves.iter().partition(|curve| curve.look.marker.is_none());
        measured.iter().chain(&bounds).for_each(|curve| self.draw_line(canvas, curve));
        for (number, curve) in measured.iter().enumerate() {
            // Curves that coincide take turns with their markers, so that each can be found.
            let twins = |others: &[&Series]| {
                others.iter().filter(|other| self.coincide(curve, other)).count()
            };
            let (turn, period) = match curve.data.len() {
                // On a lone fine curve, such as a spectrum, markers would look like features of it.
                points
                    if points > 4 * MAX_MARKERS
                        && curves.len() == 1
                        && curve
                            .data
                            .iter()
                            .all(|datum| datum.y.is_none_or(|y| y.low == y.high)) =>
                {
                    continue;
                }
                points if points > MAX_MARKERS => {
                    let period = points.div_ceil(MAX_MARKERS / 3);
                    (number * period / measured.len(), period)
                }
                points if points >= twins(&measured) => {
                    (twins(&measured[..number]), twins(&measured))
                }
                _ => (0, 1),
            };
            self.draw_marks(
                canvas,
                curve.look,
                curve.data.iter().skip(turn).step_by(period.max(1)),
            );
        }
    }

    fn draw_line(&self, canvas: &mut Canvas, Series { look, data }: &Series) {
        let Some(dashes) = look.dashes else { return };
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
        let width = if data.len() > 4 * MAX_MARKERS { 1.0 } else { 1.5 };
        canvas.path(
            &points.split(Option::is_none).map(stretch).collect::<String>(),
            look.colour,
            width,
            "none",
            dashes,
        );
    }

    /// Error bars, markers, and arrows for the points without errors.
    fn draw_marks<'d>(
        &self,
        canvas: &mut Canvas,
        look: Look,
        data: impl Iterator<Item = &'d Datum> + Clone,
    ) {
        let bars: String =
            data.clone().filter_map(|datum| self.error_bar(self.point(datum)?.0, datum)).collect();
        canvas.strokes(&bars, look.colour, 1.0);
        canvas.markers(look, data.clone().filter_map(|datum| self.point(datum)));
        let bounds = data.filter(|datum| datum.is_upper_bound && self.panel.y.logarithmic);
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

    /// Cells of one shade form one path, and neighbours in a row one rectangle, to keep a fine map small.
    fn draw_cells(&self, canvas: &mut Canvas, cells: &[(f64, Datum)], colours: &Axis) {
        let is_bound = |datum: &Datum| datum.is_upper_bound && colours.logarithmic;
        let shaded = |(row, datum): &(f64, Datum)| {
            let value =
                datum.y.map(|found| if is_bound(datum) { found.high } else { found.value })?;
            Some((
                (colours.share(value).clamp(0.0, 1.0) * SHADES).round() as u32,
                *row as u32,
                datum.x as u32,
            ))
        };
        let mut shaded: Vec<_> = cells.iter().filter_map(shaded).collect();
        shaded.order();
        for of_shade in shaded.chunk_by(|a, b| a.0 == b.0) {
            let rectangle = |run: &[(u32, u32, u32)]| {
                let (row, left) = (f64::from(run[0].1), f64::from(run[0].2) - 0.5);
                let (right, bottom) = (self.x(left + run.len() as f64), self.y(row - 0.5));
                format!(
                    "M{}H{right:.1}V{bottom:.1}H{:.1}z",
                    at(self.x(left), self.y(row + 0.5)),
                    self.x(left)
                )
            };
            let path: String =
                of_shade.chunk_by(|a, b| (a.1, a.2 + 1) == (b.1, b.2)).map(rectangle).collect();
            let colour = heat_colour(f64::from(of_shade[0].0) / SHADES);
            // The outline closes the seams that anti-aliasing leaves between cells.
            canvas.path(&path, &colour, 0.6, &colour, "");
        }
        let bounds = cells
            .iter()
            .filter(|(_, datum)| is_bound(datum))
            .map(|(row, datum)| (self.x(datum.x), self.y(*row) - 5.0));
        canvas.markers(Look { colour: "#fff", ..Look::UPPER_BOUND }, bounds);
    }
}
