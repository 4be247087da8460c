//! The one table of methods.

use super::params::{SURVIVORS, Setup, VECTORS};
use super::receivers::custom::LinkDetector;
use super::receivers::{Receiver, k_best, ml, mmse, sic, zf};
use super::theory;
use crate::engine::Entry;
use crate::math::lanes::Lanes;
use crate::phy::detect::Soft;
use crate::systems::coding::DECODER_KEYS;

pub(super) enum Role<V: Lanes> {
    Receiver {
        build: fn(V::Isa, &Setup) -> Box<dyn Receiver<V>>,
        /// Whether it is maximum-ratio combining on one stream, which has a faster path.
        combines: bool,
        /// How it gives a decoder LLRs, if it can.
        soft: Option<Soft>,
    },
    Custom(LinkDetector),
    /// The bit and the symbol error rate.
    Theory(fn(&Setup) -> [f64; 2]),
    /// The block error rate of any good code of this size.
    NormalApproximation,
}

pub(super) fn table<V: Lanes>(custom: &[LinkDetector]) -> Vec<Entry<Setup, Role<V>>> {
    let combining = |build, soft| Role::Receiver { build, combines: true, soft };
    let mut table = vec![
        Entry::new("zf", "Zero forcing; needs Nt ≤ Nr", combining(zf::build, Some(Soft::ZeroForcing)))
            .check(zf::check)
            .by_default(),
        Entry::new("mmse", "Unbiased linear MMSE", combining(mmse::build, Some(Soft::Mmse))).by_default(),
        Entry::new(
            "sic",
            "Unbiased MMSE with successive cancellation, best stream first (V-BLAST)",
            combining(sic::build, None),
        )
        .by_default(),
        Entry::new(
            "ml",
            "Exact maximum likelihood, up to 48 bits per vector; with a code, its max-log LLRs, up to 16",
            combining(ml::build, Some(Soft::MaximumLikelihood)),
        )
        .check(ml::check)
        .by_default(),
        Entry::new("k-best", "Nearly `ml`, in a time that `survivors` bounds", combining(k_best::build, None)).reads(&[SURVIVORS]),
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
    let help = "What the best code of this size reaches on awgn, nearly";
    table.push(
        Entry::new("normal-approximation", help, Role::NormalApproximation)
            .ignores(DECODER_KEYS)
            .check(theory::check_normal_approximation),
    );
    table
}
