//! A file that takes the place of another whole, or not at all.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::{IoContext, Result};

const PREFIX: &str = ".nearkin-";
const SUFFIX: &str = ".partial";

/// A file that takes the place of its target on [`commit`](Self::commit), and vanishes otherwise.
#[derive(Debug)]
pub(crate) struct PendingFile {
    file: File,
    target: PathBuf,
    /// Where the file system has unnamed files, not even a kill leaves one behind.
    name: Option<tempfile::TempPath>,
}

impl PendingFile {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let earlier = fs::metadata(&target).ok();
        if target.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(io::Error::from(io::ErrorKind::IsADirectory)).context("write", path);
        }
        if earlier.is_some() {
            File::options().write(true).open(&target).context("write", path)?;
        } else if let Err(error) = fs::symlink_metadata(&target)
            && (error.kind() != io::ErrorKind::NotFound || target.file_name().is_none())
        {
            return Err(error).context("write", path);
        }
        let (file, name) = match unnamed_file(folder_of(&target)) {
            Some(file) => (file, None),
            None => {
                remove_abandoned(folder_of(&target));
                let named = temporary_name().tempfile_in(folder_of(&target));
                let (file, name) = named.map_err(without_path).context("write", path)?.into_parts();
                let _ = file.try_lock();
                (file, Some(name))
            }
        };
        if let Some(earlier) = earlier {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(earlier.permissions());
        }
        Ok(Self { file, target, name })
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    pub(crate) fn folder(&self) -> &Path {
        folder_of(&self.target)
    }

    /// Syncs the file to disk, then gives it its name.
    pub(crate) fn commit(self) -> Result<()> {
        self.file.sync_all().context("write", &self.target)?;
        let folder = self.folder().to_owned();
        self.rename()?;
        // Not every file system can sync a folder; the data itself is safe by now.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }

    /// Gives the file its name without waiting for the disk.
    pub(crate) fn rename(self) -> Result<()> {
        let link = |name: &Path| {
            use rustix::fs::{AtFlags, CWD, linkat};
            Ok(linkat(CWD, descriptor_path(&self.file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
        };
        let name = match self.name {
            Some(name) => name,
            None => {
                let linked = temporary_name().make_in(folder_of(&self.target), link);
                linked.context("write", &self.target)?.into_temp_path()
            }
        };
        name.persist(&self.target).map_err(|failure| failure.error).context("write", &self.target)
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn temporary_name() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(PREFIX).suffix(SUFFIX).permissions(fs::Permissions::from_mode(0o666));
    builder
}

/// Removes the named partial files of killed runs. A live run holds a lock on its own.
fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let is_partial =
            name.to_str().is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX));
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        let is_unlocked = || {
            File::options().write(true).open(entry.path()).is_ok_and(|file| file.try_lock().is_ok())
        };
        if is_partial && age().is_some_and(|age| age.as_secs() > 60) && is_unlocked() {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn without_path(error: io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::NotFound => io::Error::new(error.kind(), "its folder does not exist"),
        kind => kind.into(),
    }
}

fn descriptor_path(file: &File) -> String {
    format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file))
}

#[cfg(target_os = "linux")]
fn unnamed_file(folder: &Path) -> Option<File> {
    use std::os::unix::fs::OpenOptionsExt;
    let file = File::options().read(true).write(true).custom_flags(libc::O_TMPFILE).open(folder);
    file.ok().filter(|file| fs::metadata(descriptor_path(file)).is_ok())
}

#[cfg(not(target_os = "linux"))]
fn unnamed_file(_folder: &Path) -> Option<File> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_old_unlocked_partial_files_are_removed() {
        let folder = tempfile::tempdir().unwrap();
        let names = [".nearkin-dead.partial", ".nearkin-live.partial", "other.partial"];
        let files = names.map(|name| File::create(folder.path().join(name)).unwrap());
        files.iter().for_each(|file| file.set_modified(std::time::UNIX_EPOCH).unwrap());
        files[1].lock().unwrap();
        remove_abandoned(folder.path());
        assert_eq!(names.map(|name| folder.path().join(name).exists()), [false, true, true]);
    }
}
