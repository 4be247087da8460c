//! Reads format 1 of checkpoints and shards, in which the state is JSON.

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::engine::{PointState, RunState};

#[derive(Deserialize)]
pub(super) struct State {
    #[serde(deserialize_with = "packed")]
    pub(super) points: RunState,
}

/// Packs each point as it is read, so that a long sweep is never in memory at full size.
fn packed<'de, D: Deserializer<'de>>(deserializer: D) -> Result<RunState, D::Error> {
    struct Points;

    impl<'de> Visitor<'de> for Points {
        type Value = RunState;

        fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
            formatter.write_str("a list of points")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut points: A) -> Result<RunState, A::Error> {
            let mut state = RunState::default();
            while let Some(point) = points.next_element::<PointState>()? {
                if !point.is_sound() {
                    return Err(A::Error::custom("a point's parts do not fit each other"));
                }
                state.push(&point);
            }
            Ok(state)
        }
    }

    deserializer.deserialize_seq(Points)
}
