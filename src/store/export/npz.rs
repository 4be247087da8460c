//! A zip64 archive of uncompressed `.npy` files. Its dates are fixed, so equal trials give equal bytes.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use flate2::CrcReader;

use super::{Entries, Spool};

/// Ours, and not the format's: a slip in `--trials` must not fill the disk.
pub(super) const MAX_BYTES: u64 = 64 << 30;
const CHUNK_BYTES: u64 = 1 << 24;
const ZIP64_VERSION: u64 = 45;
const IN_ZIP64: u64 = 0xffff_ffff;
/// 1 January 1980.
const DATE: u64 = 0x21;

/// Little-endian numbers, each with its size in bytes.
fn fields(numbers: &[(u64, usize)]) -> Vec<u8> {
    numbers.iter().flat_map(|&(number, size)| number.to_le_bytes().into_iter().take(size)).collect()
}

fn npy_header(spool: &Spool, trials: u64) -> Vec<u8> {
    let code = match spool.entries {
        Entries::Whole => "<i8",
        Entries::Real => "<f8",
        Entries::Complex => "<c16",
    };
    let lengths: String = spool.shape.iter().map(|length| format!(" {length},")).collect();
    let text =
        format!("{{'descr': '{code}', 'fortran_order': False, 'shape': ({trials},{lengths}), }}");
    let width = (text.len() + 11).next_multiple_of(64) - 11;
    [
        b"\x93NUMPY\x01\0",
        &fields(&[(width as u64 + 1, 2)])[..],
        format!("{text:width$}\n").as_bytes(),
    ]
    .concat()
}

/// What an entry's local header and its line in the directory have in common.
fn common(name: &str, checksum: u32, extra_bytes: u64) -> Vec<u8> {
    let start = fields(&[(ZIP64_VERSION, 2), (0, 6), (DATE, 2), (checksum.into(), 4)]);
    [start, fields(&[(IN_ZIP64, 4), (IN_ZIP64, 4), (name.len() as u64, 2), (extra_bytes, 2)])]
        .concat()
}

pub(super) fn write(
    file: &mut File,
    spools: &mut [Spool],
    trials: u64,
    goes_on: &dyn Fn() -> io::Result<()>,
) -> io::Result<()> {
    let (mut directory, count) = (Vec::new(), spools.len() as u64);
    for spool in spools {
        let (name, header) = (format!("{}.npy", spool.name), npy_header(spool, trials));
        let (offset, length) =
            (file.stream_position()?, header.len() as u64 + trials * spool.trial_bytes());
        let sizes = |more: &[(u64, usize)]| {
            fields(
                &[&[(1, 2), (16 + 8 * more.len() as u64, 2), (length, 8), (length, 8)], more]
                    .concat(),
            )
        };
        let local = |checksum| {
            [b"PK\x03\x04", &common(&name, checksum, 20)[..], name.as_bytes(), &sizes(&[])].concat()
        };
        file.write_all(&local(0))?;
        let mut content =
            CrcReader::new(header.as_slice().chain(io::BufReader::new(spool.rewound()?)));
        while io::copy(&mut content.by_ref().take(CHUNK_BYTES), file)? > 0 {
            goes_on()?;
        }
        let checksum = content.crc().sum();
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(&local(checksum))?;
        file.seek(SeekFrom::End(0))?;
        let (made_by, rest) =
            (fields(&[(ZIP64_VERSION, 2)]), fields(&[(0, 6), (0, 4), (IN_ZIP64, 4)]));
        let line = [
            b"PK\x01\x02",
            &made_by[..],
            &common(&name, checksum, 28),
            &rest,
            name.as_bytes(),
            &sizes(&[(offset, 8)]),
        ];
        directory.extend(line.concat());
    }
    let (start, length) = (file.stream_position()?, directory.len() as u64);
    let versions = [(44, 8), (ZIP64_VERSION, 2), (ZIP64_VERSION, 2), (0, 8)];
    let end_64 =
        fields(&[&versions[..], &[(count, 8), (count, 8), (length, 8), (start, 8)]].concat());
    let locator = fields(&[(0, 4), (start + length, 8), (1, 4)]);
    let end = fields(&[(0, 4), (count, 2), (count, 2), (length, 4), (IN_ZIP64, 4), (0, 2)]);
    file.write_all(
        &[&directory[..], b"PK\x06\x06", &end_64, b"PK\x06\x07", &locator, b"PK\x05\x06", &end]
            .concat(),
    )
}
