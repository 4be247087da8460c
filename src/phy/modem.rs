//! Gray-labelled BPSK and square QAM of unit mean energy, one symbol or one SIMD vector at a time.

use num_complex::Complex64;

use crate::math::lanes::{Cx, Lanes};
use crate::math::simd::*;

/// A constellation. Each axis has S levels (2i − S + 1)δ, labelled i xor (i >> 1); BPSK is real.
///
/// A symbol's label holds the bits of the real axis, and above them those of the imaginary axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Modulation {
    /// Two real points.
    Bpsk,
    /// 4-QAM.
    Qpsk,
    /// 16-QAM.
    Qam16,
    /// 64-QAM.
    Qam64,
    /// 256-QAM.
    Qam256,
}

impl Modulation {
    /// The names that scenarios use.
    pub const NAMES: &'static [&'static str] = &["bpsk", "qpsk", "16qam", "64qam", "256qam"];
    pub(crate) const ALL: [Self; 5] =
        [Self::Bpsk, Self::Qpsk, Self::Qam16, Self::Qam64, Self::Qam256];

    /// The modulation with one of the [`NAMES`](Self::NAMES).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::NAMES.iter().position(|known| *known == name).map(|index| Self::ALL[index])
    }

    /// Bits per symbol.
    pub fn bits(self) -> u32 {
        [1, 2, 4, 6, 8][self as usize]
    }

    /// The number of points, M.
    pub fn order(self) -> usize {
        1 << self.bits()
    }

    /// Bits on the real axis.
    pub(crate) fn axis_bits(self) -> u32 {
        self.bits().div_ceil(2)
    }

    /// Levels on the real and on the imaginary axis.
    pub(crate) fn levels(self) -> [usize; 2] {
        [1 << self.axis_bits(), 1 << (self.bits() / 2)]
    }

    /// δ, half the distance between neighbouring points.
    pub(crate) fn half_distance(self) -> f64 {
        match self {
            Self::Bpsk => 1.0,
            _ => (1.5 / (self.order() - 1) as f64).sqrt(),
        }
    }

    /// The point with this label. In a trial loop, index the table of [`points`](Self::points).
    pub fn point(self, label: u8) -> Complex64 {
        let amplitude = |gray: u8, levels: usize| {
            let gray = gray & (levels - 1) as u8;
            let level = gray ^ gray >> 1 ^ gray >> 2 ^ gray >> 3;
            (2.0 * f64::from(level) + 1.0 - levels as f64) * self.half_distance()
        };
        let [re_levels, im_levels] = self.levels();
        Complex64::new(amplitude(label, re_levels), amplitude(label >> self.axis_bits(), im_levels))
    }

    /// All points, indexed by label.
    pub fn points(self) -> Vec<Complex64> {
        (0..self.order()).map(|label| self.point(label as u8)).collect()
    }

    /// The label of the point nearest to `estimate`.
    pub fn nearest_label(self, estimate: Complex64) -> u8 {
        Slicer::new(self).label(estimate)
    }
}

/// [`Modulation::nearest_label`] with its constants worked out once, for a trial loop.
#[derive(Clone, Copy)]
pub(crate) struct Slicer {
    half_distance: f64,
    levels: [u8; 2],
    axis_bits: u32,
}

impl Slicer {
    pub(crate) fn new(modulation: Modulation) -> Self {
        Self {
            half_distance: modulation.half_distance(),
            levels: modulation.levels().map(|count| count as u8),
            axis_bits: modulation.axis_bits(),
        }
    }

    #[inline]
    pub(crate) fn label(&self, estimate: Complex64) -> u8 {
        let gray = |amplitude: f64, levels: u8| {
            let level = (0.5 * (amplitude / self.half_distance + f64::from(levels))) as u8;
            let level = level.min(levels - 1);
            level ^ level >> 1
        };
        gray(estimate.re, self.levels[0]) | gray(estimate.im, self.levels[1]) << self.axis_bits
    }
}

/// One axis of a constellation, on SIMD lanes.
#[derive(Clone, Copy)]
pub(crate) struct Axis<V> {
    /// 2δ.
    pub(crate) spacing: V,
    /// The outermost amplitude, (S − 1)δ.
    pub(crate) peak: V,
    pub(crate) inverse_spacing: V,
    /// (S − 1)/2, the level at amplitude zero.
    centre: V,
    last_level: V,
}

impl<V: Lanes> Axis<V> {
    fn new(simd: V::Isa, levels: usize, half_distance: f64) -> Self {
        let last_level = (levels - 1) as f64;
        Self {
            spacing: V::all(simd, 2.0 * half_distance),
            peak: V::all(simd, last_level * half_distance),
            inverse_spacing: V::all(simd, 0.5 / half_distance),
            centre: V::all(simd, 0.5 * last_level),
            last_level: V::all(simd, last_level),
        }
    }

    /// The axis `chosen` in the lanes where `mask` holds, and `otherwise` in the rest.
    #[inline(always)]
    pub(crate) fn select(mask: V::Mask, chosen: Self, otherwise: Self) -> Self {
        Self {
            spacing: mask.select(chosen.spacing, otherwise.spacing),
            peak: mask.select(chosen.peak, otherwise.peak),
            inverse_spacing: mask.select(chosen.inverse_spacing, otherwise.inverse_spacing),
            centre: mask.select(chosen.centre, otherwise.centre),
            last_level: mask.select(chosen.last_level, otherwise.last_level),
        }
    }

    /// The nearest level plus [`Lanes::ROUNDER`], which puts the level in the low bits.
    #[inline(always)]
    fn biased_level(&self, amplitude: V) -> V {
        let level = amplitude.mul_add(self.inverse_spacing, self.centre);
        level.max(level.constant(0.0)).min(self.last_level) + level.constant(V::ROUNDER)
    }

    #[inline(always)]
    fn amplitude(&self, biased_level: V) -> V {
        (biased_level - biased_level.constant(V::ROUNDER)).mul_sub(self.spacing, self.peak)
    }

    #[inline(always)]
    pub(crate) fn nearest(&self, amplitude: V) -> V {
        self.amplitude(self.biased_level(amplitude))
    }

    /// How far a position, counted in levels, is from the nearest level.
    #[inline(always)]
    pub(crate) fn off_level(&self, position: V) -> V {
        let rounder = position.constant(V::ROUNDER);
        position - (position.max(position.constant(0.0)).min(self.last_level) + rounder - rounder)
    }

    /// The amplitude of the level in the low bits of `bits`.
    #[inline(always)]
    fn draw(&self, bits: V::Bits) -> V {
        let rounder = self.peak.constant(V::ROUNDER);
        self.amplitude(V::from_bits(
            bits & (self.last_level + rounder).to_bits() | rounder.to_bits(),
        ))
    }

    /// The xor of the Gray labels of a sent amplitude and of the level nearest to an estimate.
    #[inline(always)]
    fn wrong_bits(&self, sent: V, estimate: V) -> V::Bits {
        let sent = sent.mul_add(self.inverse_spacing, self.centre) + sent.constant(V::ROUNDER);
        let difference = sent.to_bits() ^ self.biased_level(estimate).to_bits();
        difference ^ (difference >> 1)
    }
}

/// A [`Modulation`] on SIMD lanes. Symbols are their complex amplitudes throughout.
#[derive(Clone, Copy)]
pub(crate) struct Modem<V> {
    pub(crate) modulation: Modulation,
    pub(crate) re: Axis<V>,
    pub(crate) im: Axis<V>,
}

impl<V: Lanes> Modem<V> {
    pub(crate) fn new(simd: V::Isa, modulation: Modulation) -> Self {
        let [re, im] =
            modulation.levels().map(|levels| Axis::new(simd, levels, modulation.half_distance()));
        Self { modulation, re, im }
    }

    /// The nearest point in each lane.
    #[inline(always)]
    pub(crate) fn nearest(&self, estimate: Cx<V>) -> Cx<V> {
        Cx::new(self.re.nearest(estimate.re), self.im.nearest(estimate.im))
    }

    /// Counts each axis in levels, from its lowest.
    #[inline(always)]
    pub(crate) fn in_levels(&self, x: Cx<V>) -> Cx<V> {
        Cx::new(
            x.re.mul_add(self.re.inverse_spacing, self.re.centre),
            x.im.mul_add(self.im.inverse_spacing, self.im.centre),
        )
    }

    /// The xor of the labels of `sent` and of the point nearest to `estimate`.
    #[inline(always)]
    pub(crate) fn wrong_bits(&self, sent: Cx<V>, estimate: Cx<V>) -> V::Bits {
        self.re.wrong_bits(sent.re, estimate.re) | self.im.wrong_bits(sent.im, estimate.im) << 4
    }

    /// Uniform symbols from the low eight of each lane's uniform `bits`.
    #[inline(always)]
    pub(crate) fn draw(&self, bits: V::Bits) -> Cx<V> {
        Cx::new(self.re.draw(bits), self.im.draw(bits >> 4))
    }
}

/// Bit and symbol errors, counted per lane. Holds up to 2³² errors in all.
#[derive(Clone, Copy)]
pub(crate) struct ErrorCounter<V: Lanes> {
    bits: V::Bits,
    symbols: V::Bits,
}

impl<V: Lanes> ErrorCounter<V> {
    #[inline(always)]
    pub(crate) fn new(simd: V::Isa) -> Self {
        let zero = V::count(simd, 0);
        Self { bits: zero, symbols: zero }
    }

    /// Counts a result of [`Modem::wrong_bits`].
    #[inline(always)]
    pub(crate) fn add(&mut self, wrong_bits: V::Bits) {
        let count = wrong_bits.count_ones();
        self.bits += count;
        self.symbols += count.min(V::count(count.token(), 1));
    }

    /// The same, in the lanes that a mask from [`first_lanes`] keeps.
    #[inline(always)]
    pub(crate) fn add_in(&mut self, lanes: V::Bits, wrong_bits: V::Bits) {
        self.add(wrong_bits & lanes);
    }

    #[inline(always)]
    pub(crate) fn bit_errors(&self) -> u64 {
        V::total(self.bits)
    }

    #[inline(always)]
    pub(crate) fn symbol_errors(&self) -> u64 {
        V::total(self.symbols)
    }
}

/// All bits set in the first `count` lanes, for a last vector that is only partly used.
#[inline(always)]
pub(crate) fn first_lanes<V: Lanes>(simd: V::Isa, count: usize) -> V::Bits {
    let zero = V::all(simd, 0.0);
    let mask = V::Mask::from_bitmask(simd, (1 << count.min(V::LEN)) - 1);
    mask.select(V::from_bits(!zero.to_bits()), zero).to_bits()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::lanes::{F32s, F64s};
    use crate::math::random::Random;

    #[test]
    fn constellations_have_unit_energy_and_gray_neighbours() {
        for modulation in Modulation::ALL {
            let points = modulation.points();
            let energy =
                points.iter().map(|point| point.norm_sqr()).sum::<f64>() / points.len() as f64;
            assert!((energy - 1.0).abs() < 1e-12);
            for (a, first) in points.iter().enumerate() {
                assert_eq!(usize::from(modulation.nearest_label(*first)), a);
                for (b, second) in points.iter().enumerate().filter(|(b, _)| *b != a) {
                    let neighbours = (first - second).norm() < 2.001 * modulation.half_distance();
                    assert!(!neighbours || (a ^ b).count_ones() == 1);
                }
            }
        }
    }

    fn check_against_exhaustive_search<V: Lanes>(simd: V::Isa, modulation: Modulation) {
        let (modem, points) = (Modem::<V>::new(simd, modulation), modulation.points());
        let mut random = Random::new(1, 0, 0);
        let (mut counter, mut bits, mut symbols) = (ErrorCounter::<V>::new(simd), 0, 0);
        for used in (0..300).map(|round| round % (V::LEN + 1)) {
            let (mut sent, mut received) = (Cx::<V>::zero(simd), Cx::<V>::zero(simd));
            for lane in 0..V::LEN {
                let label = random.bits() as usize % points.len();
                let noisy = points[label] + Complex64::new(random.normal(), random.normal()) * 0.5;
                sent.set_lane(lane, points[label]);
                received.set_lane(lane, noisy);
                let distance = |index: &usize| (points[*index] - noisy).norm();
                let nearest =
                    (0..points.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
                assert_eq!(usize::from(modulation.nearest_label(noisy)), nearest);
                assert!((modem.nearest(received).lane(lane) - points[nearest]).norm() < 1e-6);
                if lane < used {
                    bits += u64::from((label ^ nearest).count_ones());
                    symbols += u64::from(label != nearest);
                }
            }
            counter.add_in(first_lanes::<V>(simd, used), modem.wrong_bits(sent, received));
        }
        assert_eq!((counter.bit_errors(), counter.symbol_errors()), (bits, symbols));
    }

    #[test]
    fn slicing_and_counting_equal_exhaustive_search_in_both_precisions() {
        for modulation in Modulation::ALL {
            for set in InstructionSet::available() {
                with_simd!(set, |simd| {
                    check_against_exhaustive_search::<F32s<_>>(simd, modulation);
                    check_against_exhaustive_search::<F64s<_>>(simd, modulation);
                });
            }
        }
    }

    #[test]
    fn all_bytes_draw_every_point_equally_often() {
        for modulation in Modulation::ALL {
            let modem = Modem::<F32s<_>>::new(portable(), modulation);
            let mut counts = vec![0; modulation.order()];
            for byte in 0..256 {
                let symbol = modem
                    .draw(fearless_simd::u32x16::splat(portable(), 0xffff_ff00 | byte))
                    .lane(0);
                let label = modulation.nearest_label(symbol);
                assert!((symbol - modulation.point(label)).norm() < 1e-6);
                counts[usize::from(label)] += 1;
            }
            assert!(counts.iter().all(|&count| count == 256 / modulation.order()));
        }
    }
}
