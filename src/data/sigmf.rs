//! SigMF 1: recordings, collections with a recording per sensor, and tar archives of either.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use serde_json::Value;
use sha2::{Digest, Sha512};

use super::raw::Format;
use super::stored::Stored;
use super::{Parsed, members, text};
use crate::error::{Error, Result};

const META: &str = ".sigmf-meta";
const DATA: &str = ".sigmf-data";
const COLLECTION: &str = ".sigmf-collection";
const ARCHIVE: &str = ".sigmf";
const TAR_BLOCK: usize = 512;
const MAX_STREAMS: usize = 16_384;

/// Gets a file that the metadata name.
type Fetch<'a, 'b> = &'b mut dyn FnMut(&str) -> Parsed<Cow<'a, [u8]>>;

/// The file to start from, if `path` is a part of a recording or their common name.
pub(super) fn entry_point(path: &Path) -> Option<PathBuf> {
    let name = path.to_str()?;
    if [META, COLLECTION, ARCHIVE].iter().any(|end| name.ends_with(end)) {
        Some(path.to_owned())
    } else if let Some(base) = name.strip_suffix(DATA) {
        Some([base, META].concat().into())
    } else {
        Some(PathBuf::from([name, META].concat())).filter(|meta| !path.exists() && meta.exists())
    }
}

pub(super) fn read(path: &Path, open: &mut dyn FnMut(&Path) -> Result<Vec<u8>>) -> Result<Stored> {
    let (bytes, name) = (open(path)?, path.file_name().unwrap_or_default().to_string_lossy());
    let mut beside = |name: &str| {
        open(&path.with_file_name(name)).map(Cow::Owned).map_err(|error| error.to_string())
    };
    let stored = match name.strip_suffix(META) {
        Some(base) => recording(base, &bytes, &mut beside),
        None if name.ends_with(COLLECTION) => collection(&bytes, &mut beside),
        None => archive(&bytes),
    };
    stored.map_err(|cause| Error::in_file(path, cause))
}

fn json(bytes: &[u8]) -> Parsed<Value> {
    serde_json::from_slice(text::decode(bytes)?.text.as_bytes())
        .map_err(|cause| format!("the SigMF metadata are no valid JSON: {cause}"))
}

fn count(object: &Value, key: &str, default: usize) -> Parsed<usize> {
    match &object[key] {
        Value::Null => Ok(default),
        value => (value.as_f64().filter(|x| *x >= 0.0 && x.fract() == 0.0).map(|x| x as usize))
            .ok_or_else(|| format!("`{key}` must be a whole number from 0")),
    }
}

/// The specification allows no folder in a name.
fn plain_name<'a>(value: &'a Value, key: &str) -> Parsed<&'a str> {
    let name = value.as_str().filter(|name| !name.is_empty() && !name.contains(['/', '\\']));
    name.ok_or_else(|| format!("`{key}` must name a file in the same folder"))
}

/// The dataset without each capture's `core:header_bytes`. A snapshot has `step` bytes.
fn sample_chunks<'a>(meta: &Value, mut data: &'a [u8], step: usize) -> Parsed<Vec<&'a [u8]>> {
    const SHORT: &str = "the dataset is shorter than its metadata say";
    let trailing = count(&meta["global"], "core:trailing_bytes", 0)?;
    data = &data[..data.len().checked_sub(trailing).ok_or(SHORT)?];
    let captures = meta["captures"].as_array().map_or(&[][..], Vec::as_slice);
    let start_of = |capture| count(capture, "core:sample_start", 0);
    // Writers disagree on whether `core:offset` is part of these indices.
    let first = captures.first().map_or(Ok(0), start_of)?;
    let offset = count(&meta["global"], "core:offset", 0)?;
    let (mut done, mut chunks) = (if first >= offset { offset } else { 0 }, Vec::new());
    for capture in captures {
        let (start, header) = (start_of(capture)?, count(capture, "core:header_bytes", 0)?);
        if header > 0 {
            let samples = start.checked_sub(done).ok_or("the captures are not in order")?;
            let (chunk, rest) = data.split_at_checked(samples.saturating_mul(step)).ok_or(SHORT)?;
            chunks.push(chunk);
            (data, done) = (rest.get(header..).ok_or(SHORT)?, start);
        }
    }
    chunks.push(data);
    Ok(chunks)
}

fn warnings(meta: &Value) -> Vec<String> {
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let needed = list(&meta["global"]["core:extensions"]).into_iter();
    let unread = |extension: Value| {
        format!("the recording needs the extension {}, which physim ignores", extension["name"])
    };
    let mut warnings: Vec<_> = needed.filter(|one| one["optional"] == false).map(unread).collect();
    let captures = list(&meta["captures"]);
    let mut carriers = captures.iter().filter_map(|capture| capture["core:frequency"].as_f64());
    if carriers.next().is_some_and(|first| carriers.any(|other| other != first)) {
        warnings.push("the captures are at different frequencies, and are read as one".to_owned());
    }
    warnings
}

/// Samples × channels.
fn recording(base: &str, meta: &[u8], fetch: Fetch) -> Parsed<Stored> {
    let meta = json(meta)?;
    let global = &meta["global"];
    let datatype = global["core:datatype"].as_str().ok_or("`global` has no `core:datatype`")?;
    let format = Format::named(datatype)
        .ok_or_else(|| format!("`core:datatype` {datatype:?} is no type such as cf32_le"))?;
    let channels = count(global, "core:num_channels", 1)?;
    if channels == 0 {
        return Err("`core:num_channels` must be at least 1".to_owned());
    }
    let data = match &global["core:dataset"] {
        Value::Null if global["core:metadata_only"] == true => {
            return Err("`core:metadata_only` is set, so the recording has no samples".to_owned());
        }
        Value::Null => fetch(&[base, DATA].concat())?,
        name => fetch(plain_name(name, "core:dataset")?)?,
    };
    if let Some(promised) = global["core:sha512"].as_str()
        && !text::hex(&Sha512::digest(&data)).eq_ignore_ascii_case(promised)
    {
        return Err(
            "the dataset does not have the hash in `core:sha512`: it is damaged or was changed"
                .to_owned(),
        );
    }
    let chunks = sample_chunks(&meta, &data, format.sample_bytes().saturating_mul(channels))?;
    Ok(Stored { warnings: warnings(&meta), ..format.decode(&chunks, Some(channels))? })
}

fn collection(bytes: &[u8], fetch: Fetch) -> Parsed<Stored> {
    let listing = json(bytes)?;
    let streams = listing["collection"]["core:streams"].as_array();
    let streams = streams.filter(|streams| (1..=MAX_STREAMS).contains(&streams.len()));
    let streams =
        streams.ok_or(format!("`core:streams` must list 1 to {MAX_STREAMS} recordings"))?;
    members::stack(streams.iter().map(|stream| {
        // Version 1.0 lists pairs of name and hash.
        let name = if stream.is_array() { &stream[0] } else { &stream["name"] };
        let base = plain_name(name, "core:streams")?.trim_end_matches(META);
        let meta = fetch(&[base, META].concat())?;
        recording(base, &meta, fetch).map_err(|cause| format!("{}: {cause}", base.escape_debug()))
    }))
}

/// The files of a tar archive, by their names without folders.
fn untar(mut rest: &[u8]) -> Option<Vec<(&str, &[u8])>> {
    fn field(bytes: &[u8]) -> Option<&str> {
        str::from_utf8(bytes.split(|&byte| byte == 0).next()?).ok()
    }
    let (mut files, mut long_name) = (Vec::new(), None);
    while rest.first().is_some_and(|&byte| byte != 0) {
        let (header, after) = rest.split_at_checked(TAR_BLOCK)?;
        let length = usize::from_str_radix(field(&header[124..136])?.trim(), 8).ok()?;
        let body = after.get(..length)?;
        rest = after.get(length.next_multiple_of(TAR_BLOCK)..).unwrap_or_default();
        match header[156] {
            b'L' => long_name = field(body),
            b'x' => {
                let records = field(body).unwrap_or_default().lines();
                long_name = records.filter_map(|line| Some(line.split_once(" path=")?.1)).next();
            }
            kind => {
                let name = long_name.take().or(field(&header[..100]))?.rsplit('/').next()?;
                // macOS adds a `._` file for each file's attributes.
                if matches!(kind, b'0' | 0) && !name.starts_with("._") {
                    files.push((name, body));
                }
            }
        }
    }
    Some(files)
}

fn archive(bytes: &[u8]) -> Parsed<Stored> {
    let files = untar(bytes).ok_or("the SigMF archive is no whole, uncompressed tar file")?;
    let ending = |end| -> Vec<_> { files.iter().filter(|file| file.0.ends_with(end)).collect() };
    let fetch = &mut |name: &str| match files.iter().find(|file| file.0 == name) {
        Some(file) => Ok(Cow::Borrowed(file.1)),
        None => Err(format!("the archive lacks {}", name.escape_debug())),
    };
    match (&ending(COLLECTION)[..], &ending(META)[..]) {
        ([(_, listing)], _) => collection(listing, fetch),
        (_, [(name, meta)]) => recording(name.trim_end_matches(META), meta, fetch),
        (_, recordings) => Err(format!(
            "the archive has {} recordings; unpack it with `tar xf`, and name the {META} files",
            recordings.len()
        )),
    }
}
