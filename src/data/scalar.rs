//! Real numbers as binary files store them.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy)]
pub(super) struct Scalar {
    pub(super) kind: Kind,
    /// In bytes: 2, 4 or 8, and also 1 for an integer.
    pub(super) size: usize,
    pub(super) big_endian: bool,
}

/// Up to 8 bytes as an unsigned integer.
#[inline]
pub(super) fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |high: u64, &byte: &u8| high << 8 | u64::from(byte);
    match *bytes {
        _ if big_endian => bytes.iter().fold(0, append),
        [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
        [a, b, c, d, e, f, g, h] => u64::from_le_bytes([a, b, c, d, e, f, g, h]),
        _ => bytes.iter().rfold(0, append),
    }
}

/// IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
fn half(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64 / 1024.0);
    let magnitude = match exponent {
        0 => fraction / 16384.0,
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

impl Scalar {
    /// From a letter, `f`, `i` or `u`, and a size in bytes.
    pub(super) fn new(letter: char, size: usize, big_endian: bool) -> Option<Self> {
        let kind = match (letter, size) {
            ('f', 2 | 4 | 8) => Kind::Float,
            ('i', 1 | 2 | 4 | 8) => Kind::Signed,
            ('u', 1 | 2 | 4 | 8) => Kind::Unsigned,
            _ => return None,
        };
        Some(Self { kind, size, big_endian })
    }

    /// The number that `bytes` start with.
    #[inline]
    pub(super) fn read(self, bytes: &[u8]) -> f64 {
        let (bits, unused) = (unsigned(&bytes[..self.size], self.big_endian), 64 - 8 * self.size);
        match (self.kind, self.size) {
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Kind::Float, 2) => half(bits),
            (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Float, _) => f64::from_bits(bits),
        }
    }
}
