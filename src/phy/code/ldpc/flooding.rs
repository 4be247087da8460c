//! Sum-product with a flooding schedule on any matrix, with sixteen checks in the lanes.

use fearless_simd::{i32x16, mask32x16};

use super::{Decoder, MAX_LLR};
use crate::math::exponential::{exp_of_minus, ln};
use crate::math::lanes::F32s;
use crate::math::order::Order;
use crate::math::simd::*;

/// Single precision has no tanh between this and 1, so a message reaches at most 17.3.
const MAX_TANH: f32 = 1.0 - f32::EPSILON / 2.0;
/// Products of many smaller ones would be subnormal, which is slow.
const MIN_PRODUCT: f32 = 1e-18;

/// Over a check's other bits, r = 2·atanh Π tanh(q/2) (Gallager 1962), all from the totals of the
/// iteration before.
pub(super) struct SumProduct {
    set: InstructionSet,
    iterations: usize,
    /// For each group of checks of one weight, a line per bit.
    bits: Vec<Line>,
    weights: Vec<usize>,
    messages: Vec<[f32; 16]>,
    /// A power of two of each, so that a mask takes the place of a check of bounds.
    totals: [Vec<f32>; 2],
    /// For each bit of a group, tanh(q/2) and the product of those before it.
    scratch: Vec<[[f32; 16]; 2]>,
}

/// Totals that are kept before a word's first and after its last, for whole vectors to reach.
const MARGIN: usize = 16;

/// The places of sixteen bits among the totals. Spare lanes use the margin.
enum Line {
    Scattered([u32; 16]),
    /// Lane i is at i + the first start, and from `split` on at i + the second. So are most lines
    /// of a quasi-cyclic matrix.
    Straight {
        starts: [u32; 2],
        split: u32,
    },
}

impl Line {
    fn new(places: [u32; 16]) -> Self {
        let split = (1..16).find(|&lane| places[lane] != places[lane - 1] + 1).unwrap_or(15);
        match places[split..].is_sorted_by(|a, b| a + 1 == *b) {
            true => Self::Straight {
                starts: [places[0], places[split] - split as u32],
                split: split as u32,
            },
            false => Self::Scattered(places),
        }
    }

    #[inline(always)]
    fn read<S: Simd>(&self, simd: S, totals: &[f32]) -> F32s<S> {
        match *self {
            Self::Scattered(ref places) => F32s::load_array(simd, gathered(totals, places)),
            Self::Straight { starts: [a, b], split } => lanes_before(simd, split).select(
                F32s::from_slice(simd, &totals[a as usize..][..16]),
                F32s::from_slice(simd, &totals[b as usize..][..16]),
            ),
        }
    }

    #[inline(always)]
    fn add<S: Simd>(&self, terms: F32s<S>, totals: &mut [f32]) {
        match *self {
            Self::Scattered(ref places) => scatter(&terms.to_array(), places, totals),
            Self::Straight { starts, split } => {
                let early =
                    lanes_before(terms.simd, split).select(terms, F32s::splat(terms.simd, 0.0));
                for (start, terms) in [(starts[0], early), (starts[1], terms - early)] {
                    let totals = &mut totals[start as usize..][..16];
                    (F32s::from_slice(terms.simd, totals) + terms).store_slice(totals);
                }
            }
        }
    }
}

#[inline(always)]
fn lanes_before<S: Simd>(simd: S, split: u32) -> mask32x16<S> {
    i32x16::from_fn(simd, |lane| lane as i32).simd_lt(split as i32)
}

#[inline(always)]
fn gathered(totals: &[f32], places: &[u32; 16]) -> [f32; 16] {
    let (mut lanes, mask) = ([0.0; 16], totals.len() - 1);
    lanes
        .iter_mut()
        .zip(places)
        .for_each(|(lane, &place)| *lane = totals[..=mask][place as usize & mask]);
    lanes
}

#[inline(always)]
fn scatter(terms: &[f32; 16], places: &[u32; 16], totals: &mut [f32]) {
    let mask = totals.len() - 1;
    terms
        .iter()
        .zip(places)
        .for_each(|(term, &place)| totals[..=mask][place as usize & mask] += term);
}

#[inline(always)]
fn product<S: Simd>(a: F32s<S>, b: F32s<S>) -> F32s<S> {
    let product = a * b;
    product.abs().simd_lt(MIN_PRODUCT).select(F32s::splat(a.simd, 0.0), product)
}

impl SumProduct {
    pub(super) fn new(
        set: InstructionSet,
        checks: &[Vec<u32>],
        length: usize,
        iterations: usize,
    ) -> Self {
        let mut sorted: Vec<&Vec<u32>> = checks.iter().collect();
        sorted.order_by_key(|check| check.len());
        let (mut bits, mut weights) = (Vec::new(), Vec::new());
        for group in sorted.chunk_by(|a, b| a.len() == b.len()).flat_map(|alike| alike.chunks(16)) {
            let place = |at: usize, lane: usize| {
                MARGIN as u32 + group.get(lane).map_or((length + lane) as u32, |check| check[at])
            };
            let line = |at| Line::new(std::array::from_fn(|lane| place(at, lane)));
            bits.extend((0..group[0].len()).map(line));
            weights.push(group[0].len());
        }
        let (messages, totals) = (
            vec![[0.0; 16]; bits.len()],
            [(); 2].map(|()| vec![0.0; (length + 2 * MARGIN).next_power_of_two()]),
        );
        let scratch = vec![[[0.0; 16]; 2]; weights.last().copied().unwrap_or(0)];
        Self { set, iterations, bits, weights, messages, totals, scratch }
    }

    /// Adds the checks' messages to the second totals, and tells whether the first were a codeword.
    #[inline(always)]
    fn iterate<S: Simd>(&mut self, simd: S) -> bool {
        let ([totals, next], one, mut start) = (&mut self.totals, F32s::splat(simd, 1.0), 0);
        let mut is_codeword = true;
        for &weight in &self.weights {
            let (bits, messages) =
                (&self.bits[start..][..weight], &mut self.messages[start..][..weight]);
            // One loop would wait on its own long chain of results, so each stage has its own.
            let (scratch, mut parity) = (&mut self.scratch[..weight], one.simd_lt(0.0));
            for ((bits, message), [decay, _]) in bits.iter().zip(&*messages).zip(&mut *scratch) {
                let total = bits.read(simd, totals);
                let q = total - F32s::load_array_ref(simd, message);
                exp_of_minus(q.abs()).copysign(q).store_array(decay);
                parity ^= total.simd_lt(0.0);
            }
            is_codeword &= parity.all_false();
            let (mut before, mut after) = (one, one);
            for entry in &mut *scratch {
                let e = F32s::load_array_ref(simd, &entry[0]);
                let tanh = ((one - e.abs()) / (one + e.abs())).copysign(e);
                (*entry, before) = ([tanh.to_array(), before.to_array()], product(before, tanh));
            }
            for (message, [tanh, before]) in messages.iter_mut().zip(&*scratch).rev() {
                let others =
                    (F32s::load_array_ref(simd, before) * after).clamp(-MAX_TANH, MAX_TANH);
                ((one + others) / (one - others)).store_array(message);
                after = product(after, F32s::load_array_ref(simd, tanh));
            }
            for message in &mut *messages {
                ln(F32s::load_array_ref(simd, message)).store_array(message);
            }
            for (bits, message) in bits.iter().zip(&*messages) {
                bits.add(F32s::load_array_ref(simd, message), next);
            }
            start += weight;
        }
        is_codeword
    }
}

impl Decoder for SumProduct {
    fn decode(&mut self, llrs: &[f32], word: &mut [u8]) {
        let restart = |totals: &mut [f32]| {
            let (own, spare) = totals[MARGIN..].split_at_mut(llrs.len());
            own.iter_mut().zip(llrs).for_each(|(total, llr)| *total = llr.clamp(-MAX_LLR, MAX_LLR));
            spare[..MARGIN].fill(0.0);
        };
        restart(&mut self.totals[0]);
        self.messages.fill([0.0; 16]);
        for _ in 0..self.iterations {
            restart(&mut self.totals[1]);
            if with_simd!(self.set, |simd| vectorized!(simd, self.iterate(simd))) {
                break;
            }
            self.totals.swap(0, 1);
        }
        word.iter_mut()
            .zip(&self.totals[0][MARGIN..])
            .for_each(|(bit, &total)| *bit = u8::from(total < 0.0));
    }
}
