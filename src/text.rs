//! Decodes text files as editors and spreadsheets save them.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

pub(crate) struct Decoded {
    /// With `\n` line ends and no byte-order mark.
    pub(crate) text: String,
    /// The bytes were not Unicode and were read as Windows-1252, which may misread what is not ASCII.
    pub(crate) guessed: bool,
}

/// Reads a text file of at most `max_megabytes`.
pub(crate) fn read(path: &Path, max_megabytes: u64) -> Result<Decoded> {
    let (mut bytes, limit) = (Vec::new(), max_megabytes << 20);
    let read =
        std::fs::File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    if read.map_err(|cause| Error::in_file(path, cause))? as u64 > limit {
        return Err(Error::in_file(
            path,
            format!("the file is over the limit of {max_megabytes} MB"),
        ));
    }
    decode(&bytes).map_err(|cause| Error::in_file(path, cause))
}

pub(crate) fn decode(bytes: &[u8]) -> std::result::Result<Decoded, &'static str> {
    let (encoding, body) = match Encoding::for_bom(bytes) {
        Some((encoding, mark)) => (encoding, &bytes[mark..]),
        None => (unmarked_utf16(bytes).unwrap_or(UTF_8), bytes),
    };
    let (mut text, malformed) = encoding.decode_without_bom_handling(body);
    if malformed && encoding != UTF_8 {
        return Err("the file looks like UTF-16, but is cut or damaged; save it as UTF-8");
    } else if malformed {
        text = WINDOWS_1252.decode_without_bom_handling(body).0;
    }
    // DOS tools end a file with Ctrl-Z, and some editors add a second mark.
    let text = text.trim_end_matches(['\x1a', '\0']).trim_start_matches('\u{feff}');
    if text.contains('\0') {
        return Err("the file is binary or UTF-32, not text that physim reads; save it as UTF-8");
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
