//! Reads files, and decodes text as editors and spreadsheets save them.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};

pub(super) const BINARY: &str = "the file is binary, and physim expects text here";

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

pub(crate) fn decode(bytes: &[u8]) -> std::result::Result<Decoded, &'static str> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err("the file is UTF-32, which physim does not read; save it as UTF-8");
    }
    let (encoding, body) = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => (encoding, &bytes[mark..]),
        None => (unmarked_utf16(bytes).unwrap_or(UTF_8), bytes),
    };
    let (mut text, malformed) = encoding.decode_without_bom_handling(body);
    if malformed && encoding != UTF_8 {
        let plain = text.bytes().filter(|byte| byte.is_ascii_graphic() || b" \n".contains(byte));
        if is_binary(&text) || 2 * plain.count() < text.chars().count() {
            return Err(BINARY);
        }
        return Err("the file looks like UTF-16, but is cut or damaged; save it as UTF-8");
    } else if malformed {
        text = WINDOWS_1252.decode_without_bom_handling(body).0;
    }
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
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let mostly_zero = |first: usize| {
        4 * head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > head.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}
