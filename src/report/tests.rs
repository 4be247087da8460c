//! Seeded property tests of reading and drawing tables.

use proptest::prelude::*;
use proptest::sample::select;

use super::plot::draw;
use super::presentation::Presentation;
use super::table::Table;
use crate::scenario::Scale;
use crate::test_support::{damaged, seeded};

const TABLE: &str = "shape,snr_db,method,metric,value,ci_low,ci_high,trials\n\"[1,2]\",0,a,ber,0.1,0.09,0.11,9\n\"[1,2]\",10,a,ber,0,0,1e-5,9\n\
                     \"[3]\",0,b,ber,,,,0\n\"[3]\",10,b,sir_db,-3,-3,-3,0\n";
const EXTREMES: &[f64] = &[0.0, 1.0, -1.0, 1.000_000_1, 5e-324, 1e-300, 1e300, f64::MAX, f64::MIN];

fn assert_drawable(table: &Table, presentation: &Presentation) {
    let svg = draw(table, presentation, None).to_svg();
    let numbers_are_finite = svg
        .split('"')
        .skip(1)
        .step_by(2)
        .all(|attribute| !attribute.contains("NaN") && !attribute.contains("inf"));
    assert!(numbers_are_finite && roxmltree::Document::parse(&svg).is_ok(), "{svg}");
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_table_is_refused_or_drawn(bytes in damaged(TABLE.as_bytes().to_vec())) {
        match Table::from_csv(&String::from_utf8_lossy(&bytes)) {
            Ok(table) => assert_drawable(&table, &Presentation::default()),
            Err((line, cause)) => prop_assert!(line > 0 && !cause.is_empty()),
        }
    }

    #[test]
    fn extreme_values_are_drawn(points in prop::collection::vec((select(EXTREMES), select(EXTREMES)), 1..4), scale in select(&[Scale::Linear, Scale::Log][..])) {
        let rows = points.iter().enumerate().map(|(method, (x, y))| format!("{x:e},m{method},ber,{y:e},{y:e},{y:e},1\n"));
        let table = Table::from_csv(&format!("x,method,metric,value,ci_low,ci_high,trials\n{}", rows.collect::<String>())).unwrap();
        let mut presentation = Presentation::default();
        (presentation.plot.x_scale, presentation.plot.y_scale) = (Some(scale), Some(scale));
        assert_drawable(&table, &presentation);
    }
}
