//! Special functions, quadrature and decibels.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

/// The power ratio of a level in decibels.
pub(crate) fn from_db(level_db: f64) -> f64 {
    10f64.powf(level_db / 10.0)
}

pub(crate) fn to_db(power_ratio: f64) -> f64 {
    10.0 * power_ratio.log10()
}

/// Q(x), the probability that a standard normal exceeds x.
pub(crate) fn q_function(x: f64) -> f64 {
    0.5 * libm::erfc(x * FRAC_1_SQRT_2)
}

/// ∫ f over (from, to) by the tanh-sinh rule, whose nodes crowd towards both ends. That suits
/// error-rate integrals, whose mass sits at an end at very low and very high SNR.
pub(crate) fn integrate(f: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    const STEP: f64 = 1.0 / 64.0;
    let term = |node: i32| {
        let t = f64::from(node) * STEP;
        let u = FRAC_PI_2 * t.sinh();
        let share = 1.0 / (1.0 + (-2.0 * u).exp());
        f(from + (to - from) * share) * FRAC_PI_2 * t.cosh() / (2.0 * u.cosh().powi(2))
    };
    (-224..=224).map(term).sum::<f64>() * STEP * (to - from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn craigs_integral_gives_the_q_function() {
        for x in [0.01, 0.5, 3.0, 8.0, 20.0] {
            let craig =
                integrate(|angle| (-x * x / (2.0 * angle.sin().powi(2))).exp(), 0.0, FRAC_PI_2);
            assert!((craig / std::f64::consts::PI / q_function(x) - 1.0).abs() < 1e-11, "{x}");
        }
        assert!((q_function(8.0) / 6.220_960_574_271_78e-16 - 1.0).abs() < 1e-12);
    }
}
