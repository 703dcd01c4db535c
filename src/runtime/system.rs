//! What the operating system says about memory, disks and this process.

use std::fs;
use std::path::{Path, PathBuf};

pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// The memory that this process could use without swapping or passing a container's limit.
pub(crate) fn available_memory() -> u64 {
    let machine = kibibytes_in("/proc/meminfo", "MemAvailable:").unwrap_or_else(|| {
        // SAFETY: `sysconf` only reads a system constant.
        let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
        u64::try_from(pages).map_or(1 << 30, |pages| pages * rustix::param::page_size() as u64 / 2)
    });
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    container_room(&groups, Path::new("/sys/fs/cgroup")).map_or(machine, |room| room.min(machine))
}

/// What `ulimit -d` and `ulimit -v` leave for a run on this many threads, if either is set.
///
/// Both count memory that is allocated but never used, such as most of each stack. `ulimit -v` also
/// counts mapped files, which get half of it, and the 64M that glibc sets aside for each thread.
pub(crate) fn allocatable_memory(threads: usize) -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    let left = |resource, used: &str, each_thread: u64| {
        let limit = getrlimit(resource).current?;
        // Count two more threads, outside the pool, which read ahead or wait for signals.
        let used = kibibytes_in("/proc/self/status", used).unwrap_or(0)
            + (threads as u64 + 2) * each_thread;
        Some(limit.saturating_sub(used) / 16 * 15)
    };
    let address_space = left(Resource::As, "VmSize:", 66 << 20).map(|left| left / 2);
    left(Resource::Data, "VmData:", 2 << 20).into_iter().chain(address_space).min()
}

/// The least memory that is left under the limits of this process's control groups and their
/// ancestors.
fn container_room(groups: &str, root: &Path) -> Option<u64> {
    let rooms = |line: &str| {
        let mut fields = line.splitn(3, ':').skip(1);
        let (controllers, group) = (fields.next()?, fields.next()?);
        let (mount, files) = match controllers {
            "" => (root.to_owned(), &CGROUP_V2),
            _ if controllers.contains("memory") => (root.join("memory"), &CGROUP_V1),
            _ => return None,
        };
        let folders = Path::new(group.trim_start_matches('/')).ancestors();
        folders.filter_map(|folder| files.room_in(&mount.join(folder))).min()
    };
    groups.lines().filter_map(rooms).min()
}

/// Where a version of control groups tells of memory.
struct GroupFiles {
    limits: &'static [&'static str],
    usage: &'static str,
    /// The keys in `memory.stat` of the caches, which count as used but give way.
    caches: &'static [&'static str],
}

const CGROUP_V1: GroupFiles = GroupFiles {
    limits: &["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    caches: &["total_active_file", "total_inactive_file"],
};
const CGROUP_V2: GroupFiles = GroupFiles {
    limits: &["memory.max", "memory.high"],
    usage: "memory.current",
    caches: &["active_file", "inactive_file", "slab_reclaimable"],
};

impl GroupFiles {
    fn room_in(&self, folder: &Path) -> Option<u64> {
        let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap_or_default();
        let number = |text: &str| text.trim().parse::<u64>().ok();
        let limit = self.limits.iter().filter_map(|name| number(&read(name))).min()?;
        let statistics = read("memory.stat");
        let entries = statistics.lines().filter_map(|line| line.split_once(' '));
        let caches = entries.filter(|(key, _)| self.caches.contains(key));
        let cached: u64 = caches.filter_map(|(_, bytes)| number(bytes)).sum();
        Some(limit.saturating_sub(number(&read(self.usage)).unwrap_or(0).saturating_sub(cached)))
    }
}

fn kibibytes_in(file: &str, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(rest.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// The most memory that this process has had resident.
pub(crate) fn peak_memory() -> u64 {
    kibibytes_in("/proc/self/status", "VmHWM:").unwrap_or_else(|| {
        let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
        usage().ru_maxrss as u64 * unit
    })
}

/// Returns to the system what the allocator has freed but kept. It changes no setting.
pub fn return_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` only returns free memory to the system.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Processor time of all threads, in seconds, and the bytes that came from a disk.
pub(crate) fn processor_seconds_and_disk_bytes() -> (f64, u64) {
    let usage = usage();
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    (seconds(usage.ru_utime) + seconds(usage.ru_stime), usage.ru_inblock as u64 * 512)
}

fn usage() -> libc::rusage {
    // SAFETY: all zeros is a valid `rusage`, and `getrusage` writes only into it.
    unsafe {
        let mut usage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    }
}

/// The bytes free on the disk that holds `folder`, if its file system reports them.
pub(crate) fn free_disk(folder: &Path) -> Option<u64> {
    let disk = rustix::fs::statvfs(folder).ok().filter(|disk| disk.f_blocks > 0)?;
    Some(disk.f_bavail.saturating_mul(disk.f_frsize))
}

/// Whether two folders share their free space.
pub(crate) fn same_disk(first: &Path, second: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let device = |folder: &Path| fs::metadata(folder).ok().map(|found| found.dev());
    device(first) == device(second)
}

/// Starts writing `bytes` of `file` to the disk, so that a later sync has less to wait for.
pub(crate) fn start_writeback(file: &fs::File, bytes: std::ops::Range<u64>) {
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open, and the call touches no memory of this process.
    unsafe {
        let (start, len) = (bytes.start as i64, (bytes.end - bytes.start) as i64);
        let descriptor = std::os::fd::AsRawFd::as_raw_fd(file);
        libc::sync_file_range(descriptor, start, len, libc::SYNC_FILE_RANGE_WRITE);
    }
    let _ = (file, bytes);
}

/// Sets the length of `file`, and has the disk set that much aside if it can.
pub(super) fn allocate(file: &fs::File, len: u64) -> std::io::Result<()> {
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fallocate(file, rustix::fs::FallocateFlags::empty(), 0, len);
    file.set_len(len)
}

/// Has the disk read some bytes of `file` into the page cache, without waiting for it.
pub(super) fn read_ahead(file: &fs::File, start: u64, len: u64) {
    #[cfg(target_os = "linux")]
    if let Some(len) = std::num::NonZero::new(len) {
        let _ = rustix::fs::fadvise(file, start, Some(len), rustix::fs::Advice::WillNeed);
    }
    let _ = (file, start, len);
}

/// Whether byte `place` of `file` can be read without waiting for a disk, as far as the system tells.
pub(crate) fn is_cached(file: &fs::File, place: u64) -> bool {
    #[cfg(target_os = "linux")]
    {
        use rustix::io::{Errno, ReadWriteFlags, preadv2};
        let mut byte = [0];
        let buffers = &mut [std::io::IoSliceMut::new(&mut byte)];
        preadv2(file, buffers, place, ReadWriteFlags::NOWAIT) != Err(Errno::AGAIN)
    }
    #[cfg(not(target_os = "linux"))]
    {
        let _ = (file, place);
        true
    }
}

/// Frees the disk space of some bytes of `file`, and says whether that worked.
pub(super) fn punch_hole(file: &fs::File, start: u64, len: u64) -> bool {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::FallocateFlags as Flags;
        rustix::fs::fallocate(file, Flags::PUNCH_HOLE | Flags::KEEP_SIZE, start, len).is_ok()
    }
    #[cfg(not(target_os = "linux"))]
    {
        let _ = (file, start, len);
        false
    }
}

/// Whether files in `folder` live in memory, where they would defeat the budget.
fn is_ram_backed(folder: &Path) -> bool {
    const TMPFS: u32 = 0x0102_1994;
    const RAMFS: u32 = 0x8584_58f6;
    cfg!(target_os = "linux")
        && rustix::fs::statfs(folder)
            .is_ok_and(|disk| [TMPFS, RAMFS].contains(&(disk.f_type as u32)))
}

/// The first of `TMPDIR`, `/var/tmp`, `/tmp` and the working folder that is writable and on a disk.
pub(crate) fn default_scratch_folder() -> PathBuf {
    let usable = |folder: &PathBuf| {
        !is_ram_backed(folder) && rustix::fs::access(folder, rustix::fs::Access::WRITE_OK).is_ok()
    };
    let named = std::env::var_os("TMPDIR").map(PathBuf::from);
    let others = ["/var/tmp", "/tmp", "."].map(PathBuf::from);
    named.into_iter().chain(others).find(usable).unwrap_or_else(std::env::temp_dir)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_among_ancestors_counts() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("a/b")).unwrap();
        fs::create_dir_all(root.path().join("memory/old")).unwrap();
        fs::write(root.path().join("a/b/memory.max"), "max\n").unwrap();
        fs::write(root.path().join("a/memory.max"), "5000\n").unwrap();
        fs::write(root.path().join("memory/old/memory.limit_in_bytes"), "700\n").unwrap();
        assert_eq!(container_room("0::/a/b\n", root.path()), Some(5000));
        fs::write(root.path().join("a/b/memory.high"), "4000\n").unwrap();
        assert_eq!(container_room("0::/a/b\n", root.path()), Some(4000));
        assert_eq!(container_room("3:cpu:/a\n4:memory:/old\n", root.path()), Some(700));
        assert_eq!(container_room("0::/\n", root.path()), None);
    }

    #[test]
    fn what_a_group_uses_is_taken_off_but_not_its_caches() {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("pod/job/memory.max", "5000"),
            ("pod/job/memory.current", "1000"),
            ("pod/memory.max", "9000"),
            ("pod/memory.current", "8500"),
            (
                "pod/memory.stat",
                "anon 5000\nfile 3500\nshmem 1000\nactive_file 500\ninactive_file 2000",
            ),
            ("full/memory.high", "100"),
            ("full/memory.current", "120"),
            ("memory/old/memory.limit_in_bytes", "700"),
            ("memory/old/memory.usage_in_bytes", "600"),
            ("memory/old/memory.stat", "inactive_file 1\ntotal_inactive_file 200"),
        ] {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        assert_eq!(container_room("0::/pod/job\n", root.path()), Some(3000));
        assert_eq!(container_room("0::/full\n", root.path()), Some(0));
        assert_eq!(container_room("4:memory:/old\n", root.path()), Some(300));
    }
}
