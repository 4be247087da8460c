//! A new detector beside the built-in ones, on the same draws.
//!
//! ```sh
//! cargo run --release --example own_detector -- run link_mimo --methods mmse,local-search,ml
//! ```

use physim::{Complex64, Link, LinkDetector, Observation};

const MAX_ANTENNAS: usize = 1024;
const SWEEPS: usize = 4;

/// Coordinate descent on ‖y − Fx‖²: each stream in turn takes its best point, given the others.
fn local_search(seen: &Observation, symbols: &mut [Complex64]) {
    // Scratch on the stack keeps the trial loop free of allocation.
    let residual = &mut [Complex64::ZERO; MAX_ANTENNAS][..seen.received.len()];
    residual.copy_from_slice(seen.received);
    for _ in 0..SWEEPS {
        for (stream, symbol) in symbols.iter_mut().enumerate() {
            let column = seen.column(stream);
            let gain: f64 = column.iter().map(|tap| tap.norm_sqr()).sum();
            let pull: Complex64 =
                column.iter().zip(&*residual).map(|(tap, rest)| tap.conj() * rest).sum();
            let best = seen.modulation.point(seen.modulation.nearest_label(*symbol + pull / gain));
            for (rest, tap) in residual.iter_mut().zip(column) {
                *rest -= tap * (best - *symbol);
            }
            *symbol = best;
        }
    }
}

static LINK: Link = Link::with_detectors(&[LinkDetector::new(
    "local-search",
    "Coordinate descent on the ML metric",
    local_search,
)]);

fn main() -> std::process::ExitCode {
    physim::main(&[&LINK])
}
