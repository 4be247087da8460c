//! Ranges and ticks.

use crate::report::number::significant;

/// Values are cut to this size, so that differences of two stay finite.
const LARGEST: f64 = 1e300;

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub(super) label: String,
    pub(super) logarithmic: bool,
    min: f64,
    max: f64,
    pub(super) ticks: Vec<(f64, String)>,
    /// Grid lines without a label.
    pub(super) minor_ticks: Vec<f64>,
}

/// Round values between `min` and `max`, about six of them.
fn round_values(min: f64, max: f64, whole: bool) -> Vec<(f64, String)> {
    let rough = ((max - min) / 7.0).max(if whole { 1.0 } else { 0.0 });
    let decade = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * decade)
        .find(|&step| step >= rough)
        .unwrap_or(10.0 * decade);
    let values = (0..12).map(|index| ((min / step - 1e-9).ceil() + f64::from(index)) * step);
    values
        .filter(|&value| value <= max + 1e-9 * step)
        .map(|value| (value, significant(value, 6).replace('-', "−")))
        .collect()
}

fn power_of_ten(exponent: i32) -> String {
    let raised = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    "10".chars().chain(exponent.to_string().chars().map(raised)).collect()
}

impl Axis {
    /// An axis from `min` to `max`. `whole` keeps its ticks on integers.
    pub(super) fn linear(label: String, min: f64, max: f64, whole: bool) -> Self {
        let (mut min, mut max) = if min <= max {
            (min.clamp(-LARGEST, LARGEST), max.clamp(-LARGEST, LARGEST))
        } else {
            (0.0, 1.0)
        };
        if max - min <= 1e-5 * max.abs() + 1.0 / LARGEST {
            let room = if max.abs() < 1e-290 { 1.0 } else { 0.1 * max.abs() };
            (min, max) = (min - room, max + room);
        }
        Self {
            label,
            logarithmic: false,
            min,
            max,
            ticks: round_values(min, max, whole),
            minor_ticks: Vec::new(),
        }
    }

    pub(super) fn logarithmic(label: String, min: f64, max: f64) -> Self {
        let (min, max) = (min.clamp(1.0 / LARGEST, LARGEST), max.clamp(1.0 / LARGEST, LARGEST));
        let (min, max) =
            if max > 1.01 * min { (min, max) } else { (min.min(max) / 2.0, min.max(max) * 2.0) };
        let decades = max.log10() - min.log10();
        let exponents = min.log10().floor() as i32..=max.log10().ceil() as i32;
        let inside = |value: &f64| (min * 0.999_999..=max * 1.000_001).contains(value);
        let multiples = |factors: &'static [f64]| {
            exponents
                .clone()
                .flat_map(move |exponent| {
                    factors.iter().map(move |factor| factor * 10f64.powi(exponent))
                })
                .filter(inside)
        };
        let ticks = if decades < 0.7 {
            round_values(min, max, false)
        } else if decades < 2.0 {
            multiples(&[1.0, 2.0, 5.0]).map(|value| (value, significant(value, 3))).collect()
        } else {
            let labelled =
                exponents.clone().filter(|exponent| exponent % (decades / 9.0).ceil() as i32 == 0);
            labelled
                .map(|exponent| (10f64.powi(exponent), power_of_ten(exponent)))
                .filter(|(value, _)| inside(value))
                .collect()
        };
        let minor_ticks = if (0.7..=7.0).contains(&decades) {
            multiples(&[2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0]).collect()
        } else {
            Vec::new()
        };
        Self { label, logarithmic: true, min, max, ticks, minor_ticks }
    }

    /// Names at positions 0, 1, 2, …; of many, only some are written.
    pub(super) fn categories(label: String, names: &[String]) -> Self {
        let ticks = names
            .iter()
            .enumerate()
            .step_by(names.len().div_ceil(16).max(1))
            .map(|(index, name)| (index as f64, name.clone()));
        Self {
            label,
            logarithmic: false,
            min: -0.5,
            max: names.len().max(1) as f64 - 0.5,
            ticks: ticks.collect(),
            minor_ticks: Vec::new(),
        }
    }

    /// The same linear axis, reaching to zero as bars need.
    pub(super) fn with_zero(&self) -> Self {
        Self::linear(self.label.clone(), self.min.min(0.0), 1.05 * self.max.max(0.0), false)
    }

    /// Gives categories that are a fine, even grid of numbers from `first` to `last` round ticks.
    pub(super) fn tick_as_grid(&mut self, first: f64, last: f64) {
        let steps = self.max - 0.5;
        let place =
            |(value, label): (f64, String)| ((value - first) / (last - first) * steps, label);
        self.ticks =
            round_values(first.min(last), first.max(last), false).into_iter().map(place).collect();
    }

    /// Where `value` lies, from 0 at the axis's start to 1 at its end. Far outside, it is cut.
    pub(super) fn share(&self, value: f64) -> f64 {
        let scaled = |value: f64| {
            if self.logarithmic { value.max(f64::MIN_POSITIVE).log10() } else { value }
        };
        ((scaled(value) - scaled(self.min)) / (scaled(self.max) - scaled(self.min)))
            .clamp(-50.0, 50.0)
    }
}

/// The least and the greatest of the values; infinite and the wrong way round if there are none.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(min, max), value| {
        (min.min(value), max.max(value))
    })
}

/// A range with this share of its length added at both ends.
pub(super) fn padded((min, max): (f64, f64), share: f64) -> (f64, f64) {
    (min - share * (max - min), max + share * (max - min))
}
