//! A drawing as PNG.

use std::io::Write;

use flate2::write::ZlibEncoder;
use flate2::{Compression, Crc};
use tiny_skia::{
    Color, FillRule, LineJoin, Paint, Pixmap, PixmapPaint, Stroke, StrokeDash, Transform,
};

use super::drawing::{Drawing, Element, Shape};
use super::outline::{Font, colour};

/// Pixels per unit of the drawing: about 200 dots per inch at the plot's own size.
const SCALE: f32 = 2.0;
const MAX_SIDE_PIXELS: u32 = 16_000;

fn paint([red, green, blue]: [u8; 3]) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

fn draw_shape(shape: &Shape, to_pixels: Transform, pixels: &mut Pixmap) {
    let Some(outline) = shape.outline() else { return };
    if let Some(fill) = colour(&shape.fill) {
        pixels.fill_path(&outline, &paint(fill), FillRule::Winding, to_pixels, None);
    }
    if let Some(stroke) = colour(&shape.stroke) {
        let pen = Stroke {
            width: shape.width as f32,
            line_join: LineJoin::Round,
            dash: StrokeDash::new(shape.dash_lengths(), 0.0),
            ..Default::default()
        };
        pixels.stroke_path(&outline, &paint(stroke), &pen, to_pixels, None);
    }
}

fn draw(elements: &[Element], font: &Font, to_pixels: Transform, pixels: &mut Pixmap) {
    for element in elements {
        match element {
            Element::Text(text) => {
                if let Some(glyphs) = font.outline(text) {
                    pixels.fill_path(&glyphs, &paint([0; 3]), FillRule::Winding, to_pixels, None);
                }
            }
            Element::Shape(shape) => draw_shape(shape, to_pixels, pixels),
            // A layer of the rectangle's own size cuts off whatever lies outside it.
            Element::Clipped(rectangle, inside) => {
                let [left, top, width, height] =
                    rectangle.map(|side| (side as f32 * SCALE).round());
                let Some(mut layer) = Pixmap::new(width as u32, height as u32) else { continue };
                let to_layer = Transform::from_scale(SCALE, SCALE).post_translate(-left, -top);
                draw(inside, font, to_layer, &mut layer);
                let [x, y] = [left + to_pixels.tx, top + to_pixels.ty].map(|place| place as i32);
                let unchanged = (&PixmapPaint::default(), Transform::identity());
                pixels.draw_pixmap(x, y, layer.as_ref(), unchanged.0, unchanged.1, None);
            }
        }
    }
}

/// The file of opaque pixels, as 8-bit RGB. Flat colours pack well without a filter.
fn encode(pixels: &Pixmap) -> std::io::Result<Vec<u8>> {
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::default());
    let mut line = vec![0; 1 + 3 * pixels.width() as usize];
    for row in pixels.pixels().chunks_exact(pixels.width() as usize) {
        for (bytes, pixel) in line[1..].as_chunks_mut().0.iter_mut().zip(row) {
            *bytes = [pixel.red(), pixel.green(), pixel.blue()];
        }
        packer.write_all(&line)?;
    }
    let [width, height] = [pixels.width(), pixels.height()].map(u32::to_be_bytes);
    let header = [&width[..], &height, &[8, 2, 0, 0, 0]].concat();
    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (name, body) in [(b"IHDR", header), (b"IDAT", packer.finish()?), (b"IEND", Vec::new())] {
        let mut sum = Crc::new();
        sum.update(name);
        sum.update(&body);
        for part in [&(body.len() as u32).to_be_bytes()[..], name, &body, &sum.sum().to_be_bytes()]
        {
            file.extend_from_slice(part);
        }
    }
    Ok(file)
}

impl Drawing {
    fn to_pixels(&self) -> Option<Pixmap> {
        let [width, height] =
            [self.width, self.height].map(|side| (side.round_ties_even() as f32 * SCALE) as u32);
        let mut pixels =
            (width.max(height) <= MAX_SIDE_PIXELS).then(|| Pixmap::new(width, height))??;
        pixels.fill(Color::WHITE);
        draw(&self.elements, &Font::new(), Transform::from_scale(SCALE, SCALE), &mut pixels);
        Some(pixels)
    }

    pub(crate) fn to_png(&self) -> Result<Vec<u8>, String> {
        let pixels = self.to_pixels().ok_or("the plot is too large for a PNG")?;
        encode(&pixels).map_err(|cause| cause.to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::super::canvas::Canvas;
    use super::super::drawing::Anchor;
    use super::*;

    /// Left, top, right and bottom of all that is not white, in the drawing's units.
    fn inked(draw: impl FnOnce(&mut Canvas)) -> [f32; 4] {
        let mut canvas = Canvas::default();
        draw(&mut canvas);
        let pixels = canvas.finish("", 200.0, 200.0).to_pixels().unwrap();
        let dark = (0..400 * 400).filter(|&at| pixels.pixels()[at].red() < 128);
        let places = dark.map(|at| [at % 400, at / 400].map(|place| place as f32 / SCALE));
        places.fold([200.0, 200.0, 0.0, 0.0], |[left, top, right, bottom], [x, y]| {
            [x.min(left), y.min(top), (x + 0.5).max(right), (y + 0.5).max(bottom)]
        })
    }

    #[track_caller]
    fn assert_near(found: [f32; 4], expected: [f32; 4]) {
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 0.5), "{found:?}");
    }

    #[test]
    fn arcs_strokes_and_clips_land_where_they_are_drawn() {
        let ring = "M100 50m-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0z";
        assert_near(inked(|canvas| canvas.strokes(ring, "#000", 2.0)), [91.0, 41.0, 109.0, 59.0]);
        let page =
            |canvas: &mut Canvas| canvas.rectangle((0.0, 0.0), (200.0, 200.0), "none", "#444");
        let clipped = inked(|canvas| canvas.clipped((30.0, 40.0), (50.0, 20.0), page));
        assert_near(clipped, [30.0, 40.0, 80.0, 60.0]);
    }

    #[test]
    fn the_file_holds_the_pixels_row_by_row() {
        let mut pixels = Pixmap::new(2, 3).unwrap();
        pixels.fill(Color::from_rgba8(1, 2, 3, 255));
        let file = encode(&pixels).unwrap();
        assert_eq!(file[8..29], *b"\0\0\0\x0dIHDR\0\0\0\x02\0\0\0\x03\x08\x02\0\0\0");
        assert!(file.ends_with(b"\0\0\0\0IEND\xae\x42\x60\x82"));
        let mut rows = Vec::new();
        std::io::copy(&mut flate2::read::ZlibDecoder::new(&file[41..]), &mut rows).unwrap();
        assert_eq!(rows, [0, 1, 2, 3, 1, 2, 3].repeat(3));
    }

    /// The H of DejaVu Sans spans 201 to 1339 of its advance of 1540, and is 1493 high, in 2048ths.
    #[test]
    fn text_is_anchored_and_turned() {
        let [left, right, advance, high] =
            [201.0, 1339.0, 1540.0, 1493.0].map(|x| x * 64.0 / 2048.0);
        let h = |anchor, angle_deg| {
            inked(|canvas| canvas.text("H", (100.0, 100.0), anchor, 64.0, angle_deg))
        };
        assert_near(h(Anchor::Start, 0), [100.0 + left, 100.0 - high, 100.0 + right, 100.0]);
        let start = 100.0 + advance;
        assert_near(h(Anchor::End, 90), [100.0 - high, start - right, 100.0, start - left]);
    }
}
