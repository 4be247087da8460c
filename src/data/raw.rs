//! Samples with no header, as software radios record them.

use num_complex::Complex64;

use super::Parsed;
use super::scalar::{Kind, Scalar};
use super::stored::{Stored, room_for};

#[derive(Clone, Copy)]
pub(super) struct Format {
    scalar: Scalar,
    /// 2 for I and Q, and 1 for real samples.
    parts: usize,
}

impl Format {
    /// One of SigMF's types, such as `ci16_le`, or another usual name for it. It is little-endian
    /// unless it ends in `_be`.
    pub(super) fn named(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        let stem = name.strip_suffix("_le").or(name.strip_suffix("_be")).unwrap_or(&name);
        let mut letters = match stem {
            "fc32" | "cfile" => "cf32",
            "fc64" => "cf64",
            "cs16" | "sc16" => "ci16",
            "cs8" | "sc8" => "ci8",
            other => other,
        }
        .chars();
        let parts = match letters.next()? {
            'c' => 2,
            'r' => 1,
            _ => return None,
        };
        let letter = letters.next()?;
        let bits = letters.as_str().parse::<usize>().ok().filter(|bits| bits.is_multiple_of(8))?;
        Some(Self { scalar: Scalar::new(letter, bits / 8, name.ends_with("_be"))?, parts })
    }

    pub(super) fn sample_bytes(self) -> usize {
        self.parts * self.scalar.size
    }

    /// Joins `chunks` into samples × `channels`, or into a stream if their number is unknown.
    /// Unsigned samples count from the middle of their range.
    pub(super) fn decode(self, chunks: &[&[u8]], channels: Option<usize>) -> Parsed<Stored> {
        let Self { scalar, parts } = self;
        let step = self.sample_bytes().saturating_mul(channels.unwrap_or(1));
        let length: usize = chunks.iter().map(|chunk| chunk.len()).sum();
        if !length.is_multiple_of(step) {
            return Err(format!(
                "{length} bytes are no whole number of samples of {step} bytes: the file is cut short, or of another type"
            ));
        }
        let shape: Vec<usize> = [length / step].into_iter().chain(channels).collect();
        let range = 2f64.powi(8 * scalar.size as i32) - 1.0;
        let middle = if scalar.kind == Kind::Unsigned { range / 2.0 } else { 0.0 };
        let sample = |bytes: &[u8]| {
            let im = if parts == 2 { scalar.read(&bytes[scalar.size..]) - middle } else { 0.0 };
            Complex64::new(scalar.read(bytes) - middle, im)
        };
        let mut entries = room_for(&shape)?;
        for chunk in chunks {
            entries.extend(chunk.chunks_exact(self.sample_bytes()).map(sample));
        }
        Ok(Stored { is_stream: channels.is_none(), ..Stored::new(&shape, false, entries)? })
    }
}
