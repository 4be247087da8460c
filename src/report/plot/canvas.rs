//! SVG elements. Users' text enters only through [`Canvas::text`], which escapes it.

use super::look::Look;
use crate::report::escape_markup;

pub(super) const FONT_FAMILY: &str = "DejaVu Sans";
pub(super) const FONT_SIZE: f64 = 12.0;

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

/// Coordinates to a tenth of a pixel, which keeps files small and hides rounding differences.
pub(super) fn at(x: f64, y: f64) -> String {
    let [x, y] = [x, y].map(|coordinate| (coordinate * 10.0).round() / 10.0 + 0.0);
    format!("{x} {y}")
}

#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Default)]
pub(super) struct Canvas {
    body: String,
    clips: usize,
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
        let anchor = ["", " text-anchor=\"middle\"", " text-anchor=\"end\""][anchor as usize];
        let size =
            if size == FONT_SIZE { String::new() } else { format!(" font-size=\"{size:.1}\"") };
        let place = match angle_deg {
            0 => format!("x=\"{x:.1}\" y=\"{y:.1}\""),
            _ => format!("transform=\"translate({}) rotate({})\"", at(x, y), -angle_deg),
        };
        self.body += &format!("<text {place}{anchor}{size}>{}</text>\n", escape_markup(text));
    }

    pub(super) fn path(&mut self, path: &str, stroke: &str, width: f64, fill: &str, dashes: &str) {
        let dashes = if dashes.is_empty() {
            String::new()
        } else {
            format!(" stroke-dasharray=\"{dashes}\"")
        };
        if !path.is_empty() {
            self.body += &format!(
                "<path d=\"{path}\" stroke=\"{stroke}\" stroke-width=\"{width}\" fill=\"{fill}\"{dashes}/>\n"
            );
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
        self.clips += 1;
        self.body += &format!(
            "<clipPath id=\"c{0}\"><rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width}\" height=\"{height}\"/></clipPath>\n<g clip-path=\"url(#c{0})\">\n",
            self.clips
        );
        draw(self);
        self.body += "</g>\n";
    }

    pub(super) fn finish(self, title: &str, width: f64, height: f64) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"{FONT_FAMILY}, Helvetica, Arial, sans-serif\" font-size=\"{FONT_SIZE}\" stroke-linejoin=\"round\">\n\
             <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            escape_markup(title),
            self.body
        )
    }
}
