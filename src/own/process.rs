//! One interpreter that serves one function.
//!
//! The child's stdin is a socket that carries both directions, and its stdout is our stderr. Every
//! message starts with two little-endian `u64`:
//!
//! | From | Numbers | Then |
//! |---|---|---|
//! | physim, once | The lengths of what follows | The function's name, and the file's text |
//! | physim, per call | The trial, and the layout's length, or 0 if unchanged | The layout as JSON, and its arrays as `f64` in C order, unless the length's top bit says that they are in the [`Mailbox`] |
//! | The child | 0 for a result, 1 for an exception, 2 for a refusal; a length | First its arguments as JSON, later a rank, a shape and complex entries; or else text |

use std::ffi::OsString;
use std::io::{self, IoSlice, PipeWriter, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use super::file::{Language, OwnFile};
use super::mailbox::Mailbox;

/// The interpreter runs in a process group of its own, so Ctrl-C reaches only physim. A second
/// process there waits for the lifeline to close, as it does however physim ends, and kills the group.
const GUARD: &str = r#"exec 3<&1 1>&2; (trap '' INT TERM HUP; read _ <&3; kill -s KILL 0) </dev/null & exec "$@" 3<&-"#;
/// physim's threads are the parallelism; a library's own would only fight them.
const ONE_THREAD: [&str; 6] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
];
/// Left alone, glibc hands a call's temporary arrays back to the kernel, and the next call faults
/// them in again. These are the sizes to which it may raise its thresholds by itself.
const KEPT_MEMORY: [(&str, &str); 2] =
    [("MALLOC_MMAP_THRESHOLD_", "33554432"), ("MALLOC_TRIM_THRESHOLD_", "67108864")];
const MAX_REPLY_BYTES: u64 = 1 << 29;
/// Waking a core that sleeps can cost a tenth of a call this short.
const POLLING: Duration = Duration::from_millis(2);
/// How long a child that has closed its socket may take to end.
const EXIT_TIME: Duration = Duration::from_secs(1);

pub(super) enum Fault {
    /// The function or its setup is wrong.
    Refused(String),
    /// It raised an exception, or its process ended.
    Failed(String),
}

pub(super) struct Process {
    socket: UnixStream,
    child: Child,
    lifeline: Option<PipeWriter>,
    /// The number of the layout that it has.
    pub(super) layout: Option<u64>,
    pub(super) mailbox: Option<Mailbox>,
    reply: Vec<u8>,
}

fn is_runnable(program: &OsString) -> bool {
    let can_run = |path: &Path| {
        path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0)
    };
    let folders = std::env::var_os("PATH").unwrap_or_default();
    match program.as_encoded_bytes().contains(&b'/') {
        true => can_run(Path::new(program)),
        false => std::env::split_paths(&folders).any(|folder| can_run(&folder.join(program))),
    }
}

/// The interpreter and its arguments.
fn command_line(language: Language) -> Result<Vec<OsString>, Fault> {
    let (variable, default, package, arguments): (_, _, _, &[&str]) = match language {
        Language::Python => (
            "PHYSIM_PYTHON",
            "python3",
            "Python 3 and NumPy",
            &["-u", "-B", "-c", include_str!("shim.py")],
        ),
        Language::Octave => (
            "PHYSIM_OCTAVE",
            "octave",
            "GNU Octave 7 or later",
            &["--no-window-system", "--no-history", "--quiet", "--eval", include_str!("shim.m")],
        ),
    };
    let program =
        std::env::var_os(variable).filter(|name| !name.is_empty()).unwrap_or(default.into());
    if !is_runnable(&program) {
        let program = program.display();
        return Err(Fault::Refused(format!(
            "there is no `{program}` to run it; install {package}, or set {variable} to the program"
        )));
    }
    Ok([program].into_iter().chain(arguments.iter().map(OsString::from)).collect())
}

pub(super) fn header(first: u64, second: u64) -> [u8; 16] {
    (u128::from(first) | u128::from(second) << 64).to_le_bytes()
}

impl Process {
    fn spawn(file: &OwnFile, words: &[OsString]) -> io::Result<Self> {
        let ((socket, theirs), (watched, lifeline)) = (UnixStream::pair()?, io::pipe()?);
        let child = Command::new("/bin/sh")
            .args(["-c", GUARD, "sh"])
            .args(words)
            .envs(ONE_THREAD.map(|variable| (variable, "1")))
            .envs(KEPT_MEMORY.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()))
            .envs([("PHYSIM_OWN_PATH", &file.path), ("PHYSIM_OWN_COPY", &file.copy)])
            // The order of Python's sets must not differ between threads.
            .env("PYTHONHASHSEED", "0")
            .stdin(OwnedFd::from(theirs))
            .stdout(watched)
            .process_group(0)
            .spawn()?;
        Ok(Self {
            socket,
            child,
            lifeline: Some(lifeline),
            layout: None,
            mailbox: None,
            reply: Vec::new(),
        })
    }

    /// Loads the file, and returns what the shim says of its function too.
    pub(super) fn start(file: &OwnFile) -> Result<(Self, Vec<u8>), Fault> {
        let mut process = Self::spawn(file, &command_line(file.language)?)
            .map_err(|cause| Fault::Failed(format!("its interpreter cannot start: {cause}")))?;
        let hello = header(file.name.len() as u64, file.source.len() as u64);
        let mut parts = [&hello, file.name.as_bytes(), &file.source].map(IoSlice::new);
        let description = process.exchange(&mut parts)?.to_vec();
        process.mailbox = Mailbox::open(&description);
        Ok((process, description))
    }

    /// Reads what comes within [`POLLING`], and gives way to other work meanwhile.
    fn poll(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let deadline = Instant::now() + POLLING;
        self.socket.set_nonblocking(true)?;
        let got = loop {
            match self.socket.read(bytes) {
                Err(_) if Instant::now() < deadline => std::thread::yield_now(),
                outcome => break outcome.unwrap_or(0),
            }
        };
        self.socket.set_nonblocking(false).map(|()| got)
    }

    fn round_trip(&mut self, mut request: &mut [IoSlice]) -> io::Result<u64> {
        while !request.is_empty() {
            match self.socket.write_vectored(request) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => IoSlice::advance_slices(&mut request, written),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        let mut head = [0; 16];
        let got = self.poll(&mut head)?;
        self.socket.read_exact(&mut head[got..])?;
        let head = u128::from_le_bytes(head);
        if (head >> 64) as u64 > MAX_REPLY_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.reply.resize((head >> 64) as usize, 0);
        self.socket.read_exact(&mut self.reply).map(|()| head as u64)
    }

    fn how_it_ended(&mut self) -> String {
        let deadline = Instant::now() + EXIT_TIME;
        while Instant::now() < deadline {
            if let Ok(Some(status)) = self.child.try_wait() {
                return format!("its interpreter ended with {status}");
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        "its interpreter closed the exchange".to_owned()
    }

    /// Sends the parts of a request from where they lie, and waits for the reply.
    pub(super) fn exchange(&mut self, request: &mut [IoSlice]) -> Result<&[u8], Fault> {
        let status = self.round_trip(request);
        let text = || String::from_utf8_lossy(&self.reply).trim_end().to_owned();
        match status {
            Ok(0) => Ok(&self.reply),
            Ok(1) => Err(Fault::Failed(text())),
            Ok(_) => Err(Fault::Refused(text())),
            Err(cause) if cause.kind() == io::ErrorKind::FileTooLarge => {
                Err(Fault::Refused(format!("returned over {} MB", MAX_REPLY_BYTES >> 20)))
            }
            Err(_) => Err(Fault::Failed(self.how_it_ended())),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.lifeline = None;
        // It may have ended already.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
