//! `physim merge`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::publish::{Destination, Publisher};
use super::{Systems, console, session};
use crate::engine::Shard;
use crate::error::{Error, Result};
use crate::store::atomic::is_same_file;
use crate::store::earlier_work;
use crate::store::saved_run::SavedRun;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The files that `physim run --shard` wrote, in any order
    #[arg(required = true, value_name = "FILE")]
    shards: Vec<PathBuf>,
    /// The CSV to write; `-` prints it and writes no file
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
    /// Write one column per method, for pgfplots and spreadsheets
    #[arg(long)]
    wide: bool,
    /// Show only warnings and errors
    #[arg(long, short)]
    quiet: bool,
}

pub(super) fn run(args: &Args, systems: Systems) -> Result<()> {
    if args.shards.iter().any(|shard| is_same_file(&args.out, shard)) {
        return Err(Error::in_file(&args.out, "--out would overwrite this shard"));
    }
    earlier_work::check_table_path(&args.out)?;
    let merged = merge(&args.shards)?;
    let destination = Destination::of(&args.out);
    let _lock = destination.claim()?;
    if let Destination::Files(outputs) = &destination {
        let what = "the merge replaces a checkpoint";
        session::keep_earlier_work(&outputs.checkpoint(), &merged.info, what)?;
    }
    Publisher { systems, wide: args.wide, quiet: args.quiet, threads: None }
        .finished(&merged, &destination)
}

fn load_finished(path: &Path) -> Result<SavedRun> {
    let shard = SavedRun::load(path)?;
    let Shard { number, count, .. } = shard.info.shard;
    if !shard.is_finished() {
        return Err(Error::in_file(
            path,
            format!("shard {number}/{count} is unfinished; run it again with --resume"),
        ));
    }
    Ok(shard)
}

/// Reads one shard at a time, so memory does not grow with their number.
fn merge(paths: &[PathBuf]) -> Result<SavedRun> {
    let mut merged = load_finished(&paths[0])?;
    let count = merged.info.shard.count;
    let mut seen = BTreeMap::from([(merged.info.shard.number, &paths[0])]);
    let (mut mixed_cpus, mut unpaired) = (false, false);
    for path in &paths[1..] {
        let mut shard = load_finished(path)?;
        unpaired |= shard.unpair_like(&merged) || merged.unpair_like(&shard);
        if let Some(cause) = foreign(&shard, &merged) {
            return Err(Error::in_file(
                path,
                format!("this shard is not from the run of {}: {cause}", paths[0].display()),
            ));
        }
        let number = shard.info.shard.number;
        if let Some(earlier) = seen.insert(number, path) {
            return Err(Error::in_file(
                path,
                format!("shard {number}/{count} is repeated: {} holds it too", earlier.display()),
            ));
        }
        mixed_cpus |= shard.info.instruction_set != merged.info.instruction_set;
        merged.info.seconds += shard.info.seconds;
        merged.info.saving_seconds += shard.info.saving_seconds;
        merged.state.absorb(&shard.state);
    }
    let absent = (1..=count).filter(|number| !seen.contains_key(number));
    let named: Vec<String> = absent.take(20).map(|number| format!("{number}/{count}")).collect();
    if !named.is_empty() {
        let missing = count as usize - seen.len();
        let more = if missing > named.len() { ", …" } else { "" };
        return Err(Error::BadInput(format!(
            "{missing} of {count} shards missing: {}{more}",
            named.join(", ")
        )));
    }
    if mixed_cpus {
        console::warn([&"the shards ran on different instruction sets, so the table may differ from a straight run by rounding".to_owned()]);
    }
    if unpaired {
        console::warn([&"some shards ran without a reference, so there are no ratios".to_owned()]);
    }
    merged.info.shard = Shard::WHOLE;
    Ok(merged)
}

fn foreign(shard: &SavedRun, merged: &SavedRun) -> Option<String> {
    let (own, wanted) = (&shard.info, &merged.info);
    if let Some(difference) = own.difference_from(wanted) {
        Some(difference)
    } else if own.shard.count != wanted.shard.count {
        Some(format!("it is one of {} shards, not of {}", own.shard.count, wanted.shard.count))
    } else if own.trials != wanted.trials {
        Some(format!("its run has {} trials, not {}", own.trials, wanted.trials))
    } else {
        (!shard.state.has_layout_of(&merged.state))
            .then(|| "it has other methods or metrics".to_owned())
    }
}
