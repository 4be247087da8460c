//! Numbers as few bytes: the form of a point's state at rest, in memory and in files.

use crate::math::exact_sum::ExactSum;

/// A sum's lowest digit is rotated by this, which brings the bits of a whole number to its low end.
const UNIT_BIT: u32 = 18;

/// Seven bits to a byte, lowest first; the top bit says that more follow.
pub(super) fn put_count(bytes: &mut Vec<u8>, mut count: u64) {
    while count >= 0x80 {
        bytes.push(count as u8 | 0x80);
        count >>= 7;
    }
    bytes.push(count as u8);
}

/// With its bytes reversed, since a round number ends in zeros.
pub(super) fn put_real(bytes: &mut Vec<u8>, real: f64) {
    put_count(bytes, real.to_bits().swap_bytes());
}

pub(super) fn put_bytes(bytes: &mut Vec<u8>, content: &[u8]) {
    put_count(bytes, content.len() as u64);
    bytes.extend_from_slice(content);
}

pub(super) fn put_sum(bytes: &mut Vec<u8>, sum: &ExactSum) {
    let (first, digits) = sum.digits();
    put_count(bytes, digits.len() as u64);
    let Some((&lowest, rest)) = digits.split_first() else { return };
    put_count(bytes, first as u64);
    put_count(bytes, lowest.cast_unsigned().rotate_right(UNIT_BIT).into());
    for &digit in rest {
        put_count(bytes, (digit << 1 ^ digit >> 31).cast_unsigned().into());
    }
}

/// Reads what the `put` functions wrote. `None` means that the bytes are damaged.
pub(super) struct Reader<'a>(pub(super) &'a [u8]);

impl<'a> Reader<'a> {
    pub(super) fn count(&mut self) -> Option<u64> {
        let mut count = 0;
        for shift in (0..64).step_by(7) {
            let byte = *self.0.split_off_first()?;
            count |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(count);
            }
        }
        None
    }

    pub(super) fn index(&mut self) -> Option<usize> {
        self.count()?.try_into().ok()
    }

    pub(super) fn real(&mut self) -> Option<f64> {
        Some(f64::from_bits(self.count()?.swap_bytes()))
    }

    pub(super) fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.index()?;
        self.0.split_off(..length)
    }

    pub(super) fn text(&mut self) -> Option<String> {
        String::from_utf8(self.bytes()?.to_vec()).ok()
    }

    /// A count, and that many items.
    pub(super) fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.count()?).map(|_| item(self)).collect()
    }

    pub(super) fn sum(&mut self) -> Option<ExactSum> {
        let length = self.count()?;
        if length == 0 {
            return Some(ExactSum::default());
        }
        let first = self.index()?;
        let digit = |position: u64| {
            let word = u32::try_from(self.count()?).ok()?;
            Some(match position {
                0 => word.rotate_left(UNIT_BIT).cast_signed(),
                _ => (word >> 1).cast_signed() ^ -(word & 1).cast_signed(),
            })
        };
        ExactSum::from_digits(first, (0..length).map(digit).collect::<Option<_>>()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Random;

    #[test]
    fn what_is_packed_reads_back_and_a_cut_is_noticed() {
        for seed in 0..300 {
            let mut random = Random::new(seed, 0, 0);
            let (count, real) = (u64::MAX >> (seed % 64), random.normal());
            let mut sum = ExactSum::default();
            (0..seed % 9).for_each(|_| sum.add(random.normal() * (99.0 * random.normal()).exp()));
            let mut bytes = Vec::new();
            put_count(&mut bytes, count);
            put_real(&mut bytes, real);
            put_sum(&mut bytes, &sum);
            let read = |bytes| {
                let mut reader = Reader(bytes);
                Some((reader.count()?, reader.real()?, reader.sum()?.digits()))
            };
            assert_eq!(read(&bytes), Some((count, real, sum.digits())));
            assert!((0..bytes.len()).all(|length| read(&bytes[..length]).is_none()));
        }
    }
}
