//! The folder in which `submit` keeps the shards, script and scenario of one table.

use std::path::{Path, PathBuf};

use super::console::shell_word;
use super::publish::Destination;
use super::session::mismatch;
use super::{Systems, slurm};
use crate::data::text::sha256_hex;
use crate::engine::Shard;
use crate::error::{Error, Result};
use crate::own::OwnFile;
use crate::scenario::{Overrides, OwnFlags, Scenario};
use crate::store::atomic;
use crate::store::outputs::Outputs;
use crate::store::saved_run::{RunInfo, SavedRun};

/// Its paths are absolute.
pub(super) struct Workplace<'a> {
    pub(super) table: String,
    pub(super) folder: String,
    scenario: &'a Scenario,
    pub(super) shards: u64,
}

impl<'a> Workplace<'a> {
    pub(super) fn new(table: &Path, scenario: &'a Scenario, shards: u64) -> Result<Self> {
        let absolute = std::path::absolute(table).map_err(Error::io("find", table))?;
        let usable = |path: &Path| {
            path.to_str().filter(|text| !text.contains(['\\', '\n', '\r'])).map(str::to_owned)
        };
        match (
            usable(&absolute),
            usable(&Outputs::new(&absolute).sibling("shards")),
            Destination::of(table),
        ) {
            (Some(table), Some(folder), Destination::Files(_)) => {
                Ok(Self { table, folder, scenario, shards })
            }
            _ => Err(Error::in_file(
                table,
                "Slurm needs --out to be a file whose path is UTF-8, with no backslash or line break",
            )),
        }
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        Path::new(&self.folder).join(name)
    }

    fn scenario_file(&self) -> String {
        format!("./{}.toml", self.scenario.name)
    }

    /// The number of shards is written in, since Slurm's own count covers only one submission.
    fn task_arguments(&self) -> String {
        let flag = |file: &OwnFile| {
            format!(" --own {}", shell_word(&format!("{}:{}", file.path.display(), file.name)))
        };
        let mut own: String = self.scenario.own_files().map(flag).collect();
        if !own.is_empty() {
            own += &format!(" --own-copies {}", self.copies());
        }
        format!("run {}{own} --shard \"$shard/{}\"", shell_word(&self.scenario_file()), self.shards)
    }

    /// The folder of the `--own` files' copies. Its name changes with any of them, and so does the script.
    fn copies(&self) -> String {
        let hashes: String = self.scenario.own_files().map(|file| file.sha256.as_str()).collect();
        format!("./own-{}", &sha256_hex(hashes.as_bytes())[..16])
    }

    /// One script for the tasks and the merge. `exec` lets Slurm's signals reach physim.
    pub(super) fn script(&self) -> Result<String> {
        let program =
            std::env::current_exe().map_err(Error::io("find", Path::new("this program")))?;
        let [program, folder, table] =
            [&program.to_string_lossy(), &*self.folder, &self.table].map(shell_word);
        let task = self.task_arguments();
        Ok(format!(
            "#!/bin/sh\nset -eu\ncd {folder}\n\
             if [ \"${{1:-}}\" = merge ]; then\n    exec {program} merge ./*.shard --out {table}\nfi\n\
             shard=$((${{1:-0}} + SLURM_ARRAY_TASK_ID))\n\
             exec {program} {task} --out \"$shard.shard\" --resume \\\n    \
             --threads \"${{SLURM_CPUS_PER_TASK:-${{SLURM_CPUS_ON_NODE:-1}}}}\"\n"
        ))
    }

    /// Tasks read copies of the scenario and of `--own` files, so the originals can be edited while
    /// they wait.
    pub(super) fn furnish(&self) -> Result<()> {
        for file in self.scenario.own_files() {
            let copy = file.place_in(&self.path(&self.copies()));
            atomic::check_writable(&copy).and_then(|()| atomic::write(&copy, &file.source))?;
        }
        atomic::write_together(&[
            (&self.path(&self.scenario_file()), self.scenario.resolved().as_bytes()),
            (&self.path(slurm::SCRIPT), self.script()?.as_bytes()),
        ])
    }

    /// Whether this run has more trials than the one that was last submitted here, or why it is
    /// another run.
    pub(super) fn extends_earlier(
        &self,
        own: &OwnFlags,
        systems: Systems,
    ) -> std::result::Result<bool, String> {
        let script = std::fs::read_to_string(self.path(slurm::SCRIPT)).unwrap_or_default();
        if !script.contains(&self.task_arguments()) {
            return Err("it has another scenario file, --own file or number of --jobs".to_owned());
        }
        let earlier = Scenario::load(
            &self.path(&self.scenario_file()),
            &Overrides { own: own.clone(), ..Default::default() },
            systems,
        )
        .map_err(|error| error.to_string())?;
        let [earlier, now] = [&earlier, self.scenario].map(|it| RunInfo::new(it, Shard::WHOLE));
        match earlier.difference_from(&now) {
            Some(difference) => Err(difference),
            None if earlier.trials > now.trials => {
                Err(format!("it has {} trials, not {}", earlier.trials, now.trials))
            }
            None => Ok(earlier.trials < now.trials),
        }
    }

    /// The shards that are not finished yet. One from another run is an error, never overwritten.
    pub(super) fn unfinished_shards(&self) -> Result<Vec<u64>> {
        let (mut wanted, mut unfinished) =
            (SavedRun::fresh(self.scenario, Shard::WHOLE), Vec::new());
        for number in 1..=self.shards {
            let path = self.path(&format!("{number}.shard"));
            wanted.info.shard = self.scenario.experiment.cut(Shard::new(number, self.shards));
            let saved = path.exists().then(|| SavedRun::load(&path)).transpose();
            let saved = saved
                .map_err(|error| Error::BadInput(format!("{error}; remove it and submit again")))?;
            if let Some(cause) = saved.as_ref().and_then(|saved| mismatch(saved, &wanted)) {
                return Err(Error::in_file(
                    &path,
                    format!("{cause}; remove {} or choose another --out", self.folder),
                ));
            }
            if saved
                .is_none_or(|saved| saved.info.trials != wanted.info.trials || !saved.is_finished())
            {
                unfinished.push(number);
            }
        }
        Ok(unfinished)
    }
}
