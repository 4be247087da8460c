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
    /// e/Eᵢᵢ of each stage. Of its `open` streams, it is zero for those detected before.
    pub(super) columns: Vec<Cx<V>>,
    /// The lower triangle of E.
    remaining: Vec<Cx<V>>,
    /// Zero for a stream still to detect, and infinity after.
    barred: Vec<V>,
    /// For each stage, the streams that some lane takes in it, and those that some lane has still to
    /// detect. Lanes with similar channels have similar orders, so most others can be skipped.
    taken: Vec<Vec<usize>>,
    open: Vec<Vec<usize>>,
}

impl<V: Lanes> Stages<V> {
    pub(super) fn new(simd: V::Isa, streams: usize) -> Self {
        let (zero, Modem { re, im, .. }) = (V::all(simd, 0.0), Modem::new(simd, Modulation::Bpsk));
        let matrix = vec![Cx::zero(simd); streams * streams];
        let stages =
            vec![Stage { stream: zero, variance: zero, loading: zero, axes: [re, im] }; streams];
        let lists = || (0..streams).map(|_| Vec::with_capacity(streams)).collect();
        Self {
            stages,
            columns: matrix.clone(),
            remaining: matrix,
            barred: vec![zero; streams],
            taken: lists(),
            open: lists(),
        }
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
            let (taken, open) = (&mut self.taken[step], &mut self.open[step]);
            taken.clear();
            open.clear();
            for i in 0..n {
                if self.barred[i].simd_eq(zero).any_true() {
                    open.push(i);
                }
            }
            let place = places.map_or(0, |(_, rotation)| (step + rotation) % n);
            let (mut least, place) = (zero.constant(f64::INFINITY), zero.constant(place as f64));
            for &i in &*open {
                let key = match places {
                    Some((places, _)) => (places[i] - place).abs(),
                    None => self.remaining[i * n + i].re + self.barred[i],
                };
                stage.stream = key.simd_lt(least).select(zero.constant(i as f64), stage.stream);
                least = key.min(least);
            }
            stage.axes = [modems[0].re, modems[0].im];
            for &i in &*open {
                let chosen = stage.stream.simd_eq(zero.constant(i as f64));
                if !chosen.any_true() {
                    continue;
                }
                taken.push(i);
                for &j in &*open {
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
            for (count, &i) in open.iter().enumerate() {
                let entry = Cx::select(self.barred[i].simd_eq(zero), column[i], Cx::real(zero));
                column[i] = entry * inverse_variance;
                let row = &mut self.remaining[i * n..][..n];
                for &j in &open[..=count] {
                    row[j] = row[j].minus_product(entry, column[j].conj());
                }
                let chosen = stage.stream.simd_eq(zero.constant(i as f64));
                self.barred[i] = chosen.select(zero.constant(f64::INFINITY), self.barred[i]);
            }
        }
    }

    /// Turns the linear estimates x of some vectors into decisions s. It adds to each of the `costs`
    /// that vector's Σ(|xᵢ − sᵢ|²/Eᵢᵢ − λ|sᵢ|²) over the stages, which is ‖y − Hs‖² less a constant.
    #[inline(never)]
    pub(super) fn cancel(&self, unbiased: bool, vectors: &mut [Cx<V>], costs: &mut [V]) {
        let n = self.stages.len();
        vectorized!(
            self.barred[0].token(),
            for (step, stage) in self.stages.iter().enumerate() {
                let (column, one) = (&self.columns[step * n..][..n], stage.stream.constant(1.0));
                let gain = if unbiased { unbiasing(stage.loading, stage.variance) } else { one };
                let weight = stage.variance.recip();
                // The vectors are independent, so their steps overlap.
                for (vector, cost) in costs.iter_mut().enumerate() {
                    let x = &mut vectors[vector * n..][..n];
                    let mut estimate = x[0];
                    for &i in &self.taken[step] {
                        estimate = Cx::select(
                            stage.stream.simd_eq(one.constant(i as f64)),
                            x[i],
                            estimate,
                        );
                    }
                    let scaled = estimate * gain;
                    let decision =
                        Cx::new(stage.axes[0].nearest(scaled.re), stage.axes[1].nearest(scaled.im));
                    let error = estimate - decision;
                    *cost += error.norm_sqr().mul_sub(weight, stage.loading * decision.norm_sqr());
                    for &i in &self.open[step] {
                        x[i] = x[i].minus_product(column[i], error);
                    }
                }
            }
        )
    }
}
