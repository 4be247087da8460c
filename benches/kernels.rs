//! Micro-benchmarks of the random streams, which every trial loop starts with: `cargo bench`.

use std::hint::black_box;
use std::time::Instant;

use physim::{Complex32, Random};

/// Prints the time of one item in the fastest of many rounds, since other work only slows a round.
fn report(what: &str, items: usize, mut call: impl FnMut()) {
    const CALLS: u32 = 1000;
    let round = |_| {
        let began = Instant::now();
        (0..CALLS).for_each(|_| call());
        began.elapsed().as_secs_f64() / f64::from(CALLS)
    };
    let seconds = (0..200).map(round).fold(f64::INFINITY, f64::min);
    println!("{what}: {:.2} ns", 1e9 * seconds / items as f64);
}

fn main() {
    report("opening a stream", 1, || {
        black_box(Random::new(1, black_box(2), 3));
    });
    let (mut random, mut samples) = (Random::new(1, 0, 0), vec![Complex32::ZERO; 4096]);
    report("a complex Gaussian", samples.len(), || {
        random.fill_complex(black_box(&mut samples), 1.0)
    });
}
