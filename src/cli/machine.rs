//! The cores and the memory that this process may take. All but the cores is as Linux tells it.

use std::fs::read_to_string;
use std::path::Path;
use std::time::Duration;

/// The number after `label` at the start of a line of the file.
fn field(path: impl AsRef<Path>, label: &str) -> Option<u64> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The lowest limit of this process's control groups, which is how Slurm and containers set theirs.
fn group_limit_bytes() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let folders = Path::new(group.trim_start_matches('/')).ancestors();
        folders.filter_map(|folder| field(Path::new(root).join(folder).join(file), "")).min()
    };
    groups.lines().filter_map(limit).min()
}

/// The least of the machine's free memory, the group's limit and `ulimit -v`. `None` if unknown.
pub(super) fn available_bytes() -> Option<u64> {
    let used = |label| 1024 * field("/proc/self/status", label).unwrap_or(0);
    let machine = field("/proc/meminfo", "MemAvailable:").map(|kibibytes| 1024 * kibibytes);
    let group = group_limit_bytes().map(|limit| limit.saturating_sub(used("VmRSS:")));
    let addresses = field("/proc/self/limits", "Max address space")
        .map(|limit| limit.saturating_sub(used("VmSize:")));
    [machine, group, addresses].into_iter().flatten().min()
}

pub(super) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// How long this thread has been ready to run while others had the cores; zero if unknown.
pub(super) fn time_without_core() -> Duration {
    let counts = read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    Duration::from_nanos(counts.split(' ').nth(1).and_then(|it| it.parse().ok()).unwrap_or(0))
}
