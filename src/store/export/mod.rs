//! Files of trials for NumPy and MATLAB. Each array waits in a nameless temporary file, so memory does
//! not grow with the trials.

mod mat;
mod npz;

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use super::atomic;
use crate::engine::Array;
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
enum Entries {
    Whole,
    Real,
    Complex,
}

/// One array of every trial so far, in C order.
struct Spool {
    name: &'static str,
    /// Of one trial.
    shape: Vec<usize>,
    entries: Entries,
    file: BufWriter<File>,
}

impl Spool {
    fn entry_bytes(&self) -> usize {
        if self.entries == Entries::Complex { 16 } else { 8 }
    }

    fn trial_bytes(&self) -> u64 {
        (self.shape.iter().product::<usize>() * self.entry_bytes()) as u64
    }

    fn rewound(&mut self) -> io::Result<&mut File> {
        self.file.rewind().map(|()| self.file.get_mut())
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Npz,
    Mat,
}

impl Format {
    pub(crate) fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("npz") => Ok(Self::Npz),
            Some("mat") => Ok(Self::Mat),
            _ => Err(Error::in_file(path, "--out must end in .npz or .mat")),
        }
    }
}

pub(crate) struct Export<'a> {
    path: &'a Path,
    format: Format,
    spools: Vec<Spool>,
    trials: u64,
}

impl<'a> Export<'a> {
    /// For trials whose arrays have the names, shapes and types of these.
    pub(crate) fn new(
        path: &'a Path,
        format: Format,
        arrays: &[(&'static str, Array)],
    ) -> Result<Self> {
        atomic::check_writable(path)?;
        let spool = |(name, array): &(&'static str, Array)| {
            let entries = match array {
                Array::Whole(_) => Entries::Whole,
                Array::Complex(_) => Entries::Complex,
                Array::Missing | Array::Real(_) => Entries::Real,
            };
            let file = BufWriter::new(tempfile::tempfile_in(atomic::folder_of(path))?);
            Ok(Spool { name, shape: array.shape().to_vec(), entries, file })
        };
        let spools = arrays
            .iter()
            .map(spool)
            .collect::<io::Result<_>>()
            .map_err(Error::io("write", path))?;
        Ok(Self { path, format, spools, trials: 0 })
    }

    pub(crate) fn trials(&self) -> u64 {
        self.trials
    }

    /// The most trials that the file can hold, and why.
    pub(crate) fn capacity(&self) -> (u64, String) {
        let sizes = || self.spools.iter().map(Spool::trial_bytes);
        match self.format {
            Format::Npz => (
                npz::MAX_BYTES / sizes().sum::<u64>(),
                format!("a .npz file may have {} GB", npz::MAX_BYTES >> 30),
            ),
            Format::Mat => (
                mat::MAX_ARRAY_BYTES / sizes().fold(1, u64::max),
                "an array in a .mat file may have 2 GB".to_owned(),
            ),
        }
    }

    pub(crate) fn push(&mut self, arrays: &[(&'static str, Array)]) -> Result<()> {
        for (Spool { file, .. }, (_, array)) in self.spools.iter_mut().zip(arrays) {
            let written = match (array, self.format) {
                (Array::Whole(whole), Format::Npz) => {
                    whole.iter().try_for_each(|&x| file.write_all(&(x as i64).to_le_bytes()))
                }
                _ => file.write_all(bytemuck::cast_slice(array.numbers())),
            };
            written.map_err(Error::io("write", self.path))?;
        }
        self.trials += 1;
        Ok(())
    }

    /// `goes_on` is asked now and then, and its error ends the writing.
    pub(crate) fn finish(mut self, goes_on: &dyn Fn() -> io::Result<()>) -> Result<()> {
        atomic::write_with(self.path, |file| match self.format {
            Format::Npz => npz::write(file, &mut self.spools, self.trials, goes_on),
            Format::Mat => mat::write(file, &mut self.spools, self.trials, goes_on),
        })
    }
}
