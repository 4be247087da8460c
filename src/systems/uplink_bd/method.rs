//! The detectors by name, coupled and after BD.

use std::ops::Range;

use super::setup::Setup;
use crate::phy::detect::Algorithm;

pub(super) const MIXED: &str = "bd-mixed";
/// The sphere decoder's time grows exponentially with this at low SNR.
const MAX_ML_BITS: u64 = 32;

#[derive(Clone, Copy)]
pub(super) struct NamedDetector {
    pub(super) name: &'static str,
    pub(super) after_bd: &'static str,
    pub(super) help: &'static str,
    /// Given the number of branches.
    pub(super) algorithm: fn(usize) -> Algorithm,
}

macro_rules! detector {
    ($name:literal, $help:literal, $algorithm:expr) => {
        NamedDetector {
            name: $name,
            after_bd: concat!("bd-", $name),
            help: $help,
            algorithm: $algorithm,
        }
    };
}

pub(super) const DETECTORS: [NamedDetector; 9] = [
    detector!("zf", "Zero forcing, (10) and (11)", |_| Algorithm::ZeroForcing),
    detector!("mmse", "Linear MMSE, sliced with its bias as printed", |_| Algorithm::Mmse {
        unbiased: false
    }),
    detector!("sic", "MMSE with successive cancellation (12), strongest column first", |_| {
        Algorithm::Sic { unbiased: false, branches: 1 }
    }),
    detector!("mb-sic", "sic in several rotated orders, selected by (14)", |branches| {
        Algorithm::Sic { unbiased: false, branches }
    }),
    detector!("mmse-unbiased", "mmse with each estimate divided by its gain", |_| {
        Algorithm::Mmse { unbiased: true }
    }),
    detector!("sic-unbiased", "sic with each estimate divided by its gain", |_| Algorithm::Sic {
        unbiased: true,
        branches: 1
    }),
    detector!("mb-sic-unbiased", "mb-sic with each estimate divided by its gain", |branches| {
        Algorithm::Sic { unbiased: true, branches }
    }),
    detector!("vblast", "sic-unbiased, taking the stream of best SINR at each stage", |_| {
        Algorithm::VBlast
    }),
    detector!("ml", "Exact maximum likelihood, up to 32 bits per block", |_| {
        Algorithm::MaximumLikelihood
    }),
];

pub(super) const DETECTOR_NAMES: [&str; DETECTORS.len()] = {
    let (mut names, mut index) = ([""; DETECTORS.len()], 0);
    while index < names.len() {
        names[index] = DETECTORS[index].name;
        index += 1;
    }
    names
};

/// Every simulated method of the `ber` study.
pub(super) fn names() -> impl Iterator<Item = &'static str> {
    DETECTOR_NAMES.into_iter().chain(DETECTORS.map(|detector| detector.after_bd)).chain([MIXED])
}

/// The blocks that a method detects: one for the whole system, or after BD one per user.
pub(super) struct Method {
    pub(super) after_bd: bool,
    /// Each block's streams and algorithm.
    pub(super) blocks: Vec<(Range<usize>, Algorithm)>,
}

impl Method {
    /// The method of one of the [`names`], or why it does not apply.
    pub(super) fn named(name: &str, setup: &Setup) -> Result<Self, String> {
        let block = |streams: Range<usize>, bits: u64, name: &str| {
            let detector = DETECTORS
                .iter()
                .find(|detector| detector.name == name)
                .ok_or("it needs `user_detectors`, with one entry per user")?;
            match (detector.algorithm)(setup.branches) {
                Algorithm::MaximumLikelihood if bits > MAX_ML_BITS => Err(format!(
                    "ml would search a block of {bits} bits; the limit is {MAX_ML_BITS}"
                )),
                algorithm => Ok((streams, algorithm)),
            }
        };
        let Some(detector) = name.strip_prefix("bd-") else {
            return Ok(Self {
                after_bd: false,
                blocks: vec![block(0..setup.streams(), setup.bits_per_vector(), name)?],
            });
        };
        let blocks = setup.users.iter().map(|user| {
            block(
                user.streams.clone(),
                user.bits(),
                if name == MIXED { &user.detector } else { detector },
            )
        });
        Ok(Self { after_bd: true, blocks: blocks.collect::<Result<_, String>>()? })
    }
}
