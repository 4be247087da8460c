//! A drawing as SVG. Users' text is escaped here.

use super::drawing::{Anchor, Drawing, Element, FONT_SIZE, Shape, Text, at};
use crate::report::escape_markup;

fn text_element(&Text { ref text, x, y, anchor, size, angle_deg }: &Text) -> String {
    let anchor = match anchor {
        Anchor::Start => "",
        Anchor::Middle => " text-anchor=\"middle\"",
        Anchor::End => " text-anchor=\"end\"",
    };
    let size = if size == FONT_SIZE { String::new() } else { format!(" font-size=\"{size:.1}\"") };
    let place = match angle_deg {
        0 => format!("x=\"{x:.1}\" y=\"{y:.1}\""),
        _ => format!("transform=\"translate({}) rotate({})\"", at(x, y), -angle_deg),
    };
    format!("<text {place}{anchor}{size}>{}</text>\n", escape_markup(text))
}

fn path_element(Shape { path, stroke, width, fill, dashes }: &Shape) -> String {
    let dashes =
        if dashes.is_empty() { String::new() } else { format!(" stroke-dasharray=\"{dashes}\"") };
    format!(
        "<path d=\"{path}\" stroke=\"{stroke}\" stroke-width=\"{width}\" fill=\"{fill}\"{dashes}/>\n"
    )
}

fn write(elements: &[Element], clips: &mut usize, body: &mut String) {
    for element in elements {
        match element {
            Element::Text(text) => *body += &text_element(text),
            Element::Shape(shape) => *body += &path_element(shape),
            Element::Clipped([left, top, width, height], inside) => {
                *clips += 1;
                *body += &format!(
                    "<clipPath id=\"c{clips}\"><rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width}\" height=\"{height}\"/></clipPath>\n<g clip-path=\"url(#c{clips})\">\n"
                );
                write(inside, clips, body);
                *body += "</g>\n";
            }
        }
    }
}

impl Drawing {
    pub(crate) fn to_svg(&self) -> String {
        let (Self { title, width, height, elements }, mut body) = (self, String::new());
        write(elements, &mut 0, &mut body);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"DejaVu Sans, Helvetica, Arial, sans-serif\" font-size=\"{FONT_SIZE}\" stroke-linejoin=\"round\">\n\
             <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n",
            escape_markup(title)
        )
    }
}
