//! Layered min-sum on a quasi-cyclic matrix, with the Z checks of a row in 16-bit lanes.
//!
//! It is `layered` in steps of 1/32; `tests::plain_fixed_point` is its twin. Each column stays rotated as
//! its last row left it, with one vector of wrap-round, so that a shift is an unaligned load.

use fearless_simd::i16x32;

use super::{Decoder, Decoding, MAX_LLR};
use crate::math::aligned::Aligned;
use crate::math::simd::*;
use crate::phy::code::quantise;

const LANES: usize = 32;
/// Steps per unit of LLR. A total is then at most 31 × 640, which fits 16 bits.
pub(super) const STEPS: f32 = 32.0;
/// A larger |q| counts as this, which leaves room for its fractions.
const MAX_MAGNITUDE: i16 = 4095;
const MAX_ROW_WEIGHT: usize = 19;
/// Any `u16` is the start of a vector in this many totals, so no access needs a check.
const ROOM: usize = (1 << 16) + LANES;

/// Check t of a row has bit (t + `shift`) mod Z of this column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub(super) column: usize,
    pub(super) shift: usize,
}

/// Where a column's totals lie, and the bit that comes first. They alternate between two places,
/// since a row reads them in one order and writes them in another.
#[derive(Clone, Copy)]
struct Column {
    start: usize,
    spare: usize,
    rotation: usize,
}

/// All that an iteration does with addresses. Every second iteration is alike.
struct Pass {
    /// Before it.
    columns: Vec<Column>,
    /// By row, vector and edge: where the totals lie before the iteration, and where they are read
    /// and written in it.
    resting: Vec<u16>,
    moves: Vec<[u16; 2]>,
}

impl Pass {
    /// Moves `columns` on by one iteration.
    fn new(rows: &[Vec<Edge>], columns: &mut [Column], size: usize) -> Self {
        let mut pass = Self { columns: columns.to_vec(), resting: Vec::new(), moves: Vec::new() };
        let place = |column: Column, bit: usize| {
            (column.start + (bit + size - column.rotation) % size) as u16
        };
        for row in rows {
            for first in (0..size).step_by(LANES) {
                for &Edge { column, shift } in row {
                    pass.resting.push(place(pass.columns[column], first + shift));
                    pass.moves.push([
                        place(columns[column], first + shift),
                        (columns[column].spare + first) as u16,
                    ]);
                }
            }
            for &Edge { column, shift } in row {
                let Column { start, spare, .. } = columns[column];
                columns[column] = Column { start: spare, spare: start, rotation: shift };
            }
        }
        pass
    }
}

pub(super) struct Lifted {
    set: InstructionSet,
    iterations: usize,
    /// α·2¹⁵, and ½ − β in eighths of a step.
    rule: (u16, i16),
    size: usize,
    row_weights: Vec<usize>,
    passes: [Pass; 2],
    totals: Box<[i16; ROOM]>,
    /// By row, vector and edge.
    messages: Aligned<i16>,
}

#[inline(always)]
fn load<S: Simd>(simd: S, totals: &[i16; ROOM], at: u16) -> i16x32<S> {
    i16x32::from_slice(simd, &totals[usize::from(at)..][..LANES])
}

/// Repeats a column's first vector after its end.
#[inline(always)]
fn wrap<S: Simd>(simd: S, totals: &mut [i16; ROOM], start: u16, size: usize) {
    load(simd, totals, start).store_slice(&mut totals[usize::from(start) + size..][..LANES]);
}

/// max(α·q − β, 0), rounded and clipped.
#[inline(always)]
fn shrunk<S: Simd>(q: i16x32<S>, (scale, bias): (u16, i16)) -> i16x32<S> {
    let mut eighths = (q.min(MAX_MAGNITUDE) << 4).to_array();
    for lane in &mut eighths {
        *lane = ((u32::from(*lane as u16) * u32::from(scale)) >> 16) as i16;
    }
    ((i16x32::load_array(q.simd, eighths) + bias) >> 3).max(0).min((MAX_LLR * STEPS) as i16)
}

/// Negates where `sign` is negative.
#[inline(always)]
fn signed<S: Simd>(value: i16x32<S>, sign: i16x32<S>) -> i16x32<S> {
    (value ^ (sign >> 15)) - (sign >> 15)
}

impl Lifted {
    pub(super) fn new(
        set: InstructionSet,
        rows: &[Vec<Edge>],
        [count, size]: [usize; 2],
        decoding: Decoding,
    ) -> Self {
        let stride = size.next_multiple_of(LANES) + LANES;
        assert!(2 * count * stride <= 1 << 16, "the largest graph has 68 columns of 384");
        let column = |index: usize| Column {
            start: 2 * index * stride,
            spare: (2 * index + 1) * stride,
            rotation: 0,
        };
        let mut columns: Vec<Column> = (0..count).map(column).collect();
        // The first only leaves the columns rotated as every iteration does.
        let [_, even, odd] = [(); 3].map(|()| Pass::new(rows, &mut columns, size));
        Self {
            set,
            iterations: decoding.iterations,
            rule: (
                (decoding.scale * 32_768.0).round() as u16,
                (4.0 - 8.0 * decoding.offset * STEPS).round() as i16,
            ),
            size,
            row_weights: rows.iter().map(Vec::len).collect(),
            totals: vec![0; ROOM].try_into().expect("it has that length"),
            messages: Aligned::zeros(even.moves.len() * LANES),
            passes: [even, odd],
        }
    }

    #[inline(always)]
    fn is_codeword<S: Simd>(&self, simd: S, pass: usize) -> bool {
        let (lane, mut rest) =
            (i16x32::from_fn(simd, |lane| lane as i16), &self.passes[pass].resting[..]);
        for &weight in &self.row_weights {
            for first in (0..self.size).step_by(LANES) {
                let mut signs = i16x32::splat(simd, 0);
                for &at in rest.split_off(..weight).unwrap_or_default() {
                    signs ^= load(simd, &self.totals, at);
                }
                if (signs.simd_lt(0) & lane.simd_lt((self.size - first) as i16)).any_true() {
                    return false;
                }
            }
        }
        true
    }

    #[inline(always)]
    fn iterate<S: Simd>(&mut self, simd: S, pass: usize) {
        let (totals, mut all_moves, mut all_messages) = (
            &mut *self.totals,
            &self.passes[pass].moves[..],
            self.messages.as_chunks_mut::<LANES>().0,
        );
        let mut inputs = [i16x32::splat(simd, 0); MAX_ROW_WEIGHT];
        for &weight in &self.row_weights {
            let (first_moves, inputs) = (&all_moves[..weight], &mut inputs[..weight]);
            for _ in (0..self.size).step_by(LANES) {
                let (moves, messages);
                ((moves, all_moves), (messages, all_messages)) =
                    (all_moves.split_at(weight), all_messages.split_at_mut(weight));
                let (mut least, mut signs) =
                    (i16x32::splat(simd, i16::MAX), i16x32::splat(simd, 0));
                let mut second = least;
                for edge in 0..weight {
                    let q = load(simd, totals, moves[edge][0])
                        - i16x32::load_array_ref(simd, &messages[edge]);
                    (least, second) = (least.min(q.abs()), second.min(least.max(q.abs())));
                    (inputs[edge], signs) = (q, signs ^ q);
                }
                let usual = signed(shrunk(least, self.rule), signs);
                let change = usual ^ signed(shrunk(second, self.rule), signs);
                for edge in 0..weight {
                    let q = inputs[edge];
                    let r = signed(usual ^ change & q.abs().simd_eq(least).to_vector(), q);
                    r.store_array(&mut messages[edge]);
                    (q + r).store_slice(&mut totals[usize::from(moves[edge][1])..][..LANES]);
                }
            }
            for &[_, start] in first_moves {
                wrap(simd, totals, start, self.size);
            }
        }
    }
}

impl Decoder for Lifted {
    fn decode(&mut self, llrs: &[f32], word: &mut [u8]) {
        let (size, mut done) = (self.size, 0);
        self.messages.fill(0);
        with_simd!(self.set, |simd| vectorized!(simd, {
            for (&Column { start, rotation, .. }, llrs) in
                self.passes[0].columns.iter().zip(llrs.chunks_exact(size))
            {
                for (llrs, at) in
                    [(&llrs[rotation..], start), (&llrs[..rotation], start + size - rotation)]
                {
                    quantise(llrs, STEPS, MAX_LLR * STEPS, &mut self.totals[at..]);
                }
                wrap(simd, &mut self.totals, start as u16, size);
            }
            while done < self.iterations && !self.is_codeword(simd, done % 2) {
                self.iterate(simd, done % 2);
                done += 1;
            }
            for (bits, &Column { start, rotation, .. }) in
                word.chunks_mut(size).zip(&self.passes[done % 2].columns)
            {
                let (late, early) = self.totals[start..][..size].split_at(size - rotation);
                let (head, tail) = bits.split_at_mut(rotation.min(bits.len()));
                for (bits, totals) in [(head, early), (tail, late)] {
                    bits.iter_mut()
                        .zip(totals)
                        .for_each(|(bit, &total)| *bit = u8::from(total < 0));
                }
            }
        }))
    }
}
