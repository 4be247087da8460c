//! The K-best search (Wong et al. 2002) of the sphere decoder's tree, stage by stage. With room for
//! every path it is exact.

use num_complex::Complex64;

use super::stage_costs::{Amplitudes, Level};

/// A path with one more stage decided.
#[derive(Clone, Copy)]
struct Child {
    cost: f64,
    parent: usize,
    point: Complex64,
}

pub(super) struct Survivors {
    width: usize,
    costs: Vec<f64>,
    /// For each survivor, its decisions so far and then its estimates of the later streams.
    states: [Vec<Complex64>; 2],
    children: Vec<Child>,
}

/// Keeps the `width` cheapest, and returns the cost that another would have to beat.
fn prune(children: &mut Vec<Child>, width: usize) -> f64 {
    if children.len() < width {
        return f64::INFINITY;
    }
    let bound = children.select_nth_unstable_by(width - 1, |a, b| a.cost.total_cmp(&b.cost)).1.cost;
    children.truncate(width);
    bound
}

impl Survivors {
    pub(super) fn new(width: usize, streams: usize) -> Self {
        let states = [(); 2].map(|()| Vec::with_capacity(width * streams));
        Self {
            width,
            costs: Vec::with_capacity(width),
            states,
            children: Vec::with_capacity(2 * width),
        }
    }

    /// Writes the cheapest path that survives to `best`, unless the estimates are not finite.
    pub(super) fn search(
        &mut self,
        levels: &[Level],
        columns: &[Complex64],
        estimates: &[Complex64],
        best: &mut [Complex64],
    ) {
        let (full_width, n) = (self.width, levels.len());
        let Self { costs, states: [states, next], children, .. } = self;
        costs.clear();
        costs.push(0.0);
        states.clear();
        states.extend(estimates);
        for (depth, level) in levels.iter().enumerate() {
            let (width, mut bound) = (if depth + 1 == n { 1 } else { full_width }, f64::INFINITY);
            children.clear();
            for (parent, &cost) in costs.iter().enumerate() {
                let estimate = states[parent * n + depth];
                let imaginary = Amplitudes::new(level, 1, estimate.im);
                for (re, re_cost) in Amplitudes::new(level, 0, estimate.re) {
                    let mut any_inside = false;
                    for (im, im_cost) in imaginary {
                        if cost + re_cost + im_cost >= bound {
                            break;
                        }
                        any_inside = true;
                        children.push(Child {
                            cost: cost + re_cost + im_cost,
                            parent,
                            point: Complex64::new(re, im),
                        });
                        if children.len() == if bound.is_finite() { 2 * width } else { width } {
                            bound = prune(children, width);
                        }
                    }
                    if !any_inside {
                        break;
                    }
                }
            }
            prune(children, width);
            // The cheapest parents go first, so that the bound falls early.
            children.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
            costs.clear();
            next.clear();
            for &Child { cost, parent, point } in &*children {
                let (state, column) = (&states[parent * n..][..n], &columns[depth * n..][..n]);
                let later = state
                    .iter()
                    .zip(column)
                    .skip(depth + 1)
                    .map(|(x, c)| x - c * (state[depth] - point));
                next.extend(state[..depth].iter().copied().chain([point]).chain(later));
                costs.push(cost);
            }
            std::mem::swap(states, next);
        }
        best.iter_mut().zip(&*states).for_each(|(best, point)| *best = *point);
    }
}
