//! The fast path for one stream against the general path.

use num_complex::Complex64;

use super::{Link, LinkDetector, Observation};
use crate::test_support::simulated_errors;

fn maximum_ratio(seen: &Observation, estimates: &mut [Complex64]) {
    let matched: Complex64 =
        seen.column(0).iter().zip(seen.received).map(|(h, y)| h.conj() * y).sum();
    estimates[0] = matched / seen.column(0).iter().map(|h| h.norm_sqr()).sum::<f64>();
}

#[test]
fn combining_in_one_loop_makes_the_errors_of_the_plain_formula() {
    static LINK: Link = Link::with_detectors(&[LinkDetector::new("plain", "", maximum_ratio)]);
    for channel in ["channel=awgn", "rx_correlation=0.9", "channel=rician", "csi_error_db=-9"] {
        let settings = format!("{channel} rx_antennas=3 modulation=64qam vectors=333");
        let [fast, plain] = simulated_errors(&LINK, &settings, ["ml", "plain"]);
        assert!(fast > 0 && fast == plain, "{channel}: {fast} against {plain}");
    }
}
