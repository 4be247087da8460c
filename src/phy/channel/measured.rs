//! Channel matrices that were measured or ray-traced, to be drawn from with replacement.

use ndarray::{ArcArray, IxDyn};
use num_complex::Complex64;

use crate::math::lanes::{Cx, Lanes};
use crate::math::random::Random;
use crate::math::shape::shape_text;

/// A stored array of matrices.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stored {
    /// Finite, not empty, and contiguous in C or Fortran order.
    pub(crate) samples: ArcArray<Complex64, IxDyn>,
    /// The mean of |x|² over the samples.
    pub(crate) mean_power: f64,
}

/// Over what the mean of |h|² is made 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Normalisation {
    File,
    Matrix,
    Column,
    None,
}

/// The order of an array's axes. `n` stands for all those that count matrices.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Axes {
    pub(crate) name: &'static str,
    count_first: bool,
    rx_first: bool,
}

pub(crate) const AXES: [Axes; 4] = [
    Axes { name: "n-rx-tx", count_first: true, rx_first: true },
    Axes { name: "rx-tx-n", count_first: false, rx_first: true },
    Axes { name: "n-tx-rx", count_first: true, rx_first: false },
    Axes { name: "tx-rx-n", count_first: false, rx_first: false },
];

/// A length, and the distance between neighbours in memory.
type Extent = (usize, usize);

/// Where the entries lie in memory.
#[derive(Clone, PartialEq)]
struct Layout {
    rx: Extent,
    tx: Extent,
    counts: Vec<Extent>,
}

/// How a matrix's two axes are stored.
#[derive(Clone, Copy)]
enum Form {
    Full,
    /// Without an axis for a single antenna.
    Squeezed,
    /// As one axis, which is all that a CSV has room for.
    Flat,
}

impl Layout {
    fn fit(file: &Stored, [rx, tx]: [usize; 2], axes: Axes, form: Form) -> Option<Self> {
        let strides = file.samples.strides().iter().map(|stride| stride.unsigned_abs());
        let mut counts: Vec<Extent> = file.samples.shape().iter().copied().zip(strides).collect();
        let [slow, fast] = if axes.rx_first { [rx, tx] } else { [tx, rx] };
        let lengths: Vec<usize> = match form {
            Form::Full => vec![slow, fast],
            Form::Squeezed => [slow, fast].into_iter().filter(|&length| length > 1).collect(),
            Form::Flat => vec![slow * fast],
        };
        let spare = counts.len().checked_sub(lengths.len())?;
        let start = if axes.count_first { spare } else { 0 };
        let own: Vec<Extent> = counts.drain(start..start + lengths.len()).collect();
        if !own.iter().map(|(length, _)| length).eq(&lengths) {
            return None;
        }
        let last = own.last().map_or(0, |(_, stride)| *stride);
        let first = if let [(_, first), _] = own[..] { first } else { last * fast };
        let extent = |length, stride| (length, if length > 1 { stride } else { 0 });
        let [slow, fast] = [extent(slow, first), extent(fast, last)];
        let [rx, tx] = if axes.rx_first { [slow, fast] } else { [fast, slow] };
        counts.retain(|&(length, _)| length > 1);
        Some(Self { rx, tx, counts })
    }
}

#[derive(Clone)]
pub(crate) struct ChannelSet {
    file: Stored,
    layout: Layout,
    normalisation: Normalisation,
}

impl ChannelSet {
    /// The file's rx × tx matrices. Without `axes` the sizes must tell them, except that square
    /// matrices are taken to have a row per receive antenna.
    pub(crate) fn new(
        name: &str,
        file: &Stored,
        size @ [rx, tx]: [usize; 2],
        axes: Option<Axes>,
        normalisation: Normalisation,
    ) -> Result<Self, String> {
        let allowed = |order: &Axes| axes.map_or(order.rx_first || rx != tx, |axes| axes == *order);
        let fitting = |form| -> Vec<(Axes, Layout)> {
            let fit = |order| Some((order, Layout::fit(file, size, order, form)?));
            AXES.into_iter().filter(allowed).filter_map(fit).collect()
        };
        let forms = [Form::Full, Form::Squeezed].into_iter().chain(axes.map(|_| Form::Flat));
        let shape = shape_text(file.samples.shape());
        let Some(fits) = forms.map(fitting).find(|fits| !fits.is_empty()) else {
            let hint = match axes {
                Some(axes) => format!(" in the order {}", axes.name),
                None if file.samples.shape().contains(&(rx * tx)) => {
                    "; if each matrix is flattened, give the order in `channel_axes`".to_owned()
                }
                None => String::new(),
            };
            return Err(format!(
                "{name} is {shape}, which holds no matrices of {rx} receive × {tx} transmit antennas{hint}"
            ));
        };
        if fits.iter().any(|(_, layout)| *layout != fits[0].1) {
            let orders: Vec<&str> = fits.iter().map(|(order, _)| order.name).collect();
            return Err(format!(
                "{name} is {shape}, which can be read in several ways; set `channel_axes` to {}",
                orders.join(" or ")
            ));
        }
        Ok(Self { file: file.clone(), layout: fits[0].1.clone(), normalisation })
    }

    /// Fills each lane with a matrix of its own, column after column.
    pub(crate) fn draw<V: Lanes>(&self, random: &mut Random, channel: &mut [Cx<V>]) {
        let Layout { rx: (rx, rx_stride), tx: (tx, tx_stride), ref counts } = self.layout;
        let samples = self.file.samples.as_slice_memory_order().expect("a file is contiguous");
        // A blocked link stays zero.
        let inverse_root = |power: f64| if power > 0.0 { power.sqrt().recip() } else { 0.0 };
        for lane in 0..V::LEN {
            let pick = |&(length, stride): &Extent| {
                ((random.uniform() * length as f64) as usize).min(length - 1) * stride
            };
            let start: usize = counts.iter().map(pick).sum();
            let column = |index: usize| {
                (0..rx).map(move |row| samples[start + index * tx_stride + row * rx_stride])
            };
            let power = |index| column(index).map(|h| h.norm_sqr()).sum::<f64>() / rx as f64;
            let mut scale = inverse_root(match self.normalisation {
                Normalisation::File => self.file.mean_power,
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

#[cfg(test)]
mod tests {
    use ndarray::{ArrayD, Dimension, IxDyn, ShapeBuilder};

    use super::*;
    use crate::math::lanes::F64s;
    use crate::math::simd::portable;

    fn file(shape: &[usize], fortran: bool, entry: impl Fn(&[usize]) -> usize) -> Stored {
        let samples = ArrayD::from_shape_fn(IxDyn(shape).set_f(fortran), |index| {
            Complex64::from(entry(index.slice()) as f64)
        });
        Stored { samples: samples.into_shared(), mean_power: 4.0 }
    }

    fn drawn(set: ChannelSet) -> Vec<f64> {
        let mut channel = vec![Cx::<F64s<_>>::zero(portable()); set.layout.rx.0 * set.layout.tx.0];
        set.draw(&mut Random::new(1, 0, 0), &mut channel);
        channel.iter().map(|entry| entry.lane(3).re).collect()
    }

    #[test]
    fn every_order_of_axes_gives_the_same_matrix() {
        for fortran in [false, true] {
            for (file, axes) in [
                (file(&[3, 2], fortran, |i| i[0] + 3 * i[1]), None),
                (file(&[2, 3], fortran, |i| i[1] + 3 * i[0]), None),
                (file(&[5, 7, 3, 2], fortran, |i| i[2] + 3 * i[3]), None),
                (file(&[2, 3, 5], fortran, |i| i[1] + 3 * i[0]), None),
                (file(&[3, 2, 3], fortran, |i| i[0] + 3 * i[1]), Some(AXES[1])),
                (file(&[5, 6], fortran, |i| i[1] / 2 + 3 * (i[1] % 2)), Some(AXES[0])),
                (file(&[6, 5], fortran, |i| i[0]), Some(AXES[3])),
            ] {
                let set = ChannelSet::new("", &file, [3, 2], axes, Normalisation::None).unwrap();
                assert_eq!(drawn(set), [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
            }
            for (shape, size) in [([9, 3], [3, 1]), ([9, 3], [1, 3])] {
                let file = file(&shape, fortran, |i| i[1]);
                let set = ChannelSet::new("", &file, size, None, Normalisation::None).unwrap();
                assert_eq!(drawn(set), [0.0, 1.0, 2.0]);
            }
        }
    }

    #[test]
    fn each_normalisation_divides_by_its_own_mean_power() {
        let file = file(&[2, 3], false, |i| [0, 1, 7][i[1]]);
        let (by_matrix, zero) = ((3.0f64 / 50.0).sqrt(), 0.0);
        for (normalisation, columns) in [
            (Normalisation::File, [zero, 0.5, 3.5]),
            (Normalisation::Matrix, [zero, by_matrix, 7.0 * by_matrix]),
            (Normalisation::Column, [zero, 1.0, 1.0]),
        ] {
            let entries = drawn(ChannelSet::new("", &file, [2, 3], None, normalisation).unwrap());
            assert!((0..6).all(|at| (entries[at] - columns[at / 2]).abs() < 1e-12), "{entries:?}");
        }
    }
}
