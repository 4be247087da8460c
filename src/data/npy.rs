//! NumPy's `.npy`. The header is read here: the crates that parse it add a twentieth to a
//! cold build.

use num_complex::Complex64;

use super::scalar::{Kind, Scalar, unsigned};
use super::{Parsed, Samples, entries_of, shaped};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 10_000;
const PLAIN_ARRAYS: &str = "save a plain array, as with numpy.save(file, x.astype(complex))";

struct Header {
    /// The type's code, such as `<c16`.
    code: String,
    fortran_order: bool,
    shape: Vec<usize>,
}

impl Header {
    /// Reads the Python dictionary of a plain array, with its three keys in any order.
    fn parse(text: &[u8]) -> Option<Self> {
        let text = str::from_utf8(text).ok()?.replace(char::is_whitespace, "").replace('"', "'");
        let entries = text.strip_prefix('{')?.strip_suffix('}')?;
        let value = |key: &str| Some(entries.split_once(&format!("'{key}':"))?.1);
        let between = |key, open, close| Some(value(key)?.strip_prefix(open)?.split_once(close)?.0);
        // Python 2 wrote long integers with an L.
        let length = |digits: &str| digits.trim_end_matches('L').parse::<u128>().ok();
        let lengths = between("shape", '(', ')')?.split_terminator(',').map(length);
        let shape = lengths.map(|length| Some(length?.try_into().unwrap_or(usize::MAX)));
        Some(Self {
            code: between("descr", '\'', '\'')
                .filter(|code| code.starts_with(['<', '>', '|', '=']))?
                .to_owned(),
            fortran_order: match value("fortran_order")?.split(',').next()? {
                "True" => true,
                "False" => false,
                _ => return None,
            },
            shape: shape.collect::<Option<_>>()?,
        })
    }
}

/// The header, and the data after it.
fn split(bytes: &[u8]) -> Parsed<(Header, &[u8])> {
    let cut = || "the file is cut short in its header".to_owned();
    let start = if bytes.get(6) == Some(&1) { 10 } else { 12 };
    let length = unsigned(bytes.get(8..start).ok_or_else(cut)?, false) as usize;
    if length > MAX_HEADER_BYTES {
        return Err(format!("the header claims {length} bytes; the limit is {MAX_HEADER_BYTES}"));
    }
    let (header, data) = bytes.split_at_checked(start + length).ok_or_else(cut)?;
    // A plain array has one dictionary and one tuple.
    if header[start..].iter().filter(|byte| b"{[(".contains(byte)).count() > 2 {
        return Err(format!("the array has named fields, or a damaged header; {PLAIN_ARRAYS}"));
    }
    let header = Header::parse(&header[start..])
        .filter(|_| (1..=3).contains(&bytes[6]))
        .ok_or("the .npy header is damaged")?;
    Ok((header, data))
}

/// The type of an entry's parts, and how many it has.
fn entry_type(code: &str) -> Parsed<(Scalar, usize)> {
    let (kind, size, parts) = match code.get(1..).unwrap_or_default() {
        "c8" => (Kind::Float, 4, 2),
        "c16" => (Kind::Float, 8, 2),
        "f4" => (Kind::Float, 4, 1),
        "f8" => (Kind::Float, 8, 1),
        "i1" => (Kind::Signed, 1, 1),
        "i2" => (Kind::Signed, 2, 1),
        "i4" => (Kind::Signed, 4, 1),
        "i8" => (Kind::Signed, 8, 1),
        _ => return Err(format!("physim does not read the type {code}; {PLAIN_ARRAYS}")),
    };
    Ok((Scalar { kind, size, big_endian: code.starts_with('>') }, parts))
}

pub(super) fn decode(bytes: &[u8]) -> Parsed<Samples> {
    let (Header { code, fortran_order, shape }, data) = split(bytes)?;
    let (scalar, parts) = entry_type(&code)?;
    let (needed, found) = (entries_of(&shape)? * parts * scalar.size, data.len());
    if found != needed {
        let cause = if found < needed { "is cut short" } else { "holds more than one array" };
        return Err(format!(
            "the file {cause}: its header promises {needed} bytes of data, and there are {found}"
        ));
    }
    let entry = |bytes: &[u8]| {
        let (re, im) = bytes.split_at(scalar.size);
        Complex64::new(scalar.read(re), scalar.read(im))
    };
    let entries = data.chunks_exact(parts * scalar.size).map(entry).collect();
    shaped(&shape, fortran_order, entries)
}
