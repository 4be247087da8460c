//! The score on a grid of directions, and its peaks.

use num_complex::Complex64;

use super::Problem;
use crate::math::linalg::columns::{Block, Column, Columns, LANES, zero_column};
use crate::math::special::to_db;
use crate::phy::array::{Direction, Point, Span, Steering, View};

/// The nodes of a row that are scored together.
const TILE_NODES: usize = 256;
/// Phase tables up to this size are kept from one scan to the next.
const MAX_TABLE_BYTES: usize = 8 << 20;
/// A flat spectrum has as many peaks as nodes, so only so many of the highest are kept.
const MAX_PEAKS: usize = 4096;

/// The multiples of a step τ in θ and φ that cover a view. A line has only the row θ = 90°.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    step_deg: f64,
    view: View,
    on_line: bool,
    /// Whether φ goes all round, so that a row's ends are neighbours.
    wraps: bool,
    last_theta_deg: f64,
    pub(super) rows: usize,
    pub(super) row_nodes: usize,
}

impl Grid {
    pub(super) fn new(problem: &Problem) -> Self {
        let (step_deg, view) = (problem.grid_step_deg, problem.view);
        let on_line = problem.array.span() == Span::XLine;
        let (last_theta_deg, wraps) = match view {
            View::Quarter | View::Line => (90.0, false),
            View::HalfSpace([0.0, 0.0, _]) => (90.0, true),
            View::HalfSpace([0.0, _, 0.0]) => (180.0, false),
            View::HalfSpace(_) | View::Sphere => (180.0, true),
        };
        let steps = |range_deg: f64| (range_deg / step_deg + 1e-9) as usize;
        let from_pole = steps(last_theta_deg).saturating_add(usize::from(view != View::Quarter));
        let row_steps = if wraps { (360.0 / step_deg - 1e-9) as usize } else { steps(180.0) };
        let (rows, row_nodes) = (if on_line { 1 } else { from_pole }, row_steps.saturating_add(1));
        Self { step_deg, view, on_line, wraps, last_theta_deg, rows, row_nodes }
    }

    pub(super) fn node(self, row: usize, column: usize) -> Direction {
        let steps = row + usize::from(self.view == View::Quarter);
        let theta_deg = if self.on_line { 90.0 } else { steps as f64 * self.step_deg };
        let phi_deg = (column as f64 * self.step_deg).min(if self.wraps { 360.0 } else { 180.0 });
        Direction::new(theta_deg.min(self.last_theta_deg), phi_deg)
    }

    /// Whether all nodes of a row are one direction.
    fn is_pole(self, row: usize) -> bool {
        !(1e-9..180.0 - 1e-9).contains(&self.node(row, 0).theta_deg)
    }
}

/// Scores a grid row by row, in memory that does not grow with the number of rows.
///
/// Sensors above one another share a footprint (x, y), and their terms are summed once per row.
pub(super) struct Spectrum {
    grid: Grid,
    footprints: Vec<Point>,
    footprint_of_sensor: Vec<usize>,
    heights: Steering,
    height_phases: Vec<Block>,
    /// Footprint weights, source by source.
    weights: Vec<Complex64>,
    /// The points (cos φ, sin φ, 0) of each tile of a row.
    azimuths: Vec<Steering>,
    /// Nodes × footprints, for every tile of the grid or else for the current one.
    tiles: Vec<Columns>,
    tabulated: bool,
    sums: Vec<Block>,
    scores: Vec<f64>,
}

impl Spectrum {
    /// For a U of so many `columns`.
    pub(super) fn new(problem: &Problem, columns: usize) -> Self {
        let (grid, positions) = (Grid::new(problem), problem.array.positions());
        let mut footprints = Vec::new();
        let footprint_of = |&[x, y, _]: &Point| {
            footprints.iter().position(|&known| known == [x, y, 0.0]).unwrap_or_else(|| {
                footprints.push([x, y, 0.0]);
                footprints.len() - 1
            })
        };
        let footprint_of_sensor = positions.iter().map(footprint_of).collect();
        let tile_nodes = TILE_NODES.min(grid.row_nodes);
        let azimuth = |column| Direction::new(90.0, grid.node(0, column).phi_deg).cosines();
        let tile =
            |first| Steering::new(&(first..first + tile_nodes).map(azimuth).collect::<Vec<_>>());
        let azimuths: Vec<_> = (0..grid.row_nodes).step_by(TILE_NODES).map(tile).collect();
        let all_tiles = grid.rows * azimuths.len();
        let tabulated =
            all_tiles * tile_nodes * footprints.len() * size_of::<Complex64>() <= MAX_TABLE_BYTES;
        let mut spectrum = Self {
            grid,
            footprint_of_sensor,
            heights: Steering::new(positions),
            height_phases: zero_column(positions.len()),
            weights: vec![Complex64::ZERO; columns * footprints.len()],
            tiles: vec![
                Columns::zeros(tile_nodes, footprints.len());
                if tabulated { all_tiles } else { 1 }
            ],
            tabulated,
            sums: zero_column(tile_nodes),
            scores: vec![0.0; grid.row_nodes.next_multiple_of(LANES)],
            footprints,
            azimuths,
        };
        for slot in (0..all_tiles).take_while(|_| tabulated) {
            let per_row = spectrum.azimuths.len();
            spectrum.fill_tile(slot, slot / per_row, slot % per_row);
        }
        spectrum
    }

    fn fill_tile(&mut self, slot: usize, row: usize, tile: usize) {
        let sin_theta = self.grid.node(row, 0).theta_deg.to_radians().sin();
        for (index, footprint) in self.footprints.iter().enumerate() {
            self.azimuths[tile]
                .vector(footprint.map(|x| x * sin_theta), &mut self.tiles[slot][index]);
        }
    }

    /// s at the nodes of one row.
    pub(super) fn row(&mut self, subspace: &Columns, row: usize) -> &[f64] {
        let cos_theta = self.grid.node(row, 0).theta_deg.to_radians().cos();
        self.heights.vector([0.0, 0.0, cos_theta], &mut self.height_phases);
        self.weights.fill(Complex64::ZERO);
        for (source, weights) in self.weights.chunks_mut(self.footprints.len()).enumerate() {
            for (sensor, &footprint) in self.footprint_of_sensor.iter().enumerate() {
                weights[footprint] +=
                    subspace[source].at(sensor).conj() * self.height_phases.at(sensor);
            }
        }
        self.scores.fill(0.0);
        for tile in 0..self.azimuths.len() {
            let slot = if self.tabulated { row * self.azimuths.len() + tile } else { 0 };
            if !self.tabulated {
                self.fill_tile(slot, row, tile);
            }
            for weights in self.weights.chunks(self.footprints.len()) {
                self.tiles[slot].combine(|footprint| weights[footprint], &mut self.sums);
                self.sums.add_powers_to(&mut self.scores[tile * TILE_NODES..]);
            }
        }
        &self.scores[..self.grid.row_nodes]
    }
}

/// (12) at every node, 1/(‖a‖² − s), in dB below its peak.
pub(crate) fn pseudospectrum_db(problem: &Problem, subspace: &Columns) -> Vec<(Direction, f64)> {
    let (mut spectrum, sensors) =
        (Spectrum::new(problem, problem.sources), problem.array.sensors() as f64);
    let (grid, mut nodes) = (spectrum.grid, Vec::new());
    for row in 0..grid.rows {
        for (column, score) in spectrum.row(subspace, row).iter().enumerate() {
            nodes.push((grid.node(row, column), (1.0 - score / sensors).max(f64::EPSILON)));
        }
    }
    let least = nodes.iter().fold(1.0, |least, &(_, distance)| distance.min(least));
    nodes.into_iter().map(|(node, distance)| (node, to_db(least / distance))).collect()
}

/// Finds the nodes whose score is at least that of all their neighbours.
pub(super) struct PeakSearch {
    spectrum: Spectrum,
    /// Three consecutive rows, with −∞ beyond the grid's edges.
    window: [Vec<f64>; 3],
    /// Score, row and column.
    peaks: Vec<(f64, usize, usize)>,
}

impl PeakSearch {
    pub(super) fn new(problem: &Problem, columns: usize) -> Self {
        let spectrum = Spectrum::new(problem, columns);
        let window = [(); 3].map(|()| vec![f64::NEG_INFINITY; spectrum.grid.row_nodes + 2]);
        Self { spectrum, window, peaks: Vec::new() }
    }

    /// The peaks, highest first.
    pub(super) fn peaks(&mut self, subspace: &Columns) -> impl Iterator<Item = Direction> {
        let grid = self.spectrum.grid;
        self.peaks.clear();
        self.window[2].fill(f64::NEG_INFINITY);
        self.slide(subspace, 0);
        for row in 0..grid.rows {
            self.slide(subspace, row + 1);
            let [above, here, below] = &self.window;
            let is_pole = grid.is_pole(row);
            if is_pole && above.iter().chain(below).all(|&other| here[1] >= other) {
                self.peaks.push((here[1], row, 0));
            }
            for (column, three) in
                here.windows(3).enumerate().take(if is_pole { 0 } else { usize::MAX })
            {
                let tops =
                    |others: &[f64]| others[column..][..3].iter().all(|&other| three[1] >= other);
                if (three[1] >= three[0]) & (three[1] >= three[2]) && tops(above) && tops(below) {
                    self.peaks.push((three[1], row, column));
                }
            }
            if self.peaks.len() > 2 * MAX_PEAKS || row + 1 == grid.rows {
                self.peaks
                    .sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then((a.1, a.2).cmp(&(b.1, b.2))));
                self.peaks.truncate(MAX_PEAKS);
            }
        }
        // A peak on a plane itself may fall on a node just behind it.
        let is_in_view =
            move |&node: &Direction| grid.view.elevation(node) > -grid.step_deg.to_radians();
        let nodes = self.peaks.iter().map(move |&(_, row, column)| grid.node(row, column));
        nodes.filter(is_in_view).map(move |node| grid.view.in_front(node))
    }

    fn slide(&mut self, subspace: &Columns, new_row: usize) {
        self.window.rotate_left(1);
        let (Grid { rows, row_nodes, wraps, .. }, scores) =
            (self.spectrum.grid, &mut self.window[2]);
        if new_row >= rows {
            return scores.fill(f64::NEG_INFINITY);
        }
        scores[1..=row_nodes].copy_from_slice(self.spectrum.row(subspace, new_row));
        if wraps {
            (scores[0], scores[row_nodes + 1]) = (scores[row_nodes], scores[1]);
        }
    }
}
