//! Successive-cancellation list decoding on LLRs (Tal and Vardy 2015; Balatsoukas-Stimming et al. 2015).
//!
//! A node with halves a, b gives its left child f(a, b), its right child b + (1 − 2v)a, and returns
//! (v ⊕ w, w) from their words. Deciding u at a leaf costs φ(−(1 − 2u)L). `tests::plain` does just that.
//!
//! Here every array has the paths side by side, position after position. When paths are replaced, only
//! a permutation is noted, and a node applies it when it next reads its own data.

use fearless_simd::{u8x32, u32x8, u32x16};

use crate::math::exponential::jacobian_term;
use crate::math::lanes::F32s;
use crate::math::simd::*;
use crate::phy::code::CheckRule;

const LANES: usize = 16;
const HALF: usize = LANES / 2;
const MAX_PATHS: usize = 32;
const SIGN: u32 = 1 << 31;

#[derive(Clone, Copy)]
enum Action {
    Left,
    Right,
    Combine,
    /// All leaves are frozen, or all but the last. The leaves' costs then sum to those of the node's
    /// own LLRs, under both rules.
    Frozen,
    Repetition,
    /// No leaf is frozen. Under min-sum no leaf's |L| is below the node's least, so if that is too much
    /// for any path to give way, all take their LLRs' signs, and this many steps are skipped.
    Sure(usize),
}

/// An action at the node of 2^`level` leaves from `start`.
#[derive(Clone, Copy)]
struct Step {
    action: Action,
    level: usize,
    start: usize,
}

/// For each path, the one that it went on from. `None` if each is its own. A short list is repeated
/// up to half a vector, as if the copies were further paths.
type Origins = Option<[u8; MAX_PATHS]>;

pub(super) struct ListDecoder {
    set: InstructionSet,
    rule: CheckRule,
    paths: usize,
    steps: Vec<Step>,
    /// Those of the current node at each level.
    llrs: Vec<Vec<f32>>,
    /// The words of the finished nodes, each bit as the sign of a float.
    words: Vec<u32>,
    costs: [f32; MAX_PATHS],
}

fn schedule(rule: CheckRule, is_free: &[bool], start: usize, steps: &mut Vec<Step>) {
    let step = |action| Step { action, level: is_free.len().ilog2() as usize, start };
    match is_free.iter().position(|&is_free| is_free) {
        None => steps.push(step(Action::Frozen)),
        Some(first) if first + 1 == is_free.len() => steps.push(step(Action::Repetition)),
        Some(_) => {
            let (left, right) = is_free.split_at(is_free.len() / 2);
            let sure =
                (rule == CheckRule::MinSum && !is_free.contains(&false)).then_some(steps.len());
            steps.extend(sure.map(|_| step(Action::Sure(0))));
            steps.push(step(Action::Left));
            schedule(rule, left, start, steps);
            steps.push(step(Action::Right));
            schedule(rule, right, start + left.len(), steps);
            steps.push(step(Action::Combine));
            if let Some(at) = sure {
                steps[at].action = Action::Sure(steps.len() - at - 1);
            }
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, numbers: &[f32], at: usize) -> F32s<S> {
    F32s::from_slice(simd, &numbers[at..][..LANES])
}

#[inline(always)]
fn load_bits<S: Simd>(simd: S, words: &[u32], at: usize) -> u32x16<S> {
    u32x16::from_slice(simd, &words[at..][..LANES])
}

/// Gives vectors the paths' origins in place of the paths, if a list fits half a vector.
#[derive(Clone, Copy)]
struct Shuffle<S: Simd>(Option<u8x32<S>>);

impl<S: Simd> Shuffle<S> {
    /// A longer list is put in order at once, in the first `count` entries.
    #[inline(always)]
    fn new(simd: S, origins: &Origins, paths: usize, entries: &mut [u32], count: usize) -> Self {
        let Some(origins) = origins else { return Self(None) };
        if paths > HALF {
            reorder(&mut entries[..count], &origins[..paths]);
            return Self(None);
        }
        let sources = u32x8::load_array(simd, std::array::from_fn(|lane| origins[lane].into()));
        Self(Some((sources * 0x0404_0404 + 0x0302_0100).bitcast()))
    }

    #[inline(always)]
    fn of(self, lanes: u32x16<S>) -> u32x16<S> {
        let (Some(bytes), (low, high)) = (self.0, lanes.split()) else { return lanes };
        low.swizzle_dyn(bytes).combine(high.swizzle_dyn(bytes))
    }
}

fn reorder(entries: &mut [u32], origins: &[u8]) {
    let mut old = [0; MAX_PATHS];
    for row in entries.chunks_exact_mut(origins.len()) {
        old[..row.len()].copy_from_slice(row);
        row.iter_mut()
            .zip(origins)
            .for_each(|(entry, &origin)| *entry = old[usize::from(origin) % MAX_PATHS]);
    }
}

/// Keeps the cheapest half of the paths' two continuations, which cost `kept` and, with the other
/// bit, `other`. A path's `bits` are those of `kept`.
#[inline(always)]
fn survive(kept: &mut [f32], other: &mut [f32], bits: &mut [u32]) -> Origins {
    let mut origins = None;
    loop {
        // Costs are not negative, so their bits have their order. The index breaks ties.
        let key = |(path, cost): (usize, &f32)| u64::from(cost.to_bits()) << 8 | path as u64;
        let worst = kept.iter().enumerate().map(key).fold(0, u64::max) as u8 as usize;
        let best = other.iter().enumerate().map(key).fold(u64::MAX, u64::min) as u8 as usize;
        if other[best] >= kept[worst] {
            return origins;
        }
        let origins = origins.get_or_insert_with(|| std::array::from_fn(|path| path as u8));
        for copy in (0..HALF).step_by(kept.len()) {
            origins[copy + worst] = (copy + best) as u8;
        }
        (kept[worst], bits[worst]) = (other[best], bits[best] ^ SIGN);
        (other[best], other[worst]) = (f32::INFINITY, f32::INFINITY);
    }
}

impl ListDecoder {
    /// `carriers` are the leaves that are not frozen. `paths` is a power of two.
    pub(super) fn new(
        set: InstructionSet,
        length: usize,
        carriers: &[usize],
        rule: CheckRule,
        paths: usize,
    ) -> Self {
        let (mut is_free, mut steps) = (vec![false; length], Vec::new());
        carriers.iter().for_each(|&leaf| is_free[leaf] = true);
        schedule(rule, &is_free, 0, &mut steps);
        let llrs = (0..=length.ilog2()).map(|level| vec![0.0; (paths << level) + LANES]).collect();
        Self {
            set,
            rule,
            paths,
            steps,
            llrs,
            words: vec![0; length * paths + LANES],
            costs: [0.0; MAX_PATHS],
        }
    }

    pub(super) fn decode(&mut self, llrs: &[f32]) {
        let root = &mut self.llrs[llrs.len().ilog2() as usize];
        root.chunks_exact_mut(self.paths).zip(llrs).for_each(|(paths, &llr)| paths.fill(llr));
        self.costs = [f32::INFINITY; MAX_PATHS];
        self.costs[0] = 0.0;
        with_simd!(self.set, |simd| vectorized!(simd, self.run(simd)))
    }

    pub(super) fn cheapest_first(&self) -> impl Iterator<Item = usize> + use<> {
        let mut order: [usize; MAX_PATHS] = std::array::from_fn(|path| path);
        order[..self.paths].sort_unstable_by_key(|&path| (self.costs[path].to_bits(), path));
        order.into_iter().take(self.paths)
    }

    /// The codeword x of a path.
    pub(super) fn word_of(&self, path: usize, word: &mut [u8]) {
        let signs = self.words[path..].iter().step_by(self.paths);
        word.iter_mut().zip(signs).for_each(|(bit, sign)| *bit = (sign >> 31) as u8);
    }

    /// Each path's cost with a node's word all zeros, and all ones.
    #[inline(always)]
    fn continued<S: Simd>(&self, simd: S, level: usize) -> [[f32; MAX_PATHS]; 2] {
        let (paths, count, zero) = (self.paths, self.paths << level, F32s::splat(simd, 0.0));
        let mut sums = [[0.0; MAX_PATHS]; 2];
        for group in (0..paths).step_by(LANES) {
            let (mut zeros, mut ones) = (zero, zero);
            for at in (group..count).step_by(paths.max(LANES)) {
                let llr = load(simd, &self.llrs[level], at);
                let shared =
                    if self.rule == CheckRule::SumProduct { jacobian_term(llr) } else { zero };
                (zeros, ones) = (zeros + (-llr).max(zero) + shared, ones + llr.max(zero) + shared);
            }
            // Several positions share a vector, so its upper half is added to its lower.
            let width = count.min(LANES);
            if width > 8 && paths <= 8 {
                (zeros, ones) = (zeros + zeros.slide::<8>(zero), ones + ones.slide::<8>(zero));
            }
            if width > 4 && paths <= 4 {
                (zeros, ones) = (zeros + zeros.slide::<4>(zero), ones + ones.slide::<4>(zero));
            }
            if width > 2 && paths <= 2 {
                (zeros, ones) = (zeros + zeros.slide::<2>(zero), ones + ones.slide::<2>(zero));
            }
            if width > 1 && paths == 1 {
                (zeros, ones) = (zeros + zeros.slide::<1>(zero), ones + ones.slide::<1>(zero));
            }
            let before = load(simd, &self.costs, group);
            (before + zeros).store_slice(&mut sums[0][group..][..LANES]);
            (before + ones).store_slice(&mut sums[1][group..][..LANES]);
        }
        sums
    }

    /// Splits every path at a node of one free bit, and writes the survivors' words.
    #[inline(always)]
    fn split<S: Simd>(&mut self, simd: S, Step { level, start, .. }: Step) -> Origins {
        let ([zeros, ones], paths) = (self.continued(simd, level), self.paths);
        let (mut other, words) = ([0.0; MAX_PATHS], &mut self.words[start * paths..]);
        for group in (0..paths).step_by(LANES) {
            let (zeros, ones) = (load(simd, &zeros, group), load(simd, &ones, group));
            zeros.min(ones).store_slice(&mut self.costs[group..][..LANES]);
            zeros.max(ones).store_slice(&mut other[group..][..LANES]);
            (ones.simd_lt(zeros).to_vector().bitcast::<u32x16<S>>() & SIGN)
                .store_slice(&mut words[group..][..LANES]);
        }
        let origins = survive(&mut self.costs[..paths], &mut other[..paths], &mut words[..paths]);
        (0..level).for_each(|doubling| words.copy_within(..paths << doubling, paths << doubling));
        origins
    }

    /// The dearest path's cost, in every lane.
    #[inline(always)]
    fn worst<S: Simd>(&self, simd: S) -> F32s<S> {
        let mut worst = 0;
        for cost in &self.costs[..self.paths] {
            worst = worst.max(cost.to_bits());
        }
        F32s::splat(simd, f32::from_bits(worst))
    }

    #[inline(always)]
    fn take_signs_if_sure<S: Simd>(&mut self, simd: S, Step { level, start, .. }: Step) -> bool {
        let (paths, worst, count) = (self.paths, self.worst(simd), self.paths << level);
        let mut costs = self.costs;
        for lane in paths..LANES {
            costs[lane] = costs[lane - paths];
        }
        let (llrs, words, used) =
            (&self.llrs[level], &mut self.words[start * paths..], (1 << count.min(LANES)) - 1);
        for at in (0..count).step_by(LANES) {
            let llr = load(simd, llrs, at);
            if (load(simd, &costs, at & (paths - 1)) + llr.abs()).simd_le(worst).to_bitmask() & used
                != 0
            {
                return false;
            }
            (llr.bitcast::<u32x16<S>>() & SIGN).store_slice(&mut words[at..][..LANES]);
        }
        true
    }

    /// A last vector may run past its node: into spare LLRs, or into words that come later.
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S) {
        let (paths, lane) = (self.paths, u32x16::from_fn(simd, |lane| lane as u32));
        // What the last finished node did to the paths, and the left child at each level.
        let (mut latest, mut of_left): (Origins, [Origins; 11]) = (None, [None; 11]);
        let mut next = 0;
        while let Some(&step @ Step { action, level, start }) = self.steps.get(next) {
            next += 1;
            let (half, (below, above)) = ((paths << level) / 2, self.llrs.split_at_mut(level));
            let (own, words) = (&mut above[0][..], &mut self.words[start * paths..]);
            match action {
                Action::Left => {
                    for at in (0..half).step_by(LANES) {
                        let (a, b) = (load(simd, own, at), load(simd, own, half + at));
                        let sign = (a.bitcast::<u32x16<S>>() ^ b.bitcast::<u32x16<S>>()) & SIGN;
                        let mut f: F32s<S> =
                            (a.abs().min(b.abs()).bitcast::<u32x16<S>>() | sign).bitcast();
                        if self.rule == CheckRule::SumProduct {
                            f += jacobian_term(a + b) - jacobian_term(a - b);
                        }
                        f.store_slice(&mut below[level - 1][at..][..LANES]);
                    }
                }
                Action::Right => {
                    of_left[level] = latest;
                    let own = bytemuck::cast_slice_mut(own);
                    let shuffle = Shuffle::new(simd, &latest, paths, own, 2 * half);
                    for at in (0..half).step_by(LANES) {
                        let a: F32s<S> = (shuffle.of(load_bits(simd, own, at))
                            ^ load_bits(simd, words, at))
                        .bitcast();
                        let b: F32s<S> = shuffle.of(load_bits(simd, own, half + at)).bitcast();
                        (b + a).store_slice(&mut below[level - 1][at..][..LANES]);
                    }
                }
                Action::Combine => {
                    let (shuffle, within) = (
                        Shuffle::new(simd, &latest, paths, words, half),
                        lane.simd_lt(half as u32),
                    );
                    for at in (0..half).step_by(LANES) {
                        let v = load_bits(simd, words, at);
                        within
                            .select(shuffle.of(v) ^ load_bits(simd, words, half + at), v)
                            .store_slice(&mut words[at..][..LANES]);
                    }
                    match (&mut latest, &of_left[level]) {
                        (Some(later), Some(earlier)) => later[..paths.max(HALF)]
                            .iter_mut()
                            .for_each(|origin| *origin = earlier[usize::from(*origin)]),
                        (None, earlier) => latest = *earlier,
                        (Some(_), None) => {}
                    }
                }
                Action::Sure(skipped) => {
                    if self.take_signs_if_sure(simd, step) {
                        (next, latest) = (next + skipped, None);
                    }
                }
                Action::Frozen => {
                    words[..paths << level].fill(0);
                    ([self.costs, _], latest) = (self.continued(simd, level), None);
                }
                Action::Repetition => latest = self.split(simd, step),
            }
        }
    }
}
