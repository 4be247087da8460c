//! Seeded property tests: whatever a scenario or flag holds, the answer is a run or a message.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::systems;
use crate::test_support::{damaged, seeded};

const AWKWARD: &[&str] = &[
    "0",
    "-1",
    "1",
    "2",
    "3",
    "0.5",
    "1e9",
    "1e308",
    "-1e308",
    "1e-308",
    "9223372036854775807",
    "nan",
    "inf",
    "true",
    "''",
    "auto",
    "[]",
    "[0]",
    "[[]]",
    "[1,2,3]",
    "[[1,2]]",
    "[[0,0,0]]",
    "1x1x1",
    "0:1:2",
    "1,2",
    "{a=1}",
    "2020-01-01",
];

#[test]
fn a_key_with_a_dot_is_set_by_files_and_flags_and_written_back() {
    const SIGN: crate::Param = crate::Param::real("own.sign", 1.0, -1.0..=1.0, "");
    let method = crate::Method::new("own", "", &["y"], |inputs: &crate::Inputs| {
        Ok(inputs.complex("y").to_owned())
    });
    let systems = [systems::with_methods("link", vec![method.key(SIGN)]).unwrap()];
    let read = |text: &str, set: &[&str]| {
        let set = set.iter().map(|it| (*it).to_owned()).collect();
        Scenario::from_text("s", text, &Overrides { set, ..Default::default() }, &systems).unwrap()
    };
    let flagged = read("kind = 'link'", &["own.sign=-1:1"]);
    assert_eq!(flagged.swept_keys(), ["own.sign"]);
    for text in
        [&flagged.resolved(), "kind = 'link'\n[sweep]\nown.sign = { from = -1, to = 1, step = 1 }"]
    {
        assert_eq!(read(text, &[]).identity(), flagged.identity());
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_damaged_scenario_never_panics(bytes in select(BUILT_IN).prop_flat_map(|(_, text)| damaged(text.as_bytes().to_vec()))) {
        let Ok(decoded) = text::decode(&bytes) else { return Ok(()) };
        match Scenario::from_text("s", &decoded.text, &Overrides::default(), systems::BUILT_IN) {
            Ok(scenario) => {
                let again = Scenario::from_text("s", &scenario.resolved(), &Overrides::default(), systems::BUILT_IN);
                prop_assert_eq!(again.map(|again| again.identity()).ok(), Some(scenario.identity()));
            }
            Err(error) => prop_assert!(error.exit_code() == 2 && error.to_string().starts_with("s:"), "{error}"),
        }
    }

    #[test]
    fn awkward_values_never_panic(system in any::<Index>(), settings in prop::collection::vec((any::<Index>(), select(AWKWARD)), 1..3)) {
        let about = system.get(systems::BUILT_IN).about();
        let set = settings.iter().map(|(param, value)| format!("{}={value}", param.get(&about.params).name)).collect();
        match Scenario::from_text("s", &format!("kind = '{}'", about.kind), &Overrides { set, ..Default::default() }, systems::BUILT_IN) {
            Ok(scenario) => prop_assert!(!scenario.experiment.points[0].methods.is_empty()),
            Err(error) => prop_assert_eq!(error.exit_code(), 2),
        }
    }
}
