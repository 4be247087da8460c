//! Tells empty matrices, such as those of guard subcarriers, from deep fades.

/// 20 dB down. Fading leaves a matrix of four or more entries this weak next to never.
const WEAK: f32 = 1e-2;
/// 30 dB down, for one to three entries.
const WEAK_IF_FEW: f32 = 1e-3;
const MANY_ENTRIES: usize = 4;

/// The indices along each axis at which all matrices together are weak, as at a guard subcarrier.
fn weak_slices(powers: &[f32], lengths: &[usize], entries: usize) -> Vec<Vec<bool>> {
    let along = |axis: usize| {
        let (length, run) = (lengths[axis], lengths[axis + 1..].iter().product::<usize>());
        if powers.len() == length || powers.len() / length * entries < MANY_ENTRIES {
            return Vec::new();
        }
        let mut sums = vec![(0.0f64, 0u32); length];
        for (index, run) in (0..length).cycle().zip(powers.chunks(run)) {
            for &power in run.iter().filter(|power| !power.is_nan()) {
                sums[index] = (sums[index].0 + f64::from(power), sums[index].1 + 1);
            }
        }
        sums.iter().map(|&(sum, count)| sum < f64::from(WEAK) * f64::from(count)).collect()
    };
    (0..lengths.len()).map(along).collect()
}

/// Which matrices are empty. `powers` are over the file's mean, in C order of the axes of `lengths`
/// that count the matrices, and NaN where one is missing. Each has `entries` entries.
///
/// Zeros are empty, and so are whole weak slices. Without such slices, weak matrices are empty
/// only if there are far more of them than the share t of Rayleigh fades that lie below t.
pub(super) fn find(powers: &[f32], lengths: &[usize], entries: usize) -> Vec<bool> {
    let mut is_empty: Vec<bool> = powers.iter().map(|&power| power == 0.0).collect();
    let slices = weak_slices(powers, lengths, entries);
    for (axis, is_weak) in slices.iter().enumerate().filter(|(_, weak)| weak.contains(&true)) {
        let run = lengths[axis + 1..].iter().product::<usize>();
        for (&is_weak, run) in is_weak.iter().cycle().zip(is_empty.chunks_mut(run)) {
            run.iter_mut().for_each(|is_empty| *is_empty |= is_weak);
        }
    }
    let threshold = if entries >= MANY_ENTRIES { WEAK } else { WEAK_IF_FEW };
    let weak = powers.iter().filter(|&&power| power > 0.0 && power < threshold).count() as f32;
    let by_fading = threshold * powers.len() as f32;
    if !slices.concat().contains(&true) && weak > 2.0 * by_fading + 4.0 * by_fading.sqrt() + 2.0 {
        is_empty.iter_mut().zip(powers).for_each(|(empty, &power)| *empty = power < threshold);
    }
    is_empty.iter_mut().zip(powers).for_each(|(empty, power)| *empty &= !power.is_nan());
    is_empty
}
