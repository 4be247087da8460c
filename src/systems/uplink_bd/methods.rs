//! The one table of methods.

use super::flops::{Count, Counted};
use super::params::{BRANCHES, Detection, Setup, USER_DETECTORS};
use super::receivers::{Receiver, after_bd, coupled, mixed};
use super::theory;
use crate::engine::Entry;
use crate::math::simd::Simd;
use crate::phy::channel::winner::Propagation;

pub(super) enum Role<S: Simd> {
    Receiver {
        build: fn(S, &Setup) -> Box<dyn Receiver<S>>,
        flops: Option<Count>,
    },
    /// The values of the error rates.
    Theory(fn(&Setup) -> Vec<f64>),
    /// A link of the `channel` study.
    Link(Propagation),
}

/// The entry of a [`Detection`] that runs on the whole system, or on each user after BD.
macro_rules! detector {
    ($name:literal, $help:expr, $file:ident, $detection:ident, $flops:expr) => {{
        let build = |simd, setup: &Setup| $file::build(simd, setup, Detection::$detection);
        Entry::new($name, $help, Role::Receiver { build, flops: $flops })
            .check(|setup| $file::check(setup, Detection::$detection))
            .by_default()
    }};
}

pub(super) fn table<S: Simd>() -> Vec<Entry<Setup, Role<S>>> {
    const BD: &str = "BD, then this detector for each user";
    let counted = [Counted::Linear, Counted::Sic, Counted::MbSic];
    let [linear, sic, mb_sic] = counted.map(|detector| Some(Count::Coupled(detector)));
    let [bd_linear, bd_sic, bd_mb_sic] = counted.map(|detector| Some(Count::AfterBd(detector)));
    vec![
        detector!("zf", "Zero forcing, (10) and (11)", coupled, Zf, linear),
        detector!("mmse", "Linear MMSE, sliced with its bias as printed", coupled, Mmse, linear),
        detector!(
            "sic",
            "MMSE with successive cancellation (12), strongest column first",
            coupled,
            Sic,
            sic
        ),
        detector!(
            "mb-sic",
            "sic in several rotated orders, selected by (14)",
            coupled,
            MbSic,
            mb_sic
        )
        .reads(&[BRANCHES]),
        detector!(
            "mmse-unbiased",
            "mmse with each estimate divided by its gain",
            coupled,
            MmseUnbiased,
            None
        ),
        detector!(
            "sic-unbiased",
            "sic with each estimate divided by its gain",
            coupled,
            SicUnbiased,
            None
        ),
        detector!(
            "mb-sic-unbiased",
            "mb-sic with each estimate divided by its gain",
            coupled,
            MbSicUnbiased,
            None
        )
        .reads(&[BRANCHES]),
        detector!(
            "vblast",
            "sic-unbiased, taking the stream of best SINR at each stage",
            coupled,
            VBlast,
            None
        ),
        detector!("ml", "Exact maximum likelihood, up to 32 bits per block", coupled, Ml, None),
        detector!("bd-zf", BD, after_bd, Zf, bd_linear),
        detector!("bd-mmse", BD, after_bd, Mmse, bd_linear),
        detector!("bd-sic", BD, after_bd, Sic, bd_sic),
        detector!("bd-mb-sic", BD, after_bd, MbSic, bd_mb_sic).reads(&[BRANCHES]),
        detector!("bd-mmse-unbiased", BD, after_bd, MmseUnbiased, None),
        detector!("bd-sic-unbiased", BD, after_bd, SicUnbiased, None),
        detector!("bd-mb-sic-unbiased", BD, after_bd, MbSicUnbiased, None).reads(&[BRANCHES]),
        detector!("bd-vblast", BD, after_bd, VBlast, None),
        detector!("bd-ml", BD, after_bd, Ml, None),
        Entry::new(
            "bd-mixed",
            "BD, then each user's entry of user_detectors",
            Role::Receiver { build: mixed::build, flops: None },
        )
        .check(mixed::check)
        .reads(&[USER_DETECTORS])
        .by_default(),
        Entry::new(
            "zf-theory",
            "Exact BER of zf on the rayleigh channel",
            Role::Theory(theory::zero_forcing),
        )
        .check(theory::check)
        .by_default(),
        Entry::new(
            "los",
            "channel study: a line-of-sight link",
            Role::Link(Propagation::LineOfSight),
        )
        .by_default(),
        Entry::new(
            "nlos",
            "channel study: a corridor-to-room link",
            Role::Link(Propagation::CorridorToRoom),
        )
        .by_default(),
    ]
}
