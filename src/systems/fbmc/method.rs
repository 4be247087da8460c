//! The methods: each is named, described and defined here, once.

use super::code::Family;
use super::frame::{Frame, Halves, Waveform};
use crate::math::walsh::Basis;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Ofdm,
    /// Real parts in the even slots and imaginary parts in the odd ones, detected as real PAM.
    Oqam,
    /// Real codes along each line of a block.
    Coded(Family),
    /// Equation (24), over each whole block.
    Eigen,
}

/// Name, method and help, in the order of the rows.
pub(super) const METHODS: &[(&str, Method, &str)] = &[
    ("cp-ofdm", Method::Ofdm, "OFDM with a cyclic prefix, at the same symbol count"),
    ("oqam", Method::Oqam, "Plain FBMC/OQAM: no spreading, no guards"),
    (
        "haar",
        Method::Coded(Family::PrintedHaar),
        "The Haar code as printed in (28); it does not restore orthogonality",
    ),
    (
        "mirror-haar",
        Method::Coded(Family::Mirrored(Basis::Haar)),
        "Haar codes of half the length, mirrored about the block's centre",
    ),
    (
        "mirror",
        Method::Coded(Family::Mirrored(Basis::Identity)),
        "Each symbol on one position and on its mirror image",
    ),
    ("walsh", Method::Coded(Family::Mirrored(Basis::Walsh)), "Nissel's Walsh-Hadamard code"),
    ("eigen", Method::Eigen, "The leading eigenvectors (24) of a block of at most 2048 positions"),
];

impl Method {
    pub(super) fn named(name: &str) -> Self {
        METHODS.iter().find(|method| method.0 == name).expect("a planned method").1
    }

    pub(super) fn waveform(self) -> Waveform {
        match self {
            Self::Ofdm => Waveform::Ofdm,
            Self::Oqam => Waveform::Unspread,
            Self::Coded(_) | Self::Eigen => Waveform::Spread,
        }
    }

    /// The layout of what the method detects: `oqam` has two real symbols per complex one.
    pub(super) fn halves(self, frame: &Frame) -> Halves {
        Halves { pairs: frame.halves().pairs * if self == Self::Oqam { 2 } else { 1 } }
    }
}
