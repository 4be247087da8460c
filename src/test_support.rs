//! What the property tests share.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

/// The same cases on every run.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// A file with a few bytes changed, added or removed, or with its end cut off.
pub(crate) fn damaged(file: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), select(&b"0123456789,;.-+e\"'[]{}=#\n\r \0\xff"[..])];
    prop::collection::vec((any::<Index>(), 0..10, byte), 1..4).prop_map(move |edits| {
        let mut bytes = file.clone();
        for (place, edit, byte) in edits {
            let at = place.index(bytes.len() + 1);
            let end = (at + 1).min(bytes.len());
            match edit {
                0 => bytes.truncate(at),
                1..=3 => bytes.insert(at, byte),
                4..=5 => drop(bytes.drain(at..end)),
                _ => drop(bytes.splice(at..end, [byte])),
            }
        }
        bytes
    })
}
