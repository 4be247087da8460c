//! What a scheme consists of.

use crate::engine::Invalid;
use crate::systems::fbmc::frame::{Frame, Halves, Waveform};
use crate::systems::fbmc::params::Setup;
use crate::systems::fbmc::spreading::mapping::Mapping;

pub(super) type Built<T> = Result<Box<dyn Mapping<T>>, Invalid>;
type Sirs = fn(&Setup) -> Result<[f64; 2], Invalid>;

pub(crate) struct Scheme {
    pub(crate) waveform: Waveform,
    /// Whether it sends two real symbols for each complex one.
    pub(crate) is_real: bool,
    /// Its code for simulations, and for the exact studies.
    pub(crate) single: fn(&Setup) -> Built<f32>,
    pub(crate) double: fn(&Setup) -> Built<f64>,
    /// The values of the orthogonality study, if that covers it.
    pub(crate) sirs_db: Option<Sirs>,
    /// Per complex symbol: additions to spread and to despread, and multiplications to spread.
    pub(crate) operations: fn(&Frame) -> [f64; 3],
}

impl Scheme {
    /// The layout of the symbols that it detects.
    pub(crate) fn halves(&self, frame: &Frame) -> Halves {
        if self.is_real { frame.real_halves() } else { frame.halves() }
    }
}

/// The scheme of a [`Family`](crate::systems::fbmc::spreading::code::Family) of real codes.
macro_rules! coded {
    ($family:expr, $operations:expr) => {{
        use $crate::systems::fbmc::spreading::tiles::TiledMapping;
        use $crate::systems::fbmc::{frame, orthogonality};
        super::Scheme {
            waveform: frame::Waveform::Spread,
            is_real: false,
            single: |setup| Ok(Box::new(TiledMapping::new($family, &setup.frame))),
            double: |setup| Ok(Box::new(TiledMapping::new($family, &setup.frame))),
            sirs_db: Some(|setup| Ok(orthogonality::of_family(setup, $family))),
            operations: $operations,
        }
    }};
}

pub(super) use coded;
