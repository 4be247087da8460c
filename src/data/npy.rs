//! NumPy's `.npy`. The header is read here: the crates that parse it add a twentieth to a
//! cold build.

use std::io::{ErrorKind, Read};

use num_complex::Complex64;

use super::members::Member;
use super::scalar::{Scalar, unsigned};
use super::stored::{Stored, claimed_entries, entries_of, room_for};
use super::{Parsed, part_names};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 100_000;
const MAX_RECORD_BYTES: usize = 1 << 26;
const CHUNK_BYTES: usize = 1 << 16;
const PLAIN_ARRAYS: &str = "save a plain array, as with numpy.save(file, x.astype(complex))";

/// A part of each record. A plain array's record is one field without a name.
struct Field {
    name: String,
    /// Such as `<c16`.
    code: String,
    shape: Vec<usize>,
}

struct Header {
    fields: Vec<Field>,
    fortran_order: bool,
    shape: Vec<usize>,
    /// Of everything before the data.
    bytes: usize,
}

/// `(2,3)` at the start of `text`. Python 2 wrote long integers with an L.
fn tuple(text: &str) -> Option<Vec<usize>> {
    let length = |digits: &str| digits.trim_end_matches('L').parse::<u128>().ok();
    let lengths = text.strip_prefix('(')?.split_once(')')?.0.split_terminator(',').map(length);
    lengths.map(|length| Some(length?.try_into().unwrap_or(usize::MAX))).collect()
}

/// `'<c16'`, or `[('re','<f4'),('im','<f4',(4,))]`, at the start of `text`.
fn fields(text: &str) -> Option<Vec<Field>> {
    let field = |name: &str, rest: &str| {
        let (code, rest) = rest.strip_prefix('\'')?.split_once('\'')?;
        let shape = rest.strip_prefix(',').and_then(tuple).unwrap_or_default();
        let field = Field { name: name.to_owned(), code: code.to_owned(), shape };
        code.starts_with(['<', '>', '|', '=']).then_some(field)
    };
    let Some(list) = text.strip_prefix("[('") else { return Some(vec![field("", text)?]) };
    let named = |item: &str| item.split_once("',").and_then(|(name, rest)| field(name, rest));
    list.split_once(")]")?.0.split(",('").map(named).collect()
}

fn fill(stream: &mut dyn Read, bytes: &mut [u8]) -> Parsed<()> {
    stream.read_exact(bytes).map_err(|cause| match cause.kind() {
        ErrorKind::UnexpectedEof => "the file is cut short".to_owned(),
        _ => "the compressed data are damaged".to_owned(),
    })
}

impl Header {
    /// Reads the Python dictionary, with its three keys in any order.
    fn parse(text: &[u8], bytes: usize) -> Option<Self> {
        let text = String::from_utf8_lossy(text).replace(char::is_whitespace, "").replace('"', "'");
        let entries = text.strip_prefix('{')?.strip_suffix('}')?;
        let value = |key: &str| Some(entries.split_once(&format!("'{key}':"))?.1);
        let fortran_order = match value("fortran_order")?.split(',').next()? {
            "True" => true,
            "False" => false,
            _ => return None,
        };
        let (fields, shape) = (fields(value("descr")?)?, tuple(value("shape")?)?);
        Some(Self { fields, fortran_order, shape, bytes })
    }

    fn read(stream: &mut dyn Read) -> Parsed<Self> {
        let mut start = [0; 12];
        fill(stream, &mut start[..8])?;
        let start = if start[6] == 1 { &mut start[..10] } else { &mut start[..] };
        fill(stream, &mut start[8..])?;
        let length = unsigned(&start[8..], false) as usize;
        if length > MAX_HEADER_BYTES {
            return Err(format!(
                "the header claims {length} bytes; the limit is {MAX_HEADER_BYTES}"
            ));
        }
        let mut text = vec![0; length];
        fill(stream, &mut text)?;
        Self::parse(&text, start.len() + length)
            .filter(|_| start.starts_with(MAGIC) && (1..=3).contains(&start[6]))
            .ok_or(format!("the .npy header is damaged, or has nested fields; {PLAIN_ARRAYS}"))
    }
}

impl Field {
    fn letter_and_size(&self) -> Option<(char, usize)> {
        let mut code = self.code.split('[').next()?.chars().skip(1);
        let (letter, size) = (code.next()?, code.collect::<String>().parse::<usize>().ok()?);
        Some((letter, if letter == 'U' { size.checked_mul(4)? } else { size }))
    }

    fn is_complex(&self) -> bool {
        self.letter_and_size().is_some_and(|(letter, _)| letter == 'c')
    }

    fn unreadable(&self) -> String {
        let code: String = self.code.escape_debug().take(20).collect();
        let what = if code == "|O" { "Python objects".into() } else { format!("the type {code}") };
        format!("physim does not read {what}; {PLAIN_ARRAYS}")
    }

    /// The type of the field's numbers, or of their parts.
    fn scalar(&self) -> Parsed<Scalar> {
        let scalar = self.letter_and_size().and_then(|(letter, size)| match (letter, size) {
            ('c', 8 | 16) => Scalar::new('f', size / 2, self.code.starts_with('>')),
            _ => Scalar::new(letter, size, self.code.starts_with('>')),
        });
        scalar.ok_or_else(|| self.unreadable())
    }
}

/// A type, and where in a record it starts.
type Place = (Scalar, usize);

/// Where each record keeps its numbers.
struct Record {
    bytes: usize,
    /// The real part of each, and the imaginary one if it has one.
    numbers: Vec<(Place, Option<Place>)>,
    shape: Vec<usize>,
    warning: Option<String>,
}

impl Record {
    fn new(fields: &[Field]) -> Parsed<Self> {
        let (mut starts, mut bytes) = (Vec::new(), 0usize);
        for field in fields {
            let (_, size) = field.letter_and_size().ok_or_else(|| field.unreadable())?;
            starts.push(bytes);
            bytes = bytes.saturating_add(size.saturating_mul(claimed_entries(&field.shape)));
        }
        let names: Vec<&str> = fields.iter().map(|field| field.name.as_str()).collect();
        let complex = (0..fields.len()).filter(|&at| fields[at].is_complex() || fields.len() == 1);
        let mut used: Vec<[usize; 2]> = complex.map(|at| [at, at]).collect();
        if used.is_empty() {
            used = part_names::pairs(&names)?;
        }
        let each = used.first().map(|first| &fields[first[0]].shape);
        let each = each.filter(|&each| used.iter().flatten().all(|&at| fields[at].shape == *each));
        let each = each.ok_or(format!(
            "the array's fields are no real and imaginary parts of one shape, named as `re` and `im`; {PLAIN_ARRAYS}"
        ))?;
        let shape: Vec<_> = [used.len()].iter().filter(|&&n| n > 1).chain(each).copied().collect();
        if bytes > MAX_RECORD_BYTES || entries_of(&shape)? > MAX_RECORD_BYTES >> 6 {
            return Err(format!("one record is over the limit of {} MB", MAX_RECORD_BYTES >> 20));
        }
        let mut numbers = Vec::new();
        for &[re, im] in &used {
            let (a, b) = (fields[re].scalar()?, fields[im].scalar()?);
            numbers.extend((0..claimed_entries(each)).map(|n| {
                if fields[re].is_complex() {
                    let start = starts[re] + 2 * n * a.size;
                    ((a, start), Some((a, start + a.size)))
                } else {
                    let other = (re != im).then_some((b, starts[im] + n * b.size));
                    ((a, starts[re] + n * a.size), other)
                }
            }));
        }
        let warning = part_names::left_over(&names, |at| used.iter().any(|two| two.contains(&at)));
        Ok(Self { bytes, numbers, shape, warning })
    }

    fn is_real(&self) -> bool {
        self.numbers[0].1.is_none()
    }

    fn append(&self, record: &[u8], entries: &mut Vec<Complex64>) {
        let part = |(scalar, start): Place| scalar.read(&record[start..]);
        for &(re, im) in &self.numbers {
            entries.push(Complex64::new(part(re), im.map_or(0.0, part)));
        }
    }
}

/// Reads the header alone.
pub(super) fn describe(stream: &mut dyn Read, path: &str) -> Parsed<Member> {
    let Header { fields, shape, .. } = Header::read(stream)?;
    let record = Record::new(&fields)?;
    let is_complex = !record.is_real();
    Ok(Member { path: path.to_owned(), shape: [shape, record.shape].concat(), is_complex })
}

/// Reads a file of `length` bytes. Axes within a record come last.
pub(super) fn decode(stream: &mut dyn Read, length: usize) -> Parsed<Stored> {
    let Header { fields, fortran_order, mut shape, bytes } = Header::read(stream)?;
    let (record, rank) = (Record::new(&fields)?, shape.len());
    entries_of(&[&shape[..], &record.shape].concat())?;
    let (needed, found) = (claimed_entries(&shape) * record.bytes, length.saturating_sub(bytes));
    if found != needed {
        let cause = if found < needed { "is cut short" } else { "holds more than one array" };
        return Err(format!(
            "the file {cause}: its header promises {needed} bytes of data, and there are {found}"
        ));
    }
    if fortran_order {
        shape.reverse();
    }
    shape.extend(&record.shape);
    let mut entries = room_for(&shape)?;
    let mut chunk = vec![0; CHUNK_BYTES.next_multiple_of(record.bytes)];
    for start in (0..needed).step_by(chunk.len()) {
        chunk.truncate(needed - start);
        fill(stream, &mut chunk)?;
        chunk.chunks_exact(record.bytes).for_each(|bytes| record.append(bytes, &mut entries));
    }
    let mut stored = Stored::new(&shape, false, entries)?.of_real_type(record.is_real());
    if fortran_order {
        (0..rank / 2).for_each(|axis| stored.samples.swap_axes(axis, rank - 1 - axis));
    }
    stored.warnings.extend(record.warning);
    Ok(stored)
}
