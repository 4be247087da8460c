//! What a user's method sees of one trial.

use ndarray::{ArrayD, ArrayViewD};
use num_complex::Complex64;

use crate::engine::Params;

/// The declaration of one array.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Input {
    pub(crate) name: &'static str,
    /// In the system's own symbols, as in "V×Nr"; empty for one number.
    pub(crate) shape: &'static str,
    pub(crate) help: &'static str,
}

impl Input {
    pub(crate) const fn new(name: &'static str, shape: &'static str, help: &'static str) -> Self {
        Self { name, shape, help }
    }

    /// The array that a method returns.
    pub(crate) const fn result(shape: &'static str, help: &'static str) -> Self {
        Self::new("(returns)", shape, help)
    }
}

/// What a perfect method would return. Only `export` gets it.
pub(crate) const TRUTH: Input = Input::new("truth", "", "");

/// In C order.
#[derive(Clone, Debug)]
pub(crate) enum Array {
    /// The system has not written it.
    Missing,
    Real(ArrayD<f64>),
    /// Counts, which Python gets as integers.
    Whole(ArrayD<f64>),
    Complex(ArrayD<Complex64>),
}

impl Array {
    pub(crate) fn shape(&self) -> &[usize] {
        match self {
            Self::Missing => &[0],
            Self::Real(real) | Self::Whole(real) => real.shape(),
            Self::Complex(complex) => complex.shape(),
        }
    }

    /// Its entries, with each complex one as two.
    pub(crate) fn numbers(&self) -> &[f64] {
        const ORDER: &str = "inputs are in C order";
        match self {
            Self::Missing => &[],
            Self::Real(real) | Self::Whole(real) => real.as_slice().expect(ORDER),
            Self::Complex(complex) => bytemuck::cast_slice(complex.as_slice().expect(ORDER)),
        }
    }
}

/// The arrays that a [`Method`](super::Method) asked for, for one trial. `physim describe KIND`
/// lists them.
///
/// # Panics
/// Reading an array that the method did not ask for, or a real one as complex or the reverse, is a
/// bug in the method.
#[derive(Debug)]
pub struct Inputs {
    pub(super) arrays: Vec<(&'static str, Array)>,
    pub(super) params: Params,
    pub(super) seed: u64,
    pub(super) trial: u64,
}

impl Inputs {
    fn array(&self, name: &str) -> &Array {
        let found = self.arrays.iter().find(|(known, _)| *known == name);
        &found.unwrap_or_else(|| panic!("the method did not ask for `{name}`")).1
    }

    /// A complex array.
    pub fn complex(&self, name: &str) -> ArrayViewD<'_, Complex64> {
        let Array::Complex(array) = self.array(name) else { panic!("`{name}` is not complex") };
        array.view()
    }

    /// A real array.
    pub fn real(&self, name: &str) -> ArrayViewD<'_, f64> {
        let (Array::Real(array) | Array::Whole(array)) = self.array(name) else {
            panic!("`{name}` is not real")
        };
        array.view()
    }

    /// An input that is one real number.
    pub fn number(&self, name: &str) -> f64 {
        let array = self.real(name);
        assert!(array.ndim() == 0, "`{name}` is an array");
        array.sum()
    }

    pub(crate) fn arrays(&self) -> impl Iterator<Item = (&'static str, &Array)> {
        self.arrays.iter().map(|(name, array)| (*name, array))
    }

    pub(crate) fn truth(&self) -> ArrayD<Complex64> {
        match self.array(TRUTH.name) {
            Array::Complex(truth) => truth.clone(),
            Array::Real(truth) | Array::Whole(truth) => truth.mapv(Complex64::from),
            Array::Missing => ArrayD::zeros(vec![0]),
        }
    }

    pub(crate) fn seed(&self) -> u64 {
        self.seed
    }

    /// The trial's number, from 0.
    pub(crate) fn trial(&self) -> u64 {
        self.trial
    }

    /// The keys of the trial's point, the method's own among them.
    pub fn params(&self) -> &Params {
        &self.params
    }
}
