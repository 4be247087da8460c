//! The metrics of the studies of interference and spectra.

use super::orthogonality::MAX_SIR_DB;
use crate::engine::Metric;

pub(super) const SIR_DB: Metric = Metric::ratio_db("sir_db", "SIR", MAX_SIR_DB);
pub(super) const BLOCK_SIR_DB: Metric =
    Metric::single("block_sir_db", "SIR between blocks").unit("dB");
pub(super) const PSD_DB: Metric = Metric::single("psd_db", "Power spectral density").unit("dB");
