//! Shapes and text as curves, for formats other than SVG. The font ships in the binary, since
//! cluster nodes often have none.

use svgtypes::{SimplePathSegment, SimplifyingPathParser};
use tiny_skia::{Path, PathBuilder, Transform};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

use super::drawing::{Anchor, Shape, Text};

/// Red, green and blue of `#rgb` or `#rrggbb`, and `None` for `none`.
pub(super) fn colour(written: &str) -> Option<[u8; 3]> {
    let svgtypes::Color { red, green, blue, .. } = written.parse().ok()?;
    Some([red, green, blue])
}

impl Shape {
    /// `None` if there is nothing to draw.
    pub(super) fn outline(&self) -> Option<Path> {
        let mut path = PathBuilder::new();
        for segment in SimplifyingPathParser::from(self.path.as_str()).flatten() {
            match segment {
                SimplePathSegment::MoveTo { x, y } => path.move_to(x as f32, y as f32),
                SimplePathSegment::LineTo { x, y } => path.line_to(x as f32, y as f32),
                SimplePathSegment::Quadratic { x1, y1, x, y } => {
                    path.quad_to(x1 as f32, y1 as f32, x as f32, y as f32)
                }
                SimplePathSegment::CurveTo { x1, y1, x2, y2, x, y } => {
                    path.cubic_to(x1 as f32, y1 as f32, x2 as f32, y2 as f32, x as f32, y as f32)
                }
                SimplePathSegment::ClosePath => path.close(),
            }
        }
        path.finish()
    }

    /// The lengths of the dashes and gaps; none for a solid line.
    pub(super) fn dash_lengths(&self) -> Vec<f32> {
        self.dashes.split_whitespace().filter_map(|length| length.parse().ok()).collect()
    }
}

/// Collects a line's glyphs in font units, each moved right to where the pen stands.
#[derive(Default)]
struct Pen {
    path: PathBuilder,
    x: f32,
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.x + x, y);
    }
    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.x + x, y);
    }
    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.x + x1, y1, self.x + x, y);
    }
    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.x + x1, y1, self.x + x2, y2, self.x + x, y);
    }
    fn close(&mut self) {
        self.path.close();
    }
}

/// DejaVu Sans.
pub(super) struct Font(Face<'static>);

impl Font {
    pub(super) fn new() -> Self {
        Self(Face::parse(dejavu::sans::regular(), 0).expect("the font in the binary is valid"))
    }

    fn kerning(&self, left: GlyphId, right: GlyphId) -> i16 {
        let mut tables = self.0.tables().kern.into_iter().flat_map(|kern| kern.subtables);
        tables.find_map(|table| table.glyphs_kerning(left, right)).unwrap_or(0)
    }

    /// The glyphs in their place on the page, left to right. One that the font lacks is a box.
    pub(super) fn outline(&self, text: &Text) -> Option<Path> {
        let (mut pen, mut previous) = (Pen::default(), None);
        for letter in text.text.chars().map(|c| if c.is_control() { ' ' } else { c }) {
            let glyph = self.0.glyph_index(letter).unwrap_or_default();
            pen.x += f32::from(previous.replace(glyph).map_or(0, |left| self.kerning(left, glyph)));
            self.0.outline_glyph(glyph, &mut pen);
            pen.x += f32::from(self.0.glyph_hor_advance(glyph).unwrap_or(0));
        }
        let share_before_anchor = match text.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
        let scale = text.size as f32 / f32::from(self.0.units_per_em());
        let place = Transform::from_translate(text.x as f32, text.y as f32)
            .pre_rotate(-text.angle_deg as f32)
            .pre_scale(scale, -scale)
            .pre_translate(-share_before_anchor * pen.x, 0.0);
        pen.path.finish()?.transform(place)
    }
}
