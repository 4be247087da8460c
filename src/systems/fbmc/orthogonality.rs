//! How far a code is from equation (23), without a channel.
//!
//! Of three blocks the middle one is received: A_b = C_1ᴴ·G_1ᴴ·G_b·C_b is what block b leaves in it.

use std::panic::resume_unwind;
use std::sync::Mutex;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, s};
use num_complex::Complex64;

use super::frame::Frame;
use super::params::Setup;
use super::spreading::code::{Code, Family};
use super::spreading::eigen::{EigenCode, coupling};
use super::tables;
use crate::engine::Invalid;
use crate::math::special::to_db;
use crate::phy::filter_bank::Crosstalk;

/// Above this, single-precision rounding would show in a simulated SIR.
pub(super) const MAX_SIR_DB: f64 = 120.0;
const RECEIVED: usize = 1;
const BLOCKS: [usize; 3] = [0, RECEIVED, 2];
/// D is formed this many rows at a time.
const STRIP_ROWS: usize = 128;

/// R/‖A_1 − I‖² and R/(‖A_0‖² + ‖A_2‖²), which is (35), in dB, for a block of R symbols.
fn sirs_db(symbols: usize, [before, own, after]: [f64; 3]) -> [f64; 2] {
    [own, before + after].map(|error| to_db(symbols as f64 / error).min(MAX_SIR_DB))
}

pub(super) fn of_real_symbols(Setup { frame, filter, .. }: &Setup) -> [f64; 2] {
    let crosstalk = tables::crosstalk(filter);
    sirs_db(frame.block_positions(), BLOCKS.map(|block| real_error(frame, &crosstalk, block)))
}

pub(super) fn of_family(Setup { frame, filter, .. }: &Setup, family: Family) -> [f64; 2] {
    let (crosstalk, codes) = (tables::crosstalk(filter), family.codes(frame.length));
    sirs_db(
        frame.block_positions() / 2,
        BLOCKS.map(|block| coded_error(frame, &crosstalk, &codes, block)),
    )
}

pub(super) fn of_eigen_code(Setup { frame, filter, .. }: &Setup) -> Result<[f64; 2], Invalid> {
    let crosstalk = &tables::crosstalk(filter);
    one_at_a_time(|| {
        let code = EigenCode::design(crosstalk, frame.block_shape())?;
        // All blocks have this one code and D is Hermitian, so A_2 is A_0ᴴ.
        let [before, own] = [0, RECEIVED].map(|block| eigen_error(frame, crosstalk, &code, block));
        Ok(sirs_db(frame.block_positions() / 2, [before, own, before]))
    })
}

/// An eigen code of the largest block takes 100 MB, which must not multiply with the threads. The
/// work gets a thread of its own because the allocator keeps freed memory with each living thread.
fn one_at_a_time<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    std::thread::scope(|scope| scope.spawn(work).join())
        .unwrap_or_else(|panic| resume_unwind(panic))
}

/// The squared distance of A_b from its ideal, where A_b is the real part of D.
fn real_error(frame: &Frame, crosstalk: &Crosstalk, block: usize) -> f64 {
    let positions = |block: usize| -> Vec<_> {
        let at = |index: usize| frame.position(block, index / frame.length, index % frame.length);
        (0..frame.block_positions()).map(at).collect()
    };
    let sent = positions(block);
    let row = |received| -> f64 {
        let error = |&sent| crosstalk.between(received, sent).re - f64::from(received == sent);
        sent.iter().map(|sent| error(sent).powi(2)).sum()
    };
    positions(RECEIVED).into_iter().map(row).sum()
}

/// The same for real codes, one pair of lines at a time.
fn coded_error(frame: &Frame, crosstalk: &Crosstalk, codes: &[Code; 2], block: usize) -> f64 {
    let length = frame.length;
    let mut part = vec![Complex64::ZERO; length * length];
    let (mut column, mut error) = (vec![Complex64::ZERO; length], 0.0);
    for (line, sent_line) in
        (0..frame.lines()).flat_map(|a| (0..frame.lines()).map(move |b| (a, b)))
    {
        let slots =
            |block, line| [0, length - 1].map(|chip| frame.position(block, line, chip).slot);
        let ([first, last], [first_sent, last_sent]) =
            (slots(RECEIVED, line), slots(block, sent_line));
        if first.max(first_sent) > last.min(last_sent) + crosstalk.reach_slots() {
            continue;
        }
        let [code, sent_code] = [line, sent_line].map(|line| &codes[frame.code_set(line)]);
        for (chip, row) in part.chunks_exact_mut(length).enumerate() {
            let received = frame.position(RECEIVED, line, chip);
            for (sent_chip, entry) in row.iter_mut().enumerate() {
                *entry = crosstalk.between(received, frame.position(block, sent_line, sent_chip));
            }
            sent_code.analyse(row);
        }
        for sent in &sent_code.columns {
            for (entry, row) in column.iter_mut().zip(part.chunks_exact(length)) {
                *entry = row[sent.position];
            }
            code.analyse(&mut column);
            for received in &code.columns {
                let same = (RECEIVED, line, received.position) == (block, sent_line, sent.position);
                let norm = ((received.support * sent.support) as f64).sqrt();
                error += (column[received.position] / norm - f64::from(same)).norm_sqr();
            }
        }
    }
    error
}

/// The same for the eigen code, as Vᵀ·(TᴴDT)·V, skipping the pulses that are too far apart to overlap.
fn eigen_error(frame: &Frame, crosstalk: &Crosstalk, code: &EigenCode, block: usize) -> f64 {
    let (shares, symbols) = (&code.shares, code.shares.ncols());
    let [received, sent] = [RECEIVED, block].map(|block| code.combinations_in(frame, block));
    // The real and the imaginary part. Within a block, TᴴDT is real.
    let mut parts = match block {
        RECEIVED => vec![-Array2::eye(symbols)],
        _ => vec![Array2::zeros((symbols, symbols)); 2],
    };
    for (top, rows) in (0..).step_by(STRIP_ROWS).zip(received.chunks(STRIP_ROWS)) {
        let (first_slot, last_slot) = (rows[0][0].0.slot, rows[rows.len() - 1][0].0.slot);
        let start =
            sent.partition_point(|[(at, _), _]| at.slot + crosstalk.reach_slots() < first_slot);
        let end =
            sent.partition_point(|[(at, _), _]| at.slot <= last_slot + crosstalk.reach_slots());
        if start >= end {
            continue;
        }
        let d = Array2::from_shape_fn((rows.len(), end - start), |(row, column)| {
            coupling(crosstalk, &rows[row], &sent[start + column])
        });
        let (d, despreader) =
            (d.view().split_complex(), shares.slice(s![top..top + rows.len(), ..]));
        for (error, d) in parts.iter_mut().zip([d.re, d.im]) {
            let leaked = d.dot(&shares.slice(s![start..end, ..]));
            general_mat_mul(1.0, &despreader.t(), &leaked, 1.0, error);
        }
    }
    parts.iter().flatten().map(|error| error * error).sum()
}
