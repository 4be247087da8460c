//! Exact error rates of Gray-labelled constellations.

use std::f64::consts::{FRAC_PI_4, LOG2_E, PI};

use super::modem::Modulation;
use crate::math::special::{integrate, q_function};

/// The BER of a slicer whose noise on one axis exceeds √(`squared_distance`) with probability
/// `tail(squared_distance)` (Cho and Yoon, 2002).
pub(crate) fn ber_from_tail(modulation: Modulation, tail: impl Fn(f64) -> f64) -> f64 {
    let (bits, levels) = (modulation.axis_bits(), modulation.levels()[0]);
    let term = |i: usize| {
        let weight = |k: u32| {
            let scaled = i << (k - 1);
            let size = f64::from(1 << (k - 1)) - ((scaled + levels / 2) / levels) as f64;
            if (scaled / levels).is_multiple_of(2) { size } else { -size }
        };
        let weight: f64 = (1..=bits).filter(|k| i < levels - (levels >> k)).map(weight).sum();
        weight * tail(((2 * i + 1) as f64 * modulation.half_distance()).powi(2))
    };
    2.0 * (0..levels - 1).map(term).sum::<f64>() / (f64::from(bits) * levels as f64)
}

/// The BER on AWGN at Es/N0 = `snr`.
pub(crate) fn awgn_ber(modulation: Modulation, snr: f64) -> f64 {
    ber_from_tail(modulation, |squared_distance| q_function((2.0 * squared_distance * snr).sqrt()))
}

/// The BER after maximum-ratio combining of i.i.d. Rayleigh branches, each at mean Es/N0 = `snr`.
pub(crate) fn rayleigh_ber(modulation: Modulation, snr: f64, branches: usize) -> f64 {
    ber_from_tail(modulation, |squared_distance| rayleigh_tail(squared_distance * snr, branches))
}

/// The SER that goes with [`awgn_ber`].
pub(crate) fn awgn_ser(modulation: Modulation, snr: f64) -> f64 {
    let tail = q_function(modulation.half_distance() * (2.0 * snr).sqrt());
    ser_from_tail(modulation, tail, tail * tail)
}

/// The SER that goes with [`rayleigh_ber`]. Both axes share a fade, so the mean of Q² is Craig's
/// integral up to π/4, not the square of the mean.
pub(crate) fn rayleigh_ser(modulation: Modulation, snr: f64, branches: usize) -> f64 {
    let c = modulation.half_distance().powi(2) * snr;
    let integrand = |angle: f64| (1.0 + c / angle.sin().powi(2)).powi(-(branches as i32));
    ser_from_tail(modulation, rayleigh_tail(c, branches), integrate(integrand, 0.0, FRAC_PI_4) / PI)
}

/// The block error rate of the best code for k bits in d real Gaussian dimensions at the SNR P, after
/// Polyanskiy, Poor and Verdú (2010): Q((dC − k + ½log₂d)/√(dW)). It is no bound.
pub(crate) fn normal_approximation(info_bits: f64, dimensions: f64, snr: f64) -> f64 {
    let capacity = 0.5 * LOG2_E * snr.ln_1p();
    let dispersion = 0.5 * LOG2_E.powi(2) * snr * (snr + 2.0) / (snr + 1.0).powi(2);
    q_function(
        (dimensions * capacity - info_bits + 0.5 * dimensions.log2())
            / (dimensions * dispersion).sqrt(),
    )
}

fn ser_from_tail(modulation: Modulation, mean_tail: f64, mean_squared_tail: f64) -> f64 {
    let [re, im] = modulation.levels().map(|levels| 2.0 * (1.0 - 1.0 / levels as f64));
    (re + im) * mean_tail - re * im * mean_squared_tail
}

/// The mean of Q(√(2c·g)) over g, a sum of D unit exponentials: p^D Σ_{k<D} C(D−1+k, k)(1−p)^k.
fn rayleigh_tail(c: f64, branches: usize) -> f64 {
    // This is (1 − √(c/(1+c)))/2, without its cancellation at high SNR.
    let p = 0.5 / ((1.0 + c) * (1.0 + (c / (1.0 + c)).sqrt()));
    // In logarithms, since p^D underflows and the binomials overflow with many branches.
    let mut ln_term = branches as f64 * p.ln();
    let mut sum = 0.0;
    for k in 0..branches {
        sum += ln_term.exp();
        ln_term += ((1.0 - p) * (branches + k) as f64 / (k + 1) as f64).ln();
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::special::from_db;

    fn assert_close(got: f64, expected: f64, tolerance: f64) {
        assert!((got / expected - 1.0).abs() < tolerance, "{got} against {expected}");
    }

    #[test]
    fn textbook_values_at_ten_decibels() {
        assert_close(awgn_ber(Modulation::Qam16, 40.0), 1.7542e-3, 5e-5);
        assert_close(awgn_ber(Modulation::Qam64, 60.0), 2.6533e-2, 5e-5);
        assert_close(awgn_ber(Modulation::Qam256, 80.0), 7.8596e-2, 5e-5);
        assert_close(rayleigh_ber(Modulation::Bpsk, 10.0, 1), 2.3269e-2, 5e-5);
    }

    #[test]
    fn ber_equals_the_sum_over_sent_and_decided_levels() {
        for modulation in Modulation::ALL {
            let (levels, snr) = (modulation.levels()[0], 3.0f64);
            let beyond = |steps: usize| {
                q_function(steps as f64 * modulation.half_distance() * (2.0 * snr).sqrt())
            };
            let mut sum = 0.0;
            for sent in 0..levels {
                for decided in (0..levels).filter(|&decided| decided != sent) {
                    let (steps, xor) = (sent.abs_diff(decided), sent ^ decided);
                    let outermost = decided == 0 || decided == levels - 1;
                    let probability =
                        beyond(2 * steps - 1) - if outermost { 0.0 } else { beyond(2 * steps + 1) };
                    sum += probability * f64::from((xor ^ xor >> 1).count_ones());
                }
            }
            assert_close(
                awgn_ber(modulation, snr),
                sum / levels as f64 / f64::from(modulation.axis_bits()),
                1e-12,
            );
        }
    }

    #[test]
    fn rayleigh_forms_are_the_awgn_forms_averaged_over_the_fade() {
        for modulation in Modulation::ALL {
            let averaged = |rate: fn(Modulation, f64) -> f64| {
                integrate(
                    |gain| rate(modulation, 5.0 * gain) * gain * gain * (-gain).exp() / 2.0,
                    0.0,
                    60.0,
                )
            };
            assert_close(rayleigh_ber(modulation, 5.0, 3), averaged(awgn_ber), 1e-9);
            assert_close(rayleigh_ser(modulation, 5.0, 3), averaged(awgn_ser), 1e-9);
        }
    }

    #[test]
    fn extremes_keep_their_limits() {
        assert_close(rayleigh_ber(Modulation::Bpsk, from_db(200.0), 1), 0.25e-20, 1e-9);
        assert_close(rayleigh_ber(Modulation::Qam16, from_db(-300.0), 2048), 0.5, 1e-9);
    }
}
