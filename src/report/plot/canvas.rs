//! Collects the elements of a drawing.

use super::drawing::{Anchor, Drawing, Element, Shape, Text, at};
use super::look::Look;

/// A generous estimate of a text's width.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    let width = |c: char| match c {
        'i' | 'j' | 'l' | 't' | 'f' | 'r' | 'I' | ' ' | '.' | ',' | '-' | '/' | '(' | ')' | ':'
        | ';' => 0.37,
        'm' | 'w' | 'M' | 'W' | '=' | '−' | '%' | '\u{2e80}'.. => 0.95,
        _ => 0.66,
    };
    size * text.chars().map(width).sum::<f64>()
}

/// Breaks text at spaces into lines no wider than `width`.
pub(super) fn wrap(text: &str, size: f64, width: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if text_width(line, size) + text_width(word, size) + size / 2.0 <= width => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

#[derive(Default)]
pub(super) struct Canvas {
    elements: Vec<Element>,
}

impl Canvas {
    /// Text whose baseline goes through (x, y), turned anticlockwise by `angle_deg`.
    pub(super) fn text(
        &mut self,
        text: &str,
        (x, y): (f64, f64),
        anchor: Anchor,
        size: f64,
        angle_deg: i32,
    ) {
        let text = text.to_owned();
        self.elements.push(Element::Text(Text { text, x, y, anchor, size, angle_deg }));
    }

    pub(super) fn path(&mut self, path: &str, stroke: &str, width: f64, fill: &str, dashes: &str) {
        if !path.is_empty() {
            let [path, stroke, fill, dashes] = [path, stroke, fill, dashes].map(str::to_owned);
            self.elements.push(Element::Shape(Shape { path, stroke, width, fill, dashes }));
        }
    }

    pub(super) fn strokes(&mut self, path: &str, colour: &str, width: f64) {
        self.path(path, colour, width, "none", "");
    }

    pub(super) fn rectangle(
        &mut self,
        (left, top): (f64, f64),
        (right, bottom): (f64, f64),
        stroke: &str,
        fill: &str,
    ) {
        let corners =
            [(left, top), (right, top), (right, bottom), (left, bottom)].map(|(x, y)| at(x, y));
        self.path(&format!("M{}z", corners.join("L")), stroke, 1.0, fill, "");
    }

    pub(super) fn markers(&mut self, look: Look, points: impl IntoIterator<Item = (f64, f64)>) {
        let Some(marker) = look.marker else { return };
        let path: String =
            points.into_iter().map(|(x, y)| format!("M{}{marker}", at(x, y))).collect();
        let hollow = if look.dashes.is_some() { "#fff" } else { "none" };
        self.path(&path, look.colour, 1.1, if look.hollow { hollow } else { look.colour }, "");
    }

    /// Cuts all that `draw` adds to a rectangle.
    pub(super) fn clipped(
        &mut self,
        (left, top): (f64, f64),
        (width, height): (f64, f64),
        draw: impl FnOnce(&mut Self),
    ) {
        let mut inside = Self::default();
        draw(&mut inside);
        self.elements.push(Element::Clipped([left, top, width, height], inside.elements));
    }

    pub(super) fn finish(self, title: &str, width: f64, height: f64) -> Drawing {
        Drawing { title: title.to_owned(), width, height, elements: self.elements }
    }
}
