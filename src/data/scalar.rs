//! Real numbers as binary files store them.

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy)]
pub(super) struct Scalar {
    pub(super) kind: Kind,
    /// In bytes: 4 or 8 for a float, and also 1 or 2 for an integer.
    pub(super) size: usize,
    pub(super) big_endian: bool,
}

/// Up to 8 bytes as an unsigned integer.
pub(super) fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |high: u64, &byte: &u8| high << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}

impl Scalar {
    /// The number in `size` bytes.
    pub(super) fn read(self, bytes: &[u8]) -> f64 {
        let (bits, unused) = (unsigned(bytes, self.big_endian), 64 - 8 * self.size);
        match self.kind {
            Kind::Unsigned => bits as f64,
            Kind::Signed => ((bits << unused) as i64 >> unused) as f64,
            Kind::Float if self.size == 4 => f32::from_bits(bits as u32).into(),
            Kind::Float => f64::from_bits(bits),
        }
    }
}
