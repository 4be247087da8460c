//! MATLAB's level 5 format, which `-v6` and the compressed `-v7` write.
//!
//! The `matfile` crate inflates and parses every variable, with no bound on their size. Here one
//! pass lists the arrays, and a second keeps only the chosen ones.

use std::io::{self, BufReader, ErrorKind, Read};

use flate2::bufread::ZlibDecoder;
use num_complex::Complex64;

use super::Parsed;
use super::foreign::MATLAB_7_3;
use super::mat_tags::*;
use super::members::{self, MAX_DEPTH, MAX_MEMBERS, Member};
use super::raw::Format;
use super::scalar::{Scalar, unsigned};
use super::stored::{Stored, claimed_entries, entries_of, room_for};

const HEADER_BYTES: usize = 128;
const VERSION_7_3: u64 = 0x0200;
/// Of a variable's flags, shape or names.
const MAX_FIELD_BYTES: usize = 1 << 20;
/// Of all structs and cells that are searched, once inflated.
const MAX_NESTED_MEGABYTES: usize = 1024;
const CHUNK_BYTES: usize = 1 << 16;
const CUT: &str = "the file is cut short";
const DAMAGED: &str = "the .mat file is damaged";

pub(super) fn recognises(bytes: &[u8], extension: &str) -> bool {
    let version = bytes.get(124..HEADER_BYTES).filter(|_| Format::named(extension).is_none());
    matches!(version, Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I']))
        || bytes.starts_with(b"MATLAB 5.0 MAT-file")
        || bytes.starts_with(b"MATLAB 7.3 MAT-file")
}

/// The elements of one variable, inflated as they are read.
struct Stream<'a> {
    bytes: Box<dyn Read + 'a>,
    position: usize,
    big_endian: bool,
}

/// What precedes an element's data.
struct Tag {
    data_type: u32,
    length: usize,
    padding: usize,
}

fn stream_error(cause: io::Error) -> String {
    if cause.kind() == ErrorKind::UnexpectedEof { CUT } else { DAMAGED }.to_owned()
}

fn name_text(bytes: &[u8]) -> String {
    bytes
        .split(|&byte| byte == 0)
        .next()
        .unwrap_or_default()
        .escape_ascii()
        .take(100)
        .map(char::from)
        .collect()
}

impl Stream<'_> {
    fn take(&mut self, length: usize) -> Parsed<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.position += length;
        self.bytes.read_exact(&mut bytes).map_err(stream_error)?;
        Ok(bytes)
    }

    /// Stops early at the stream's end, where zlib checks its sum.
    fn skip_to(&mut self, position: usize) -> Parsed<()> {
        let length = position.checked_sub(self.position).ok_or(DAMAGED)?;
        self.position = position;
        let mut skipped = self.bytes.by_ref().take(length as u64);
        io::copy(&mut skipped, &mut io::sink()).map(drop).map_err(stream_error)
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
        Ok(Tag { data_type: first as u32 & 0xffff, length, padding: length.wrapping_neg() % unit })
    }

    fn field(&mut self) -> Parsed<Vec<u8>> {
        let Tag { length, padding, .. } = self.tag()?;
        if length > MAX_FIELD_BYTES {
            return Err(DAMAGED.to_owned());
        }
        let bytes = self.take(length)?;
        self.take(padding).map(|_| bytes)
    }

    fn words(&mut self) -> Parsed<Vec<usize>> {
        let bytes = self.field()?;
        Ok(bytes.chunks_exact(4).map(|word| unsigned(word, self.big_endian) as usize).collect())
    }

    /// Hands over the `count` numbers of an element. MATLAB stores whole doubles as integers.
    fn numbers(&mut self, count: usize, mut keep: impl FnMut(usize, f64)) -> Parsed<usize> {
        let Tag { data_type, length, padding } = self.tag()?;
        let (letter, size) = match data_type {
            INT8 | INT16 | INT32 => ('i', 1 << (data_type / 2)),
            UINT8 | UINT16 | UINT32 => ('u', 1 << (data_type / 2 - 1)),
            SINGLE => ('f', 4),
            DOUBLE => ('f', 8),
            INT64 => ('i', 8),
            UINT64 => ('u', 8),
            _ => return Err(DAMAGED.to_owned()),
        };
        if length != count * size {
            return Err(format!("{DAMAGED}: {count} entries are claimed in {length} bytes"));
        }
        let scalar = Scalar::new(letter, size, self.big_endian).ok_or(DAMAGED)?;
        for start in (0..length).step_by(CHUNK_BYTES) {
            let chunk = self.take(CHUNK_BYTES.min(length - start))?;
            for (index, bytes) in (start / size..).zip(chunk.chunks_exact(size)) {
                keep(index, scalar.read(bytes));
            }
        }
        Ok(padding)
    }

    /// Reads the array whose real parts come next.
    fn array(&mut self, Member { shape, is_complex, .. }: &Member) -> Parsed<Stored> {
        let (count, mut entries) = (entries_of(shape)?, room_for(shape)?);
        let padding = self.numbers(count, |_, re| entries.push(Complex64::from(re)))?;
        if *is_complex {
            self.take(padding)?;
            self.numbers(count, |index, im| entries[index].im = im)?;
        }
        Ok(Stored::new(shape, true, entries)?.of_real_type(!is_complex))
    }
}

/// A pass over the numeric arrays of a file, inside structs and cells too.
struct Walk<'a> {
    /// If set, other variables are not searched.
    wanted: Option<&'a str>,
    /// Gets each array with the stream at its data, and says whether it read them.
    visit: &'a mut dyn FnMut(Member, &mut Stream) -> Parsed<bool>,
    has_read: bool,
    elements: usize,
    nested_bytes: usize,
    /// A variable that was too large to search.
    skipped: Option<String>,
}

impl<'a> Walk<'a> {
    fn new(
        wanted: Option<&'a str>,
        visit: &'a mut dyn FnMut(Member, &mut Stream) -> Parsed<bool>,
    ) -> Self {
        Self { wanted, visit, has_read: false, elements: 0, nested_bytes: 0, skipped: None }
    }

    /// A matrix element of `length` bytes. Only those at the top carry their own name.
    fn matrix(
        &mut self,
        stream: &mut Stream,
        length: usize,
        path: &str,
        depth: usize,
    ) -> Parsed<()> {
        let flags = *stream.words()?.first().ok_or(DAMAGED)? as u32;
        let class = flags & 0xff;
        if !NUMERIC_CLASSES.contains(&class) && ![CELL_CLASS, STRUCT_CLASS].contains(&class) {
            return Ok(());
        }
        let (shape, name) = (stream.words()?, name_text(&stream.field()?));
        let path = if depth == 0 { name } else { path.to_owned() };
        if path.is_empty() {
            // MATLAB's own data.
            return Ok(());
        } else if NUMERIC_CLASSES.contains(&class) {
            let member = Member { path, shape, is_complex: flags & COMPLEX_FLAG != 0 };
            self.has_read |= (self.visit)(member, stream)?;
            return Ok(());
        } else if depth == 0 {
            if self.wanted.is_some_and(|wanted| !members::is_within(wanted, &path)) {
                return Ok(());
            } else if self.nested_bytes + length > MAX_NESTED_MEGABYTES << 20 {
                self.skipped = Some(path);
                return Ok(());
            }
            self.nested_bytes += length;
        }
        let count = claimed_entries(&shape);
        if class == CELL_CLASS {
            return (1..=count)
                .try_for_each(|n| self.nested(stream, &format!("{path}{{{n}}}"), depth));
        }
        let width = *stream.words()?.first().ok_or(DAMAGED)?;
        let fields: Vec<String> = stream.field()?.chunks(width.max(1)).map(name_text).collect();
        for n in (1..=count).take_while(|_| !fields.is_empty()) {
            let index = if count > 1 { format!("({n})") } else { String::new() };
            for field in &fields {
                self.nested(stream, &format!("{path}{index}.{field}"), depth)?;
            }
        }
        Ok(())
    }

    fn nested(&mut self, stream: &mut Stream, path: &str, depth: usize) -> Parsed<()> {
        self.elements += 1;
        if self.elements > MAX_MEMBERS {
            return Err(format!("the file has over {MAX_MEMBERS} cells and fields, the limit"));
        }
        let Tag { data_type, length, padding } = stream.tag()?;
        let end = stream.position + length + padding;
        if data_type != MATRIX || end > MAX_NESTED_MEGABYTES << 20 {
            return Err(DAMAGED.to_owned());
        } else if length > 0 && depth < MAX_DEPTH {
            self.matrix(stream, length, path, depth + 1)?;
        }
        stream.skip_to(end)
    }

    fn file(&mut self, mut rest: &[u8], big_endian: bool) -> Parsed<()> {
        while !rest.is_empty() {
            let (tag, after) = rest.split_at_checked(8).ok_or(CUT)?;
            let [kind, length] = [&tag[..4], &tag[4..]].map(|word| unsigned(word, big_endian));
            let (body, after) = after.split_at_checked(length as usize).ok_or(CUT)?;
            let bytes: Box<dyn Read> = match kind as u32 {
                _ if body.is_empty() => Box::new(tag),
                MATRIX => Box::new(&rest[..8 + body.len()]),
                COMPRESSED => Box::new(BufReader::new(ZlibDecoder::new(body))),
                _ => return Err(DAMAGED.to_owned()),
            };
            let mut stream = Stream { bytes, position: 0, big_endian };
            if let Tag { data_type: MATRIX, length: length @ 1.., .. } = stream.tag()? {
                self.matrix(&mut stream, length, "", 0)?;
            }
            if std::mem::take(&mut self.has_read) {
                stream.skip_to(stream.position + 16)?;
            }
            rest = after;
        }
        Ok(())
    }
}

pub(super) fn decode(bytes: &[u8], wanted: Option<&str>) -> Parsed<Stored> {
    let (header, body) = bytes.split_at_checked(HEADER_BYTES).ok_or(CUT)?;
    let big_endian = header.ends_with(b"MI");
    if unsigned(&header[124..126], big_endian) == VERSION_7_3 || header.starts_with(b"MATLAB 7.3") {
        return Err(MATLAB_7_3.to_owned());
    }
    let mut members = Vec::new();
    let mut list = |member, _: &mut Stream| {
        members.push(member);
        Ok(false)
    };
    let mut walk = Walk::new(wanted, &mut list);
    walk.file(body, big_endian)?;
    let too_large = walk.skipped.map(|name| {
        format!("`{name}` is over the limit of {MAX_NESTED_MEGABYTES} MB for structs and cells")
    });
    let picked =
        members::pick(&members, wanted).map_err(|cause| too_large.clone().unwrap_or(cause))?;

    let (mut arrays, mut position) = (Vec::new(), 0);
    let mut keep = |member, stream: &mut Stream| {
        let is_picked = picked.binary_search(&position).is_ok();
        position += 1;
        if is_picked {
            arrays.push(stream.array(&member)?);
        }
        Ok(is_picked)
    };
    Walk::new(wanted, &mut keep).file(body, big_endian)?;
    let mut stored = members::stack(arrays.into_iter().map(Ok))?;
    stored.notes.extend(members::note(&members, &picked, wanted));
    stored.warnings.extend(too_large);
    Ok(stored)
}
