//! The kernels that pass samples through taps.

use num_complex::{Complex32, Complex64};

use crate::math::lanes::{Cx, F32s};
use crate::math::samples::{add_scaled, narrowed};
use crate::math::simd::*;

/// The plane waves that make up one moving tap.
pub(super) const WAVES: usize = 16;
/// The samples worked on at once. A moving tap is advanced in double precision from run to run.
const RUN: usize = 64;

/// One pass for all taps. The real and the imaginary parts of the gains scale the interleaved
/// samples into sums of their own, so that nothing is shuffled until the end.
pub(super) fn add_still_taps(
    output: &mut [Complex32],
    input: &[Complex32],
    delays: &[usize],
    taps: &[Complex64],
) {
    let (input_parts, last_delay): (&[f32], _) = (bytemuck::cast_slice(input), delays.last());
    vectorized!(|simd| for (start, output) in (0..).step_by(RUN).zip(output.chunks_mut(RUN)) {
        if output.len() < RUN || Some(&start) < last_delay {
            let end = start + output.len();
            for (&delay, tap) in delays.iter().zip(taps).filter(|(delay, _)| **delay < end) {
                let (skipped, first) = (delay.saturating_sub(start), start.saturating_sub(delay));
                add_scaled(&mut output[skipped..], &input[first..end - delay], narrowed(*tap));
            }
            continue;
        }
        let mut sums = [Cx::<F32s<_>>::zero(simd); RUN / 8];
        for (&delay, tap) in delays.iter().zip(taps) {
            let gain = Cx::<F32s<_>>::all(simd, *tap);
            let echo = &input_parts[2 * (start - delay)..][..2 * RUN];
            for (sum, parts) in sums.iter_mut().zip(echo.chunks_exact(16)) {
                let parts = F32s::from_slice(simd, parts);
                *sum = Cx::new(parts.mul_add(gain.re, sum.re), parts.mul_add(gain.im, sum.im));
            }
        }
        for (pair, output) in sums.chunks_exact(2).zip(output.chunks_exact_mut(16)) {
            let by_real = pair[0].re.deinterleave(pair[1].re);
            let by_imaginary = pair[0].im.deinterleave(pair[1].im);
            let echoes = Cx::new(by_real.0 - by_imaginary.1, by_real.1 + by_imaginary.0);
            (Cx::load(simd, output) + echoes).store(output);
        }
    })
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
