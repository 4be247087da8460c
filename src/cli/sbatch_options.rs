//! The user's options for `sbatch`, sorted into those that pass through and those that physim must heed.

use crate::error::{Error, Result};

/// The short options that take no value, and so can be bundled as in `-Qv`.
const SWITCHES: &str = "HOQsvW";

#[derive(Debug, Default, PartialEq)]
pub(super) struct SbatchOptions {
    pub(super) passed: Vec<String>,
    /// Joined to physim's own, which it would otherwise replace.
    pub(super) dependency: Option<String>,
    pub(super) test_only: bool,
    /// Goes to the merge alone, so that all jobs are queued and recorded before the wait.
    pub(super) wait: bool,
}

/// Whether `word` is this long option, or one of its abbreviations of `shortest` letters or more.
fn is_long(word: &str, option: &str, shortest: usize) -> bool {
    let name = word.strip_prefix("--").and_then(|rest| rest.split('=').next());
    name.is_some_and(|name| name.len() >= shortest && option.starts_with(name))
}

impl SbatchOptions {
    pub(super) fn read(given: &[String]) -> Result<Self> {
        let (mut options, mut words) = (Self::default(), given.iter().cloned());
        while let Some(mut word) = words.next() {
            if let Some(bundle) = word.strip_prefix('-').filter(|rest| !rest.starts_with('-')) {
                let rest = bundle.trim_start_matches(|letter| SWITCHES.contains(letter));
                for switch in bundle[..bundle.len() - rest.len()].chars() {
                    match switch {
                        'Q' => {}
                        'W' => options.wait = true,
                        _ => options.passed.push(format!("-{switch}")),
                    }
                }
                if rest.is_empty() {
                    continue;
                }
                word = format!("-{rest}");
            }
            if word.starts_with("-a") || is_long(&word, "array", 2) || is_long(&word, "wrap", 2) {
                return Err(Error::BadInput(format!(
                    "the sbatch option `{word}` would replace physim's own array or script; use --jobs"
                )));
            } else if word.starts_with("-d") || is_long(&word, "dependency", 3) {
                let attached = match word.strip_prefix("-d") {
                    Some(value) => Some(value).filter(|value| !value.is_empty()),
                    None => word.split_once('=').map(|(_, value)| value),
                };
                let value = attached.map(str::to_owned).or_else(|| words.next());
                let missing =
                    || Error::BadInput(format!("the sbatch option `{word}` needs a value"));
                options.dependency = Some(value.ok_or_else(missing)?);
            } else if is_long(&word, "test-only", 2) {
                options.test_only = true;
            } else if word == "--wait" {
                options.wait = true;
            } else if !is_long(&word, "quiet", 2) {
                // `--quiet` would hide the job's number, and physim shows none of sbatch's anyway.
                options.passed.push(word);
            }
        }
        Ok(options)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_known() {
        let read = |line: &str| {
            SbatchOptions::read(&line.split(' ').map(str::to_owned).collect::<Vec<_>>())
        };
        for line in ["-Qvt5 -W -d after:3", "--qui -v -t5 --wait --dep=after:3", "-vWdafter:3 -t5"]
        {
            let (passed, dependency) = (vec!["-v".into(), "-t5".into()], Some("after:3".into()));
            let expected = SbatchOptions { passed, dependency, test_only: false, wait: true };
            assert_eq!(read(line).unwrap(), expected, "{line}");
        }
        assert!(read("--test").unwrap().test_only);
        assert_eq!(read("--qos=a --wait-all-nodes=1 -JQ").unwrap().passed.len(), 3);
        assert!(["-Ha1", "--arr=1", "--wrap x", "-d"].iter().all(|line| read(line).is_err()));
    }
}
