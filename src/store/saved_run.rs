//! The one file format of checkpoints and shards: a header line, a line of JSON that says what the
//! run is, and its packed state.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{atomic, first_format};
use crate::data::text::sha256_hex;
use crate::engine::{DataFile, PointState, RunState, STREAMS_VERSION, Shard};
use crate::error::{Error, Result};
use crate::math::simd::InstructionSet;
use crate::report::presentation::Presentation;
use crate::scenario::{REFERENCE_ENTRY, Scenario};

const MAGIC: &str = "physim-run";
const FORMAT_VERSION: u32 = 2;

/// What a run is, apart from how far it has got.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct RunInfo {
    pub(crate) streams_version: u32,
    pub(crate) instruction_set: String,
    /// See [`Scenario::identity`].
    pub(crate) identity: BTreeMap<String, String>,
    pub(crate) scenario: String,
    #[serde(default)]
    pub(crate) files: Vec<FileRecord>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) own_methods: Vec<OwnRecord>,
    pub(crate) seed: u64,
    pub(crate) trials: u64,
    pub(crate) shard: Shard,
    pub(crate) keys: Vec<String>,
    pub(crate) presentation: Presentation,
    /// Wall time so far, over all resumes.
    pub(crate) seconds: f64,
    /// The part of it spent on checkpoints along the way.
    pub(crate) saving_seconds: f64,
}

/// A file that a parameter names.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct FileRecord {
    key: String,
    path: String,
    variable: Option<String>,
    sha256: String,
    shape: Vec<usize>,
    mean_power: f64,
}

/// A file that `--own` named.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct OwnRecord {
    method: String,
    path: String,
    sha256: String,
}

impl RunInfo {
    pub(crate) fn new(scenario: &Scenario, shard: Shard) -> Self {
        let record = |(key, file): (&str, &DataFile)| FileRecord {
            key: key.to_owned(),
            path: file.path.clone(),
            variable: file.variable.clone(),
            sha256: file.sha256.clone(),
            shape: file.shape(),
            mean_power: file.mean_power,
        };
        Self {
            streams_version: STREAMS_VERSION,
            instruction_set: InstructionSet::active().name().to_owned(),
            identity: scenario.identity(),
            scenario: scenario.resolved(),
            files: scenario.files().map(record).collect(),
            own_methods: scenario
                .own_files()
                .map(|file| OwnRecord {
                    method: file.name.clone(),
                    path: file.path.display().to_string(),
                    sha256: file.sha256.clone(),
                })
                .collect(),
            seed: scenario.experiment.seed,
            trials: scenario.experiment.trials,
            shard: scenario.experiment.cut(shard),
            keys: scenario.swept_keys(),
            presentation: Presentation::of(scenario),
            seconds: 0.0,
            saving_seconds: 0.0,
        }
    }

    /// Why this run's trials cannot be added to those of `other`, if they cannot. A run without a
    /// reference can go on as one that has: see [`SavedRun::unpair_like`].
    pub(crate) fn difference_from(&self, other: &Self) -> Option<String> {
        if self.streams_version != other.streams_version {
            return Some(format!(
                "it used other random streams (version {}, not {})",
                self.streams_version, other.streams_version
            ));
        }
        let keys: BTreeSet<&String> = self.identity.keys().chain(other.identity.keys()).collect();
        let key = keys.into_iter().find(|&key| match self.identity.get(key) {
            None if key == REFERENCE_ENTRY => false,
            own => own != other.identity.get(key),
        })?;
        let shown = |info: &Self| {
            info.identity
                .get(key)
                .map_or("the default".to_owned(), |value| value.chars().take(80).collect())
        };
        Some(format!("it has other settings: {key} is {} there, not {}", shown(self), shown(other)))
    }
}

pub(crate) struct SavedRun {
    pub(crate) info: RunInfo,
    pub(crate) state: RunState,
}

fn encode(info: &RunInfo, state: &RunState) -> Vec<u8> {
    let header = |body: &[u8]| format!("{MAGIC} {FORMAT_VERSION} {}\n", sha256_hex(body));
    // The header is filled in last, which saves a copy of the body.
    let mut bytes = header(&[]).into_bytes();
    let start = bytes.len();
    serde_json::to_writer(&mut bytes, &(info, state.layouts())).expect("a run is plain data");
    bytes.push(b'\n');
    state.pack(&mut bytes);
    let header = header(&bytes[start..]);
    bytes[..start].copy_from_slice(header.as_bytes());
    bytes
}

fn decode_body(version: u32, body: &[u8]) -> std::result::Result<(RunInfo, RunState), String> {
    let shown = |cause: serde_json::Error| cause.to_string();
    if version == 1 {
        let (info, first_format::State { points }) = serde_json::from_slice(body).map_err(shown)?;
        return Ok((info, points));
    }
    let end = body.iter().position(|&byte| byte == b'\n').ok_or("it has no state")?;
    let (info, layouts): (RunInfo, Vec<PointState>) =
        serde_json::from_slice(&body[..end]).map_err(shown)?;
    let state = RunState::unpacked(layouts, &body[end + 1..]);
    Ok((info, state.ok_or("its state does not fit its methods")?))
}

/// Whether the file starts as a checkpoint or shard does, of whatever version and health.
pub(super) fn is_saved_run(path: &Path) -> bool {
    let mut start = [0; MAGIC.len() + 1];
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == format!("{MAGIC} ").as_bytes()
}

pub(crate) fn save(path: &Path, info: &RunInfo, state: &RunState) -> Result<()> {
    atomic::write(path, &encode(info, state))
}

impl SavedRun {
    /// A run before any work.
    pub(crate) fn fresh(scenario: &Scenario, shard: Shard) -> Self {
        Self {
            info: RunInfo::new(scenario, shard),
            state: RunState::new(&scenario.experiment.points),
        }
    }

    /// Gives up this run's reference if `other` has none, and tells whether it did. Trials that
    /// were not paired when they ran cannot be paired afterwards.
    pub(crate) fn unpair_like(&mut self, other: &Self) -> bool {
        let unpairs = !other.info.identity.contains_key(REFERENCE_ENTRY)
            && self.info.identity.remove(REFERENCE_ENTRY).is_some();
        if unpairs {
            self.state.unpair();
            let line = self.info.scenario.lines().find(|line| line.starts_with("reference = "));
            let line = format!("\n{}", line.unwrap_or_default());
            self.info.scenario = self.info.scenario.replacen(&line, "", 1);
        }
        unpairs
    }

    /// Whether it has done all the work of its own shard and trials.
    pub(crate) fn is_finished(&self) -> bool {
        self.state.is_finished(self.info.shard, self.info.trials)
    }

    pub(crate) fn load(path: &Path) -> Result<Self> {
        let file = std::fs::File::open(path).map_err(|cause| Error::in_file(path, cause))?;
        Self::decode(BufReader::new(file)).map_err(|cause| Error::in_file(path, cause))
    }

    fn decode(mut reader: impl BufRead) -> std::result::Result<Self, String> {
        let (mut header, mut body) = (Vec::new(), Vec::new());
        reader
            .by_ref()
            .take(200)
            .read_until(b'\n', &mut header)
            .map_err(|cause| cause.to_string())?;
        let header = String::from_utf8_lossy(&header);
        let [MAGIC, version, checksum] = header.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err("it is damaged, or not a physim checkpoint or shard".to_owned());
        };
        let Some(version) = (1..=FORMAT_VERSION).find(|known| known.to_string() == version) else {
            return Err(format!(
                "it has format version {version}, and this physim reads up to {FORMAT_VERSION}; use a newer release"
            ));
        };
        reader.read_to_end(&mut body).map_err(|cause| cause.to_string())?;
        if sha256_hex(&body) != checksum {
            return Err("it is damaged or cut short: its checksum does not match".to_owned());
        }
        let (info, state) =
            decode_body(version, &body).map_err(|cause| format!("it is damaged: {cause}"))?;
        if !(1..=info.shard.count).contains(&info.shard.number) {
            return Err("it is damaged: its shard number is out of range".to_owned());
        }
        Ok(Self { info, state })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::test_support::{damaged, seeded};

    fn stored() -> Vec<u8> {
        let scenario = Scenario::from_text(
            "s",
            "kind = 'link'",
            &Default::default(),
            crate::systems::BUILT_IN,
        )
        .unwrap();
        let SavedRun { info, state } = SavedRun::fresh(&scenario, Shard::WHOLE);
        encode(&info, &state)
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_damaged_file_is_refused_or_reads_the_same(bytes in damaged(stored())) {
            if let Ok(SavedRun { info, state }) = SavedRun::decode(&bytes[..]) {
                prop_assert_eq!(encode(&info, &state), stored());
            }
        }
    }
}
