//! Keeps two runs away from one output.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// An advisory lock that the system drops when the process dies, so it never goes stale.
pub(crate) struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// Takes the lock file at `path`, which guards `output`.
    pub(crate) fn take(path: PathBuf, output: &Path) -> Result<Self> {
        loop {
            let file = File::options()
                .create(true)
                .append(true)
                .open(&path)
                .map_err(Error::io("write", &path))?;
            // Some cluster file systems have no locks. Atomic writes still keep each file whole there.
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Err(Error::Failed(format!(
                    "another run is writing {}; wait for it, or choose another --out",
                    output.display()
                )));
            }
            // The last holder may have removed the file between our opening and locking it.
            if is_file_at(&file, &path) {
                return Ok(Self { path, _file: file });
            }
        }
    }
}

#[cfg(unix)]
fn is_file_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path)
        .is_ok_and(|named| file.metadata().map_or(true, |open| open.ino() == named.ino()))
}

#[cfg(not(unix))]
fn is_file_at(_: &File, path: &Path) -> bool {
    path.exists()
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A lock file that stays behind is harmless.
        let _ = fs::remove_file(&self.path);
    }
}
