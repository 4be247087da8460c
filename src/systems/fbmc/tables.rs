//! Prototype taps and eigen codes, kept from one point of a sweep to the next.

use std::sync::{Arc, Mutex, PoisonError};

use super::params::Setup;
use super::spreading::eigen;
use crate::engine::Invalid;
use crate::math::linalg::Matrix;
use crate::phy::filter_bank::{Crosstalk, Filter};

/// Enough for a sweep whose fastest key runs through every filter.
const KEPT: usize = 5;

/// The last few results of a pure function.
struct Recent<K, V>(Mutex<Vec<(K, V)>>);

impl<K: PartialEq + Clone, V: Clone> Recent<K, V> {
    const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// The lock is held while building, so that threads wait for one result and do not repeat it.
    fn get(&self, key: &K, build: impl FnOnce() -> V) -> V {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, value)) = entries.iter().find(|(known, _)| known == key) {
            return value.clone();
        }
        entries.truncate(KEPT - 1);
        entries.insert(0, (key.clone(), build()));
        entries[0].1.clone()
    }
}

pub(super) fn taps(filter: &Filter) -> Arc<[f64]> {
    static TAPS: Recent<Filter, Arc<[f64]>> = Recent::new();
    TAPS.get(filter, || filter.taps().into())
}

pub(super) fn crosstalk(filter: &Filter) -> Crosstalk {
    Crosstalk::new(&taps(filter), filter.fft_size)
}

pub(super) fn eigen_code(setup: &Setup) -> Result<Arc<Matrix>, Invalid> {
    type FilterAndShape = (Filter, (usize, usize));
    static CODES: Recent<FilterAndShape, Result<Arc<Matrix>, Invalid>> = Recent::new();
    let shape = setup.frame.block_shape();
    CODES.get(&(setup.filter.clone(), shape), || {
        eigen::EigenCode::design(&crosstalk(&setup.filter), shape)
            .map(|code| Arc::new(code.matrix()))
    })
}
