//! The sent symbols less a receiver's guess of them, and the interference that they make.
//!
//! (13) is linear. So taking that of a guess away leaves no interference but (13) of its errors. Those
//! are few, which makes this the cheap way to the same numbers. The tests subtract as a receiver would.

use num_complex::Complex64;

use super::reception::Reception;
use crate::math::lanes::F32s;
use crate::math::simd::*;
use crate::systems::fadac::leak::{Leak, Path};
use crate::systems::fadac::params::Setup;
use crate::systems::fadac::spectrum::{Bins, WIDTH, get, zeros};

/// The most errors whose leaks cost less one by one than by FFTs.
const FEW: usize = 12;

pub(crate) struct Errors<S: Simd> {
    subcarriers: usize,
    pub(super) values: Vec<Bins<S>>,
    /// The bins in error, as far as they are few.
    bins: Vec<usize>,
    faded: [Vec<Bins<S>>; 2],
    leaked: [Vec<Bins<S>>; 2],
}

impl<S: Simd> Errors<S> {
    pub(super) fn new(simd: S, setup: &Setup) -> Self {
        let spectrum = || zeros(simd, setup.subcarriers);
        Self {
            subcarriers: setup.subcarriers,
            values: spectrum(),
            bins: Vec::with_capacity(FEW + 1),
            faded: [spectrum(), spectrum()],
            leaked: [spectrum(), spectrum()],
        }
    }

    fn find_bins(&mut self) {
        let used = u64::MAX >> 64usize.saturating_sub(self.subcarriers);
        let Self { values, bins, .. } = self;
        bins.clear();
        vectorized!(
            values[0].re.simd,
            for (run, values) in values.chunks(64 / WIDTH).enumerate() {
                let mut wrong = 0;
                for values in values.iter().rev() {
                    wrong = wrong << WIDTH | values.norm_sqr().simd_gt(0.0).to_bitmask();
                }
                wrong &= used;
                while wrong != 0 && bins.len() <= FEW {
                    bins.push(64 * run + wrong.trailing_zeros() as usize);
                    wrong &= wrong - 1;
                }
            }
        )
    }

    /// Writes the decision variables that are left once (13) of the guess is taken away. That of each
    /// Alamouti partner is included.
    pub(super) fn cancel(
        &mut self,
        reception: &Reception<S>,
        leak: &mut Leak<S>,
        variables: &mut [Bins<S>],
    ) {
        variables.copy_from_slice(&reception.undisturbed);
        self.add_leaks((reception, leak, Path::AIntoB), Some(&reception.inverse_gain), variables);
    }

    /// Leaks B's part of the errors into A's window, and A's part by `path`. Adds the two, combined
    /// and times any `factors`, to the `sums`.
    pub(super) fn add_leaks(
        &mut self,
        (reception, leak, path): (&Reception<S>, &mut Leak<S>, Path),
        factors: Option<&[F32s<S>]>,
        sums: &mut [Bins<S>],
    ) {
        self.find_bins();
        let Self { values, bins, faded, leaked: [from_b, from_a], .. } = self;
        if bins.is_empty() {
            return;
        }
        let code = &reception.code;
        for branch in &reception.branches {
            if bins.len() > FEW {
                branch.fade(code, values, faded);
                leak.apply(path, &faded[0], from_a);
                leak.apply(Path::BIntoA, &faded[1], from_b);
            } else {
                let mut terms = [[(0, Complex64::ZERO); FEW]; 2];
                for (at, &k) in bins.iter().enumerate() {
                    terms[0][at] = (k, get(&branch.alpha, k).conj() * get(values, k));
                    terms[1][at] =
                        (code.mirror_bin(k), get(&branch.beta, k) * get(values, k).conj());
                }
                leak.apply_to_few(path, &mut terms[0][..bins.len()], from_a);
                leak.apply_to_few(Path::BIntoA, &mut terms[1][..bins.len()], from_b);
            }
            branch.add_combined(code, [from_b, from_a], factors, sums);
        }
    }
}
