//! What a decision costs at one stage of a tree search.

/// One stage of one lane.
#[derive(Clone, Copy, Default)]
pub(super) struct Level {
    pub(super) stream: usize,
    /// 1/Eᵢᵢ.
    pub(super) weight: f64,
    pub(super) loading: f64,
    /// The amplitude of least cost is xᵢ times this.
    pub(super) unbiasing: f64,
    pub(super) spacing: f64,
    /// The outermost amplitude of each axis.
    pub(super) peaks: [f64; 2],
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
        let peak = level.peaks[axis];
        let steps = ((estimate * level.unbiasing).min(peak) + peak) / level.spacing;
        let below = f64::from(steps as u8) * level.spacing - peak;
        Self { level, peak, estimate, below, above: below + level.spacing }
    }
}

impl Iterator for Amplitudes<'_> {
    type Item = (f64, f64);

    #[inline(always)]
    fn next(&mut self) -> Option<(f64, f64)> {
        let Level { weight, loading, spacing, .. } = *self.level;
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
