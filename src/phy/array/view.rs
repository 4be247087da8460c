//! The directions that an array can tell apart.

use super::{Array, Direction, Point, Span, Subarray, cross, dot, length, moved, normalised};

const X: Point = [1.0, 0.0, 0.0];
const Y: Point = [0.0, 1.0, 0.0];
const Z: Point = [0.0, 0.0, 1.0];
/// Sensors this near a line or plane lie on it, as rounded coordinates do: in half wavelengths,
/// and as a share of the array's length.
const MAX_OFFSET: f64 = 0.05;
const MAX_OFFSET_SHARE: f64 = 0.02;

/// Where sources are looked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum View {
    /// 0 < θ ≤ 90° and 0 ≤ φ ≤ 180°, as in Gong, Ahmed and Li (2020). A line has θ = 90°.
    Quarter,
    /// θ = 90° and 0 ≤ φ ≤ 180°, for a line along x.
    Line,
    /// The side of a plane that this normal points to.
    HalfSpace(Point),
    Sphere,
}

/// The unit vector of a line array, which sees only the angle from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LineAxis(Point);

/// Of ±`vector`, the unit vector whose largest part is positive. Parts near zero become zero.
fn upright(vector: Point) -> Point {
    let vector = normalised(normalised(vector).map(|x| if x.abs() < 1e-9 { 0.0 } else { x }));
    let largest =
        vector.into_iter().fold(0.0, |a: f64, b| if b.abs() > a.abs() + 1e-3 { b } else { a });
    vector.map(|x| x * largest.signum() + 0.0)
}

/// A unit vector at right angles to `unit`: a level one, if there is a single such line.
fn across(unit: Point) -> Point {
    if unit[0].hypot(unit[1]) < 1e-3 { normalised(cross(Y, unit)) } else { upright(cross(Z, unit)) }
}

impl Direction {
    pub(crate) fn is_in_quarter(self) -> bool {
        self.theta_deg > 0.0 && self.theta_deg <= 90.0 && (0.0..=180.0).contains(&self.phi_deg)
    }
}

impl View {
    /// The axes of a frame whose z is a plane's normal.
    pub(crate) fn frame(self) -> [Point; 3] {
        match self {
            Self::HalfSpace(normal) => [across(normal), cross(normal, across(normal)), normal],
            Self::Quarter | Self::Line | Self::Sphere => [X, Y, Z],
        }
    }

    /// The sine of a direction's angle over a plane, negative behind it, and 1 for other views.
    pub(crate) fn elevation(self, direction: Direction) -> f64 {
        match self {
            Self::HalfSpace(normal) => dot(normal, direction.cosines()),
            Self::Quarter | Self::Line | Self::Sphere => 1.0,
        }
    }

    fn mirrored(self, direction: Direction) -> Direction {
        let normal = self.frame()[2];
        Direction::along(moved(direction.cosines(), -2.0 * self.elevation(direction), normal))
    }

    /// The direction, or its mirror image if it is behind a plane.
    pub(crate) fn in_front(self, direction: Direction) -> Direction {
        if self.elevation(direction) < -1e-12 {
            self.mirrored(direction).wrapped()
        } else {
            direction
        }
    }

    /// The form of `estimate` that is compared with `source`: on its side of a plane, and with φ
    /// within 180° of its own. At a pole, any φ is the source's.
    pub(crate) fn beside(self, source: Direction, estimate: Direction) -> Direction {
        if matches!(self, Self::Quarter | Self::Line) {
            return estimate;
        }
        let is_opposite = self.elevation(source) * self.elevation(estimate) < -1e-12;
        let Direction { theta_deg, phi_deg } =
            if is_opposite { self.mirrored(estimate) } else { estimate };
        let turns = ((phi_deg - source.phi_deg) / 360.0).round();
        let is_at_pole = source.theta_deg % 180.0 == 0.0;
        Direction::new(theta_deg, if is_at_pole { source.phi_deg } else { phi_deg - 360.0 * turns })
    }
}

impl LineAxis {
    /// What the line, laid along x, sees of a direction.
    pub(crate) fn seen(self, direction: Direction) -> Direction {
        let cosine = dot(self.0, direction.cosines()).clamp(-1.0, 1.0);
        Direction::new(90.0, cosine.acos().to_degrees())
    }

    /// One direction on the cone that the line sees as `seen`.
    pub(crate) fn example(self, seen: Direction) -> Direction {
        if self.0 == X {
            return seen;
        }
        let (sin, cos) = seen.phi_deg.to_radians().sin_cos();
        Direction::along(moved(self.0.map(|x| x * cos), sin, across(self.0))).wrapped()
    }

    pub(crate) fn direction(self) -> Direction {
        Direction::along(self.0).wrapped()
    }
}

impl Array {
    /// The sensor with the longest `part` of its position, and that part.
    fn farthest(&self, part: impl Fn(Point) -> Point) -> (Point, Point) {
        let parts = self.positions.iter().map(|&position| (position, part(position)));
        parts.max_by(|a, b| length(a.1).total_cmp(&length(b.1))).unwrap_or_default()
    }

    /// All that the array can tell apart. A line has its axis too, and must be [laid along
    /// x](Self::laid_along_x) for that view.
    pub(crate) fn whole_view(&self) -> (View, Option<LineAxis>) {
        let (end, _) = self.farthest(|position| moved(position, -1.0, self.positions[0]));
        let (_, side) = self.farthest(|position| moved(position, -1.0, end));
        if self.span == Span::Point {
            return (View::Line, Some(LineAxis(X)));
        }
        let (axis, tolerance) = (upright(side), MAX_OFFSET.min(MAX_OFFSET_SHARE * length(side)));
        let (_, turned) = self.farthest(|position| cross(axis, moved(position, -1.0, end)));
        if length(turned) <= tolerance {
            return (View::Line, Some(LineAxis(axis)));
        }
        let normal = upright(turned);
        let (_, height) =
            self.farthest(|position| [dot(normal, moved(position, -1.0, end)), 0.0, 0.0]);
        let is_flat = length(height) <= tolerance.min(0.1 * length(turned));
        (if is_flat { View::HalfSpace(normal) } else { View::Sphere }, None)
    }

    /// A line array, turned so that its axis is x.
    pub(crate) fn laid_along_x(&self, LineAxis(axis): LineAxis) -> Self {
        let lead = (0..3).find(|&index| axis[index] == 1.0).unwrap_or(0);
        let turned = |grid: &Subarray| {
            let mut grid = grid.clone();
            grid.counts.swap(0, lead);
            grid.spacings.swap(0, lead);
            grid
        };
        let positions = self.positions.iter().map(|&position| [dot(position, axis), 0.0, 0.0]);
        Self::new(positions.collect(), self.subarrays.iter().map(turned).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A grid turned by 40° about z and then by 25° about x, with coordinates rounded to 0.01.
    fn tilted(counts: [usize; 3]) -> (Array, impl Fn(Point) -> Point) {
        let turn = |[x, y, z]: Point| {
            let ((s, c), (t, d)) = (40f64.to_radians().sin_cos(), 25f64.to_radians().sin_cos());
            let (x, y) = (c * x - s * y, s * x + c * y);
            [x, d * y - t * z, t * y + d * z]
        };
        let rounded = |&p: &Point| turn(p).map(|x| (100.0 * (x + 3.0)).round() / 100.0);
        (
            Array::custom(Array::uniform(counts).positions.iter().map(rounded).collect()).unwrap(),
            turn,
        )
    }

    #[test]
    fn rounded_lines_planes_and_volumes_are_told_apart_in_any_orientation() {
        let (line, turn) = tilted([6, 1, 1]);
        assert!(dot(line.whole_view().1.unwrap().0, turn(X)) > 0.9999);
        let View::HalfSpace(normal) = tilted([4, 3, 1]).0.whole_view().0 else { panic!() };
        assert!(dot(normal, turn(Z)) > 0.9999);
        assert_eq!(tilted([2, 2, 2]).0.whole_view(), (View::Sphere, None));
        for (counts, normal) in [([3, 2, 1], Z), ([3, 1, 2], Y), ([1, 2, 3], X)] {
            assert_eq!(Array::uniform(counts).whole_view().0, View::HalfSpace(normal));
        }
    }

    #[test]
    fn a_lines_example_lies_on_the_cone_that_it_saw() {
        for axis in [X, Y, Z, normalised([1.0, -0.5, 0.3])].map(LineAxis) {
            let seen = axis.seen(Direction::new(70.0, 250.0));
            assert!(axis.seen(axis.example(seen)).squared_distance(seen) < 1e-20);
        }
    }

    #[test]
    fn estimates_are_compared_across_the_seam_and_the_mirror() {
        let (source, estimate) = (Direction::new(120.0, 359.0), Direction::new(61.0, 1.0));
        let beside = View::HalfSpace(Z).beside(source, estimate);
        assert!(beside.squared_distance(Direction::new(119.0, 361.0)) < 1e-20);
        assert_eq!(View::Sphere.beside(source, estimate), Direction::new(61.0, 361.0));
    }
}
