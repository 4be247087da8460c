//! A file in memory that carries large arrays to Python. A socket takes new pages for every message, and
//! wakes both ends each time that it fills.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use serde::Deserialize;

/// Fewer bytes than this are quicker through the socket.
const LEAST_BYTES: usize = 1 << 15;

#[derive(Deserialize)]
struct Offer {
    mailbox_path: PathBuf,
    mailbox_name: String,
}

pub(super) struct Mailbox(File);

impl Mailbox {
    /// The one that a shim's description offers, if any.
    pub(super) fn open(description: &[u8]) -> Option<Self> {
        let Offer { mailbox_path, mailbox_name } = serde_json::from_slice(description).ok()?;
        // In a container or on another host, the child's path means some other file here.
        let target = std::fs::read_link(&mailbox_path).ok()?;
        target.to_str().filter(|target| *target == format!("/memfd:{mailbox_name} (deleted)"))?;
        File::options().write(true).open(mailbox_path).ok().map(Self)
    }

    /// Writes the arrays one after another, or returns false to have them sent through the socket.
    pub(super) fn takes(&self, arrays: &[&[u8]]) -> bool {
        let write = |at: u64, bytes: &&[u8]| {
            self.0.write_all_at(bytes, at).ok().map(|()| at + bytes.len() as u64)
        };
        arrays.iter().map(|bytes| bytes.len()).sum::<usize>() >= LEAST_BYTES
            && arrays.iter().try_fold(0, write).is_some()
    }
}
