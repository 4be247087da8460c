//! Puts a chart on the page: the title, a grid of panels, and below them the legend and notes.

use super::axis::Axis;
use super::canvas::{Canvas, text_width, wrap};
use super::chart::{Chart, Content, Panel};
use super::drawing::{Anchor, Drawing, FONT_SIZE, at};
use super::look::{Look, heat_colour};
use super::marks::Frame;
use crate::scenario::Width;

const MARGIN: f64 = 14.0;
const LINE: f64 = 16.0;
const TITLE_SIZE: f64 = 15.0;
const TICK_SIZE: f64 = 11.0;
const COLOUR_BAR_WIDTH: f64 = 92.0;
const SLANT_DEG: i32 = 35;
/// 3.5 inches, at which the smallest text has 8.25 points.
const COLUMN_WIDTH: f64 = 336.0;
const COLUMN_MARGIN: f64 = 2.0;
const COLUMN_PANEL_HEIGHT: f64 = 190.0;

/// The room around and within each panel, the same for all.
struct Cell {
    width: f64,
    height: f64,
    left: f64,
    right: f64,
    above: f64,
    below: f64,
    /// Of the horizontal axis.
    label_lines: f64,
    slanted_ticks: bool,
}

fn widest_tick(axis: &Axis) -> f64 {
    axis.ticks.iter().map(|(_, label)| text_width(label, TICK_SIZE)).fold(0.0, f64::max)
}

impl Cell {
    /// As wide as a column leaves room for.
    fn for_column(panels: &[Panel]) -> Self {
        let Self { left, right, .. } = Self::sized(panels, (COLUMN_WIDTH, COLUMN_PANEL_HEIGHT));
        let width = COLUMN_WIDTH - 2.0 * COLUMN_MARGIN - left - right;
        Self::sized(panels, (width.floor().max(40.0), COLUMN_PANEL_HEIGHT))
    }

    fn sized(panels: &[Panel], (width, height): (f64, f64)) -> Self {
        let most = |size: &dyn Fn(&Panel) -> f64| panels.iter().map(size).fold(0.0, f64::max);
        let slanted_ticks =
            most(&|panel| (widest_tick(&panel.x) + 4.0) * panel.x.ticks.len() as f64) > width;
        let slant = f64::from(SLANT_DEG).to_radians();
        let tick_height = if slanted_ticks {
            most(&|panel| widest_tick(&panel.x)) * slant.sin() + 10.0
        } else {
            10.0
        };
        let label_lines =
            most(&|panel| wrap(&panel.x.label, FONT_SIZE, width + 30.0).len() as f64).max(1.0);
        let has_colours = panels.iter().any(|panel| matches!(panel.content, Content::Heat { .. }));
        Self {
            width,
            height,
            left: most(&|panel| {
                widest_tick(&panel.y) + LINE * wrap(&panel.y.label, FONT_SIZE, height).len() as f64
            }) + 16.0,
            right: if has_colours { COLOUR_BAR_WIDTH } else { 18.0 },
            above: most(&|panel| LINE * wrap(&panel.title, FONT_SIZE, width).len() as f64) + 10.0,
            below: tick_height + 38.0 + LINE * (label_lines - 1.0),
            label_lines,
            slanted_ticks,
        }
    }
}

/// Up to four columns: whole periods of the panels if they fit, else few empty places.
fn columns(panels: usize, period: usize) -> usize {
    match (panels, period) {
        (..=3, _) => panels.max(1),
        (4, _) | (6, 2) => 2,
        (_, 3 | 4) => period,

        (_, 2) | (7 | 8 | 10.., _) => 4,
        _ => 3,
    }
}

pub(super) fn draw(chart: &Chart) -> Drawing {
    let mut canvas = Canvas::default();
    let (columns, cell, margin, title_size) = match chart.width {
        Width::Column => (1, Cell::for_column(&chart.panels), COLUMN_MARGIN, FONT_SIZE),
        Width::Page => {
            let columns = columns(chart.panels.len(), chart.period);
            let size = [(540.0, 360.0), (380.0, 290.0), (310.0, 240.0)][columns.clamp(1, 3) - 1];
            (columns, Cell::sized(&chart.panels, size), MARGIN, TITLE_SIZE)
        }
    };
    let (pitch_x, pitch_y) =
        (cell.left + cell.width + cell.right, cell.above + cell.height + cell.below);
    let width = (2.0 * margin + columns as f64 * pitch_x).max(COLUMN_WIDTH);

    let mut y = margin;
    for line in wrap(&chart.title, title_size, width - 2.0 * margin) {
        y += title_size + 4.0;
        canvas.text(&line, (width / 2.0, y - 5.0), Anchor::Middle, title_size, 0);
    }
    for (index, panel) in chart.panels.iter().enumerate() {
        let left = margin + (index % columns) as f64 * pitch_x + cell.left;
        let top = y + (index / columns) as f64 * pitch_y + cell.above;
        draw_panel(
            &mut canvas,
            Frame { panel, left, top, width: cell.width, height: cell.height },
            &cell,
        );
    }
    y += chart.panels.len().div_ceil(columns) as f64 * pitch_y;
    y = draw_legend(&mut canvas, &chart.legend, y, width);
    for line in chart.notes.iter().flat_map(|note| wrap(note, TICK_SIZE, width - 4.0 * margin)) {
        y += LINE;
        canvas.text(&line, (width / 2.0, y), Anchor::Middle, TICK_SIZE, 0);
    }
    canvas.finish(&chart.title, width, y + margin.max(5.0))
}

fn draw_panel(canvas: &mut Canvas, frame: Frame, cell: &Cell) {
    let Frame { panel, left, top, width, height } = frame;
    let (centre, bottom) = (left + width / 2.0, top + height);
    let grid = |xs: &mut dyn Iterator<Item = f64>, ys: &mut dyn Iterator<Item = f64>| -> String {
        let upright = xs.map(|x| format!("M{}v{height}", at(frame.x(x), top)));
        upright.chain(ys.map(|y| format!("M{}h{width}", at(left, frame.y(y))))).collect()
    };
    canvas.strokes(
        &grid(&mut panel.x.minor_ticks.iter().copied(), &mut panel.y.minor_ticks.iter().copied()),
        "#f0f0f0",
        0.7,
    );
    canvas.strokes(
        &grid(
            &mut panel.x.ticks.iter().map(|tick| tick.0),
            &mut panel.y.ticks.iter().map(|tick| tick.0),
        ),
        "#d8d8d8",
        0.8,
    );
    canvas.clipped((left, top), (width, height), |canvas| frame.draw_data(canvas));
    canvas.rectangle((left, top), (left + width, bottom), "#444", "none");

    for (value, label) in &panel.x.ticks {
        let (anchor, angle_deg) =
            if cell.slanted_ticks { (Anchor::End, SLANT_DEG) } else { (Anchor::Middle, 0) };
        canvas.text(label, (frame.x(*value), bottom + 15.0), anchor, TICK_SIZE, angle_deg);
    }
    for (value, label) in &panel.y.ticks {
        canvas.text(label, (left - 6.0, frame.y(*value) + 4.0), Anchor::End, TICK_SIZE, 0);
    }
    for (number, line) in wrap(&panel.x.label, FONT_SIZE, width + 30.0).iter().enumerate() {
        let y = bottom + cell.below - 14.0 + (number as f64 + 1.0 - cell.label_lines) * LINE;
        canvas.text(line, (centre, y), Anchor::Middle, FONT_SIZE, 0);
    }
    for (number, line) in wrap(&panel.y.label, FONT_SIZE, height).iter().rev().enumerate() {
        let x = left - widest_tick(&panel.y) - 14.0 - number as f64 * LINE;
        canvas.text(line, (x, top + height / 2.0), Anchor::Middle, FONT_SIZE, 90);
    }
    for (number, line) in wrap(&panel.title, FONT_SIZE, width).iter().rev().enumerate() {
        canvas.text(line, (centre, top - 7.0 - number as f64 * LINE), Anchor::Middle, FONT_SIZE, 0);
    }
    if let Content::Heat { colours, .. } = &panel.content {
        draw_colour_bar(canvas, colours, left + width + 8.0, top, height);
    }
}

fn draw_colour_bar(canvas: &mut Canvas, colours: &Axis, left: f64, top: f64, height: f64) {
    const STEPS: u32 = 24;
    let y = |share: f64| top + height * (1.0 - share);
    for step in 0..STEPS {
        let [from, middle, to] =
            [0.0, 0.5, 1.0].map(|part| (f64::from(step) + part) / f64::from(STEPS));
        let colour = heat_colour(middle);
        canvas.rectangle((left, y(to)), (left + 10.0, y(from)), &colour, &colour);
    }
    for (value, label) in &colours.ticks {
        canvas.text(
            label,
            (left + 14.0, y(colours.share(*value)) + 4.0),
            Anchor::Start,
            TICK_SIZE,
            0,
        );
    }
    canvas.text(
        &colours.label,
        (left + 28.0 + widest_tick(colours), y(0.5)),
        Anchor::Middle,
        TICK_SIZE,
        90,
    );
}

/// The legend lies outside the panels, so it covers no data. Returns where it ends.
fn draw_legend(canvas: &mut Canvas, entries: &[(String, Look)], top: f64, page_width: f64) -> f64 {
    const SAMPLE: f64 = 30.0;
    const PITCH: f64 = 18.0;
    let wrapped = |(label, _): &(String, Look)| wrap(label, FONT_SIZE, page_width - SAMPLE - 20.0);
    let labels: Vec<Vec<String>> = entries.iter().map(wrapped).collect();
    let widths = labels.iter().flatten().map(|line| text_width(line, FONT_SIZE) + SAMPLE + 20.0);
    let entry_width = widths.fold(1.0, f64::max);
    let rows = entries.len().div_ceil((((page_width - MARGIN) / entry_width) as usize).max(1));
    let start = ((page_width - entry_width * entries.len().div_ceil(rows.max(1)) as f64) / 2.0)
        .max(0.0)
        + 7.0;
    let (mut y, mut end) = (top, top);
    for (index, (lines, (_, look))) in labels.iter().zip(entries).enumerate() {
        if index % rows == 0 {
            y = top;
        }
        let (x, middle) = (start + (index / rows) as f64 * entry_width, y + PITCH / 2.0);
        if let Some(dashes) = look.dashes {
            canvas.path(&format!("M{}h{SAMPLE}", at(x, middle)), look.colour, 1.5, "none", dashes);
        }
        let lift = if *look == Look::UPPER_BOUND { 5.0 } else { 0.0 };
        canvas.markers(*look, [(x + SAMPLE / 2.0, middle - lift)]);
        for (number, line) in lines.iter().enumerate() {
            let place = (x + SAMPLE + 6.0, middle + 4.0 + number as f64 * PITCH);
            canvas.text(line, place, Anchor::Start, FONT_SIZE, 0);
        }
        y += PITCH * lines.len().max(1) as f64;
        end = end.max(y);
    }
    end
}
