//! Counts of complex multiplications, from §4.2 of the paper.

use super::params::Setup;

/// The paper counts the shared origin twice: its T is T₁ + T₂.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    /// Per subarray, the sensors along x, y and z.
    counts: [[f64; 3]; 2],
    sources: f64,
    snapshots: f64,
    grid_step_deg: f64,
}

impl Sizes {
    pub(super) fn of(Setup { array, problem, snapshots, .. }: &Setup) -> Self {
        Self {
            counts: [0, 1].map(|i| array.subarrays()[i].counts.map(|count| count as f64)),
            sources: problem.sources as f64,
            snapshots: *snapshots as f64,
            grid_step_deg: problem.grid_step_deg,
        }
    }

    /// T₁, T₂ and T.
    fn sensors(self) -> [f64; 3] {
        let [first, second] = self.counts.map(|counts| counts.iter().product::<f64>());
        [first, second, first + second]
    }

    /// The covariance and its eigendecomposition.
    fn subspace(self) -> f64 {
        let [.., all] = self.sensors();
        all * all * self.snapshots + all.powi(3)
    }

    /// AMRD-MUSIC's mapping and rooting.
    fn rooting(self) -> f64 {
        let [first, second, all] = self.sensors();
        let slices = self.counts.map(|[_, y, z]| y * z);
        let mapping = 2.0 * first * second * (self.sources + second);
        let reduction = |slice: f64, sensors: f64| slice * sensors * (2.0 * all + slice);
        mapping
            + reduction(slices[0], first)
            + reduction(slices[1], second)
            + (all - slices[0]).powi(3)
            + second.powi(3)
    }
}

pub(super) fn md_music(sizes: Sizes) -> f64 {
    sizes.subspace() + md_music_search(sizes)
}

pub(super) fn md_music_search(sizes: Sizes) -> f64 {
    let [.., all] = sizes.sensors();
    let nodes = (180.0 / sizes.grid_step_deg) * (90.0 / sizes.grid_step_deg);
    nodes * all * (all - sizes.sources)
}

pub(super) fn md_esprit(sizes: Sizes) -> f64 {
    let sensors = sizes.sensors();
    let subarray = |i: usize| {
        let shifts = sizes.counts[i].map(|count| (sensors[i] - sensors[i] / count).powi(3));
        sensors[i].powi(3) + shifts.iter().sum::<f64>()
    };
    sensors[2].powi(2) * sizes.snapshots + subarray(0) + subarray(1)
}

/// As printed, with the covariance of the first subarray only and no eigendecomposition.
pub(super) fn amrd_music_paper(sizes: Sizes) -> f64 {
    sizes.sensors()[0].powi(2) * sizes.snapshots + sizes.rooting()
}

/// The printed sum with T³ in place of 2T₁T₂². The paper's text does not suggest this change.
pub(super) fn amrd_music_table2(sizes: Sizes) -> f64 {
    let [first, second, all] = sizes.sensors();
    amrd_music_paper(sizes) - 2.0 * first * second * second + all.powi(3)
}

pub(super) fn amrd_music(sizes: Sizes) -> f64 {
    sizes.subspace() + sizes.rooting()
}
