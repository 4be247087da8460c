//! The kernels that pass samples through taps.

use num_complex::{Complex32, Complex64};

use crate::math::lanes::{Cx, F32s};
use crate::math::register::Register;
use crate::math::samples::{add_scaled, narrowed};
use crate::math::simd::*;

/// The plane waves that make up one moving tap.
pub(super) const WAVES: usize = 16;
/// The samples worked on at once. A moving tap is advanced in double precision from run to run.
const RUN: usize = 64;

/// The still taps of one pass, and the registers of output that it sums at once.
const TAPS: usize = 16;
const REGISTERS: usize = 4;

/// The real and the imaginary parts of the gains scale the interleaved
/// samples into sums of their own, so that nothing is shuffled until the end.
pub(super) fn add_still_taps(
    output: &mut [Complex32],
    input: &[Complex32],
    delays: &[usize],
    taps: &[Complex64],
) {
    for (delays, taps) in delays.chunks(TAPS).zip(taps.chunks(TAPS)) {
        let mut gains = [Complex32::ZERO; TAPS];
        gains.iter_mut().zip(taps).for_each(|(gain, tap)| *gain = narrowed(*tap));
        // The ends, where some echo has yet to begin or a run is not whole, go tap by tap.
        let first = delays[delays.len() - 1].next_multiple_of(RUN).min(output.len());
        let end = first.max(output.len() / RUN * RUN);
        for (&delay, &gain) in delays.iter().zip(&gains) {
            add_scaled(&mut output[delay..first], &input[..first - delay], gain);
            add_scaled(&mut output[end..], &input[end - delay..input.len() - delay], gain);
        }
        let sums = bytemuck::cast_slice_mut(&mut output[first..end]);
        vectorized!(|simd| add_echoes(
            simd,
            sums,
            (bytemuck::cast_slice(input), 2 * first),
            delays,
            &gains
        ));
    }
}

/// On real and imaginary parts in turn. `output` begins at part `first` of the input.
#[inline(always)]
fn add_echoes<S: Simd>(
    simd: S,
    output: &mut [f32],
    (input, first): (&[f32], usize),
    delays: &[usize],
    gains: &[Complex32],
) {
    let lanes = Register::<S>::LANES;
    let signs = S::f32s::from_fn(simd, |lane| if lane % 2 == 0 { -1.0 } else { 1.0 });
    let neighbours = S::u8s::from_fn(simd, |byte| (byte as u8 % 16) ^ 4);
    for (run, output) in output.chunks_exact_mut(REGISTERS * lanes).enumerate() {
        let mut sums = [Register::splat(simd, Complex32::ZERO); REGISTERS];
        for (&delay, &gain) in delays.iter().zip(gains) {
            let gain = Register::splat(simd, gain);
            let echo = &input[first + run * REGISTERS * lanes - 2 * delay..][..REGISTERS * lanes];
            for (at, sum) in sums.iter_mut().enumerate() {
                let parts = S::f32s::from_slice(simd, &echo[at * lanes..][..lanes]);
                (sum.re, sum.im) = (parts.mul_add(gain.re, sum.re), parts.mul_add(gain.im, sum.im));
            }
        }
        for (at, sum) in sums.iter().enumerate() {
            let output = &mut output[at * lanes..][..lanes];
            let echoes = sum.im.swizzle_dyn_within_blocks(neighbours).mul_add(signs, sum.re);
            (S::f32s::from_slice(simd, output) + echoes).store_slice(output);
        }
    }
}

/// Within a run, each wave is its value at the run's start times a table of turns.
pub(super) fn add_moving_tap(
    output: &mut [Complex32],
    input: &[Complex32],
    amplitudes: &[Complex64],
    steps_rad: &[f64],
    first_sample: usize,
) {
    vectorized!(|simd| {
        let mut turns = [[Cx::<F32s<_>>::zero(simd); RUN / 16]; WAVES];
        let (mut values, mut run_turns) = ([Complex64::ZERO; WAVES], [Complex64::ONE; WAVES]);
        for (index, (amplitude, &step_rad)) in amplitudes.iter().zip(steps_rad).enumerate() {
            values[index] = amplitude * Complex64::cis(step_rad * first_sample as f64);
            let turn = Complex64::cis(step_rad);
            for offset in 0..RUN {
                turns[index][offset / 16].set_lane(offset % 16, run_turns[index]);
                run_turns[index] *= turn;
            }
        }
        for (output, input) in output.chunks_mut(RUN).zip(input.chunks(RUN)) {
            let mut sums = [Cx::zero(simd); RUN / 16];
            for index in 0..WAVES {
                let value = Cx::all(simd, values[index]);
                for (sum, &turn) in sums.iter_mut().zip(&turns[index]) {
                    *sum = sum.plus_product(value, turn);
                }
                values[index] *= run_turns[index];
            }
            for ((output, input), gain) in output.chunks_mut(16).zip(input.chunks(16)).zip(sums) {
                if output.len() == 16 {
                    Cx::load(simd, output).plus_product(gain, Cx::load(simd, input)).store(output);
                } else {
                    for (lane, (sum, term)) in output.iter_mut().zip(input).enumerate() {
                        *sum += narrowed(gain.lane(lane)) * term;
                    }
                }
            }
        }
    })
}
