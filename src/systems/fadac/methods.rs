//! The one table of methods.

use super::complexity;
use super::params::*;
use super::receivers::partial_ml::{self, Ranking};
use super::receivers::{Receiver, alamouti, chain, fadac, ici_free, ric, sic};
use crate::engine::{Entry, Param};
use crate::math::simd::Simd;
use crate::phy::theory::rayleigh_ber;

type Build<S> = fn(S, &Setup) -> Box<dyn Receiver<S>>;

pub(super) enum Role<S: Simd> {
    Receiver {
        build: Build<S>,
        /// Whether the reliability study covers its decision variables.
        is_ranked: bool,
        additions: Option<fn(&Setup) -> [f64; 2]>,
    },
    /// The bit error rate.
    Theory(fn(&Setup) -> f64),
}

const MIRRORED: &[Param] = &[SUBBLOCK_SIZE];
const SEARCHED: &[Param] = &[SUBBLOCK_SIZE, ITERATIONS, PMLD_SYMBOLS, PMLD_CANDIDATES];

pub(super) fn table<S: Simd>() -> Vec<Entry<Setup, Role<S>>> {
    let receiver = |build: Build<S>| Role::Receiver { build, is_ranked: false, additions: None };
    vec![
        Entry::new(
            "alamouti",
            "The code on neighbouring subcarriers, whatever subblock_size says",
            receiver(alamouti::build),
        )
        .by_default(),
        Entry::new(
            "fadac",
            "The code mirrored within subblocks, combined by (9) and (10)",
            receiver(fadac::build),
        )
        .reads(MIRRORED)
        .by_default(),
        Entry::new(
            "fadac-ric",
            "Then rebuilds the interference (13) from the decisions, and cancels it",
            Role::Receiver {
                build: ric::build,
                is_ranked: true,
                additions: Some(complexity::cancellation),
            },
        )
        .reads(&[SUBBLOCK_SIZE, ITERATIONS])
        .by_default(),
        Entry::new("fadac-sic", "Cancels with reliable decisions only", receiver(sic::build))
            .reads(&[SUBBLOCK_SIZE, ITERATIONS, SIC_THRESHOLD])
            .by_default(),
        Entry::new(
            "fadac-ric-pmld",
            "After fadac-ric, ML over the symbols of least γ (14)",
            Role::Receiver {
                build: |simd, setup| partial_ml::build(simd, setup, Ranking::RealPart),
                is_ranked: false,
                additions: Some(complexity::partial_ml),
            },
        )
        .reads(SEARCHED)
        .by_default(),
        Entry::new(
            "fadac-ric-pmld-margin",
            "The same over the symbols nearest to any decision boundary (ours)",
            receiver(|simd, setup| partial_ml::build(simd, setup, Ranking::Margin)),
        )
        .reads(SEARCHED)
        .by_default(),
        Entry::new(
            "fadac-ric-chain",
            "After fadac-ric, a search over chains of coupled errors (ours)",
            receiver(chain::build),
        )
        .reads(&[SUBBLOCK_SIZE, ITERATIONS, CHAINS, CHAIN_LENGTH])
        .by_default(),
        Entry::new("ici-free", "Cancels with the true data", receiver(ici_free::build))
            .reads(MIRRORED)
            .by_default(),
        Entry::new(
            "ici-free-theory",
            "Exact BER of maximum-ratio combining over 2·rx_antennas Rayleigh branches",
            Role::Theory(|setup| {
                rayleigh_ber(setup.modulation, setup.noise_variance.recip(), 2 * setup.rx_antennas)
            }),
        )
        .check(|setup: &Setup| match setup.profile() {
            Some(profile) if profile.direct.power > 0.0 => {
                Err("it holds only for channels without a line of sight".to_owned())
            }
            _ => Ok(()),
        })
        .by_default(),
    ]
}
