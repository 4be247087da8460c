//! SVG to PNG, with a font that ships in the binary: cluster nodes often have none.

use resvg::{tiny_skia, usvg};

use super::canvas::FONT_FAMILY;

/// Pixels per SVG unit: about 200 dots per inch at the plot's own size.
const SCALE: f32 = 2.0;

pub(crate) fn to_png(svg: &str) -> Result<Vec<u8>, String> {
    let mut options = usvg::Options { font_family: FONT_FAMILY.to_owned(), ..Default::default() };
    options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
    let tree = usvg::Tree::from_str(svg, &options).map_err(|cause| cause.to_string())?;
    let size = tree
        .size()
        .to_int_size()
        .scale_by(SCALE)
        .filter(|size| size.width().max(size.height()) <= 16_000);
    let mut pixels = size
        .and_then(|size| tiny_skia::Pixmap::new(size.width(), size.height()))
        .ok_or("the plot is too large for a PNG")?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(SCALE, SCALE), &mut pixels.as_mut());
    pixels.encode_png().map_err(|cause| cause.to_string())
}
