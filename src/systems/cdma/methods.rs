//! The one table of methods.

use num_complex::Complex64;

use super::params::{DECISION, OUTSIDE_BOUND, OUTSIDE_MEAN_BOUND, REGULARISER, STAGES, Setup};
use super::receivers::*;
use super::theory;
use crate::engine::{Entry, Param};

pub(super) enum Role {
    Receiver {
        build: fn(&Setup) -> Box<dyn Receiver>,
        /// Its stages of cancellation in the paper's count, if that covers it.
        counted_stages: Option<u8>,
    },
    /// An error rate from each trial's taps alone.
    Bound(fn(&Setup, &[Complex64]) -> f64),
    Theory(fn(&Setup) -> f64),
}

const fn receiver(build: fn(&Setup) -> Box<dyn Receiver>) -> Role {
    Role::Receiver { build, counted_stages: None }
}

const CANCELLING: &[Param] = &[REGULARISER, STAGES, DECISION];

pub(super) static METHODS: &[Entry<Setup, Role>] = &[
    Entry::new("rake", "Matched filter to the channel", receiver(rake::build)).by_default(),
    Entry::new("fde-zf", "Zero forcing per tone; needs Nr ≥ Nt", receiver(fde_zf::build))
        .check(fde_zf::check)
        .by_default(),
    Entry::new(
        "fde",
        "MMSE per tone, joint over all antennas (32)",
        Role::Receiver { build: fde::build, counted_stages: Some(0) },
    )
    .reads(&[REGULARISER])
    .by_default(),
    Entry::new(
        "fde-per-antenna",
        "MMSE for each receive antenna alone, as printed in (16); needs Nt = 1",
        receiver(fde_per_antenna::build),
    )
    .check(fde_per_antenna::check)
    .reads(&[REGULARISER])
    .by_default(),
    Entry::new(
        "fde-pic-per-antenna",
        "The printed SIMO scheme: (16), cancel the other users, (16) again; needs Nt = 1",
        receiver(pic_per_antenna::build),
    )
    .check(fde_per_antenna::check)
    .reads(CANCELLING)
    .by_default(),
    Entry::new(
        "fde-pic-iai",
        "The printed MIMO scheme: `fde`, cancel the other antennas, then (35)",
        receiver(pic_iai::build),
    )
    .reads(CANCELLING)
    .by_default(),
    Entry::new(
        "fde-pic",
        "`fde`, cancel the other users and antennas, then (35)",
        Role::Receiver { build: pic::build, counted_stages: Some(1) },
    )
    .reads(CANCELLING)
    .by_default(),
    Entry::new(
        "fde-pic-reweighted",
        "`fde-pic` with weights for the one user that is left",
        receiver(pic_reweighted::build),
    )
    .reads(CANCELLING)
    .by_default(),
    Entry::new(
        "fde-pic-adaptive",
        "Soft cancellation of everything, with MMSE weights for the residual power",
        receiver(pic_adaptive::build),
    )
    .reads(&[REGULARISER, STAGES])
    .by_default(),
    Entry::new(
        "mfb",
        "Single-user matched-filter bound of each trial's channel",
        Role::Bound(theory::bound),
    )
    .ignores(OUTSIDE_BOUND)
    .by_default(),
    Entry::new("mfb-theory", "The exact mean of `mfb`", Role::Theory(theory::mean_bound))
        .ignores(OUTSIDE_MEAN_BOUND)
        .by_default(),
];
