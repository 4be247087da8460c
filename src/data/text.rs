//! Reads files, and decodes text as editors and spreadsheets save them.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::error::{Error, Result};

pub(super) const BINARY: &str = "the file is binary, and physim expects text here";

type ByteOrder = fn([u8; 2]) -> u16;

pub(crate) struct Decoded {
    /// With `\n` line ends and no byte-order mark.
    pub(crate) text: String,
    /// The bytes were not Unicode and were read as Windows-1252, which may misread what is not ASCII.
    pub(crate) guessed: bool,
}

/// Reads a file of at most `max_megabytes`.
pub(crate) fn read_bytes(path: &Path, max_megabytes: u64) -> Result<Vec<u8>> {
    let limit = max_megabytes << 20;
    let read = || {
        let file = std::fs::File::open(path)?;
        // A pipe claims no length, so the limit holds for what is read too.
        let claimed = file.metadata()?.len();
        if claimed > limit {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(claimed as usize)?;
        let length = file.take(limit + 1).read_to_end(&mut bytes)?;
        Ok((length as u64 <= limit).then_some(bytes))
    };
    read().map_err(|cause: std::io::Error| Error::in_file(path, cause))?.ok_or_else(|| {
        Error::in_file(path, format!("the file is over the limit of {max_megabytes} MB"))
    })
}

/// Reads a text file of at most `max_megabytes`.
pub(crate) fn read(path: &Path, max_megabytes: u64) -> Result<Decoded> {
    decode(&read_bytes(path, max_megabytes)?).map_err(|cause| Error::in_file(path, cause))
}

pub(crate) fn sha256_hex(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Text has next to no control characters, and no NUL at all.
fn is_binary(text: &str) -> bool {
    let head = || text.chars().take(4096);
    let controls = head().filter(|c| c.is_control() && !c.is_whitespace()).count();
    text.contains('\0') || controls > 2 + head().count() / 50
}

/// The text, and whether it had to be read as Windows-1252.
fn utf8_or_windows(bytes: &[u8]) -> (Cow<'_, str>, bool) {
    // Where Windows-1252 differs from the first 256 characters of Unicode.
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let letter = |&byte: &u8| match byte {
        0x80..0xa0 => FROM_0X80.chars().nth(usize::from(byte - 0x80)),
        _ => Some(byte.into()),
    };
    match str::from_utf8(bytes) {
        Ok(text) => (text.into(), false),
        Err(_) => (bytes.iter().filter_map(letter).collect(), true),
    }
}

fn utf16(bytes: &[u8], order: ByteOrder) -> std::result::Result<String, &'static str> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(order).collect();
    String::from_utf16(&units).ok().filter(|_| odd_byte.is_empty()).ok_or_else(|| {
        let text = String::from_utf16_lossy(&units);
        let plain = text.bytes().filter(|byte| byte.is_ascii_graphic() || b" \n".contains(byte));
        match is_binary(&text) || 2 * plain.count() < text.chars().count() + odd_byte.len() {
            true => BINARY,
            false => "the file looks like UTF-16, but is cut or damaged; save it as UTF-8",
        }
    })
}

pub(crate) fn decode(bytes: &[u8]) -> std::result::Result<Decoded, &'static str> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err("the file is UTF-32, which physim does not read; save it as UTF-8");
    }
    let (text, malformed) = match bytes {
        [0xef, 0xbb, 0xbf, body @ ..] => utf8_or_windows(body),
        [0xff, 0xfe, body @ ..] => (utf16(body, u16::from_le_bytes)?.into(), false),
        [0xfe, 0xff, body @ ..] => (utf16(body, u16::from_be_bytes)?.into(), false),
        _ => match unmarked_utf16(bytes) {
            Some(order) => (utf16(bytes, order)?.into(), false),
            None => utf8_or_windows(bytes),
        },
    };
    // DOS tools end a file with Ctrl-Z, and some editors add a second mark.
    let text = text.trim_end_matches(['\x1a', '\0']).trim_start_matches('\u{feff}');
    if is_binary(text) {
        return Err(BINARY);
    }
    let text = if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    };
    Ok(Decoded { text, guessed: malformed })
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<ByteOrder> {
    let head = &bytes[..bytes.len().min(512)];
    let mostly_zero = |first: usize| {
        4 * head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > head.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(u16::from_le_bytes),
        (true, false) => Some(u16::from_be_bytes),
        _ => None,
    }
}
