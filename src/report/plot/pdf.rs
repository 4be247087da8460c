//! A drawing as a vector PDF of one page. Text becomes outlines, so it needs no font.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use tiny_skia::{Path, PathSegment, Point};

use super::drawing::{Drawing, Element, Shape};
use super::outline::{Font, colour};

/// A CSS pixel is 1/96 inch, and a point 1/72.
const POINTS_PER_UNIT: f64 = 0.75;

fn path_operators(path: &Path) -> String {
    let (mut operators, mut last) = (String::new(), Point::zero());
    let mut add = |points: &[Point], operator: &str| {
        operators.extend(points.iter().map(|point| format!("{:.2} {:.2} ", point.x, point.y)));
        operators += operator;
        points.last().copied().unwrap_or_default()
    };
    for segment in path.segments() {
        last = match segment {
            PathSegment::MoveTo(to) => add(&[to], "m\n"),
            PathSegment::LineTo(to) => add(&[to], "l\n"),
            PathSegment::CubicTo(first, second, to) => add(&[first, second, to], "c\n"),
            // PDF has only cubics. This one is the same curve.
            PathSegment::QuadTo(control, to) => {
                let towards = |end: Point| {
                    Point::from_xy((end.x + 2.0 * control.x) / 3.0, (end.y + 2.0 * control.y) / 3.0)
                };
                add(&[towards(last), towards(to), to], "c\n")
            }
            PathSegment::Close => add(&[], "h\n"),
        };
    }
    operators
}

fn shape_operators(shape: &Shape) -> Option<String> {
    let (fill, stroke) = (colour(&shape.fill), colour(&shape.stroke));
    let paint = match (fill, stroke) {
        (Some(_), Some(_)) => "B",
        (Some(_), None) => "f",
        (None, Some(_)) => "S",
        (None, None) => return None,
    };
    let [fill, stroke] = [fill, stroke].map(|rgb| {
        rgb.unwrap_or_default().map(|level| format!("{:.3}", f64::from(level) / 255.0)).join(" ")
    });
    let (Shape { width, dashes, .. }, path) = (shape, path_operators(&shape.outline()?));
    Some(format!("{fill} rg {stroke} RG {width} w [{dashes}] 0 d\n{path}{paint}\n"))
}

fn write(elements: &[Element], font: &Font, page: &mut String) {
    for element in elements {
        match element {
            Element::Text(text) => {
                page.extend(
                    font.outline(text).map(|glyphs| format!("0 g\n{}f\n", path_operators(&glyphs))),
                );
            }
            Element::Shape(shape) => page.extend(shape_operators(shape)),
            Element::Clipped([left, top, width, height], inside) => {
                *page += &format!("q {left:.2} {top:.2} {width:.2} {height:.2} re W n\n");
                write(inside, font, page);
                *page += "Q\n";
            }
        }
    }
}

/// Objects numbered from 1, of which the first is the catalogue and the second the description.
fn file_of(objects: &[Vec<u8>]) -> Vec<u8> {
    let (mut file, mut offsets) = (b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n".to_vec(), String::new());
    for (number, object) in (1..).zip(objects) {
        offsets += &format!("{:010} 00000 n \n", file.len());
        file.extend([format!("{number} 0 obj\n").as_bytes(), object, b"\nendobj\n"].concat());
    }
    let (size, start) = (objects.len() + 1, file.len());
    let end = format!(
        "xref\n0 {size}\n0000000000 65535 f \n{offsets}trailer\n<< /Size {size} /Root 1 0 R /Info 2 0 R >>\nstartxref\n{start}\n%%EOF\n"
    );
    [file, end.into_bytes()].concat()
}

impl Drawing {
    pub(crate) fn to_pdf(&self) -> std::io::Result<Vec<u8>> {
        let [width, height] = [self.width, self.height].map(|side| side * POINTS_PER_UNIT);
        let mut page = format!("{POINTS_PER_UNIT} 0 0 -{POINTS_PER_UNIT} 0 {height:.2} cm 1 j\n");
        write(&self.elements, &Font::new(), &mut page);
        let mut packer = ZlibEncoder::new(Vec::new(), Compression::default());
        packer.write_all(page.as_bytes())?;
        let packed = packer.finish()?;
        // In hexadecimal, no title can end its string.
        let title: String = self.title.encode_utf16().map(|unit| format!("{unit:04X}")).collect();
        let head = format!("<< /Length {} /Filter /FlateDecode >>\nstream\n", packed.len());
        Ok(file_of(&[
            "<< /Type /Catalog /Pages 3 0 R >>".into(),
            format!("<< /Title <FEFF{title}> /Producer (physim) >>").into(),
            "<< /Type /Pages /Kids [4 0 R] /Count 1 >>".into(),
            format!("<< /Type /Page /Parent 3 0 R /MediaBox [0 0 {width:.2} {height:.2}] /Resources << >> /Contents 5 0 R >>").into(),
            [head.as_bytes(), &packed, b"\nendstream"].concat(),
        ]))
    }
}
