//! The parameters of `fadac`.

use crate::engine::{Invalid, Need, Param, Params, Value, choices, is, names};
use crate::math::special::from_db;
use crate::phy::channel::Scattered;
use crate::phy::modem::Modulation;
use crate::systems::common::{modulation_of, modulation_param};

/// The most candidates that one search may try: J^M, or K·D in a round.
const MAX_CANDIDATES: usize = 65_536;

choices! {
    pub(super) enum Study { Ber = "ber", Reliability = "reliability", Complexity = "complexity" }
}

const SIMULATED: Need = is!(STUDY: Study::Ber, Study::Reliability);

const STUDY: Param =
    Study::Ber.default_of("study", "Error rates, the distribution of γ, or operation counts");
const SUBCARRIERS: Param =
    Param::integer("subcarriers", 256, 8..=4096, "FFT size N, a power of two")
        .axis("Subcarriers", "");
const RX_ANTENNAS: Param =
    Param::integer("rx_antennas", 1, 1..=16, "Receive antennas").axis("Rx antennas", "");
const EBN0_DB: Param =
    Param::decibels("ebn0_db", 20.0, "Eb/N0", "Energy per bit from both transmitters over N0")
        .shares_trials()
        .when(&[SIMULATED]);
const FREQUENCY_OFFSET: Param = Param::real(
    "frequency_offset",
    0.5,
    -2048.0..=2048.0,
    "Carrier offset ε between the transmitters, within ±N/2",
)
.axis("Frequency offset ε", "subcarriers")
.shares_trials()
.when(&[SIMULATED]);
const TIMING_OFFSET: Param = Param::integer(
    "timing_offset_samples",
    0,
    -2048..=2048,
    "Delay d of the second transmitter, within ±N/2",
)
.axis("Timing offset", "samples")
.when(&[SIMULATED]);
const MAX_DELAY: Param =
    Param::real("max_delay", 0.02, 0.0..=0.5, "Longest path delay over the symbol time, Tmax/T")
        .axis("Tmax/T", "")
        .when(&[SIMULATED]);
const PATHS: Param =
    Param::integer("paths", 8, 1..=100_000, "Equally strong Rayleigh paths per antenna pair")
        .axis("Paths", "")
        .when(&[SIMULATED]);
pub(super) const SUBBLOCK_SIZE: Param = Param::custom(
    "subblock_size",
    "auto",
    "\"auto\" or an even divisor of N",
    |value| match value.as_text() {
        Some(text) => names::same(text, "auto").then(|| Value::Text("auto".to_owned())),
        None => value.as_integer().filter(|&size| size > 0).map(Value::Integer),
    },
    "Subcarriers n_c within which the code is mirrored; auto is the largest with n_c³·max_delay² ≤ 1/8",
).axis("Subblock size", "")
.when(&[SIMULATED]);
pub(super) const ITERATIONS: Param =
    Param::integer("ric_iterations", 1, 0..=1000, "Cancellation passes I")
        .axis("Cancellation passes", "")
        .shares_trials();
pub(super) const SIC_THRESHOLD: Param = Param::real(
    "sic_threshold",
    0.9,
    0.0..=1e300,
    "fadac-sic trusts a decision within ρ half-distances of its variable",
)
.axis("Threshold ρ", "");
pub(super) const PMLD_SYMBOLS: Param = Param::integer(
    "pmld_symbols",
    4,
    1..=4096,
    "Symbols M of the partial ML search; at most N, and J^M ≤ 65536",
)
.axis("Searched symbols M", "");
pub(super) const PMLD_CANDIDATES: Param = Param::integer(
    "pmld_candidates",
    2,
    1..=256,
    "Points J tried per symbol; at most the constellation's size",
)
.axis("Candidates J", "");
pub(super) const CHAINS: Param = Param::integer(
    "chains",
    8,
    1..=4096,
    "Chains K per round of the chain search; at most N, and K·D ≤ 65536",
)
.axis("Chains K", "");
pub(super) const CHAIN_LENGTH: Param =
    Param::integer("chain_length", 8, 1..=4096, "Moves D per chain; at most N")
        .axis("Chain length D", "");
pub(super) const GAMMA_THRESHOLD: Param =
    Param::real("gamma_threshold", 0.5, 0.0..=1e300, "Where the distribution of γ is read")
        .axis("Threshold on γ", "")
        .shares_trials()
        .when(&[is!(STUDY: Study::Reliability)]);
pub(super) const REAL_AXIS: Param = Param::flag(
    "real_axis",
    false,
    "Also give the distributions of γ by errors on the real axis alone",
)
.when(&[is!(STUDY: Study::Reliability)]);

pub(super) const ALL: &[Param] = &[
    STUDY,
    SUBCARRIERS,
    modulation_param(Modulation::Qpsk).when(&[SIMULATED]),
    RX_ANTENNAS,
    EBN0_DB,
    FREQUENCY_OFFSET,
    TIMING_OFFSET,
    MAX_DELAY,
    PATHS,
    SUBBLOCK_SIZE,
    ITERATIONS,
    SIC_THRESHOLD,
    PMLD_SYMBOLS,
    PMLD_CANDIDATES,
    CHAINS,
    CHAIN_LENGTH,
    GAMMA_THRESHOLD,
    REAL_AXIS,
];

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
    pub(super) channel: Scattered,
    pub(super) subblock_size: usize,
    pub(super) iterations: usize,
    pub(super) sic_threshold: f64,
    pub(super) pmld_symbols: usize,
    pub(super) pmld_candidates: usize,
    pub(super) chains: usize,
    pub(super) chain_length: usize,
}

impl Setup {
    pub(super) fn read(params: &Params) -> Result<Self, Invalid> {
        let (subcarriers, modulation, max_delay) =
            (params.count(&SUBCARRIERS), modulation_of(params), params.real(&MAX_DELAY));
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
            noise_variance: 2.0 / (f64::from(modulation.bits()) * from_db(params.real(&EBN0_DB))),
            frequency_offset: params.real(&FREQUENCY_OFFSET),
            delay_samples: params.integer(&TIMING_OFFSET),
            channel: Scattered { paths: params.count(&PATHS), max_delay_symbols: max_delay },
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
