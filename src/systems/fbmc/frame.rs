//! Where blocks, positions and symbols lie.

use std::ops::Range;

use crate::phy::filter_bank::{Filter, Position};

/// The complex numbers in one SIMD vector.
pub(super) const LANES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spreading {
    Frequency,
    Time,
}

/// Methods with the same waveform see the same noise and response on the same grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Waveform {
    Ofdm,
    /// The filter bank without guards.
    Unspread,
    /// The filter bank with guards between blocks.
    Spread,
}

/// The size of a waveform's frame. Its grid is stored slot by slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub(super) slots: usize,
    pub(super) bins: usize,
    pub(super) samples: usize,
    /// The sample in the middle of slot 0.
    pub(super) first_centre: usize,
    pub(super) slot_samples: usize,
}

impl Extent {
    pub(super) fn positions(&self) -> usize {
        self.slots * self.bins
    }
}

/// M subcarriers by N slots, cut along the spread axis into blocks of L with guards between them.
///
/// A *line* is the L positions of a block that one set of codes runs along.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub(super) spreading: Spreading,
    pub(super) length: usize,
    pub(super) guard: usize,
    pub(super) subcarriers: usize,
    pub(super) slots: usize,
}

impl Frame {
    /// Turns (along the spread axis, across it) into (slot, bin), and back.
    fn oriented(&self, first: usize, second: usize) -> (usize, usize) {
        match self.spreading {
            Spreading::Time => (first, second),
            Spreading::Frequency => (second, first),
        }
    }

    pub(super) fn blocks(&self) -> usize {
        self.oriented(self.slots, self.subcarriers).0 / self.length
    }

    /// The lines of one block.
    pub(super) fn lines(&self) -> usize {
        self.oriented(self.slots, self.subcarriers).1
    }

    pub(super) fn block_positions(&self) -> usize {
        self.length * self.lines()
    }

    /// The slots and bins of one block.
    pub(super) fn block_shape(&self) -> (usize, usize) {
        self.oriented(self.length, self.lines())
    }

    /// The slots and bins of the whole frame with its guards.
    pub(super) fn shape(&self) -> (usize, usize) {
        self.oriented(self.blocks() * (self.length + self.guard) - self.guard, self.lines())
    }

    pub(super) fn position(&self, block: usize, line: usize, chip: usize) -> Position {
        let (slot, bin) = self.oriented(block * (self.length + self.guard) + chip, line);
        Position { slot, bin }
    }

    /// 0 if the line is coded by C1, and 1 if by C2.
    pub(super) fn code_set(&self, line: usize) -> usize {
        match self.spreading {
            Spreading::Time => line % 2,
            Spreading::Frequency => 1,
        }
    }

    /// The layout of the MN/2 complex symbols of one stream.
    pub(super) fn halves(&self) -> Halves {
        Halves { pairs: self.subcarriers * self.slots / 4 }
    }

    /// The same as twice as many real symbols.
    pub(super) fn real_halves(&self) -> Halves {
        Halves { pairs: 2 * self.halves().pairs }
    }

    pub(super) fn extent(&self, waveform: Waveform, filter: &Filter, prefix: usize) -> Extent {
        let (slots, bins) = match waveform {
            Waveform::Ofdm => (self.slots / 2, self.subcarriers),
            Waveform::Unspread => (self.slots, self.subcarriers),
            Waveform::Spread => self.shape(),
        };
        let size = filter.fft_size;
        let (slot_samples, pulse_samples, first_centre) = match waveform {
            Waveform::Ofdm => (prefix + size, prefix + size, prefix + size / 2),
            Waveform::Unspread | Waveform::Spread => {
                (size / 2, filter.length(), filter.length() / 2)
            }
        };
        let samples = (slots - 1) * slot_samples + pulse_samples;
        Extent { slots, bins, samples, first_centre, slot_samples }
    }
}

/// How a stream's symbols are stored: the first members of all Alamouti pairs, then the second
/// members. Each half is padded to whole SIMD vectors.
#[derive(Clone, Copy, Debug)]
pub(super) struct Halves {
    pub(super) pairs: usize,
}

impl Halves {
    /// Where the second half begins.
    pub(super) fn stride(self) -> usize {
        self.pairs.next_multiple_of(LANES)
    }

    /// The length with padding.
    pub(super) fn stored(self) -> usize {
        2 * self.stride()
    }

    /// The symbols of half 0 or 1.
    pub(super) fn half(self, half: usize) -> Range<usize> {
        half * self.stride()..half * self.stride() + self.pairs
    }

    /// Row `row` of a table of `width` columns whose rows 2i and 2i + 1 are paired.
    pub(super) fn row(self, row: usize, width: usize) -> Range<usize> {
        let start = row % 2 * self.stride() + row / 2 * width;
        start..start + width
    }
}
