//! The result table and its forms.

pub(crate) mod agreement;
pub(crate) mod caveats;
pub(crate) mod claims;
pub(crate) mod crossing;
mod csv_read;
mod csv_write;
pub(crate) mod gain;
pub(crate) mod number;
pub(crate) mod page;
pub(crate) mod plot;
pub(crate) mod presentation;
pub(crate) mod results;
pub(crate) mod table;
pub(crate) mod terminal;
#[cfg(test)]
mod tests;

pub(crate) use csv_write::csv_text;

/// Text that stays text inside an SVG or HTML element, or a quoted attribute.
fn escape_markup(text: &str) -> String {
    let escape = |c: char| match c {
        '&' => "&amp;".to_owned(),
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '"' => "&quot;".to_owned(),
        '\'' => "&#39;".to_owned(),
        // XML has no way to write these.
        '\0'..='\x08' | '\x0b'..='\x1f' | '\u{fffe}' | '\u{ffff}' => " ".to_owned(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}
