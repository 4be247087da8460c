//! The one table of methods.

use super::params::{Setup, VECTORS};
use super::receivers::custom::LinkDetector;
use super::receivers::{Receiver, ml, mmse, sic, zf};
use super::theory;
use crate::engine::Entry;
use crate::math::lanes::Lanes;

pub(super) enum Role<V: Lanes> {
    Receiver {
        build: fn(V::Isa, &Setup) -> Box<dyn Receiver<V>>,
        /// Whether it is maximum-ratio combining on one stream, which has a faster path.
        combines: bool,
    },
    Custom(LinkDetector),
    /// The bit and the symbol error rate.
    Theory(fn(&Setup) -> [f64; 2]),
}

pub(super) fn table<V: Lanes>(custom: &[LinkDetector]) -> Vec<Entry<Setup, Role<V>>> {
    let combining = |build| Role::Receiver { build, combines: true };
    let mut table = vec![
        Entry::new("zf", "Zero forcing; needs Nt ≤ Nr", combining(zf::build))
            .check(zf::check)
            .by_default(),
        Entry::new("mmse", "Unbiased linear MMSE", combining(mmse::build)).by_default(),
        Entry::new(
            "sic",
            "Unbiased MMSE with successive cancellation, best stream first (V-BLAST)",
            combining(sic::build),
        )
        .by_default(),
        Entry::new(
            "ml",
            "Exact maximum likelihood, up to 48 bits per vector",
            combining(ml::build),
        )
        .check(ml::check)
        .by_default(),
    ];
    table.extend(custom.iter().map(|&detector| {
        Entry::new(detector.name, detector.help, Role::Custom(detector)).by_default()
    }));
    let help = "Exact rates of maximum-ratio combining or, in multiplexing, of `zf`";
    table.push(
        Entry::new("theory", help, Role::Theory(theory::rates))
            .ignores(&[VECTORS])
            .check(theory::check)
            .by_default(),
    );
    table
}
