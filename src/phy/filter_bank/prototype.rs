//! Prototype filters. Time t is in units of one over the subcarrier spacing.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_4, PI, TAU};

/// The PHYDYAS coefficients H_i for 0 < i < K/2, from K = 2 on.
const PHYDYAS: [&[f64]; 7] = [
    &[],
    &[0.911_437_83],
    &[0.971_959_83],
    &[0.991_841_31, 0.865_416_24],
    &[0.998_185_72, 0.948_386_78],
    &[0.999_380_80, 0.978_385_60, 0.843_900_76],
    &[0.999_325_88, 0.982_031_68, 0.894_251_29],
];
/// The weights of the Hermite polynomials of order 0, 4, …, 20.
const HERMITE: [f64; 6] =
    [1.412_692_577, -3.0145e-3, -8.8041e-6, -2.2611e-9, -4.4570e-15, 1.8633e-16];

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    /// A [`CosineSeries`](Self::CosineSeries) with H_0 = 1 and H_i² + H_(K−i)² = 1.
    Phydyas,
    /// exp(−2πt²) Σ a_i H_i(2√π·t), with the physicists' Hermite polynomials.
    Hermite,
    /// Roll-off 1: cos(2πt)/(1 − 16t²).
    RootRaisedCosine,
    /// A Gaussian, orthogonalised in frequency and then in time.
    Iota,
    /// H_0 + 2 Σ H_i cos(2πit/K).
    CosineSeries(Vec<f64>),
    /// KF taps, or KF − 1 that follow a zero.
    Taps(Vec<f64>),
}

/// A shape sampled at t = u/F − K/2, for u from 0 to KF − 1.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Filter {
    pub(crate) shape: Shape,
    /// K, from 2 to 8.
    pub(crate) overlap: usize,
    /// F
    pub(crate) fft_size: usize,
}

impl Filter {
    pub(crate) fn length(&self) -> usize {
        self.overlap * self.fft_size
    }

    /// The taps, scaled to unit energy. A user's values must not all be zero.
    pub(crate) fn taps(&self) -> Vec<f64> {
        let mut taps = match &self.shape {
            Shape::Phydyas => self.cosine_series(&phydyas_coefficients(self.overlap)),
            Shape::Hermite => self.sampled(hermite),
            Shape::RootRaisedCosine => self.sampled(|t| match t.abs() {
                0.25 => FRAC_PI_4,
                _ => (TAU * t).cos() / (1.0 - 16.0 * t * t),
            }),
            Shape::Iota => self.iota(),
            Shape::CosineSeries(coefficients) => self.cosine_series(&with_unit_peak(coefficients)),
            Shape::Taps(taps) => {
                [vec![0.0; self.length() - taps.len()], with_unit_peak(taps)].concat()
            }
        };
        let norm = taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt();
        taps.iter_mut().for_each(|tap| *tap /= norm);
        taps
    }

    fn time(&self, tap: usize) -> f64 {
        tap as f64 / self.fft_size as f64 - 0.5 * self.overlap as f64
    }

    fn sampled(&self, shape: impl Fn(f64) -> f64) -> Vec<f64> {
        (0..self.length()).map(|tap| shape(self.time(tap))).collect()
    }

    fn cosine_series(&self, coefficients: &[f64]) -> Vec<f64> {
        self.sampled(|t| even_series(coefficients, TAU * t / self.overlap as f64))
    }

    /// x(t)/√Σ_i x(t − i/2)², where x has the spectrum exp(−πf²/2)/√Σ_i exp(−π(f − i)²). The sums
    /// take i from −16 to 15, and the spectrum is sampled in steps of 1/32 up to f = 8.
    fn iota(&self) -> Vec<f64> {
        let spectrum = |step: u32| {
            let f = f64::from(step) / 32.0;
            let images: f64 = (-16..16).map(|i| (-PI * (f - f64::from(i)).powi(2)).exp()).sum();
            (-0.5 * PI * f * f).exp() / images.sqrt()
        };
        let spectrum: Vec<f64> = (0..=256).map(spectrum).collect();
        // A shift by 1/2 is a whole number of taps, so one longer run of samples serves all shifts.
        let shift = self.fft_size / 2;
        let x: Vec<f64> = (0..self.length() + 31 * shift)
            .map(|tap| even_series(&spectrum, TAU * (self.time(tap) - 7.5) / 32.0))
            .collect();
        let tap = |tap: usize| {
            let images: f64 = (0..32).map(|i| x[tap + i * shift].powi(2)).sum();
            x[tap + 15 * shift] / images.sqrt()
        };
        (0..self.length()).map(tap).collect()
    }
}

/// Scaled so that squaring neither overflows nor leaves only zeros.
fn with_unit_peak(values: &[f64]) -> Vec<f64> {
    let peak = values.iter().fold(0.0, |peak, value| value.abs().max(peak));
    values.iter().map(|value| value / peak).collect()
}

/// c_0 + 2 Σ c_i cos(i·angle), by Clenshaw's recurrence.
fn even_series(coefficients: &[f64], angle_rad: f64) -> f64 {
    let twice_cosine = 2.0 * angle_rad.cos();
    let step = |(next, after): (f64, f64), c: &f64| (c - after + twice_cosine * next, next);
    let (first, second) = coefficients[1..].iter().rev().fold((0.0, 0.0), step);
    coefficients[0] + twice_cosine * first - 2.0 * second
}

fn phydyas_coefficients(overlap: usize) -> Vec<f64> {
    let table = PHYDYAS[overlap - 2];
    let coefficient = |i: usize| match i {
        0 => 1.0,
        _ if 2 * i < overlap => table[i - 1],
        _ if 2 * i == overlap => FRAC_1_SQRT_2,
        _ => (1.0 - table[overlap - i - 1].powi(2)).sqrt(),
    };
    (0..overlap).map(coefficient).collect()
}

fn hermite(t: f64) -> f64 {
    let x = 2.0 * PI.sqrt() * t;
    let (mut previous, mut polynomial, mut sum) = (0.0, 1.0, 0.0);
    for order in 0..=20 {
        if order % 4 == 0 {
            sum += HERMITE[order / 4] * polynomial;
        }
        (previous, polynomial) = (polynomial, 2.0 * (x * polynomial - order as f64 * previous));
    }
    (-TAU * t * t).exp() * sum
}
