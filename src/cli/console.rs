//! Results go to stdout and everything else to stderr. Neither panics when its reader has gone.

use std::io::{ErrorKind, Write};

use crate::error::{Error, Result};

pub(super) fn print(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).map_err(|cause| {
        match cause.kind() {
            ErrorKind::BrokenPipe => Error::ClosedPipe,
            _ => Error::Failed(format!("cannot write to stdout: {cause}")),
        }
    })
}

pub(super) fn inform(line: &str) {
    // There is nowhere left to report that stderr failed.
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub(super) fn warn<'a>(warnings: impl IntoIterator<Item = &'a String>) {
    for warning in warnings {
        inform(&format!("warning: {warning}"));
    }
}

pub(super) fn report(error: &Error) {
    match error {
        Error::ClosedPipe => {}
        Error::Interrupted { .. } => inform(&format!("interrupted: {error}")),
        _ => inform(&format!("error: {error}")),
    }
}

/// One word of a shell command, quoted if it needs to be.
pub(super) fn shell_word(word: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "-_./=:,+@%".contains(c);
    if !word.is_empty() && word.chars().all(plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
