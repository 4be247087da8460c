//! The keys with which a system takes a channel code.

use std::sync::Arc;

use crate::engine::{Invalid, Need, Param, Params, Value, choices, is};
use crate::phy::bits::Demapping;
use crate::phy::code::convolutional::Convolutional;
use crate::phy::code::ldpc::{BaseGraph, Decoding, NrLdpc, Systematic};
use crate::phy::code::polar::NrPolar;
use crate::phy::code::{CheckRule, Design};

choices! {
    pub(crate) enum Family { None = "none", NrLdpc = "nr-ldpc", NrPolar = "nr-polar", Convolutional = "convolutional", Alist = "alist" }
}
choices! {
    enum Graph { Auto = "auto", One = "bg1", Two = "bg2" }
}
choices!(impl CheckRule { MinSum = "min-sum", SumProduct = "sum-product" });
choices!(impl Demapping { MaxLog = "max-log", Exact = "exact" });

pub(crate) const UNCODED: Need = is!(CODE: Family::None);
pub(crate) const CODED: Need =
    is!(CODE: Family::NrLdpc, Family::NrPolar, Family::Convolutional, Family::Alist);
/// The modulations whose axes have more than one bit.
pub(super) const MULTILEVEL: &[&str] = &["16qam", "64qam", "256qam"];
const SIZED: Need = is!(CODE: Family::NrLdpc, Family::NrPolar, Family::Convolutional);
const LDPC: Need = is!(CODE: Family::NrLdpc, Family::Alist);
const LDPC_MIN_SUM: &[Need] = &[LDPC, is!(DECODER: CheckRule::MinSum)];

pub(crate) const CODE: Param = Family::None.default_of("code", "The channel code").axis("Code", "");
const INFO_BITS: Param = Param::integer(
    "info_bits",
    512,
    1..=1_000_000,
    "Information bits k of a codeword; 512, unless nr-ldpc has a frame to fill",
)
.unset()
.axis("Information bits", "")
.when(&[SIZED]);
const CODE_RATE: Param = Param::real(
    "code_rate",
    0.5,
    0.01..=0.95,
    "k over the coded bits; 0.5 if neither this nor coded_bits is set",
)
.unset()
.axis("Code rate", "")
.when(&[SIZED]);
const CODED_BITS: Param = Param::integer(
    "coded_bits",
    1024,
    1..=1_000_000,
    "Coded bits n of an NR code, in place of code_rate",
)
.unset()
.axis("Coded bits", "")
.when(&[SIZED]);
const CODE_FILE: Param = Param::alist_file("code_file", "The parity-check matrix")
    .axis("Code file", "")
    .when(&[is!(CODE: Family::Alist)]);
const BASE_GRAPH: Param = Graph::Auto
    .default_of("base_graph", "The base graph, or the standard's choice of it")
    .axis("Base graph", "")
    .when(&[is!(CODE: Family::NrLdpc)]);
const DECODER: Param = CheckRule::MinSum
    .default_of(
        "decoder",
        "How checks combine LLRs; for LDPC, layered min-sum or flooding sum-product",
    )
    .axis("Decoder", "")
    .when(&[is!(CODE: Family::NrLdpc, Family::NrPolar, Family::Alist)]);
const ITERATIONS: Param =
    Param::integer("iterations", 20, 1..=1000, "Most iterations of the decoder")
        .axis("Iterations", "")
        .when(&[LDPC]);
const MIN_SUM_SCALE: Param =
    Param::real("min_sum_scale", 0.875, 0.0..=1.0, "α in max(α·min|q| − β, 0)")
        .above_min()
        .axis("Min-sum scale", "")
        .when(LDPC_MIN_SUM);
const MIN_SUM_OFFSET: Param =
    Param::real("min_sum_offset", 0.25, 0.0..=4.0, "β in max(α·min|q| − β, 0)")
        .axis("Min-sum offset", "")
        .when(LDPC_MIN_SUM);
const LIST_SIZE: Param = Param::custom(
    "list_size",
    "8",
    "1, 2, 4, 8, 16 or 32",
    |value| {
        value.as_integer().filter(|size| [1, 2, 4, 8, 16, 32].contains(size)).map(Value::Integer)
    },
    "Paths that the list decoder keeps",
)
.axis("List size", "")
.when(&[is!(CODE: Family::NrPolar)]);
pub(crate) const DEMAPPER: Param = Demapping::MaxLog
    .default_of("demapper", "LLRs from each sum's largest term, or from all")
    .axis("Demapper", "")
    .when(&[CODED, Need::Is("modulation", MULTILEVEL)]);

pub(super) const CHECK_VARIANCE: Param =
    Param::flag("check_variance", false, "Also report `error_over_variance`").when(&[CODED]);

/// Those that are the same in every system.
pub(crate) const KEYS: &[Param] = &[
    INFO_BITS,
    CODE_RATE,
    CODED_BITS,
    CODE_FILE,
    BASE_GRAPH,
    DECODER,
    ITERATIONS,
    MIN_SUM_SCALE,
    MIN_SUM_OFFSET,
    LIST_SIZE,
];
/// What a bound for any code of the same size does not depend on.
pub(crate) const DECODER_KEYS: &[Param] =
    &[BASE_GRAPH, DECODER, ITERATIONS, MIN_SUM_SCALE, MIN_SUM_OFFSET, LIST_SIZE, DEMAPPER];

fn from_file(params: &Params) -> Result<Arc<Systematic>, String> {
    let file = params
        .is_given(&CODE_FILE)
        .then(|| params.file(&CODE_FILE))
        .ok_or("`code = \"alist\"` needs `code_file`")?;
    let matrix = file.parity.as_ref().expect("the key reads a matrix");
    let code =
        file.derive("encoder".to_owned(), || Systematic::new(matrix.checks.clone(), matrix.length));
    match code.size() {
        [0, length] => Err(format!(
            "{} has rank {length}, which leaves no information bit; its first number must be the columns, not the rows",
            file.label
        )),
        _ => Ok(code),
    }
}

/// How the demapper is to work.
pub(crate) fn demapping(params: &Params) -> Demapping {
    if params.applies(&DEMAPPER) { params.chosen(&DEMAPPER) } else { Demapping::MaxLog }
}

/// The k and n with which the fewest LDPC words fill so many bits.
fn filling(capacity: usize, rate: f64, symbol_bits: usize) -> [usize; 2] {
    let words =
        (rate * capacity as f64 / NrLdpc::MAX_INFO_BITS as f64 - 1e-9).ceil().max(1.0) as usize;
    let n = capacity / (symbol_bits * words) * symbol_bits;
    [(rate * n as f64 + 1e-9) as usize, n]
}

/// The code that the keys describe, if any, for symbols of so many bits. Without a given size,
/// `nr-ldpc` fills a `capacity` of bits, if there is one.
pub(crate) fn read(
    params: &Params,
    symbol_bits: usize,
    capacity: Option<usize>,
) -> Result<Option<Design>, Invalid> {
    let family = if params.applies(&CODE) { params.chosen(&CODE) } else { Family::None };
    let (has_rate, has_length) = (params.is_given(&CODE_RATE), params.is_given(&CODED_BITS));
    let (k, rate) = (
        if params.is_given(&INFO_BITS) { params.count(&INFO_BITS) } else { 512 },
        if has_rate { params.real(&CODE_RATE) } else { 0.5 },
    );
    let n = if has_length {
        params.count(&CODED_BITS)
    } else {
        symbol_bits * (k as f64 / (rate * symbol_bits as f64) - 1e-9).ceil() as usize
    };
    let is_free = family == Family::NrLdpc && !has_length && !params.is_given(&INFO_BITS);
    let filled = capacity.filter(|_| is_free);
    let [k, n] = filled.map_or([k, n], |capacity| filling(capacity, rate, symbol_bits));
    let decoding = Decoding {
        rule: params.chosen(&DECODER),
        iterations: params.count(&ITERATIONS),
        scale: params.real(&MIN_SUM_SCALE) as f32,
        offset: params.real(&MIN_SUM_OFFSET) as f32,
    };
    let graph = match params.chosen(&BASE_GRAPH) {
        Graph::Auto => None,
        Graph::One => Some(BaseGraph::One),
        Graph::Two => Some(BaseGraph::Two),
    };
    let design = match family {
        Family::None => return Ok(None),
        Family::Alist => {
            let code =
                from_file(params).map_err(|cause| Invalid::new(cause).at(&CODE_FILE).at(&CODE))?;
            Ok(Design::Matrix(code, decoding))
        }
        Family::Convolutional if has_length => {
            Err("the convolutional code takes `code_rate`, not `coded_bits`".to_owned())
        }
        Family::NrLdpc | Family::NrPolar if has_rate && has_length => {
            Err("`code_rate` and `coded_bits` are both set; keep one".to_owned())
        }
        Family::Convolutional => Convolutional::new(k, rate).map(Design::Convolutional),
        Family::NrLdpc => {
            NrLdpc::new([k, n], symbol_bits, graph).map(|code| Design::NrLdpc(code, decoding))
        }
        Family::NrPolar => {
            NrPolar::new([k, n], decoding.rule, params.count(&LIST_SIZE)).map(Design::NrPolar)
        }
    };
    design.map(Some).map_err(|cause| {
        let cause = match filled {
            Some(capacity) => {
                format!("the code is to fill {capacity} bits at a rate of {rate}, but {cause}")
            }
            None => cause,
        };
        let first = if cause.contains("information bits") { &INFO_BITS } else { &CODED_BITS };
        [first, &CODE_RATE, &INFO_BITS, &CODE].into_iter().fold(Invalid::new(cause), Invalid::at)
    })
}
