//! The code of a waveform whose receivers give estimates of symbols, with their variances.

use super::keys::{self, CHECK_VARIANCE, CODE, CODED, DEMAPPER, KEYS, MULTILEVEL};
use super::payload::{self, BLER, Framing};
use crate::engine::{About, Invalid, Metric, Need, Params, Plan};
use crate::phy::bits::Demapping;
use crate::phy::modem::Modulation;

/// Of all users in one trial.
const MAX_SYMBOLS: usize = 1 << 21;

pub(super) const ERROR_OVER_VARIANCE: Metric = Metric::mean(
    "error_over_variance",
    "Mean of |error|² over the stated variance",
    0.0..=f64::INFINITY,
);

/// Adds the keys and metrics of a code to a system that has declared `code` itself.
pub(crate) fn declare(about: About) -> About {
    const OF_ANY_USER: &[Need] = &[
        CODED,
        Need::Any(&[Need::Is("modulation", MULTILEVEL), Need::Is("user_modulations", MULTILEVEL)]),
    ];
    let differ = about.params.iter().any(|param| param.name == "user_modulations");
    let demapper = if differ { DEMAPPER.when(OF_ANY_USER) } else { DEMAPPER };
    about.params(KEYS).params(&[demapper, CHECK_VARIANCE]).metrics(&[BLER, ERROR_OVER_VARIANCE])
}

/// Neighbouring users who are alike.
#[derive(Clone)]
pub(super) struct Alike {
    pub(super) users: usize,
    pub(super) symbols: usize,
    pub(super) modulation: Modulation,
    pub(super) framing: Framing,
}

/// Each user's symbols of a trial carry codewords of that user alone.
#[derive(Clone)]
pub(crate) struct Coding {
    pub(super) groups: Vec<Alike>,
    pub(super) demapping: Demapping,
    checks_variance: bool,
}

impl Coding {
    /// For users with so many symbols of each modulation, if there is a code. `words` are those of
    /// [`Framing::fill`].
    pub(crate) fn read(
        params: &Params,
        users: &[(usize, Modulation)],
        words: [&str; 2],
    ) -> Result<Option<Self>, Invalid> {
        let mut groups = Vec::new();
        for alike in users.chunk_by(|a, b| a == b) {
            let ((symbols, modulation), bits) = (alike[0], alike[0].1.bits() as usize);
            let Some(design) = keys::read(params, bits, Some(symbols * bits))? else {
                return Ok(None);
            };
            groups.push(Alike {
                users: alike.len(),
                symbols,
                modulation,
                framing: Framing::fill(design, symbols * bits, words)?,
            });
        }
        let coding = Self {
            groups,
            demapping: keys::demapping(params),
            checks_variance: params.flag(&CHECK_VARIANCE),
        };
        match coding.total(|group| group.symbols) {
            ..=MAX_SYMBOLS => Ok(Some(coding)),
            symbols => Err(Invalid::new(format!(
                "a trial has {symbols} symbols; with a code the limit is {MAX_SYMBOLS}"
            ))
            .at(&CODE)),
        }
    }

    fn total(&self, of_user: impl Fn(&Alike) -> usize) -> usize {
        self.groups.iter().map(|group| group.users * of_user(group)).sum()
    }

    /// The information bits' share of all that are sent.
    pub(crate) fn rate(&self) -> f64 {
        self.total(|group| group.framing.info_bits()) as f64
            / self.total(|group| group.framing.capacity) as f64
    }

    /// The information bits of each user.
    pub(crate) fn info_bits(&self) -> impl Iterator<Item = usize> {
        self.groups
            .iter()
            .flat_map(|group| std::iter::repeat_n(group.framing.info_bits(), group.users))
    }

    /// Those of a method that states its variances, or that gives LLRs itself.
    pub(crate) fn metrics(&self, states_variances: bool) -> Vec<Metric> {
        let mut metrics = payload::metrics(
            self.total(|group| group.framing.info_bits()),
            self.total(|group| group.framing.words),
        );
        metrics.extend((self.checks_variance && states_variances).then_some(ERROR_OVER_VARIANCE));
        metrics
    }

    /// Counts about what the bits take, and a set of estimates for each method.
    pub(crate) fn count_scratch(&self, plan: &mut Plan) {
        let estimates = 16 * self.total(|group| group.symbols);
        plan.scratch.push((None, self.total(|group| group.framing.scratch_bytes())));
        plan.scratch.extend(plan.methods.iter().map(|method| (Some(method.name), estimates)));
    }
}
