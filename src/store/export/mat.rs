//! MATLAB's level 5 format, uncompressed. It runs down the first axis, so the trials are transposed
//! block by block.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::unix::fs::FileExt;

use ndarray::{Dimension, indices};

use super::{Entries, Spool};
use crate::data::mat_tags::*;

/// A variable's length is a signed 32-bit number, and includes its header.
pub(super) const MAX_ARRAY_BYTES: u64 = (1 << 31) - 1024;
const BLOCK_BYTES: u64 = 32 << 20;

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn element(data_type: u32, data: &[u8]) -> Vec<u8> {
    [&words(&[data_type, data.len() as u32]), data, &[0; 8][..data.len().wrapping_neg() % 8]]
        .concat()
}

/// For each entry of a trial in C order, its place in Fortran order.
fn fortran_places(shape: &[usize]) -> impl Iterator<Item = u64> {
    indices(shape).into_iter().map(move |index| {
        index.slice().iter().zip(shape).rfold(0, |place, (at, length)| place * length + at) as u64
    })
}

fn write_variable(
    file: &mut File,
    spool: &mut Spool,
    trials: u64,
    goes_on: &dyn Fn() -> io::Result<()>,
) -> io::Result<()> {
    let (shape, entry_bytes, trial_bytes) =
        (spool.shape.clone(), spool.entry_bytes(), spool.trial_bytes());
    let parts = entry_bytes as u64 / 8;
    let part_bytes = trials * trial_bytes / parts;
    let mut lengths: Vec<u32> =
        [trials as u32].into_iter().chain(shape.iter().map(|&n| n as u32)).collect();
    lengths.resize(lengths.len().max(2), 1);
    let flags = DOUBLE_CLASS | if spool.entries == Entries::Complex { COMPLEX_FLAG } else { 0 };
    let head = [
        element(UINT32, &words(&[flags, 0])),
        element(INT32, &words(&lengths)),
        element(INT8, spool.name.as_bytes()),
    ]
    .concat();
    file.write_all(
        &[words(&[MATRIX, (head.len() as u64 + parts * (8 + part_bytes)) as u32]), head].concat(),
    )?;
    let start = file.stream_position()?;
    let start_of = |part: u64| start + part * (8 + part_bytes);
    (0..parts).try_for_each(|part| {
        file.write_all_at(&words(&[DOUBLE, part_bytes as u32]), start_of(part))
    })?;

    let (source, at_once) = (spool.rewound()?, (BLOCK_BYTES / trial_bytes.max(1)).max(1));
    let (mut block, mut run) = (Vec::new(), Vec::new());
    for first in (0..trials).step_by(at_once as usize) {
        goes_on()?;
        block.resize((at_once.min(trials - first) * trial_bytes) as usize, 0);
        source.read_exact(&mut block)?;
        for (entry, place) in fortran_places(&shape).enumerate() {
            for part in 0..parts {
                let within = entry * entry_bytes + 8 * part as usize;
                run.clear();
                block
                    .chunks_exact(trial_bytes as usize)
                    .for_each(|trial| run.extend(&trial[within..within + 8]));
                file.write_all_at(&run, start_of(part) + 8 + 8 * (place * trials + first))?;
            }
        }
    }
    file.seek(io::SeekFrom::Start(start_of(parts))).map(drop)
}

pub(super) fn write(
    file: &mut File,
    spools: &mut [Spool],
    trials: u64,
    goes_on: &dyn Fn() -> io::Result<()>,
) -> io::Result<()> {
    let title = format!("{:116}", "MATLAB 5.0 MAT-file, written by physim");
    file.write_all(&[title.as_bytes(), &[0; 8], b"\0\x01IM"].concat())?;
    spools.iter_mut().try_for_each(|spool| write_variable(file, spool, trials, goes_on))
}
