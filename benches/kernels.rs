//! Micro-benchmarks of the random streams, which every trial loop starts with: `cargo bench`.
#![allow(missing_docs, reason = "criterion's macros define undocumented items")]

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use physim::{Complex32, Random};

fn random_streams(criterion: &mut Criterion) {
    criterion
        .bench_function("open a stream", |bench| bench.iter(|| Random::new(1, black_box(2), 3)));
    let (mut random, mut samples) = (Random::new(1, 0, 0), vec![Complex32::ZERO; 4096]);
    criterion
        .benchmark_group("gaussian")
        .throughput(Throughput::Elements(samples.len() as u64))
        .bench_function("complex", |bench| {
            bench.iter(|| random.fill_complex(black_box(&mut samples), 1.0))
        });
}

criterion_group!(benches, random_streams);
criterion_main!(benches);
