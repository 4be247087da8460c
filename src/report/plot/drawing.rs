//! A finished plot, as the elements that every file format draws.

/// The size of text unless an element says otherwise, in the drawing's units (CSS pixels).
pub(super) const FONT_SIZE: f64 = 12.0;

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

/// One line whose baseline goes through (x, y), turned anticlockwise by `angle_deg`.
pub(super) struct Text {
    pub(super) text: String,
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) anchor: Anchor,
    pub(super) size: f64,
    pub(super) angle_deg: i32,
}

/// An outline with round joins. Path, colours and dashes are spelt as in SVG.
pub(super) struct Shape {
    pub(super) path: String,
    pub(super) stroke: String,
    pub(super) width: f64,
    pub(super) fill: String,
    pub(super) dashes: String,
}

pub(super) enum Element {
    Text(Text),
    Shape(Shape),
    /// Elements cut to a rectangle: left, top, width and height.
    Clipped([f64; 4], Vec<Element>),
}

/// Elements on a white page, with y downwards. Later ones cover earlier ones.
pub(crate) struct Drawing {
    pub(crate) title: String,
    pub(crate) width: f64,
    pub(super) height: f64,
    pub(super) elements: Vec<Element>,
}

/// Coordinates to a tenth of a pixel, which keeps files small and hides rounding differences.
pub(super) fn at(x: f64, y: f64) -> String {
    let [x, y] = [x, y].map(|coordinate| (coordinate * 10.0).round() / 10.0 + 0.0);
    format!("{x} {y}")
}
