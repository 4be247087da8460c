//! MATLAB's level 5 format, which `-v6` and the compressed `-v7` write.
//!
//! The `matfile` crate inflates and parses every variable, with no bound on their size. Here only
//! the chosen one is inflated, and memory grows with the data that are really there.

use std::io::{ErrorKind, Read};

use flate2::bufread::ZlibDecoder;
use num_complex::Complex64;

use super::scalar::{Kind, Scalar, unsigned};
use super::{Parsed, SAVE_AS_V7, Samples, entries_of, shaped};
use crate::engine::names;

const HEADER_BYTES: usize = 128;
const VERSION_7_3: u64 = 0x0200;
const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
/// From `double` to `uint64`.
const NUMERIC_CLASSES: std::ops::RangeInclusive<u64> = 6..=15;
const COMPLEX_FLAG: u64 = 0x0800;
/// Of a variable's flags, shape or name.
const MAX_FIELD_BYTES: usize = 4096;
const CHUNK_BYTES: usize = 1 << 16;
const MAX_NAMES_SHOWN: usize = 12;
const CUT: &str = "the file is cut short";
const DAMAGED: &str = "the .mat file is damaged";

pub(super) fn recognises(bytes: &[u8]) -> bool {
    matches!(bytes.get(124..HEADER_BYTES), Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I']))
        || bytes.starts_with(b"MATLAB 5.0 MAT-file")
        || bytes.starts_with(b"MATLAB 7.3 MAT-file")
}

/// The elements of one variable, inflated as they are read.
struct Stream<'a> {
    bytes: Box<dyn Read + 'a>,
    big_endian: bool,
}

/// What precedes an element's data.
struct Tag {
    data_type: u64,
    length: usize,
    padding: usize,
}

/// A full numeric array, with its stream at the real parts.
struct Variable<'a> {
    name: String,
    shape: Vec<usize>,
    is_complex: bool,
    stream: Stream<'a>,
}

fn stream_error(cause: std::io::Error) -> String {
    if cause.kind() == ErrorKind::UnexpectedEof { CUT } else { DAMAGED }.to_owned()
}

impl<'a> Stream<'a> {
    fn take(&mut self, length: usize) -> Parsed<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.bytes.read_exact(&mut bytes).map_err(stream_error)?;
        Ok(bytes)
    }

    fn word(&mut self) -> Parsed<u64> {
        Ok(unsigned(&self.take(4)?, self.big_endian))
    }

    fn tag(&mut self) -> Parsed<Tag> {
        let first = self.word()?;
        // Up to 4 bytes of data share their 8 with a short tag.
        let (length, unit) = match first >> 16 {
            0 => (self.word()? as usize, 8),
            short => (short as usize, 4),
        };
        Ok(Tag { data_type: first & 0xffff, length, padding: length.wrapping_neg() % unit })
    }

    fn field(&mut self) -> Parsed<Vec<u8>> {
        let Tag { length, padding, .. } = self.tag()?;
        if length > MAX_FIELD_BYTES {
            return Err(DAMAGED.to_owned());
        }
        let bytes = self.take(length)?;
        self.take(padding).map(|_| bytes)
    }

    fn words(&mut self) -> Parsed<Vec<u64>> {
        Ok(self.field()?.chunks_exact(4).map(|word| unsigned(word, self.big_endian)).collect())
    }

    /// `None` for text, cells, structures, sparse arrays and MATLAB's own nameless data.
    fn into_variable(mut self) -> Parsed<Option<Variable<'a>>> {
        let flags = *self.words()?.first().ok_or(DAMAGED)?;
        if !NUMERIC_CLASSES.contains(&(flags & 0xff)) {
            return Ok(None);
        }
        let shape = self.words()?.into_iter().map(|length| length as usize).collect();
        let name = self.field()?.escape_ascii().to_string();
        let is_complex = flags & COMPLEX_FLAG != 0;
        Ok((!name.is_empty()).then_some(Variable { name, shape, is_complex, stream: self }))
    }

    /// Hands over the `count` numbers of an element. MATLAB stores whole doubles as integers.
    fn numbers(&mut self, count: usize, mut keep: impl FnMut(usize, f64)) -> Parsed<usize> {
        let Tag { data_type, length, padding } = self.tag()?;
        let (kind, size) = match data_type {
            1 | 3 | 5 => (Kind::Signed, 1 << (data_type / 2)),
            2 | 4 | 6 => (Kind::Unsigned, 1 << (data_type / 2 - 1)),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(DAMAGED.to_owned()),
        };
        if length != count * size {
            return Err(format!("{DAMAGED}: {count} entries are claimed in {length} bytes"));
        }
        let scalar = Scalar { kind, size, big_endian: self.big_endian };
        for start in (0..length).step_by(CHUNK_BYTES) {
            let chunk = self.take(CHUNK_BYTES.min(length - start))?;
            for (index, bytes) in (start / size..).zip(chunk.chunks_exact(size)) {
                keep(index, scalar.read(bytes));
            }
        }
        Ok(padding)
    }
}

impl Variable<'_> {
    fn into_samples(mut self) -> Parsed<Samples> {
        let (count, mut entries) = (entries_of(&self.shape)?, Vec::new());
        let padding = self.stream.numbers(count, |_, re| entries.push(Complex64::from(re)))?;
        if self.is_complex {
            self.stream.take(padding)?;
            self.stream.numbers(count, |index, im| entries[index].im = im)?;
        }
        // Reaching the end makes zlib check its sum.
        self.stream.bytes.take(16).read_to_end(&mut Vec::new()).map_err(stream_error)?;
        shaped(&self.shape, true, entries)
    }
}

/// Takes the next top-level element off `rest`.
fn next_variable<'a>(rest: &mut &'a [u8], big_endian: bool) -> Parsed<Option<Variable<'a>>> {
    let (tag, after) = rest.split_at_checked(8).ok_or(CUT)?;
    let [data_type, length] = [&tag[..4], &tag[4..]].map(|word| unsigned(word, big_endian));
    let (body, after) = after.split_at_checked(length as usize).ok_or(CUT)?;
    *rest = after;
    match data_type {
        _ if body.is_empty() => Ok(None),
        MATRIX => Stream { bytes: Box::new(body), big_endian }.into_variable(),
        COMPRESSED => {
            let mut stream = Stream { bytes: Box::new(ZlibDecoder::new(body)), big_endian };
            if stream.tag()?.data_type == MATRIX { stream.into_variable() } else { Ok(None) }
        }
        _ => Err(DAMAGED.to_owned()),
    }
}

pub(super) fn decode(bytes: &[u8], wanted: Option<&str>) -> Parsed<Samples> {
    let (header, mut rest) = bytes.split_at_checked(HEADER_BYTES).ok_or(CUT)?;
    let big_endian = header.ends_with(b"MI");
    if unsigned(&header[124..126], big_endian) == VERSION_7_3 || header.starts_with(b"MATLAB 7.3") {
        return Err(SAVE_AS_V7.to_owned());
    }
    let (mut found, mut last) = (Vec::new(), None);
    while !rest.is_empty() {
        match next_variable(&mut rest, big_endian)? {
            Some(variable) if wanted == Some(&variable.name) => return variable.into_samples(),
            Some(variable) => found.push(last.insert(variable).name.clone()),
            None => {}
        }
    }
    match (last, wanted) {
        (None, _) => Err("the file has no full numeric array; take yours out of any struct, cell or sparse matrix, and save it again".to_owned()),
        (Some(only), None) if found.len() == 1 => only.into_samples(),
        (_, None) => Err(format!(
            "the file has {} arrays ({}); pick one by writing FILE.mat:NAME",
            found.len(),
            found[..found.len().min(MAX_NAMES_SHOWN)].join(", ")
        )),
        (_, Some(name)) => Err(
            match names::find("numeric array", name, found.iter().map(String::as_str)) {
                Ok(near) => format!("unknown numeric array `{name}`; did you mean `{}`?", found[near]),
                Err(unknown) => unknown,
            },
        ),
    }
}
