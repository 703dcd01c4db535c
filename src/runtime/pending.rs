//! A file or a folder that takes the place of another whole, or not at all.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use super::destination::{final_path, folder_of};
use super::{Error, IoContext, Result};

const PREFIX: &str = ".nearkin-";
const SUFFIX: &str = ".partial";

/// A file that takes the place of its target on [`commit`](Self::commit), and vanishes otherwise.
#[derive(Debug)]
pub(crate) struct PendingFile {
    file: File,
    target: PathBuf,
    /// The temporary name. There is none if the file system has unnamed files, which even a killed
    /// run cannot leave behind.
    name: Option<tempfile::TempPath>,
}

impl PendingFile {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let target = final_path(path);
        let earlier = fs::metadata(&target).ok();
        if target.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return Err(io::Error::from(io::ErrorKind::IsADirectory)).context("write", path);
        }
        if earlier.is_some() {
            File::options().write(true).open(&target).context("write", path)?;
        } else if let Err(error) = fs::metadata(&target)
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
        earlier.inspect(|earlier| copy_owner_and_mode(earlier, &file));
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
        sync(&self.file).context("write", &self.target)?;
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
                let folder = folder_of(&self.target);
                let linked =
                    temporary_name().make_in(folder, link).map(|linked| linked.into_temp_path());
                linked.or_else(|_| named_copy(&self.file, folder)).context("write", &self.target)?
            }
        };
        name.persist(&self.target).map_err(|failure| failure.error).context("write", &self.target)
    }
}

/// A folder that gets its name on [`commit`](Self::commit), and vanishes otherwise. It cannot be
/// unnamed, so what a killed run leaves is removed by the next that writes a folder beside it.
pub(crate) struct PendingFolder {
    folder: tempfile::TempDir,
    target: PathBuf,
    /// The folder itself, locked.
    handle: File,
}

impl PendingFolder {
    /// `path` must be new, or an empty folder.
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let target = final_path(path);
        let (parent, earlier) = (folder_of(&target), fs::metadata(&target).ok());
        let refuse = |cause: &str| Err(Error::input(path, None, cause));
        let is_mounted =
            |own: &fs::Metadata| fs::metadata(parent).is_ok_and(|up| up.dev() != own.dev());
        let is_empty = || fs::read_dir(&target).is_ok_and(|mut entries| entries.next().is_none());
        if path == Path::new("-") || (earlier.is_some() && !is_empty()) {
            return refuse("this must name a new or an empty folder, so that results do not mix");
        } else if earlier.as_ref().is_some_and(is_mounted)
            || fs::canonicalize(".").is_ok_and(|here| here == target)
        {
            return refuse("this folder cannot be replaced; name a new one inside it");
        }
        remove_abandoned(parent);
        let made =
            temporary_name().permissions(fs::Permissions::from_mode(0o777)).tempdir_in(parent);
        let folder = made.map_err(without_path).context("write", path)?;
        let handle = File::open(&folder).context("write", path)?;
        let _ = handle.try_lock();
        earlier.inspect(|earlier| copy_owner_and_mode(earlier, &handle));
        Ok(Self { folder, target, handle })
    }

    /// Where its files are until then.
    pub(crate) fn path(&self) -> &Path {
        self.folder.path()
    }

    pub(crate) fn commit(mut self) -> Result<()> {
        let _ = self.handle.sync_all();
        fs::rename(&self.folder, &self.target).context("write", &self.target)?;
        self.folder.disable_cleanup(true);
        let _ = File::open(folder_of(&self.target)).and_then(|parent| parent.sync_all());
        Ok(())
    }
}

/// Gives `file` the owner, the group and the mode of another, as far as the user and the file
/// system allow.
fn copy_owner_and_mode(other: &fs::Metadata, file: &File) {
    let _ = fchown(file, None, Some(other.gid()));
    let _ = file.set_permissions(other.permissions());
    let _ = fchown(file, Some(other.uid()), None);
}

/// Syncs `file` to the disk. A file system that cannot sync is not an error.
fn sync(file: &File) -> io::Result<()> {
    let is_unsupported = |error: &io::Error| {
        matches!(error.raw_os_error(), Some(libc::EINVAL | libc::ENOSYS | libc::ENOTSUP))
    };
    file.sync_all().or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

/// Copies an unnamed file to a temporary name in `folder`, for when it cannot be linked there.
fn named_copy(mut file: &File, folder: &Path) -> io::Result<tempfile::TempPath> {
    let mut copy = temporary_name().tempfile_in(folder)?;
    let _ = copy.as_file().try_lock();
    copy_owner_and_mode(&file.metadata()?, copy.as_file());
    file.rewind()?;
    io::copy(&mut file, copy.as_file_mut())?;
    sync(copy.as_file()).map(|()| copy.into_temp_path())
}

fn temporary_name() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(PREFIX).suffix(SUFFIX).permissions(fs::Permissions::from_mode(0o666));
    builder
}

/// Removes the named partial files and folders of killed runs. A live run keeps its file locked.
fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let is_partial =
            name.to_str().is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX));
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
        let is_unlocked = || {
            let opened = File::options().read(is_folder).write(!is_folder).open(entry.path());
            opened.is_ok_and(|file| file.try_lock().is_ok())
        };
        if is_partial && age().is_some_and(|age| age.as_secs() > 60) && is_unlocked() {
            let _ = if is_folder {
                fs::remove_dir_all(entry.path())
            } else {
                fs::remove_file(entry.path())
            };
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
    fn a_file_that_cannot_be_linked_is_copied() {
        let folder = tempfile::tempdir().unwrap();
        // A file whose last name was removed cannot be linked again.
        let (mut file, name) = tempfile::NamedTempFile::new_in(&folder).unwrap().into_parts();
        drop(name);
        io::Write::write_all(&mut file, b"result").unwrap();
        let target = folder.path().join("target");
        PendingFile { file, target: target.clone(), name: None }.commit().unwrap();
        assert_eq!(fs::read(target).unwrap(), b"result");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn only_old_unlocked_partial_files_are_removed() {
        let folder = tempfile::tempdir().unwrap();
        let names = [".nearkin-dead.partial", ".nearkin-live.partial", "other.partial"];
        let files = names.map(|name| File::create(folder.path().join(name)).unwrap());
        files.iter().for_each(|file| file.set_modified(std::time::UNIX_EPOCH).unwrap());
        files[1].lock().unwrap();
        let shards = folder.path().join(".nearkin-shards.partial");
        fs::create_dir_all(shards.join("part")).unwrap();
        File::open(&shards).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
        remove_abandoned(folder.path());
        assert_eq!(names.map(|name| folder.path().join(name).exists()), [false, true, true]);
        assert!(!shards.exists());
    }
}
