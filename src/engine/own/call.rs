//! One thread's state of a user's method, at one point.

use ndarray::{ArrayD, Dimension};
use num_complex::Complex64;

use super::inputs::{Array, Input, Inputs, TRUTH};
use crate::engine::{Invalid, Params, Slot, Trial};
use crate::math::linalg::Matrix;
use crate::math::shape::shape_text;

/// The most entries of one input.
const MAX_ENTRIES: usize = 1 << 24;

pub(super) type Function = dyn FnMut(&Inputs) -> Result<ArrayD<Complex64>, Invalid> + Send;

/// Whether two shapes differ only in axes of length 1.
fn fits(shape: &[usize], expected: &[usize]) -> bool {
    let is_long = |length: &&usize| **length != 1;
    shape.iter().filter(is_long).eq(expected.iter().filter(is_long))
}

/// A worker writes the inputs that the method wants, and then runs it.
pub(crate) struct Call {
    pub(crate) method: &'static str,
    function: Box<Function>,
    inputs: Inputs,
}

impl Call {
    pub(super) fn new(
        method: &'static str,
        function: Box<Function>,
        wanted: &[&'static str],
        params: &Params,
    ) -> Self {
        let arrays = wanted.iter().map(|&name| (name, Array::Missing)).collect();
        Self {
            method,
            function,
            inputs: Inputs { arrays, params: params.clone(), seed: 0, trial: 0 },
        }
    }

    /// Whether it is `export`, which takes what there is.
    fn is_recording(&self) -> bool {
        self.inputs.arrays.iter().any(|(name, _)| *name == TRUTH.name)
    }

    fn array(&mut self, input: &Input) -> Option<&mut Array> {
        let found = self.inputs.arrays.iter_mut().find(|(name, _)| *name == input.name);
        found.map(|(_, array)| array)
    }

    /// Makes room for a complex input, if it is wanted. Call this when the worker is built.
    pub(crate) fn reserve(&mut self, input: &Input, shape: &[usize]) -> Result<(), Invalid> {
        let (method, is_optional) = (self.method, self.is_recording() && input.name != TRUTH.name);
        let Some(array) = self.array(input) else { return Ok(()) };
        if shape.iter().fold(1, |count: usize, &length| count.saturating_mul(length)) > MAX_ENTRIES
        {
            if is_optional {
                return Ok(());
            }
            return Err(Invalid::new(format!(
                "`{}` of `{method}` would be {}, over the limit of {MAX_ENTRIES} entries",
                input.name,
                shape_text(shape)
            )));
        }
        *array = Array::Complex(ArrayD::zeros(shape));
        Ok(())
    }

    /// The entries of a [reserved](Self::reserve) input, last axis fastest, if it is wanted.
    pub(crate) fn entries(&mut self, input: &Input) -> Option<&mut [Complex64]> {
        match self.array(input)? {
            Array::Complex(array) => array.as_slice_mut(),
            Array::Missing | Array::Real(_) | Array::Whole(_) => None,
        }
    }

    /// Exchanges a reserved input with `other`, if it is wanted. A worker that writes an input in
    /// many small steps holds it in between, and so looks it up once.
    pub(crate) fn swap<D: Dimension>(
        &mut self,
        input: &Input,
        other: &mut ndarray::Array<Complex64, D>,
    ) {
        if let Some(Array::Complex(array)) = self.array(input) {
            let held = std::mem::replace(array, std::mem::take(other).into_dyn());
            *other = held.into_dimensionality().expect("it was reserved with these axes");
        }
    }

    /// Writes a reserved input, last axis fastest, if it is wanted.
    pub(crate) fn fill(&mut self, input: &Input, values: impl IntoIterator<Item = Complex64>) {
        let entries = self.entries(input).unwrap_or_default();
        entries.iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
    }

    /// Sets a complex input that is the same in every trial.
    pub(crate) fn set_vector(&mut self, input: &Input, values: Vec<Complex64>) {
        if let Some(array) = self.array(input) {
            *array = Array::Complex(ndarray::Array1::from(values).into_dyn());
        }
    }

    /// Sets a real input that is the same in every trial.
    pub(crate) fn set_real(&mut self, input: &Input, values: ArrayD<f64>) {
        if let Some(array) = self.array(input) {
            *array = Array::Real(values);
        }
    }

    pub(crate) fn set_number(&mut self, input: &Input, number: f64) {
        self.set_real(input, ndarray::arr0(number).into_dyn());
    }

    pub(crate) fn set_whole(&mut self, input: &Input, number: i64) {
        if let Some(array) = self.array(input) {
            *array = Array::Whole(ndarray::arr0(number as f64).into_dyn());
        }
    }

    pub(crate) fn set_wholes(&mut self, input: &Input, numbers: &[usize]) {
        if let Some(array) = self.array(input) {
            *array = Array::Whole(
                numbers
                    .iter()
                    .map(|&number| number as f64)
                    .collect::<ndarray::Array1<_>>()
                    .into_dyn(),
            );
        }
    }

    /// A recording has no `trial`.
    fn result(&mut self, trial: Option<&Trial>) -> Result<ArrayD<Complex64>, Invalid> {
        (self.inputs.seed, self.inputs.trial) =
            trial.map_or((0, 0), |trial| (trial.seed, trial.index));
        let is_missing = |(_, array): &&(_, Array)| matches!(array, Array::Missing);
        match self.inputs.arrays.iter().find(is_missing).filter(|_| !self.is_recording()) {
            Some((name, _)) => {
                Err(self.refusal(&format!("asks for `{name}`, which these settings do not give")))
            }
            None => (self.function)(&self.inputs),
        }
    }

    fn refusal(&self, cause: &str) -> Invalid {
        Invalid::new(format!("`{}` {cause}", self.method))
    }

    /// The method's result, which must have these columns, and these rows unless they are `None`.
    pub(crate) fn run(
        &mut self,
        trial: Option<&Trial>,
        rows: Option<usize>,
        columns: usize,
    ) -> Result<Matrix, Invalid> {
        let result = self.result(trial)?;
        let (shape, expected) = (result.shape(), (rows.unwrap_or(result.len() / columns), columns));
        if !fits(shape, &[expected.0, expected.1])
            && shape.iter().product::<usize>() + expected.0 > 0
        {
            let wanted = match rows {
                Some(1) => format!("{columns} entries"),
                Some(rows) => format!("{rows}×{columns}"),
                None => format!("rows of {columns}"),
            };
            return Err(self.refusal(&format!("must return {wanted}, not {}", shape_text(shape))));
        }
        Ok(result.into_shape_clone(expected).expect("the shape was checked"))
    }

    /// The method's result, and the first of the `forms` that it fits: a shape, and what that holds.
    pub(crate) fn shaped(
        &mut self,
        trial: &Trial,
        forms: &[(&[usize], &str)],
    ) -> Result<(usize, ArrayD<Complex64>), Invalid> {
        let result = self.result(Some(trial))?;
        let Some(form) = forms.iter().position(|(shape, _)| fits(result.shape(), shape)) else {
            let wanted: Vec<_> =
                forms.iter().map(|(shape, what)| format!("{} {what}", shape_text(shape))).collect();
            return Err(self.refusal(&format!(
                "must return {}, not {}",
                wanted.join(", or "),
                shape_text(result.shape())
            )));
        };
        Ok((form, result))
    }

    /// Counts an estimate that is not finite, and makes it zero.
    pub(crate) fn zero_what_is_not_finite<D: Dimension>(
        trial: &mut Trial,
        slot: Slot,
        estimates: &mut ndarray::Array<Complex64, D>,
    ) {
        // Receivers that work in single precision must be able to hold every estimate.
        let is_finite = |x: &Complex64| (x.re as f32).is_finite() && (x.im as f32).is_finite();
        if !estimates.fold(true, |all, x| all & is_finite(x)) {
            trial.note(slot, "an estimate was not finite, and was taken as zero");
            estimates.mapv_inplace(|x| if is_finite(&x) { x } else { Complex64::ZERO });
        }
    }

    /// The method's estimates of symbols.
    pub(crate) fn symbols(
        &mut self,
        trial: &mut Trial,
        slot: Slot,
        [rows, columns]: [usize; 2],
    ) -> Result<Matrix, Invalid> {
        let mut estimates = self.run(Some(trial), Some(rows), columns)?;
        Self::zero_what_is_not_finite(trial, slot, &mut estimates);
        Ok(estimates)
    }
}
