//! The `complexity` study: real operations per received vector, by the rules of Minka's Lightspeed
//! toolbox with a complex sum as 2 and a complex product as 6. Ordering and slicing are free.

use super::params::{Route, Setup};
use crate::engine::Metric;

pub(super) static METRICS: [Metric; 2] = [
    Metric::single("flops", "FLOPs per received vector").logarithmic(),
    Metric::single("bd_share", "Share of the FLOPs spent on BD"),
];

/// The detectors whose costs differ.
#[derive(Clone, Copy)]
pub(super) enum Counted {
    Linear,
    Sic,
    MbSic,
}

/// What a method does, as far as its cost goes.
#[derive(Clone, Copy)]
pub(super) enum Count {
    Coupled(Counted),
    AfterBd(Counted),
}

/// An a×b matrix times a b×c one.
fn product(a: f64, b: f64, c: f64) -> f64 {
    a * c * (8.0 * b - 2.0)
}

fn inverse(n: f64) -> f64 {
    if n == 2.0 { 64.0 } else { 4.0 * (3.0 * n.powi(3) + 4.5 * n * n + 8.5 * n - 8.0) }
}

fn cholesky(n: f64) -> f64 {
    4.0 * ((n.powi(3) - n) / 3.0 + 4.0 * n * n + 4.0 * n)
}

fn triangular_solve(n: f64) -> f64 {
    4.0 * (n * n + 7.0 * n)
}

/// Lightspeed has no rule for it; this is four times the real Golub-Reinsch count.
fn svd(m: f64, n: f64) -> f64 {
    4.0 * (4.0 * m * m * n + 8.0 * m * n * n + 9.0 * n.powi(3))
}

struct Counter {
    literal: bool,
    rx: f64,
    tx: f64,
    branches: f64,
    vectors_per_channel: f64,
}

impl Counter {
    fn cost(&self, per_channel: f64, per_vector: f64) -> f64 {
        per_channel / self.vectors_per_channel + per_vector
    }

    /// One detector on a block of n streams, which keeps m dimensions.
    fn detect(&self, detector: Counted, n: f64) -> f64 {
        let m = self.rx - self.tx + n;
        let filter = |i: f64| product(i, m, i) + inverse(i) + product(i, i, m);
        match (self.literal, detector) {
            (true, Counted::Sic) => self.cost(
                (1..=n as u64).map(|i| filter(i as f64)).sum(),
                product(n, m, 1.0) + 8.0 * m * (n - 1.0),
            ),
            (true, Counted::MbSic) => {
                self.branches.min(n)
                    * (self.detect(Counted::Sic, n) + product(m, n, 1.0) + 6.0 * m - 1.0)
            }
            (true, Counted::Linear) => self.cost(filter(n), product(n, m, 1.0)),
            (false, Counted::MbSic) => {
                self.branches.min(n)
                    * (self.detect(Counted::Sic, n) + product(n, n, 1.0) + 6.0 * n - 1.0)
            }
            (false, Counted::Linear | Counted::Sic) => {
                self.cost(cholesky(n), 2.0 * triangular_solve(n))
            }
        }
    }

    /// Separating users of these sizes.
    fn split(&self, sizes: &[f64]) -> f64 {
        let Self { rx, tx, .. } = *self;
        let by_svd = |&n: &f64| {
            self.cost(svd(rx, tx - n) + product(rx - tx + n, rx, n), product(rx - tx + n, rx, 1.0))
        };
        let by_inverse = |&n: &f64| self.cost(inverse(n), product(n, n, 1.0));
        if self.literal {
            sizes.iter().map(by_svd).sum()
        } else {
            by_inverse(&tx) + sizes.iter().map(by_inverse).sum::<f64>()
        }
    }
}

impl Count {
    pub(super) fn metrics(self) -> &'static [Metric] {
        match self {
            Self::Coupled(_) => &METRICS[..1],
            Self::AfterBd(_) => &METRICS,
        }
    }

    /// The values of its metrics.
    pub(super) fn values(self, setup: &Setup) -> Vec<f64> {
        let (rx, tx) = (setup.rx_antennas as f64, setup.streams() as f64);
        let literal = match setup.route {
            Route::Literal => true,
            Route::Fast => false,
        };
        let (branches, vectors_per_channel) = (setup.branches as f64, setup.vectors_per_channel);
        let counter = Counter { literal, rx, tx, branches, vectors_per_channel };
        let gram_and_matched_filter =
            if literal { 0.0 } else { counter.cost(product(tx, rx, tx), product(tx, rx, 1.0)) };
        let detector = match self {
            Self::Coupled(detector) => {
                return vec![gram_and_matched_filter + counter.detect(detector, tx)];
            }
            Self::AfterBd(detector) => detector,
        };
        let sizes: Vec<f64> = setup.users.iter().map(|user| user.streams.len() as f64).collect();
        let split = counter.split(&sizes);
        let total = gram_and_matched_filter
            + split
            + sizes.iter().map(|&n| counter.detect(detector, n)).sum::<f64>();
        vec![total, split / total]
    }
}
