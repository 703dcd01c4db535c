//! What the path of an output leads to.

use std::fs::{self, File};
use std::io;
use std::os::fd::{FromRawFd, RawFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::{Error, Result};

/// The most symbolic links that Linux follows in one path.
const MOST_LINKS: usize = 40;

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, and then what each symbolic link on its way points to.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

/// The file that writing to `path` makes or replaces, which need not exist yet.
pub(super) fn final_path(path: &Path) -> PathBuf {
    fs::canonicalize(path).ok().or_else(|| links(path).last()).unwrap_or_else(|| path.to_owned())
}

/// The descriptor of this process that `path` names, as `/dev/stdout` and `/dev/fd/3` do.
fn descriptor(path: &Path) -> Option<RawFd> {
    if path == Path::new("-") {
        return Some(libc::STDOUT_FILENO);
    }
    let own = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"].map(fs::canonicalize);
    links(path).find_map(|path| {
        let number = path.file_name()?.to_str()?.parse().ok()?;
        let folder = fs::canonicalize(folder_of(&path)).ok()?;
        own.iter().flatten().any(|own| *own == folder).then_some(number)
    })
}

/// Whether `path` is a device, a pipe or an open descriptor, which must be written in place.
pub(super) fn is_stream(path: &Path) -> bool {
    descriptor(path).is_some()
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Opens a stream. A descriptor that the process was started with is duplicated, so that all who
/// write to it share one position.
pub(super) fn open_stream(path: &Path) -> io::Result<File> {
    // What this process opens itself has the close-on-exec flag, and an inherited descriptor has not.
    // SAFETY: `fcntl` touches no memory, and fails on a descriptor that is not open.
    let is_inherited =
        |&number: &RawFd| number <= 2 || unsafe { libc::fcntl(number, libc::F_GETFD) } == 0;
    let Some(number) = descriptor(path).filter(is_inherited) else {
        return File::options().append(true).open(path);
    };
    // SAFETY: as above.
    match unsafe { libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 3) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the copy is open, and nothing else owns it.
        copy => Ok(unsafe { File::from_raw_fd(copy) }),
    }
}

/// Refuses outputs that are, under any name, one of `inputs` or each other.
pub fn check_distinct(outputs: &[&Path], inputs: &[&Path]) -> Result<()> {
    for (index, output) in outputs.iter().enumerate() {
        let target = identity(output, "/dev/stdout");
        if target.is_none() {
            continue;
        }
        if inputs.iter().any(|input| identity(input, "/dev/stdin") == target) {
            return Err(Error::input(
                output,
                None,
                "this file is also an input, which is never overwritten; choose another name",
            ));
        } else if outputs[..index].iter().any(|other| identity(other, "/dev/stdout") == target) {
            return Err(Error::invalid(format!("{} is named for two outputs", output.display())));
        }
    }
    Ok(())
}

#[derive(PartialEq)]
enum Identity {
    Existing { device: u64, inode: u64 },
    Future(PathBuf),
}

/// What two names of one regular file share; `None` for a pipe or a device. `-` stands for `dash`.
fn identity(path: &Path, dash: &str) -> Option<Identity> {
    let is_dash = path == Path::new("-");
    match fs::metadata(if is_dash { Path::new(dash) } else { path }) {
        Ok(found) => {
            found.is_file().then(|| Identity::Existing { device: found.dev(), inode: found.ino() })
        }
        Err(_) if is_dash => None,
        Err(_) => {
            let path = final_path(path);
            Some(Identity::Future(fs::canonicalize(folder_of(&path)).ok()?.join(path.file_name()?)))
        }
    }
}
