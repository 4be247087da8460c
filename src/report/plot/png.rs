//! SVG to PNG, with a font that ships in the binary: cluster nodes often have none.

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{self, Font, FontData, FontKey};

/// Pixels per SVG unit: about 200 dots per inch at the plot's own size.
const SCALE: f32 = 2.0;
const MAX_SIDE_PIXELS: u32 = 16_000;

struct DejaVuSans;

impl usvg::FontResolver for DejaVuSans {
    fn select_font(&self, _: &Font) -> Option<FontKey> {
        Some(FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &Font, _: &[FontKey]) -> Option<FontKey> {
        None
    }

    fn load(&self, _: FontKey) -> Option<FontData> {
        Some(FontData::new(dejavu::sans::regular(), 0))
    }
}

pub(crate) fn to_png(svg: &str) -> Result<Vec<u8>, String> {
    let resolvers = usvg::Resolvers { font: &DejaVuSans, ..Default::default() };
    let tree = usvg::Tree::from_str(svg, &Default::default(), &resolvers)
        .map_err(|cause| cause.to_string())?;
    let size = tree
        .size()
        .to_int_size()
        .scale_by(SCALE)
        .filter(|size| size.width().max(size.height()) <= MAX_SIDE_PIXELS);
    let mut pixels = size
        .and_then(|size| Pixmap::new(size.width(), size.height()))
        .ok_or("the plot is too large for a PNG")?;
    resvg::render(&tree, Transform::from_scale(SCALE, SCALE), &mut pixels.as_mut());
    pixels.encode_png().map_err(|cause| cause.to_string())
}
