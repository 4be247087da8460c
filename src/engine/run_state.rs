//! Everything a run has found so far. A table, a checkpoint and a shard are all made from this.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::experiment::Point;
use super::packing::{Reader, put_bytes, put_count};
use super::state::PointState;
use super::{Mode, Shard, Status};

/// How far back a new point looks for one of its layout.
const RECENT_LAYOUTS: usize = 256;

/// Points are kept packed, at a tenth of their size, but for those that are being worked on.
#[derive(Debug, Default)]
pub(crate) struct RunState {
    /// Points without cells or trials. Most points of a sweep have the same.
    layouts: Vec<PointState>,
    points: Vec<PackedPoint>,
    /// These are newer than their packed forms.
    open: BTreeMap<usize, PointState>,
}

#[derive(Debug)]
struct PackedPoint {
    layout: usize,
    bytes: Box<[u8]>,
    lack: Lack,
}

/// What is left to do at a point, so that this is known without unpacking it.
#[derive(Clone, Copy, Debug)]
struct Lack {
    /// The fewest trials of a method that can use more; the largest number if none can.
    fewest_trials: u64,
    evaluation: bool,
}

impl Lack {
    fn of(point: &PointState) -> Self {
        let open = || point.methods.iter().filter(|method| method.status == Status::Open);
        let simulated = open().filter(|method| method.mode == Mode::Simulated);
        Self {
            fewest_trials: simulated.map(|method| method.trials).min().unwrap_or(u64::MAX),
            evaluation: open().any(|method| method.mode != Mode::Simulated),
        }
    }
}

impl PackedPoint {
    fn new(layout: usize, point: &PointState) -> Self {
        Self { layout, bytes: point.packed().as_slice().into(), lack: Lack::of(point) }
    }

    fn cells(&self) -> Vec<String> {
        Reader(&self.bytes).list(Reader::text).expect("a point is checked when it is read")
    }
}

impl RunState {
    /// The state before any work.
    pub(crate) fn new(points: &[Point]) -> Self {
        let (mut state, mut known) = (Self::default(), HashMap::new());
        state.points.reserve_exact(points.len());
        for point in points {
            let layout = *known.entry(Arc::as_ptr(&point.methods)).or_insert_with(|| {
                state.layouts.push(PointState::new(&point.methods));
                state.layouts.len() - 1
            });
            let blank = &mut state.layouts[layout];
            blank.cells.clone_from(&point.cells);
            state.points.push(PackedPoint::new(layout, blank));
            blank.cells.clear();
        }
        state
    }

    /// Adds a point after the last.
    pub(crate) fn push(&mut self, point: &PointState) {
        let mut recent = self.layouts.iter().enumerate().rev().take(RECENT_LAYOUTS);
        let found = recent.find(|(_, layout)| {
            layout.has_layout_of(point) && layout.row_count() == point.row_count()
        });
        let layout = found.map(|(index, _)| index).unwrap_or_else(|| {
            self.layouts.push(point.blank());
            self.layouts.len() - 1
        });
        self.points.push(PackedPoint::new(layout, point));
    }

    pub(crate) fn point_count(&self) -> usize {
        self.points.len()
    }

    /// The rows of the finished table.
    pub(crate) fn row_count(&self) -> usize {
        self.points.iter().map(|point| self.layouts[point.layout].row_count()).sum()
    }

    /// The swept values of a point, as the table shows them.
    pub(crate) fn cells(&self, index: usize) -> Vec<String> {
        self.points[index].cells()
    }

    pub(crate) fn point(&self, index: usize) -> Cow<'_, PointState> {
        self.open.get(&index).map(Cow::Borrowed).unwrap_or_else(|| {
            let PackedPoint { layout, bytes, .. } = &self.points[index];
            let point = self.layouts[*layout].unpacked(bytes);
            Cow::Owned(point.expect("a point is checked when it is read"))
        })
    }

    pub(crate) fn points(&self) -> impl Iterator<Item = Cow<'_, PointState>> {
        (0..self.points.len()).map(|index| self.point(index))
    }

    /// A point that stays unpacked until [`rest`](Self::rest).
    pub(super) fn point_mut(&mut self, index: usize) -> &mut PointState {
        let unpacked = (!self.open.contains_key(&index)).then(|| self.point(index).into_owned());
        self.open.entry(index).or_insert_with(|| unpacked.expect("it was not open"))
    }

    pub(super) fn set(&mut self, index: usize, point: &PointState) {
        self.open.remove(&index);
        self.points[index] = PackedPoint::new(self.points[index].layout, point);
    }

    pub(super) fn rest(&mut self) {
        for (index, point) in std::mem::take(&mut self.open) {
            self.set(index, &point);
        }
    }

    fn lack(&self, index: usize) -> Lack {
        self.open.get(&index).map_or(self.points[index].lack, Lack::of)
    }

    /// The most trials that a method of the point may still need in a run capped at `trials`.
    pub(super) fn trials_lacking(&self, index: usize, trials: u64) -> u64 {
        trials.saturating_sub(self.lack(index).fewest_trials)
    }

    /// The points whose closed forms or single draws `shard` has yet to evaluate.
    pub(super) fn unevaluated(&self, shard: Shard) -> Vec<usize> {
        let lacks = |&index: &usize| shard.owns(index) && self.lack(index).evaluation;
        (0..self.points.len()).filter(lacks).collect()
    }

    /// Whether `shard` has done all its work for a run of `trials`.
    pub(crate) fn is_finished(&self, shard: Shard, trials: u64) -> bool {
        let has_trials = |index| self.trials_lacking(index, shard.share_of(trials, index)) == 0;
        (0..self.points.len()).all(has_trials) && self.unevaluated(shard).is_empty()
    }

    /// Whether some method has had more trials than `shard` gives it in a run of `trials`.
    pub(crate) fn is_past(&self, shard: Shard, trials: u64) -> bool {
        self.points().enumerate().any(|(index, point)| {
            let mut simulated = point.methods.iter().filter(|it| it.mode == Mode::Simulated);
            simulated.any(|method| method.trials > shard.share_of(trials, index))
        })
    }

    /// Whether both have the same points, methods and metrics.
    pub(crate) fn has_layout_of(&self, other: &Self) -> bool {
        self.points.len() == other.points.len()
            && self.points.iter().zip(&other.points).all(|(own, theirs)| {
                own.cells() == theirs.cells()
                    && self.layouts[own.layout].has_layout_of(&other.layouts[theirs.layout])
            })
    }

    /// Adds the work of another shard, which must have the same layout.
    pub(crate) fn absorb(&mut self, other: &Self) {
        for (index, part) in other.points().enumerate() {
            let mut point = self.point(index).into_owned();
            point.absorb(part.into_owned());
            self.set(index, &point);
        }
    }

    /// Forgets the reference, and so the ratios.
    pub(crate) fn unpair(&mut self) {
        let mut unpaired = Self::default();
        for mut point in self.points().map(Cow::into_owned) {
            point.unpair();
            unpaired.push(&point);
        }
        *self = unpaired;
    }

    /// What [`unpacked`](Self::unpacked) needs beside the bytes.
    pub(crate) fn layouts(&self) -> &[PointState] {
        &self.layouts
    }

    /// Appends the number of points, and then each one's layout and bytes.
    pub(crate) fn pack(&self, bytes: &mut Vec<u8>) {
        put_count(bytes, self.points.len() as u64);
        for (index, point) in self.points.iter().enumerate() {
            put_count(bytes, point.layout as u64);
            let newer = self.open.get(&index).map(PointState::packed);
            put_bytes(bytes, newer.as_deref().unwrap_or(&point.bytes));
        }
    }

    /// `None` if the bytes do not fit the layouts.
    pub(crate) fn unpacked(layouts: Vec<PointState>, bytes: &[u8]) -> Option<Self> {
        let mut reader = Reader(bytes);
        let points = reader.list(|reader| {
            let (layout, bytes) = (reader.index()?, reader.bytes()?);
            let lack = Lack::of(&layouts.get(layout)?.unpacked(bytes)?);
            Some(PackedPoint { layout, bytes: bytes.into(), lack })
        })?;
        let is_sound = reader.0.is_empty() && layouts.iter().all(PointState::is_sound);
        is_sound.then_some(Self { layouts, points, open: BTreeMap::new() })
    }
}
