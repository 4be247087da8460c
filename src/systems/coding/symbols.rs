//! From all users' bits to symbols, and from estimates of those back to errors.

use num_complex::{Complex32, Complex64};

use super::own::{LLRS, show_truth, take_llrs};
use super::payload::{BlockErrors, BlockMeters, Payload};
use super::users::{Coding, ERROR_OVER_VARIANCE};
use crate::engine::{Call, Invalid, Job, Meter, Slot, TRUTH, Trial};
use crate::math::lanes::{Cx, F32s};
use crate::math::random::Random;
use crate::math::samples::{narrowed, widened};
use crate::math::simd::*;
use crate::phy::bits::{Demapping, Labelling, MAX_PRECISION};
use crate::systems::common::CONSTELLATION;

/// User u draws its bits from this stream plus u, far from those of any waveform.
const FIRST_BIT_STREAM: u64 = 1 << 40;

/// What a receiver makes of every symbol, in the places of [`CodedSymbols::sent`].
#[derive(Clone)]
pub(crate) struct Estimates {
    /// Without bias.
    pub(crate) values: Vec<Complex32>,
    /// For each axis twice its variance, which is σ² if both are alike.
    pub(crate) variances: Vec<Complex32>,
}

impl Estimates {
    #[inline]
    pub(crate) fn put(&mut self, at: usize, value: Complex64, variance: f64) {
        (self.values[at], self.variances[at]) =
            (narrowed(value), Complex32::new(variance as f32, variance as f32));
    }
}

#[derive(Clone, Copy)]
pub(crate) struct CodedMeters {
    blocks: BlockMeters,
    variance: Option<Meter>,
}

impl CodedMeters {
    pub(crate) fn slot(&self) -> Slot {
        self.blocks.slot
    }

    pub(crate) fn new(job: &Job, slot: Slot) -> Self {
        Self {
            blocks: BlockMeters::new(job, slot),
            variance: job.optional_meter(slot, &ERROR_OVER_VARIANCE),
        }
    }
}

#[derive(Clone, Copy)]
struct User {
    group: usize,
    /// Its number within the group.
    frame: usize,
    first: usize,
    symbols: usize,
}

pub(crate) struct CodedSymbols {
    groups: Vec<(Payload, Labelling)>,
    users: Vec<User>,
    demapping: Demapping,
    /// User after user, each padded to whole vectors.
    pub(crate) sent: Vec<Complex32>,
    /// Bit j of the symbol at i has the slot j·`sent.len()` + i.
    signs: Vec<f32>,
    llrs: Vec<f32>,
    /// Each user's, when the last LLRs were scored.
    pub(crate) errors: Vec<BlockErrors>,
}

/// The same shuffle in every trial. It spreads each codeword over all of its user's fades.
fn interleaver(length: usize) -> Vec<usize> {
    let (mut places, mut random): (Vec<usize>, _) = ((0..length).collect(), Random::new(0, 0, 0));
    for last in 1..length {
        places.swap(last, (random.uniform() * (last + 1) as f64) as usize);
    }
    places
}

impl CodedSymbols {
    pub(crate) fn new(coding: &Coding) -> Self {
        let (mut users, mut length) = (Vec::new(), 0);
        for (group, alike) in coding.groups.iter().enumerate() {
            for frame in 0..alike.users {
                users.push(User { group, frame, first: length, symbols: alike.symbols });
                length += alike.symbols.next_multiple_of(16);
            }
        }
        let mut groups = Vec::new();
        for alike in &coding.groups {
            let (labelling, places) =
                (Labelling::new(alike.modulation), interleaver(alike.symbols));
            let slot = |bit: usize| bit % labelling.bits * length + places[bit / labelling.bits];
            groups.push((Payload::new(&alike.framing, alike.users, &slot), labelling));
        }
        let signs =
            vec![
                0.0;
                length * groups.iter().map(|(_, labelling)| labelling.bits).fold(1, usize::max)
            ];
        let errors = vec![BlockErrors::default(); users.len()];
        Self {
            groups,
            users,
            demapping: coding.demapping,
            sent: vec![Complex32::ZERO; length],
            llrs: signs.clone(),
            signs,
            errors,
        }
    }

    /// The place of a user's first symbol.
    #[inline]
    pub(crate) fn first(&self, user: usize) -> usize {
        self.users[user].first
    }

    pub(crate) fn estimates(&self) -> Estimates {
        Estimates {
            values: vec![Complex32::ZERO; self.sent.len()],
            variances: vec![Complex32::new(1.0, 1.0); self.sent.len()],
        }
    }

    pub(crate) fn draw(&mut self, trial: &Trial) {
        let stride = self.sent.len();
        for (stream, &User { group, frame, first, symbols }) in
            (FIRST_BIT_STREAM..).zip(&self.users)
        {
            let (payload, labelling) = &mut self.groups[group];
            payload.draw(frame, trial.random(stream), &mut self.signs[first..]);
            vectorized!(|simd| for at in (first..first + symbols).step_by(16) {
                labelling.map(simd, &self.signs[at..], stride).store(&mut self.sent[at..]);
            })
        }
    }

    /// Records what the decoders make of these estimates.
    pub(crate) fn score(&mut self, trial: &mut Trial, meters: CodedMeters, estimates: &Estimates) {
        let stride = self.sent.len();
        vectorized!(|simd| for &User { group, first, symbols, .. } in &self.users {
            let (labelling, zero) = (&self.groups[group].1, F32s::splat(simd, 0.0));
            for at in (first..first + symbols).step_by(16) {
                let (z, variance) = (
                    Cx::load(simd, &estimates.values[at..]),
                    Cx::load(simd, &estimates.variances[at..]),
                );
                for (axis, (z, variance)) in [(z.re, variance.re), (z.im, variance.im)]
                    .into_iter()
                    .enumerate()
                    .take(labelling.axes())
                {
                    let precision = variance.max(MAX_PRECISION.recip() as f32).recip();
                    // A dead channel leaves no estimate, which says nothing of its bits.
                    let is_usable = (z * precision).abs().simd_lt(1e25) & variance.simd_ge(0.0);
                    let weighted =
                        [is_usable.select(z * precision, zero), is_usable.select(precision, zero)];
                    labelling.demap_axis(
                        self.demapping,
                        weighted,
                        &mut self.llrs[axis * stride + at..],
                        stride,
                    );
                }
            }
        });
        meters
            .variance
            .iter()
            .for_each(|meter| meter.value(trial, self.error_over_variance(estimates)));
        self.decode(trial, meters);
    }

    fn error_over_variance(&self, Estimates { values, variances }: &Estimates) -> f64 {
        let (mut sum, mut count) = (0.0, 0);
        for &User { group, first, symbols, .. } in &self.users {
            let axes = self.groups[group].1.axes();
            for at in first..first + symbols {
                let (error, variance) =
                    (widened(values[at] - self.sent[at]), widened(variances[at]));
                sum += [error.re.powi(2) / variance.re, error.im.powi(2) / variance.im][..axes]
                    .iter()
                    .sum::<f64>();
            }
            count += axes * symbols;
        }
        2.0 * sum / count as f64
    }

    /// Records what the decoders make of the LLRs at hand.
    pub(crate) fn decode(&mut self, trial: &mut Trial, meters: CodedMeters) {
        let mut all = BlockErrors::default();
        for (user, errors) in self.users.iter().zip(&mut self.errors) {
            *errors = self.groups[user.group].0.errors(user.frame, &self.llrs[user.first..]);
            all += *errors;
        }
        meters.blocks.record(trial, all);
    }

    /// Prepares a user's method to return LLRs for an array of symbols. Gives the shape of those.
    pub(crate) fn prepare_own(
        &self,
        call: &mut Call,
        symbols: &[usize],
    ) -> Result<Vec<usize>, Invalid> {
        let shape = [symbols, &[self.signs.len() / self.sent.len()]].concat();
        if self.groups.iter().all(|(_, labelling)| labelling.bits == self.groups[0].1.bits) {
            call.set_vector(&CONSTELLATION, self.groups[0].1.points());
        }
        call.reserve(&TRUTH, &shape).map(|()| shape)
    }

    /// Runs a user's method, and keeps its LLRs of the symbols at these `places`.
    pub(crate) fn ask_own(
        &mut self,
        (trial, slot): (&mut Trial, Slot),
        call: &mut Call,
        shape: &[usize],
        places: impl Iterator<Item = usize> + Clone,
    ) -> Result<(), Invalid> {
        let (stride, length) = (self.sent.len(), self.signs.len());
        let slots = places.flat_map(|at| (at..length).step_by(stride));
        show_truth(call, &self.signs, slots.clone());
        let (_, found) = call.shaped(trial, &[(shape, LLRS)])?;
        take_llrs((trial, slot), found, slots, &mut self.llrs)
    }
}
