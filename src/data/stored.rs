//! An array as a reader found it, and the readings that come of it.

use ndarray::{ArrayD, Axis, Dimension, IxDyn, ShapeBuilder, Zip};
use num_complex::Complex64;

use super::Parsed;
use crate::engine::FileReading;
use crate::math::shape::shape_text;

pub(crate) const MAX_SAMPLES: usize = 50_000_000;
const MAX_AXES: usize = 32;

#[derive(Debug)]
pub(super) struct Stored {
    /// Contiguous in some order of its axes. NaN marks what is missing.
    pub(super) samples: ArrayD<Complex64>,
    /// Whether the file's type is real, with nothing to say what a last axis of two means.
    pub(super) may_hold_parts: bool,
    pub(super) is_stream: bool,
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<String>,
    /// A table without the real rows and columns beside its complex ones, and their names.
    pub(super) without_real_lines: Option<(ArrayD<Complex64>, String)>,
}

/// The entries of an array of the shape that a header claims, if that is within the limits.
pub(super) fn entries_of(shape: &[usize]) -> Parsed<usize> {
    if shape.len() > MAX_AXES {
        return Err(format!("the array has over {MAX_AXES} axes, which is the limit"));
    }
    match claimed_entries(shape) {
        0 => Err(format!("the array is empty: its shape is {}", shape_text(shape))),
        count @ ..=MAX_SAMPLES => Ok(count),
        _ => Err(format!(
            "the array's shape is {}, over the limit of {MAX_SAMPLES} samples",
            shape_text(shape)
        )),
    }
}

pub(super) fn claimed_entries(shape: &[usize]) -> usize {
    shape.iter().fold(1, |count: usize, &length| count.saturating_mul(length))
}

/// Room for an array. A small compressed file can claim more than the process may have.
pub(super) fn room_for(shape: &[usize]) -> Parsed<Vec<Complex64>> {
    let (count, mut entries) = (entries_of(shape)?, Vec::new());
    entries.try_reserve_exact(count).map_err(|_| {
        let megabytes = (count * size_of::<Complex64>()) >> 20;
        format!("there is no memory for the {megabytes} MB of a {} array", shape_text(shape))
    })?;
    Ok(entries)
}

impl Stored {
    pub(super) fn new(shape: &[usize], fortran: bool, entries: Vec<Complex64>) -> Parsed<Self> {
        entries_of(shape)?;
        let samples = ArrayD::from_shape_vec(IxDyn(shape).set_f(fortran), entries)
            .map_err(|_| format!("the data do not fill the shape {}", shape_text(shape)))?;
        Ok(Self {
            samples,
            may_hold_parts: false,
            is_stream: false,
            notes: Vec::new(),
            warnings: Vec::new(),
            without_real_lines: None,
        })
    }

    pub(super) fn of_real_type(self, is_real: bool) -> Self {
        Self { may_hold_parts: is_real, ..self }
    }

    /// The complex array whose parts lie along a last axis of two.
    fn joined_parts(&self) -> Parsed<Option<ArrayD<Complex64>>> {
        let Some((2, shape @ [_, ..])) = self.samples.shape().split_last() else {
            return Ok(None);
        };
        let mut entries = room_for(shape)?;
        entries.resize(claimed_entries(shape), Complex64::ZERO);
        let mut joined = Self::new(shape, !self.samples.is_standard_layout(), entries)?.samples;
        let part = |index| self.samples.index_axis(Axis(shape.len()), index);
        Zip::from(&mut joined).and(part(0)).and(part(1)).for_each(|x, re, im| {
            *x = Complex64::new(re.re, im.re);
        });
        Ok(Some(joined))
    }

    pub(super) fn into_readings(mut self) -> Parsed<Vec<FileReading>> {
        let all = self.samples.as_slice_memory_order().expect("readers give contiguous arrays");
        if all.iter().any(|x| x.is_infinite()) {
            let place = self.samples.indexed_iter().find(|(_, sample)| sample.is_infinite());
            let index = place.map(|(index, _)| index.slice().to_vec()).unwrap_or_default();
            return Err(format!("the entry at {index:?}, counting from 0, is infinite"));
        }
        if all.iter().all(|x| x.is_nan()) {
            return Err("every entry is NaN or empty".to_owned());
        }
        let is_real = all.iter().all(|x| x.im == 0.0 || x.is_nan());
        let joined = if self.may_hold_parts { self.joined_parts()? } else { None };
        let trimmed = self.without_real_lines.take();
        let Self { samples, is_stream, notes, warnings, .. } = self;
        let reading =
            |samples: ArrayD<_>, note: Option<&str>, warning: Option<String>| FileReading {
                samples: samples.into_shared(),
                is_stream,
                notes: notes.iter().cloned().chain(note.map(str::to_owned)).collect(),
                warnings: warnings.iter().cloned().chain(warning).collect(),
            };
        let mut readings = Vec::new();
        let mut doubt = is_real.then(|| ALL_REAL.to_owned());
        if let Some(joined) = joined {
            let is_real = joined.iter().all(|x| x.im == 0.0 || x.is_nan());
            let note = "the last axis is read as the real and imaginary parts";
            readings.push(reading(joined, Some(note), is_real.then(|| ALL_REAL.to_owned())));
        }
        if let Some((trimmed, lines)) = trimmed {
            let beside = format!("real numbers beside complex data in {lines}");
            readings.push(reading(trimmed, None, Some(format!("{beside} are left out"))));
            doubt = Some(format!("{beside} are read as data, since only then do the sizes fit"));
        }
        readings.push(reading(samples, None, doubt));
        Ok(readings)
    }
}

const ALL_REAL: &str = "every entry is real, but baseband data have I and Q; keep the two parts in \
                        columns named as in `re,im` or `I0,Q0`, or along a last axis of two";
