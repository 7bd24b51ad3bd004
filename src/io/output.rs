//! Files that appear complete or not at all.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::descriptor::{Descriptor, SharedFile};
use crate::base::pool::lock;
use crate::{Error, Result};

/// No file can be removed during a write to it, so Ctrl-C would wait for a long one.
const MAX_WRITTEN: usize = 4 << 20;
const SHARING_VIOLATION: i32 = 32;

/// The temporary files of this process; `None` once they were all discarded.
static TEMPORARY: Mutex<Option<BTreeSet<PathBuf>>> = Mutex::new(Some(BTreeSet::new()));

/// A complete file that waits beside its place until [`commit`](Self::commit) moves it there.
///
/// Dropped before that, it leaves nothing behind, and an earlier file stays as it was. So with
/// several outputs, write them all, then commit them all.
///
/// A device or a pipe is written directly. So is an open file descriptor such as `/dev/fd/3`, from its present
/// position, so a file that it is redirected to keeps what it has. `/dev/stdout` is standard output on every system.
#[derive(Debug)]
#[must_use = "the file appears only when it is committed"]
pub struct Output {
    path: PathBuf,
    /// The temporary file, and where it goes once links are followed.
    staged: Option<(PathBuf, PathBuf)>,
}

impl Output {
    /// Checks that a file could be written, before any work is spent on it.
    ///
    /// # Errors
    /// The folder is missing or cannot be written, or the path is a folder or a read-only file.
    pub fn check(path: impl AsRef<Path>) -> Result<()> {
        // Opening and closing a pipe would end it for its reader.
        let is_special = fs::metadata(&path).is_ok_and(|found| !found.is_file() && !found.is_dir());
        if is_special { Ok(()) } else { Draft::create(path.as_ref()).map(drop) }
    }

    /// Writes a file's content.
    ///
    /// # Errors
    /// Those of [`check`](Self::check), or a write fails.
    pub fn write(path: impl AsRef<Path>, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        let mut draft = Draft::create(path.as_ref())?;
        content(&mut draft).map_err(|source| draft.failure(source))?;
        draft.finish()
    }

    /// Moves the file into place.
    ///
    /// # Errors
    /// The system refuses the move, as Windows does while another program has the earlier file open.
    /// The new one then stays beside its place, under the name that the error gives.
    pub fn commit(mut self) -> Result<()> {
        let Some((temporary, target)) = self.staged.take() else { return Ok(()) };
        let moved = fs::rename(&temporary, &target).map_err(|source| {
            let named = |number: u32| target.with_extension(format!("unplaced-{number}.{}", ending(&target)));
            let free = (1..1000).map(named).find(|path| !path.exists());
            match free
                .filter(|path| fs::rename(&temporary, path).is_ok())
                .or_else(|| temporary.exists().then(|| temporary.clone()))
            {
                Some(kept) => Error::io(
                    format!("the result is kept as {}, as it cannot replace {}", kept.display(), self.path.display()),
                    source,
                ),
                None => failure(&self.path, source),
            }
        });
        lock(&TEMPORARY).as_mut().map(|all| all.remove(&temporary));
        moved
    }

    /// Commits each, even after one has failed.
    ///
    /// # Errors
    /// The first of [`commit`](Self::commit).
    pub fn commit_all(outputs: impl IntoIterator<Item = Self>) -> Result<()> {
        outputs.into_iter().map(Self::commit).collect::<Vec<_>>().into_iter().collect()
    }

    /// The complete file that waits beside its place; `None` if it was written directly.
    pub(super) fn temporary(&self) -> Option<&Path> {
        self.staged.as_ref().map(|(temporary, _)| temporary.as_path())
    }

    /// Asks for even a first file to reach the disk, as a power cut could else leave it empty.
    pub(super) fn synced(self) -> Self {
        if let Some((temporary, _)) = &self.staged {
            drop(File::options().write(true).open(temporary).and_then(|file| file.sync_data()));
        }
        self
    }

    /// Like [`commit`](Self::commit), for a file that a later one will outdate: on failure nothing stays.
    pub(super) fn commit_or_drop(self) {
        self.staged.iter().for_each(|(temporary, target)| drop(fs::rename(temporary, target)));
    }

    /// Removes every uncommitted file of this process, and refuses new ones. For a program that is
    /// about to exit without unwinding, as on Ctrl-C.
    pub fn discard_all() {
        lock(&TEMPORARY).take().into_iter().flatten().for_each(|temporary| drop(fs::remove_file(temporary)));
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if let Some((temporary, _)) = &self.staged {
            drop(fs::remove_file(temporary));
            lock(&TEMPORARY).as_mut().map(|all| all.remove(temporary));
        }
    }
}

/// A file being written.
#[derive(Debug)]
pub(super) struct Draft {
    file: BufWriter<File>,
    output: Output,
    /// False where a seek would land in what others wrote, or be ignored.
    can_seek: bool,
}

impl Draft {
    pub fn create(path: &Path) -> Result<Self> {
        Self::stage(path).map_err(|source| failure(path, source))
    }

    fn stage(path: &Path) -> io::Result<Self> {
        let draft = |file, staged| Self {
            file: BufWriter::with_capacity(1 << 16, file),
            output: Output { path: path.into(), staged },
            can_seek: true,
        };
        if let Some(descriptor) = Descriptor::named_by(path) {
            let SharedFile { file, can_seek } = descriptor.open(path)?;
            return Ok(Self { can_seek, ..draft(file, None) });
        }
        let earlier = match File::options().write(true).open(path) {
            // Opening changes nothing, and refuses a folder or a file that may not be written.
            Ok(file) if !file.metadata()?.is_file() => return Ok(draft(file, None)),
            Ok(file) => Some(file.metadata()?.permissions()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            // Another program has it open on Windows, and may have closed it by the time of the move.
            Err(error) if cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION) => None,
            Err(error) => return Err(error),
        };
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let mut all = lock(&TEMPORARY);
        let listed = all.as_mut().ok_or(io::ErrorKind::Interrupted)?;
        // Opened the plain way, it gets the permissions of any new file.
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let folder = target.parent().unwrap_or(Path::new("."));
        let (file, temporary) =
            tempfile::Builder::new().prefix(".discgrid-").suffix(".tmp").make_in(folder, create)?.keep()?;
        listed.insert(temporary.clone());
        drop(all);
        let draft = draft(file, Some((temporary, target)));
        // Some file systems have no permissions to keep.
        drop(earlier.map(|permissions| draft.file.get_ref().set_permissions(permissions)));
        Ok(draft)
    }

    pub fn failure(&self, source: io::Error) -> Error {
        failure(&self.output.path, source)
    }

    pub fn finish(mut self) -> Result<Output> {
        self.flush().map_err(|source| self.failure(source))?;
        // An earlier file gives way only to one that has reached the disk.
        if self.output.staged.as_ref().is_some_and(|(_, target)| target.exists()) {
            self.file.get_ref().sync_data().or_else(unless_refused).map_err(|source| self.failure(source))?;
        }
        Ok(self.output)
    }
}

/// Whether a second output to this path would replace the first, and not follow it as in a pipe.
pub(super) fn is_replaceable(path: &Path) -> bool {
    (path.is_file() || !path.exists()) && Descriptor::named_by(path).is_none()
}

/// Some network shares cannot sync at all, which says nothing against the data.
fn unless_refused(error: io::Error) -> io::Result<()> {
    #[cfg(unix)]
    if error.raw_os_error().is_some_and(|code| [libc::ENOTSUP, libc::ENOTTY].contains(&code)) {
        return Ok(());
    }
    if matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput) { Ok(()) } else { Err(error) }
}

pub(super) fn failure(path: &Path, source: io::Error) -> Error {
    Error::io(format!("cannot write {}", path.display()), source)
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(&bytes[..bytes.len().min(MAX_WRITTEN)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Draft {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        if !self.can_seek {
            return Err(io::Error::new(io::ErrorKind::NotSeekable, "this format needs a file of its own"));
        }
        self.file.seek(to)
    }
}

/// What follows the last dot of a file's name, in lower case.
pub(super) fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

#[test]
fn a_refused_sync_is_no_failure_but_a_full_disk_is() {
    assert!(unless_refused(io::ErrorKind::Unsupported.into()).is_ok());
    assert!(unless_refused(io::ErrorKind::StorageFull.into()).is_err());
}
