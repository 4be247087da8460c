//! The stages of successive cancellation, from one inverse.
//!
//! Deciding stream i as ŝ, subtracting it and filtering the rest anew is the same as the updates
//! x ← x − e(xᵢ − ŝ)/Eᵢᵢ and E ← E − eeᴴ/Eᵢᵢ, where x = Ez and e is column i of E. Each lane has its
//! own order, so "stream i" is picked by masks and no matrix is ever permuted.

use super::linear::{LoadedInverse, unbiasing};
use crate::math::lanes::{Cx, Lanes};
use crate::math::simd::*;
use crate::phy::modem::{Axis, Modem, Modulation};

/// What one stage detects in each lane.
#[derive(Clone, Copy)]
pub(super) struct Stage<V> {
    pub(super) stream: V,
    /// Eᵢᵢ of the streams not yet detected.
    pub(super) variance: V,
    pub(super) loading: V,
    pub(super) axes: [Axis<V>; 2],
}

/// The stages of one detection order.
pub(super) struct Stages<V> {
    pub(super) stages: Vec<Stage<V>>,
    /// e/Eᵢᵢ of each stage, zero for streams detected before it.
    pub(super) columns: Vec<Cx<V>>,
    /// The lower triangle of E.
    remaining: Vec<Cx<V>>,
    /// Zero for a stream still to detect, and infinity after.
    barred: Vec<V>,
}

impl<V: Lanes> Stages<V> {
    pub(super) fn new(simd: V::Isa, streams: usize) -> Self {
        let (zero, Modem { re, im, .. }) = (V::all(simd, 0.0), Modem::new(simd, Modulation::Bpsk));
        let matrix = vec![Cx::zero(simd); streams * streams];
        let stages =
            vec![Stage { stream: zero, variance: zero, loading: zero, axes: [re, im] }; streams];
        Self { stages, columns: matrix.clone(), remaining: matrix, barred: vec![zero; streams] }
    }

    /// Plans the order given by each stream's `places` rotated left, or else that of least Eᵢᵢ.
    #[inline(never)]
    pub(super) fn plan(
        &mut self,
        inverse: &LoadedInverse<V>,
        modems: &[Modem<V>],
        places: Option<(&[V], usize)>,
    ) {
        vectorized!(inverse.loading[0].token(), self.eliminate(inverse, modems, places))
    }

    #[inline(always)]
    fn eliminate(
        &mut self,
        inverse: &LoadedInverse<V>,
        modems: &[Modem<V>],
        places: Option<(&[V], usize)>,
    ) {
        let (n, zero) = (modems.len(), inverse.loading[0].constant(0.0));
        self.remaining.copy_from_slice(&inverse.matrix);
        self.barred.fill(zero);
        for (step, (stage, column)) in
            self.stages.iter_mut().zip(self.columns.chunks_exact_mut(n)).enumerate()
        {
            let mut least = zero.constant(f64::INFINITY);
            for i in 0..n {
                let key = match places {
                    Some((places, rotation)) => {
                        (places[i] - zero.constant(((step + rotation) % n) as f64)).abs()
                    }
                    None => self.remaining[i * n + i].re + self.barred[i],
                };
                stage.stream = key.simd_lt(least).select(zero.constant(i as f64), stage.stream);
                least = key.min(least);
            }
            stage.axes = [modems[0].re, modems[0].im];
            for i in 0..n {
                let chosen = stage.stream.simd_eq(zero.constant(i as f64));
                if !chosen.any_true() {
                    continue;
                }
                for j in 0..n {
                    let entry = if j >= i {
                        self.remaining[j * n + i]
                    } else {
                        self.remaining[i * n + j].conj()
                    };
                    column[j] = Cx::select(chosen, entry, column[j]);
                }
                // Cancellation in the updates must not leave a variance of zero or less.
                let least_variance = inverse.matrix[i * n + i].re * zero.constant(V::EPSILON);
                stage.variance =
                    chosen.select(self.remaining[i * n + i].re.max(least_variance), stage.variance);
                stage.loading = chosen.select(inverse.loading[i], stage.loading);
                if modems[i].modulation != modems[0].modulation {
                    stage.axes = [
                        Axis::select(chosen, modems[i].re, stage.axes[0]),
                        Axis::select(chosen, modems[i].im, stage.axes[1]),
                    ];
                }
            }
            let inverse_variance = stage.variance.recip();
            for i in 0..n {
                let open = self.barred[i].simd_eq(zero);
                let entry = Cx::select(open, column[i], Cx::real(zero));
                column[i] = entry * inverse_variance;
                if !open.any_true() {
                    continue;
                }
                for (remaining, scaled) in self.remaining[i * n..][..=i].iter_mut().zip(&*column) {
                    *remaining = remaining.minus_product(entry, scaled.conj());
                }
                let chosen = stage.stream.simd_eq(zero.constant(i as f64));
                self.barred[i] = chosen.select(zero.constant(f64::INFINITY), self.barred[i]);
            }
        }
    }

    /// Turns the linear estimates x into decisions.
    #[inline(always)]
    pub(super) fn cancel(&self, unbiased: bool, x: &mut [Cx<V>]) {
        for (stage, column) in self.stages.iter().zip(self.columns.chunks_exact(x.len())) {
            let (mut estimate, mut stream) = (x[0], stage.stream.constant(0.0));
            for candidate in &x[1..] {
                stream += stream.constant(1.0);
                estimate = Cx::select(stage.stream.simd_eq(stream), *candidate, estimate);
            }
            let scaled = if unbiased {
                estimate * unbiasing(stage.loading, stage.variance)
            } else {
                estimate
            };
            let error = estimate
                - Cx::new(stage.axes[0].nearest(scaled.re), stage.axes[1].nearest(scaled.im));
            for (x, weight) in x.iter_mut().zip(column) {
                *x = x.minus_product(*weight, error);
            }
        }
    }
}
