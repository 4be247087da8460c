//! Names the formats that physim does not read, with a way out of each.

use super::scalar::unsigned;
use super::{Parsed, text};

pub(super) const MATLAB_7_3: &str = "physim does not read MATLAB's v7.3, which is HDF5; load it in MATLAB, and save it again with save('new.mat', 'x', '-v7')";
const HDF5: &str = "physim does not read HDF5; in Python, run numpy.save('x.npy', h5py.File('FILE')['NAME'][()]), or in Octave load it and run save -v7 new.mat x";
const MATLAB_4: &str = "physim does not read MATLAB's v4; load it in MATLAB or Octave, and save it again with save('new.mat', 'x', '-v7')";
const OCTAVE: &str = "physim does not read Octave's -binary; load it in Octave, and save it again with save -v7 new.mat x";
const WAV: &str = "physim does not read WAV; if its channels are I, Q, I, Q, …, run in Python x = scipy.io.wavfile.read('FILE')[1]; numpy.save('x.npy', x.reshape(len(x), -1, 2))";
const PACKED: &str = "unpack it first, and give the file inside";
const BINARY: &str = "this is a binary file of no format that physim knows; if it holds raw samples, give their type as in FILE:cf32, FILE:ci16 or FILE:cu8, or as its extension";

/// Refuses what has a mark too long to turn up in raw samples by chance.
pub(super) fn refuse_by_signature(bytes: &[u8]) -> Parsed<()> {
    let has = |at: usize, mark: &[u8]| bytes.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let cause = if [0, 512, 1024, 2048].iter().any(|&at| has(at, b"\x89HDF\r\n\x1a\n")) {
        HDF5
    } else if [b"RIFF", b"RIFX", b"RF64"].iter().any(|mark| has(0, *mark)) && has(8, b"WAVE") {
        WAV
    } else if has(0, b"Octave-1-") {
        OCTAVE
    } else {
        return Ok(());
    };
    Err(cause.to_owned())
}

/// Level 4 starts with five words: a type MOPT, rows, columns, a complex flag and a name's length.
fn is_matlab_4(bytes: &[u8]) -> bool {
    [false, true].into_iter().any(|big_endian| {
        let word = |at: usize| bytes.get(4 * at..4 * at + 4).map(|word| unsigned(word, big_endian));
        let (Some(0..=1052), Some(0..=1), Some(length @ 2..=64)) = (word(0), word(3), word(4))
        else {
            return false;
        };
        matches!(bytes.get(20..20 + length as usize), Some([first, .., 0]) if first.is_ascii_alphabetic())
    })
}

fn other_format(bytes: &[u8]) -> Option<String> {
    let packed = |name: &str| Some(format!("this is a {name} archive; {PACKED}"));
    match bytes {
        _ if is_matlab_4(bytes) => Some(MATLAB_4.to_owned()),
        [0x1f, 0x8b, 8, ..] => packed("gzip"),
        [b'B', b'Z', b'h', _, 0x31, 0x41, ..] => packed("bzip2"),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => packed("xz"),
        [b'7', b'z', 0xbc, 0xaf, ..] => packed("7z"),
        [b'R', b'a', b'r', b'!', 0x1a, ..] => packed("RAR"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => packed("zstd"),
        [b'P', b'A', b'R', b'1', .., b'P', b'A', b'R', b'1'] => {
            Some("physim does not read Parquet; load it with pandas, and save it as CSV".to_owned())
        }
        [0x80, 2..=5, .., b'.'] => Some(
            "physim does not read pickles; load it in Python, and save the array with numpy.save"
                .to_owned(),
        ),
        _ => None,
    }
}

pub(super) fn as_text(bytes: &[u8]) -> Parsed<String> {
    refuse_by_signature(bytes)?;
    if let Some(cause) = other_format(bytes) {
        return Err(cause);
    }
    let decoded = text::decode(bytes).map_err(|cause| match cause {
        text::BINARY => BINARY,
        other => other,
    })?;
    Ok(decoded.text)
}

/// `cause`, unless it would quote bytes that only happened to decode as text.
pub(super) fn unless_binary(bytes: &[u8], cause: String) -> String {
    let head = &bytes[..bytes.len().min(4096)];
    let is_usual = |byte: &&u8| byte.is_ascii_graphic() || b" \t\r\n\0".contains(byte);
    let is_utf8 = str::from_utf8(head).map_or_else(|cut| cut.error_len().is_none(), |_| true);
    if !is_utf8 && 4 * head.iter().filter(is_usual).count() < 3 * head.len() {
        BINARY.to_owned()
    } else {
        cause
    }
}
