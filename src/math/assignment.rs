//! One-to-one matching: optimal, and greedy.

/// The Hungarian method by shortest augmenting paths, O(n³), in storage that is reused.
#[derive(Default)]
pub(crate) struct Assignment {
    row_prices: Vec<f64>,
    /// One more than the order: the last is where a new row's path starts.
    columns: Vec<ColumnState>,
    column_of_row: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
struct ColumnState {
    price: f64,
    row: Option<usize>,
    slack: f64,
    reached_from: usize,
    visited: bool,
}

impl Assignment {
    /// The column of each row for the least total of `cost(row, column)`, which must be finite.
    pub(crate) fn least_cost(
        &mut self,
        order: usize,
        cost: impl Fn(usize, usize) -> f64,
    ) -> &[usize] {
        self.row_prices.clear();
        self.row_prices.resize(order, 0.0);
        self.columns.clear();
        self.columns.resize(order + 1, ColumnState::default());
        for row in 0..order {
            self.columns[order].row = Some(row);
            let mut column = self.cheapest_path(order, &cost);
            while column != order {
                let before = self.columns[column].reached_from;
                self.columns[column].row = self.columns[before].row;
                column = before;
            }
        }
        self.column_of_row.resize(order, 0);
        for (column, state) in self.columns[..order].iter().enumerate() {
            self.column_of_row[state.row.expect("every column is taken")] = column;
        }
        &self.column_of_row
    }

    /// Grows alternating paths from the new row, and returns the free column that one reaches.
    fn cheapest_path(&mut self, order: usize, cost: impl Fn(usize, usize) -> f64) -> usize {
        for state in &mut self.columns {
            (state.slack, state.visited) = (f64::INFINITY, false);
        }
        let mut current = order;
        while let Some(row) = self.columns[current].row {
            self.columns[current].visited = true;
            let (mut least, mut next) = (f64::INFINITY, order);
            let unvisited =
                self.columns[..order].iter_mut().enumerate().filter(|(_, state)| !state.visited);
            for (column, state) in unvisited {
                let reduced = cost(row, column) - self.row_prices[row] - state.price;
                if reduced < state.slack {
                    (state.slack, state.reached_from) = (reduced, current);
                }
                if state.slack < least {
                    (least, next) = (state.slack, column);
                }
            }
            assert!(next != order, "a cost is not finite");
            for state in &mut self.columns {
                match state.row {
                    Some(row) if state.visited => {
                        self.row_prices[row] += least;
                        state.price -= least;
                    }
                    _ => state.slack -= least,
                }
            }
            current = next;
        }
        current
    }
}

/// Greedy matching of N sets: takes the best candidate, strikes all that share an index with it,
/// and repeats.
#[derive(Default)]
pub(crate) struct Greedy<const N: usize> {
    candidates: Vec<(f64, [usize; N])>,
    picks: Vec<[usize; N]>,
}

impl<const N: usize> Greedy<N> {
    /// The picks, best first, among (score, indices). The earliest wins a tie, and NaN loses.
    pub(crate) fn pick(
        &mut self,
        candidates: impl IntoIterator<Item = (f64, [usize; N])>,
    ) -> &[[usize; N]] {
        self.candidates.clear();
        self.candidates.extend(candidates);
        self.picks.clear();
        let better = |best: (f64, _), next: (f64, _)| {
            if next.0 > best.0 || best.0.is_nan() { next } else { best }
        };
        while let Some((_, best)) = self.candidates.iter().copied().reduce(better) {
            self.picks.push(best);
            self.candidates.retain(|(_, indices)| (0..N).all(|set| indices[set] != best[set]));
        }
        &self.picks
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Random;

    fn least_by_trying_all(costs: &[Vec<f64>], free: &[usize]) -> f64 {
        let Some((row, rest)) = costs.split_first() else { return 0.0 };
        let total = |&column: &usize| {
            let others: Vec<usize> =
                free.iter().copied().filter(|&other| other != column).collect();
            row[column] + least_by_trying_all(rest, &others)
        };
        free.iter().map(total).fold(f64::INFINITY, f64::min)
    }

    #[test]
    fn the_assignment_is_the_best_permutation() {
        let (mut random, mut assignment) = (Random::new(1, 0, 0), Assignment::default());
        for case in 0..300 {
            let order = 1 + case % 6;
            // Few distinct costs, so that ties occur.
            let mut row = || (0..order).map(|_| f64::from(random.bits() % 9)).collect();
            let costs: Vec<Vec<f64>> = (0..order).map(|_| row()).collect();
            let mut columns = assignment.least_cost(order, |i, j| costs[i][j]).to_vec();
            let total: f64 = (0..order).map(|i| costs[i][columns[i]]).sum();
            columns.sort();
            assert!(columns.iter().copied().eq(0..order));
            assert_eq!(total, least_by_trying_all(&costs, &columns));
        }
    }

    #[test]
    fn greedy_strikes_the_indices_of_each_pick() {
        let candidates =
            [(f64::NAN, [0, 0]), (8.0, [1, 0]), (9.0, [1, 1]), (8.5, [0, 1]), (1.0, [2, 2])];
        assert_eq!(Greedy::default().pick(candidates), [[1, 1], [2, 2], [0, 0]]);
    }
}
