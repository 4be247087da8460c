//! Channel matrices that were measured or ray-traced, to be drawn from with replacement.

mod empty;
mod layout;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use layout::Axes;
use layout::{Extent, Layout, Placement};
use ndarray::{ArcArray, IxDyn};
use num_complex::Complex64;

use crate::math::lanes::{Cx, Lanes};
use crate::math::random::Random;
use crate::math::shape::{Misfit, mean_power};

/// Over what the mean of |h|² is made 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Normalisation {
    File,
    Matrix,
    Column,
    None,
}

/// What one random number picks from: all indices along some axes, or only those `kept`.
struct Deck {
    extents: Vec<Extent>,
    kept: Option<Vec<u32>>,
    len: usize,
}

impl Deck {
    fn new(extents: Vec<Extent>) -> Self {
        Self { len: extents.iter().map(|extent| extent.0).product(), extents, kept: None }
    }

    /// Where in memory the entry of this number lies, counting in C order.
    #[inline]
    fn offset(&self, number: usize) -> usize {
        let mut index = self.kept.as_ref().map_or(number, |kept| kept[number] as usize);
        let Some(((_, outer_stride), inner)) = self.extents.split_first() else { return 0 };
        let mut offset = 0;
        for (length, stride) in inner.iter().rev() {
            (offset, index) = (offset + index % length * stride, index / length);
        }
        offset + index * outer_stride
    }
}

/// What a look at every matrix showed.
pub(crate) struct Census {
    pub(crate) matrices: usize,
    /// Those with a NaN, which are never drawn.
    pub(crate) missing: usize,
    pub(crate) empty: usize,
    /// The mean of |h|² over those that are drawn.
    pub(crate) mean_power: f64,
    /// The median power of those that are neither missing nor empty, over `mean_power`.
    pub(crate) median_share: f64,
    /// Another order of axes that the sizes allow.
    pub(crate) doubt: Option<String>,
}

/// The rx × tx matrices of an array.
pub(crate) struct Matrices {
    samples: ArcArray<Complex64, IxDyn>,
    rx: Extent,
    tx: Extent,
    decks: Vec<Deck>,
    pub(crate) census: Census,
}

impl Matrices {
    /// `samples` are contiguous in some order of their axes.
    pub(crate) fn find(
        samples: &ArcArray<Complex64, IxDyn>,
        size: [usize; 2],
        axes: Option<&Axes>,
        skips_empty: bool,
    ) -> Result<Self, Misfit> {
        let Placement { layout: Layout { rx, tx, counts }, is_at_an_end, doubt } =
            layout::place(samples, size, axes)?;
        let entries = samples.as_slice_memory_order().expect("a file is contiguous");
        let (mut all, overall) = (Deck::new(counts.clone()), mean_power(entries));
        let power_at = |start: usize| {
            let row = |row| (0..tx.0).map(move |column| start + row * rx.1 + column * tx.1);
            let energy: f64 = (0..rx.0).flat_map(row).map(|at| entries[at].norm_sqr()).sum();
            energy / (rx.0 * tx.0) as f64
        };
        let share = |number| (power_at(all.offset(number)) / overall.max(f64::MIN_POSITIVE)) as f32;
        let mut shares: Vec<f32> = (0..all.len).map(share).collect();
        let lengths: Vec<usize> = counts.iter().map(|extent| extent.0).collect();
        let is_empty = empty::find(&shares, &lengths, rx.0 * tx.0);
        let mut census = Census {
            matrices: all.len,
            missing: shares.iter().filter(|share| share.is_nan()).count(),
            empty: is_empty.iter().filter(|&&is_empty| is_empty).count(),
            mean_power: overall,
            median_share: 1.0,
            doubt,
        };
        let decks = if census.missing > 0 || skips_empty && census.empty > 0 {
            let is_kept = |&at: &usize| !(shares[at].is_nan() || skips_empty && is_empty[at]);
            let kept: Vec<u32> = (0..all.len).filter(is_kept).map(|at| at as u32).collect();
            (all.len, all.kept) = (kept.len(), Some(kept));
            let total: f64 = (0..all.len).map(|number| power_at(all.offset(number))).sum();
            census.mean_power = total / all.len.max(1) as f64;
            vec![all]
        } else if is_at_an_end {
            // Random streams 1 take a number for each axis here.
            counts.into_iter().map(|extent| Deck::new(vec![extent])).collect()
        } else {
            vec![all]
        };
        let mut flags = is_empty.iter();
        shares.retain(|share| flags.next() == Some(&false) && !share.is_nan());
        if let middle @ 1.. = shares.len() / 2 {
            let median = *shares.select_nth_unstable_by(middle, f32::total_cmp).1;
            census.median_share = f64::from(median) * overall / census.mean_power;
        }
        Ok(Self { samples: samples.clone(), rx, tx, decks, census })
    }
}

#[derive(Clone)]
pub(crate) struct ChannelSet {
    /// At least one of them can be drawn.
    pub(crate) matrices: Arc<Matrices>,
    pub(crate) normalisation: Normalisation,
}

impl ChannelSet {
    /// Fills each lane with a matrix of its own, column after column.
    pub(crate) fn draw<V: Lanes>(&self, random: &mut Random, channel: &mut [Cx<V>]) {
        let Matrices { rx: (rx, rx_stride), tx: (tx, tx_stride), ref decks, .. } = *self.matrices;
        let samples = self.matrices.samples.as_slice_memory_order().expect("a file is contiguous");
        // A blocked link stays zero.
        let inverse_root = |power: f64| if power > 0.0 { power.sqrt().recip() } else { 0.0 };
        for lane in 0..V::LEN {
            let pick = |deck: &Deck| {
                deck.offset(((random.uniform() * deck.len as f64) as usize).min(deck.len - 1))
            };
            let start: usize = decks.iter().map(pick).sum();
            let column = |index: usize| {
                (0..rx).map(move |row| samples[start + index * tx_stride + row * rx_stride])
            };
            let power = |index| column(index).map(|h| h.norm_sqr()).sum::<f64>() / rx as f64;
            let mut scale = inverse_root(match self.normalisation {
                Normalisation::File => self.matrices.census.mean_power,
                Normalisation::Matrix => (0..tx).map(power).sum::<f64>() / tx as f64,
                Normalisation::Column | Normalisation::None => 1.0,
            });
            for (index, entries) in channel.chunks_exact_mut(rx).enumerate() {
                if self.normalisation == Normalisation::Column {
                    scale = inverse_root(power(index));
                }
                for (entry, h) in entries.iter_mut().zip(column(index)) {
                    entry.set_lane(lane, Complex64::scale(&h, scale));
                }
            }
        }
    }
}
