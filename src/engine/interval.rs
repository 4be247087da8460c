//! 95 % intervals whose independent unit is the trial. `docs/statistics.md` gives their coverage.

use std::sync::OnceLock;

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::function::gamma::gamma_lr;

/// The 97.5 % quantile of the standard normal.
const Z: f64 = 1.959_963_984_540_054;

/// A few trials dominate a sum whose effective trials are below this number, and below
/// [`DOMINANT_SHARE`] of all.
const FEW_EFFECTIVE_TRIALS: f64 = 30.0;
const DOMINANT_SHARE: f64 = 1.0 / 8.0;
/// The effective share of the squares of Gaussian errors, which have an ordinary tail.
const GAUSSIAN_SHARE: f64 = 1.0 / 3.0;

/// An unseen trial is at least this many times the mean.
const LEAST_UNSEEN_MEANS: f64 = 4.0;

/// A value with its 95 % interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub(crate) value: f64,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Estimate {
    pub(crate) fn exact(value: f64) -> Self {
        Self { value, low: value, high: value }
    }

    /// The image under a function that does not decrease.
    pub(crate) fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self { value: f(self.value), low: f(self.low), high: f(self.high) }
    }

    pub(crate) fn half_width(self) -> f64 {
        0.5 * (self.high - self.low)
    }

    /// The difference, with the errors added as if independent. Rows that share their draws err
    /// together, so this is on the safe side for them.
    pub(crate) fn minus(self, other: Self) -> Self {
        self.minus_correlated(other, 0.0)
    }

    /// Each end takes its variances from the ends of the two intervals (Zou and Donner, 2008).
    fn minus_correlated(self, other: Self, correlation: f64) -> Self {
        let margin = |a: f64, b: f64| match correlation == 0.0 || !(a * b).is_finite() {
            true => a.hypot(b),
            false => ((a - b).powi(2) + 2.0 * (1.0 - correlation) * a * b).sqrt(),
        };
        let value = self.value - other.value;
        Self {
            value,
            low: value - margin(self.value - self.low, other.high - other.value),
            high: value + margin(self.high - self.value, other.value - other.low),
        }
    }

    /// The ratio of two quantities that are not negative, likewise. `None` if the divisor is zero.
    pub(crate) fn over(self, other: Self) -> Option<Self> {
        self.over_correlated(other, 0.0)
    }

    pub(super) fn over_correlated(self, other: Self, correlation: f64) -> Option<Self> {
        if other.value <= 0.0 {
            return None;
        }
        let value = self.value / other.value;
        if self.value <= 0.0 || self.half_width() + other.half_width() == 0.0 {
            return Some(Self { value, low: self.low / other.high, high: self.high / other.low });
        }
        let logarithm = self.map(f64::ln).minus_correlated(other.map(f64::ln), correlation);
        Some(Self { value, ..logarithm.map(f64::exp) })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Moments {
    pub(super) count: f64,
    pub(super) sum: f64,
    pub(super) sum_of_squares: f64,
    pub(super) largest: f64,
}

impl Moments {
    /// The variance of the sum. One trial shows none, and is taken to be as uncertain as it is large.
    fn variance(self) -> f64 {
        if self.count < 2.0 {
            return self.sum_of_squares;
        }
        widening(self.count) * self.scatter()
    }

    /// The sum of the squared deviations from the mean.
    pub(super) fn scatter(self) -> f64 {
        (self.sum_of_squares - self.sum * self.sum / self.count).max(0.0)
    }

    /// (Σx)²/Σx²: how many equal terms would make up a sum of these non-negative ones (Kish, 1965).
    pub(super) fn effective_trials(self) -> f64 {
        // Squares that underflow leave only the largest term to judge by.
        let typical = match self.sum_of_squares.is_normal() {
            true => self.sum_of_squares / self.sum,
            false => self.largest,
        };
        if self.sum > 0.0 { self.sum / typical } else { 0.0 }
    }

    /// The effective trials of non-negative terms, if they are few.
    pub(super) fn dominance(self) -> Option<f64> {
        let least = FEW_EFFECTIVE_TRIALS.min(DOMINANT_SHARE * self.count);
        Some(self.effective_trials()).filter(|&effective| effective < least)
    }

    /// For terms of either sign: the scatter in units of the worst trial's, if that trial has over
    /// half of it. Among few trials, that is ordinary.
    pub(super) fn dominance_of_signed(self) -> Option<f64> {
        let effective = self.scatter() / self.excess().powi(2);
        (effective < 2.0 && self.count >= FEW_EFFECTIVE_TRIALS).then_some(effective)
    }

    /// The size of a trial that is allowed for although it has not been seen. The heavier the
    /// tail, the further the next record lies beyond the last.
    fn unseen(self) -> f64 {
        let heaviness = GAUSSIAN_SHARE * self.count / self.effective_trials().max(1.0);
        let beyond_worst = self.excess() * (1.0 + heaviness.max(1.0).ln());
        // Trials that differ at all may have an outlier, however little they differ.
        let varies = self.scatter() > 1e-12 * self.sum_of_squares;
        beyond_worst.max(if varies { LEAST_UNSEEN_MEANS * self.sum / self.count } else { 0.0 })
    }

    /// How far the worst trial lies above the mean.
    fn excess(self) -> f64 {
        (self.largest - self.sum.abs() / self.count).max(0.0)
    }
}

/// The factor on a sum of squared deviations that allows for an estimated mean (Bessel) and an
/// estimated variance (Student), so that normal quantiles can be used with it.
pub(super) fn widening(count: f64) -> f64 {
    if count < 2.0 {
        return 1.0;
    }
    let freedom = count - 1.0;
    static QUANTILES: [OnceLock<f64>; 100] = [const { OnceLock::new() }; 100];
    let student = match (QUANTILES.get(freedom as usize), StudentsT::new(0.0, 1.0, freedom)) {
        (Some(quantile), Ok(law)) => *quantile.get_or_init(|| law.inverse_cdf(0.975)),
        _ => Z + (Z.powi(3) + Z) / (4.0 * freedom),
    };
    count / freedom * (student / Z).powi(2)
}

/// The 2.5 % (`side` −1) or 97.5 % (`side` 1) quantile of the gamma law with these moments.
fn gamma_quantile(mean: f64, variance: f64, side: f64) -> f64 {
    let shape = mean * mean / variance;
    if !shape.is_normal() {
        return mean;
    }
    if shape > 200.0 {
        // Wilson and Hilferty (1931), here good to six digits.
        return mean * (1.0 - 1.0 / (9.0 * shape) + side * Z / (3.0 * shape.sqrt())).powi(3);
    }
    let (mut low, mut high) = (0.0, shape + 4.0 * shape.sqrt() + 4.0);
    for _ in 0..45 {
        let middle = 0.5 * (low + high);
        *(if gamma_lr(shape, middle) < 0.5 + side * 0.475 { &mut low } else { &mut high }) = middle;
    }
    low * variance / mean
}

/// The gamma interval of Fay and Feuer (1997) for a sum of non-negative terms: its upper end allows
/// for one more term of size `unseen`.
fn gamma_interval(sum: f64, variance: f64, unseen: f64) -> Estimate {
    Estimate {
        value: sum,
        low: gamma_quantile(sum, variance, -1.0).min(sum),
        high: gamma_quantile(sum + unseen, variance + unseen * unseen, 1.0).max(sum),
    }
}

/// The errors that a fade of a whole trial is taken to cause, when the system says no better.
pub(super) fn default_burst(items_per_trial: f64) -> f64 {
    (items_per_trial / 8.0).max(1.0)
}

/// The interval of a count of errors that come in clusters.
///
/// Fay and Feuer take the variance as Σx², which is far too much once nearly every trial has errors.
/// So it moves to the sample variance as the clean trials run out.
///
/// A short run has usually missed the worst clusters, so the unseen one is twice the worst seen.
/// With few erroneous trials even that says little, and the system's `burst` takes over.
pub(super) fn error_count(moments: Moments, erroneous_trials: u64, burst: f64) -> Estimate {
    let unseen = (2.0 * moments.excess())
        .min(moments.largest.max(burst))
        .max(burst / (1 + erroneous_trials) as f64);
    let clean_share = 1.0 - erroneous_trials as f64 / moments.count;
    let variance = moments.variance() + clean_share * moments.sum.powi(2) / moments.count;
    gamma_interval(moments.sum, variance, unseen)
}

/// The interval of a mean within `min` and `max`. Squared errors and the like are skewed, so a
/// quantity that cannot be negative gets the gamma interval, and any other Student's.
pub(super) fn mean(moments: Moments, min: f64, max: f64) -> Estimate {
    let sum = if min >= 0.0 {
        gamma_interval(moments.sum, moments.variance(), moments.unseen())
    } else {
        let unseen = moments.dominance_of_signed().map_or(0.0, |_| 2.0 * moments.excess());
        let margin = Z * moments.variance().sqrt() + unseen;
        Estimate { value: moments.sum, low: moments.sum - margin, high: moments.sum + margin }
    };
    sum.map(|sum| (sum / moments.count).max(min).min(max))
}

/// Wilson's interval with continuity correction, at the sample size that gives a binomial share
/// this `variance` (Korn and Graubard, 1998). Where the trials show no variance, it is `trials`.
pub(super) fn share(value: f64, variance: f64, trials: f64) -> Estimate {
    let binomial = value * (1.0 - value);
    let n = if binomial > 0.0 && variance > 1e-12 * binomial / trials {
        binomial / variance
    } else {
        trials
    };
    let end = |side: f64| {
        let p = (value + side * 0.5 / n).clamp(0.0, 1.0);
        (p + Z * Z / (2.0 * n) + side * Z * (p * (1.0 - p) / n + Z * Z / (4.0 * n * n)).sqrt())
            / (1.0 + Z * Z / n)
    };
    let low = if value <= 0.5 / n { 0.0 } else { end(-1.0) };
    let high = if value >= 1.0 - 0.5 / n { 1.0 } else { end(1.0) };
    Estimate { value, low, high }
}

/// A normal interval on the logarithm of a ratio. The numerator and the denominator (the
/// `parts`) are skewed, so each may have one more trial: a typical one, unless its tail is heavy.
pub(super) fn positive_ratio(
    value: f64,
    variance: f64,
    trials: f64,
    parts: [Option<Moments>; 2],
) -> Estimate {
    let [up, down] = parts.map(|part| {
        1.0 + part.map_or(0.0, |part| match part.effective_trials() {
            effective if effective < GAUSSIAN_SHARE * part.count => part.unseen() / part.sum,
            effective => (effective.recip() - part.count.recip()).max(0.0),
        })
    });
    let relative_error = if trials < 2.0 { 1.0 } else { variance.sqrt() / value };
    let factor = (Z * relative_error).exp();
    Estimate { value, low: value / (factor * down), high: value * factor * up }
}

/// The median, between the order statistics at n/2 ± 0.98 √n.
pub(super) fn median(mut values: Vec<f64>) -> Estimate {
    values.sort_by(f64::total_cmp);
    let (n, last) = (values.len() as f64, values.len().saturating_sub(1));
    let at = |index: f64| values.get((index as usize).min(last)).copied().unwrap_or(f64::NAN);
    Estimate {
        value: 0.5 * (at(((n - 1.0) / 2.0).floor()) + at((n / 2.0).floor())),
        low: at((n / 2.0 - 0.98 * n.sqrt()).round() - 1.0),
        high: at((n / 2.0 + 0.98 * n.sqrt()).round()),
    }
}

#[cfg(test)]
mod tests {
    use super::super::Statistic;
    use super::super::tally::Tally;
    use super::*;
    use crate::math::random::Random;

    /// The share of 1000 runs whose interval holds `truth`.
    fn coverage(
        statistic: Statistic,
        trials: u64,
        truth: f64,
        draw: impl Fn(&mut Random) -> (f64, f64),
    ) -> f64 {
        let covers = |seed: &u64| {
            let (mut tally, mut random) = (Tally::new(statistic), Random::new(*seed, 0, 0));
            for _ in 0..trials {
                let (x, y) = draw(&mut random);
                tally.add(x, y);
            }
            let estimate = tally.estimate().unwrap();
            assert!(estimate.low <= estimate.value && estimate.value <= estimate.high);
            (estimate.low..=estimate.high).contains(&truth)
        };
        (0..1000).filter(covers).count() as f64 / 1000.0
    }

    /// The shares of 400 runs that are covered, warned of, and either.
    fn heeded(
        statistic: Statistic,
        trials: u64,
        truth: f64,
        draw: impl Fn(&mut Random) -> (f64, f64),
    ) -> [f64; 3] {
        let mut shares = [0.0; 3];
        for seed in 0..400 {
            let (mut tally, mut random) = (Tally::new(statistic), Random::new(seed, 0, 0));
            for (x, y) in (0..trials).map(|_| draw(&mut random)) {
                tally.add(x, y);
            }
            let covered = tally.estimate().is_some_and(|it| (it.low..=it.high).contains(&truth));
            let warned = tally.few_effective_trials().is_some();
            for (share, holds) in shares.iter_mut().zip([covered, warned, covered || warned]) {
                *share += f64::from(holds) / 400.0;
            }
        }
        shares
    }

    #[test]
    fn heavy_tails_are_covered_or_warned_of_and_light_ones_are_not_warned_of() {
        let positive = Statistic::Mean { min: 0.0, max: f64::MAX };
        let signed = Statistic::Mean { min: f64::MIN, max: f64::MAX };
        let sir = Statistic::RatioDb { cap_db: 120.0 };
        for (trials, sigma) in [100, 1000].into_iter().flat_map(|n| [1.5, 2.5, 5.0].map(|s| (n, s)))
        {
            let of_mean_one =
                |random: &mut Random| (sigma * random.normal() - 0.5 * sigma * sigma).exp();
            let mean = heeded(positive, trials, 1.0, |random| (of_mean_one(random), 1.0));
            let ratio = heeded(sir, trials, 0.0, |random| (1.0, of_mean_one(random)));
            // Among 100 trials, a middling tail often shows too little of itself, as the docs say.
            let least = if trials == 100 && sigma < 5.0 { 0.85 } else { 0.93 };
            assert!(mean[2] >= least && ratio[2] >= least, "{trials}, {sigma}: {mean:?} {ratio:?}");
        }
        for trials in [10, 30, 100, 1000] {
            let squares =
                heeded(Statistic::RootMeanSquare, trials, 1.0, |it| (it.normal().powi(2), 1.0));
            let normal = heeded(signed, trials, 0.0, |random| (random.normal(), 1.0));
            assert!(squares[1] <= 0.02 && normal[1] <= 0.02, "{trials}: {squares:?} {normal:?}");
        }
        let outlier = |random: &mut Random| (-1.0 / random.uniform().powi(3), 1.0);
        assert!(heeded(signed, 100, 0.0, outlier)[1] > 0.9);
    }

    #[test]
    fn single_errors_give_the_exact_poisson_limits() {
        for (errors, low, high) in
            [(0.0, 0.0, 3.6889), (1.0, 0.0253, 5.5716), (10.0, 4.7954, 18.3904)]
        {
            let moments = Moments {
                count: 1e9,
                sum: errors,
                sum_of_squares: errors,
                largest: errors.min(1.0),
            };
            let estimate = error_count(moments, errors as u64, 1.0);
            assert!(
                (estimate.low - low).abs() < 1e-4 && (estimate.high - high).abs() < 1e-4,
                "{estimate:?}"
            );
        }
    }

    #[test]
    fn binomial_shares_give_the_corrected_wilson_limits() {
        // The limits solve |p − p̂| − 1/2n = z √(p(1 − p)/n).
        for (part, whole, low, high) in
            [(81.0, 263.0, 0.2535, 0.3682), (0.0, 20.0, 0.0, 0.2005), (1.0, 29.0, 0.0018, 0.1963)]
        {
            let p = part / whole;
            let estimate = share(p, p * (1.0 - p) / whole, whole);
            assert!(
                (estimate.low - low).abs() < 1e-4 && (estimate.high - high).abs() < 1e-4,
                "{estimate:?}"
            );
        }
    }

    #[test]
    fn every_statistic_covers_its_truth() {
        let exponential = |random: &mut Random| -random.uniform().ln();
        let signed = Statistic::Mean { min: f64::MIN, max: f64::MAX };
        let coverages = [
            coverage(signed, 5, 0.0, |random| (random.normal(), 1.0)),
            coverage(Statistic::RootMeanSquare, 50, 1.0, |random| (random.normal().powi(2), 1.0)),
            coverage(Statistic::Median, 101, 2f64.ln(), |random| (exponential(random), 1.0)),
            coverage(Statistic::RatioDb { cap_db: 120.0 }, 100, 0.0, |random| {
                (exponential(random), exponential(random))
            }),
            coverage(Statistic::Share { failures_are_errors: false }, 100, 0.5, |random| {
                let whole = f64::from(random.bits() % 20);
                (whole * random.uniform(), whole)
            }),
        ];
        assert!(coverages.iter().all(|share| (0.93..0.99).contains(share)), "{coverages:?}");
    }
}
