//! What a decision costs at one stage of a tree search.

use num_complex::Complex64;

use super::stages::Stages;
use crate::math::lanes::Lanes;
use crate::phy::bits::Lattice;

/// One stage of one lane.
#[derive(Clone, Copy, Default)]
pub(super) struct Level {
    pub(super) stream: usize,
    /// 1/Eᵢᵢ.
    pub(super) weight: f64,
    pub(super) loading: f64,
    /// The amplitude of least cost is xᵢ times this.
    pub(super) unbiasing: f64,
    pub(super) lattice: Lattice,
}

/// The stages of one lane, in plain numbers.
pub(super) struct LaneOrder {
    pub(super) levels: Vec<Level>,
    /// Row k is the column of stage k, by stage.
    pub(super) columns: Vec<Complex64>,
}

impl LaneOrder {
    pub(super) fn new(streams: usize) -> Self {
        Self {
            levels: vec![Level::default(); streams],
            columns: vec![Complex64::ZERO; streams * streams],
        }
    }

    pub(super) fn load<V: Lanes>(&mut self, stages: &Stages<V>, lane: usize) {
        let n = self.levels.len();
        for (level, stage) in self.levels.iter_mut().zip(&stages.stages) {
            let (variance, loading) = (stage.variance.lane(lane), stage.loading.lane(lane));
            *level = Level {
                stream: stage.stream.lane(lane) as usize,
                weight: variance.recip(),
                loading,
                unbiasing: (1.0 - loading * variance).max(f64::EPSILON).recip(),
                lattice: Lattice {
                    spacing: stage.axes[0].spacing.lane(lane),
                    peaks: [stage.axes[0].peak.lane(lane), stage.axes[1].peak.lane(lane)],
                },
            };
        }
        for stage in 0..n {
            for later in stage + 1..n {
                self.columns[stage * n + later] =
                    stages.columns[stage * n + self.levels[later].stream].lane(lane);
            }
        }
    }
}

/// The amplitudes of one axis with their costs, cheapest first. The cost is a parabola, so they
/// zigzag outwards from its vertex.
#[derive(Clone, Copy)]
pub(super) struct Amplitudes<'a> {
    level: &'a Level,
    peak: f64,
    estimate: f64,
    /// The next amplitudes to either side of the vertex.
    below: f64,
    above: f64,
}

impl<'a> Amplitudes<'a> {
    #[inline(always)]
    pub(super) fn new(level: &'a Level, axis: usize, estimate: f64) -> Self {
        let peak = level.lattice.peaks[axis];
        let steps = ((estimate * level.unbiasing).min(peak) + peak) / level.lattice.spacing;
        let below = f64::from(steps as u8) * level.lattice.spacing - peak;
        Self { level, peak, estimate, below, above: below + level.lattice.spacing }
    }
}

impl Iterator for Amplitudes<'_> {
    type Item = (f64, f64);

    #[inline(always)]
    fn next(&mut self) -> Option<(f64, f64)> {
        let Level { weight, loading, lattice: Lattice { spacing, .. }, .. } = *self.level;
        let cost = |amplitude: f64| match amplitude.abs() < self.peak + 0.5 * spacing {
            true => {
                weight * (self.estimate - amplitude).powi(2)
                    + loading * (self.peak.powi(2) - amplitude.powi(2))
            }
            false => f64::INFINITY,
        };
        let (below, above) = ((self.below, cost(self.below)), (self.above, cost(self.above)));
        let next = if below.1 <= above.1 {
            self.below -= spacing;
            below
        } else {
            self.above += spacing;
            above
        };
        next.1.is_finite().then_some(next)
    }
}
