//! The keys, and their checked values at one point.

mod keys;

pub(super) use keys::*;

use crate::engine::{Invalid, Param, Params, Plan};
use crate::math::special::from_db;
use crate::phy::channel::{Profile, Scattered, Tdl};
use crate::phy::modem::Modulation;
use crate::systems::coding::Coding;
use crate::systems::common::{NORMAL_PREFIX, modulation_of, tdl_of};

/// The most candidates that one search may try: J^M, or K·D in a round.
const MAX_CANDIDATES: usize = 65_536;

#[derive(Clone, Copy)]
pub(super) struct Setup {
    pub(super) study: Study,
    pub(super) subcarriers: usize,
    pub(super) modulation: Modulation,
    pub(super) rx_antennas: usize,
    pub(super) noise_variance: f64,
    /// ε, in subcarrier spacings.
    pub(super) frequency_offset: f64,
    pub(super) delay_samples: i64,
    pub(super) scattered: Scattered,
    /// A profile in place of that, and its RMS delay spread over the symbol time.
    tdl: Option<(Tdl, f64)>,
    pub(super) subblock_size: usize,
    pub(super) iterations: usize,
    pub(super) sic_threshold: f64,
    pub(super) pmld_symbols: usize,
    pub(super) pmld_candidates: usize,
    pub(super) chains: usize,
    pub(super) chain_length: usize,
}

/// The code on the symbols of a trial, if there is one.
pub(super) fn read_coding(params: &Params) -> Result<Option<Coding>, Invalid> {
    let symbols = (params.count(&SUBCARRIERS), modulation_of(params));
    Coding::read(params, &[symbols], ["an OFDM symbol", "`subcarriers`"])
}

impl Setup {
    pub(super) fn read(params: &Params) -> Result<Self, Invalid> {
        let (subcarriers, modulation) = (params.count(&SUBCARRIERS), modulation_of(params));
        let spread = params.real(&DELAY_SPREAD_NS) * 1e-9 * params.real(&SUBCARRIER_SPACING_HZ);
        let tdl = tdl_of(params, &CHANNEL).map(|tdl| (tdl, spread));
        // Uniform delays up to √12 times a spread have that spread.
        let max_delay = if tdl.is_some() { 12f64.sqrt() * spread } else { params.real(&MAX_DELAY) };
        let rate = read_coding(params)?.map_or(1.0, |coding| coding.rate());
        let flat_enough = |size: &usize| {
            *size <= subcarriers && (*size as f64).powi(3) * max_delay.powi(2) <= 0.125
        };
        let automatic =
            (1..=12).map(|power| 1 << power).take_while(flat_enough).last().unwrap_or(2);
        let setup = Self {
            study: params.chosen(&STUDY),
            subcarriers,
            modulation,
            rx_antennas: params.count(&RX_ANTENNAS),
            noise_variance: 2.0
                / (rate * f64::from(modulation.bits()) * from_db(params.real(&EBN0_DB))),
            frequency_offset: params.real(&FREQUENCY_OFFSET),
            delay_samples: params.integer(&TIMING_OFFSET),
            tdl,
            scattered: Scattered { paths: params.count(&PATHS), max_delay_symbols: max_delay },
            subblock_size: params
                .value(&SUBBLOCK_SIZE)
                .as_integer()
                .filter(|_| params.applies(&SUBBLOCK_SIZE))
                .map_or(automatic, |size| size as usize),
            iterations: params.count(&ITERATIONS),
            sic_threshold: params.real(&SIC_THRESHOLD),
            pmld_symbols: params.count(&PMLD_SYMBOLS),
            pmld_candidates: params.count(&PMLD_CANDIDATES),
            chains: params.count(&CHAINS),
            chain_length: params.count(&CHAIN_LENGTH),
        };
        setup.check(params).map(|()| setup)
    }

    /// With its delays in symbol times.
    pub(super) fn profile(&self) -> Option<Profile> {
        self.tdl.map(|(tdl, spread)| tdl.profile(spread))
    }

    pub(super) fn warn(&self, plan: &mut Plan) {
        if self.profile().is_some_and(|profile| profile.share_after(NORMAL_PREFIX) > 0.0) {
            plan.warn("at this `delay_spread_ns`, taps pass the usual cyclic prefix of T/14; the model takes the prefix to be long enough, so results are optimistic");
        }
    }

    /// Whether two points of a job give the same estimates.
    pub(super) fn receives_as(&self, other: &Self) -> bool {
        let shared_keys = |it: &Self| (it.noise_variance, it.frequency_offset, it.iterations);
        shared_keys(self) == shared_keys(other)
    }

    /// J^M.
    pub(super) fn pmld_combinations(&self) -> f64 {
        (self.pmld_candidates as f64).powi(self.pmld_symbols as i32)
    }

    fn check(&self, params: &Params) -> Result<(), Invalid> {
        let n = self.subcarriers;
        let require = |holds: bool, param: Param, other: Param, rule: String| match holds
            || !params.applies(&param)
        {
            true => Ok(()),
            false => Err(Invalid::new(format!("`{}` {rule}", param.name)).at(&param).at(&other)),
        };
        require(
            n.is_power_of_two(),
            SUBCARRIERS,
            SUBCARRIERS,
            format!("must be a power of two, not {n}"),
        )?;
        for (param, offset) in
            [(FREQUENCY_OFFSET, self.frequency_offset), (TIMING_OFFSET, self.delay_samples as f64)]
        {
            require(
                2.0 * offset.abs() <= n as f64,
                param,
                SUBCARRIERS,
                format!("must lie within ±{}, half the subcarriers, not {offset}", n / 2),
            )?;
        }
        let size = self.subblock_size;
        require(
            size > 1 && n.is_multiple_of(size),
            SUBBLOCK_SIZE,
            SUBCARRIERS,
            format!("must be an even divisor of the {n} subcarriers, not {size}"),
        )?;
        for (param, count) in [
            (PMLD_SYMBOLS, self.pmld_symbols),
            (CHAINS, self.chains),
            (CHAIN_LENGTH, self.chain_length),
        ] {
            require(
                count <= n,
                param,
                SUBCARRIERS,
                format!("must be at most the {n} subcarriers, not {count}"),
            )?;
        }
        let (j, m, order) = (self.pmld_candidates, self.pmld_symbols, self.modulation.order());
        require(
            j <= order,
            PMLD_CANDIDATES,
            PMLD_CANDIDATES,
            format!("must be at most the {order} points of the constellation, not {j}"),
        )?;
        let within_limit = self.pmld_combinations() <= MAX_CANDIDATES as f64;
        require(
            within_limit,
            PMLD_SYMBOLS,
            PMLD_CANDIDATES,
            format!("gives {j}^{m} combinations; the limit is {MAX_CANDIDATES}"),
        )?;
        require(
            self.chains * self.chain_length <= MAX_CANDIDATES,
            CHAINS,
            CHAIN_LENGTH,
            format!("× `chain_length` is over the limit of {MAX_CANDIDATES}"),
        )
    }
}
