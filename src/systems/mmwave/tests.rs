use super::Mmwave;
use super::model::Path;
use super::params::Setup;
use crate::engine::Params;
use crate::math::random::Random;

#[test]
fn draws_follow_the_papers_geometry() {
    let settings = ["pilot_length=64", "los_min_m=40", "los_max_m=40", "min_separation=2"];
    let channel = Setup::read(&Params::for_test(&Mmwave, &settings)).unwrap().paths;
    let (mut paths, mut delays) = (Vec::new(), Vec::new());
    for trial in 0..2000 {
        channel.draw(Random::new(1, trial, 0), &mut paths).unwrap();
        assert_eq!((paths.len(), paths[0].gain, paths[0].delay), (3, 1.0.into(), 0.0));
        assert!((paths[1].beam - paths[2].beam).hypot(paths[1].delay - paths[2].delay) >= 2.0);
        let Path { gain, beam, delay } = paths[2];
        let loss_db = 24.0 * (40.0 + 1.5 * delay).log10() - 21.0 * 40f64.log10();
        assert!((20.0 * gain.norm().log10() + loss_db).abs() < 1e-9);
        assert!(beam.abs() < 8.0 * 0.75f64.sqrt());
        delays.push(delay);
    }
    delays.sort_by(f64::total_cmp);
    assert!((3.0..3.1).contains(&delays[0]) && (15.9..16.0).contains(&delays[1999]));
}
