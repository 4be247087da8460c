//! The one table of methods.

use super::params::*;
use super::receivers::{
    Scheme, cp_ofdm, eigen, haar, haar_plain, mirror, mirror_haar, oqam, walsh,
};
use crate::engine::{Entry, Param};

const FILTERED: &[Param] = &[FILTER, FILTER_COEFFICIENTS, FILTER_TAPS, OVERLAP];
const SPREAD: &[Param] = &[
    FILTER,
    FILTER_COEFFICIENTS,
    FILTER_TAPS,
    OVERLAP,
    SPREADING,
    SPREADING_LENGTH,
    GUARD,
    DRIVEN_CODES,
];

pub(super) const METHODS: &[Entry<Setup, Scheme>] = &[
    Entry::new("cp-ofdm", "OFDM with a cyclic prefix, at the same symbol count", cp_ofdm::SCHEME)
        .reads(&[CP_SAMPLES])
        .ignores(&[EQUALIZER])
        .by_default(),
    Entry::new("oqam", "Plain FBMC/OQAM: no spreading, no guards", oqam::SCHEME)
        .reads(FILTERED)
        .ignores(&[EQUALIZER])
        .by_default(),
    Entry::new(
        "haar",
        "The Haar code as printed in (28); it does not restore orthogonality",
        haar::SCHEME,
    )
    .reads(SPREAD)
    .by_default(),
    Entry::new(
        "haar-plain",
        "`haar`, with the additions of a plain product and not of a fast transform",
        haar_plain::SCHEME,
    )
    .reads(SPREAD),
    Entry::new(
        "mirror-haar",
        "Haar codes of half the length, mirrored about the block's centre",
        mirror_haar::SCHEME,
    )
    .reads(SPREAD)
    .by_default(),
    Entry::new("mirror", "Each symbol on one position and on its mirror image", mirror::SCHEME)
        .reads(SPREAD)
        .by_default(),
    Entry::new("walsh", "Nissel's Walsh-Hadamard code", walsh::SCHEME).reads(SPREAD).by_default(),
    Entry::new(
        "eigen",
        "The leading eigenvectors (24) of a block of at most 2048 positions",
        eigen::SCHEME,
    )
    .check(eigen::check)
    .reads(SPREAD)
    .by_default(),
];
