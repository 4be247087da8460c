//! NumPy's `.npz`: a zip archive of `.npy` files, stored or deflated. Only the chosen one is inflated.

use std::io::Read;

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;

use super::members::{self, MAX_MEMBERS, Member};
use super::scalar::unsigned;
use super::stored::Stored;
use super::{Parsed, npy};

pub(super) const MAGIC: &[u8] = b"PK\x03\x04";
const DIRECTORY_ENTRY: &[u8] = b"PK\x01\x02";
const DIRECTORY_END: &[u8] = b"PK\x05\x06";
const DIRECTORY_END_64: &[u8] = b"PK\x06\x06";
/// In a field of four bytes, this says that the value is among the entry's zip64 fields.
const IN_ZIP64: usize = 0xffff_ffff;
const DAMAGED: &str = "the zip archive is damaged or cut short";

struct Entry<'a> {
    name: String,
    is_encrypted: bool,
    method: usize,
    checksum: usize,
    packed: &'a [u8],
    length: usize,
}

fn number(bytes: &[u8], at: usize, size: usize) -> Option<usize> {
    Some(unsigned(bytes.get(at..)?.get(..size)?, false) as usize)
}

/// The zip64 fields among an entry's extra ones.
fn wide_fields(mut extra: &[u8]) -> Option<&[u8]> {
    while number(extra, 0, 2)? != 1 {
        extra = extra.get(4 + number(extra, 2, 2)?..)?;
    }
    extra.get(4..)
}

fn directory(bytes: &[u8]) -> Option<Vec<Entry<'_>>> {
    let last = |mark: &[u8]| {
        let tail = &bytes[bytes.len().saturating_sub(1 << 17)..];
        Some(&tail[tail.windows(4).rposition(|window| window == mark)?..])
    };
    let start = match number(last(DIRECTORY_END)?, 16, 4)? {
        IN_ZIP64 => number(last(DIRECTORY_END_64)?, 48, 8)?,
        start => start,
    };
    let (mut rest, mut entries) = (bytes.get(start..)?, Vec::new());
    while rest.starts_with(DIRECTORY_ENTRY) && entries.len() < MAX_MEMBERS {
        let name_end = 46 + number(rest, 28, 2)?;
        let extra_end = name_end + number(rest, 30, 2)?;
        let mut wide = wide_fields(rest.get(name_end..extra_end)?).unwrap_or_default().chunks(8);
        let mut field = |at| match number(rest, at, 4)? {
            IN_ZIP64 => number(wide.next()?, 0, 8),
            value => Some(value),
        };
        let (length, packed_length, local) = (field(24)?, field(20)?, bytes.get(field(42)?..)?);
        let data = local.get(30 + number(local, 26, 2)? + number(local, 28, 2)?..)?;
        entries.push(Entry {
            name: String::from_utf8_lossy(&rest[46..name_end]).escape_debug().to_string(),
            is_encrypted: number(rest, 8, 2)? & 1 == 1,
            method: number(rest, 10, 2)?,
            checksum: number(rest, 16, 4)?,
            packed: data.get(..packed_length)?,
            length,
        });
        rest = rest.get(extra_end + number(rest, 32, 2)?..)?;
    }
    Some(entries).filter(|entries| !entries.is_empty())
}

impl<'a> Entry<'a> {
    fn open(&self) -> Parsed<Box<dyn Read + 'a>> {
        match self.method {
            0 if !self.is_encrypted => Ok(Box::new(self.packed)),
            8 if !self.is_encrypted => Ok(Box::new(DeflateDecoder::new(self.packed))),
            _ => Err("the zip archive is encrypted or not packed by deflate; unpack it".to_owned()),
        }
    }
}

fn other_archive(entries: &[Entry]) -> &'static str {
    let has = |end: &str| entries.iter().any(|entry| entry.name.ends_with(end));
    if has("workbook.xml") || has("content.xml") {
        "this is a spreadsheet's own file; save the sheet as CSV"
    } else if has("data.pkl") {
        "physim does not read PyTorch's files; save the tensor with numpy.save"
    } else {
        "this zip archive holds no .npy file; unpack it, and give the file inside"
    }
}

pub(super) fn decode(bytes: &[u8], wanted: Option<&str>) -> Parsed<Stored> {
    let entries = directory(bytes).ok_or(DAMAGED)?;
    let (mut arrays, mut members) = (Vec::new(), Vec::new());
    let mut refusal = other_archive(&entries).to_owned();
    for entry in &entries {
        let Some(path) = entry.name.strip_suffix(".npy") else { continue };
        match entry.open().and_then(|mut stream| npy::describe(&mut stream, path)) {
            Ok(member) => {
                arrays.push(entry);
                members.push(member);
            }
            Err(cause) if wanted == Some(path) => return Err(cause),
            Err(cause) => refusal = format!("{path}: {cause}"),
        }
    }
    if members.is_empty() {
        return Err(refusal);
    }
    let members: &[Member] = &members;
    let picked = members::pick(members, wanted)?;
    let mut stored = members::stack(picked.iter().map(|&at| {
        let mut stream = CrcReader::new(arrays[at].open()?);
        let stored = npy::decode(&mut stream, arrays[at].length)?;
        let is_sound = stream.crc().sum() as usize == arrays[at].checksum;
        if is_sound { Ok(stored) } else { Err(DAMAGED.to_owned()) }
    }))?;
    stored.notes.extend(members::note(members, &picked, wanted));
    Ok(stored)
}
