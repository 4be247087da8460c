//! Colours, markers and dashes. Any two curves differ in more than colour.

/// Okabe and Ito's palette for colour-blind readers, less yellow, and then three of Paul Tol's.
const COLOURS: [&str; 9] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#882255",
    "#999933",
];
const BOUND_COLOURS: [&str; 3] = ["#000000", "#666666", "#999999"];
const BOUND_DASHES: [&str; 4] = ["7 4", "11 3 2 3", "3 3", "14 5"];
const VARIANT_DASHES: [&str; 3] = ["", "1.5 3", "9 2 1.5 2 1.5 2"];

/// Outlines around the origin, as SVG paths that start with a relative move.
const MARKERS: [&str; 8] = [
    "m-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0-6.8 0z",
    "m-3-3h6v6h-6z",
    "m0-4.4l4 7h-8z",
    "m0-4.4l4 4.4l-4 4.4l-4-4.4z",
    "m4.4 0l-7 4v-8z",
    "m-4.4 0l7-4v8z",
    "m-1.3-4h2.6v2.7h2.7v2.6h-2.7v2.7h-2.6v-2.7h-2.7v-2.6h2.7z",
    "m0-5l1.3 3.3l3.5.2l-2.7 2.2l.9 3.4l-3-1.9l-3 1.9l.9-3.4l-2.7-2.2l3.5-.2z",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Look {
    pub(super) colour: &'static str,
    /// `None` for no line, and empty for a solid one.
    pub(super) dashes: Option<&'static str>,
    pub(super) marker: Option<&'static str>,
    pub(super) hollow: bool,
}

impl Look {
    /// A bar with an arrow down from it.
    pub(super) const UPPER_BOUND: Self = Self::symbol("m-4 0h8m-4 0v5m-3 0h6l-3 5z");
    pub(super) const TRUTH: Self = Self::symbol("m-8 0h16m-8-8v16");

    /// A ring that leaves a heat map's peak visible.
    pub(super) const PEAK: Self =
        Self { colour: "#ff4500", ..Self::symbol("m-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0z") };

    const fn symbol(marker: &'static str) -> Self {
        Self { colour: "#000000", dashes: None, marker: Some(marker), hollow: true }
    }

    /// Curve number `variant` of a family that shares a colour and a marker's shape.
    pub(super) fn curve(family: usize, variant: usize) -> Self {
        let variant = variant + family / COLOURS.len();
        Self {
            colour: COLOURS[family % COLOURS.len()],
            dashes: Some(VARIANT_DASHES[variant % VARIANT_DASHES.len()]),
            marker: Some(MARKERS[family % MARKERS.len()]),
            hollow: variant % 2 == 1,
        }
    }

    /// A dashed bound: in the colour of the family that it belongs to, or else in grey.
    pub(super) fn bound(number: usize, family: Option<usize>) -> Self {
        let colour = family.map_or(BOUND_COLOURS[number % BOUND_COLOURS.len()], |family| {
            COLOURS[family % COLOURS.len()]
        });
        Self {
            colour,
            dashes: Some(BOUND_DASHES[number % BOUND_DASHES.len()]),
            marker: None,
            hollow: false,
        }
    }

    pub(super) fn dots(number: usize) -> Self {
        Self { dashes: None, hollow: true, ..Self::curve(number, 0) }
    }

    pub(super) fn bars(number: usize) -> Self {
        Self { dashes: None, marker: Some("m-9-5h18v10h-18z"), ..Self::curve(number, 0) }
    }
}

/// The viridis scale (Smith and van der Walt, 2015), whose lightness rises evenly from 0 to 1.
pub(super) fn heat_colour(level: f64) -> String {
    const STOPS: [[f64; 3]; 5] = [
        [68.0, 1.0, 84.0],
        [59.0, 82.0, 139.0],
        [33.0, 145.0, 140.0],
        [94.0, 201.0, 98.0],
        [253.0, 231.0, 37.0],
    ];
    let position = 4.0 * level.clamp(0.0, 1.0);
    let stop = (position as usize).min(3);
    let [red, green, blue] = [0, 1, 2].map(|c| {
        (STOPS[stop][c] + (position - stop as f64) * (STOPS[stop + 1][c] - STOPS[stop][c])) as u8
    });
    format!("#{red:02x}{green:02x}{blue:02x}")
}
