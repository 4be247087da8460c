//! Replaces files whole or not at all.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::error::{Error, Result};

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether this is a device or pipe, such as `/dev/null`: written to, never replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Whether both paths lead to one existing file.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    fs::canonicalize(a).is_ok_and(|a| fs::canonicalize(b).is_ok_and(|b| a == b))
}

/// The file that a write to `path` replaces: a symbolic link is followed, not overwritten.
fn target_of(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

fn temporary_beside(target: &Path) -> std::io::Result<NamedTempFile> {
    // Opened as any new file is, so that the user's umask decides who may read the result.
    tempfile::Builder::new()
        .prefix(".physim-")
        .suffix(".tmp")
        .make_in(folder_of(target), |path| File::create_new(path))
}

fn stage(
    target: &Path,
    fill: impl FnOnce(&mut File) -> std::io::Result<()>,
) -> std::io::Result<TempPath> {
    let mut file = temporary_beside(target)?;
    fill(file.as_file_mut())?;
    file.as_file().sync_all()?;
    Ok(file.into_temp_path())
}

/// Makes a folder's new names survive a loss of power.
fn sync_folder(folder: &Path) -> std::io::Result<()> {
    use std::io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // Some file systems cannot sync a folder, and one that can be written may not be readable.
        Err(cause) if matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        outcome => outcome,
    }
}

fn create_folder(folder: &Path) -> std::io::Result<()> {
    let is_new = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
    let new: Vec<&Path> = folder.ancestors().take_while(is_new).collect();
    fs::create_dir_all(folder)?;
    new.into_iter().try_for_each(|folder| sync_folder(folder_of(folder)))
}

/// Renames a file within its folder, durably.
pub(crate) fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).and_then(|()| sync_folder(folder_of(to))).map_err(Error::io("move", from))
}

/// Creates the folder of `path`, and fails now if a later [`write`] clearly would.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    let probe = || {
        create_folder(folder_of(path))?;
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => Err(std::io::ErrorKind::IsADirectory.into()),
            Ok(found) if found.permissions().readonly() => {
                Err(std::io::Error::other("the file is read-only"))
            }
            Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => Err(cause),
            _ if is_stream(path) => Ok(()),
            _ => temporary_beside(&target_of(path))?.as_file_mut().write_all(b"probe"),
        }
    };
    probe().map_err(Error::io("write", path))
}

/// Writes all files in full before the first replaces anything, so a full disk changes none.
pub(crate) fn write_together(files: &[(&Path, &[u8])]) -> Result<()> {
    let staged = files.iter().map(|(path, bytes)| {
        stage(&target_of(path), |file| file.write_all(bytes)).map_err(Error::io("write", path))
    });
    for (temporary, (path, _)) in staged.collect::<Result<Vec<_>>>()?.into_iter().zip(files) {
        temporary
            .persist(target_of(path))
            .map_err(|failure| Error::io("write", path)(failure.error))?;
    }
    let mut folders: Vec<_> =
        files.iter().map(|(path, _)| folder_of(&target_of(path)).to_owned()).collect();
    folders.dedup();
    folders.iter().try_for_each(|folder| sync_folder(folder).map_err(Error::io("write", folder)))
}

/// For a file that is too large to hold in memory.
pub(crate) fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut File) -> std::io::Result<()>,
) -> Result<()> {
    let target = target_of(path);
    let staged = stage(&target, fill)
        .and_then(|file| file.persist(&target).map_err(|failure| failure.error));
    staged.and_then(|()| sync_folder(folder_of(&target))).map_err(Error::io("write", path))
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    if is_stream(path) {
        fs::write(path, bytes).map_err(Error::io("write", path))
    } else {
        write_together(&[(path, bytes)])
    }
}
