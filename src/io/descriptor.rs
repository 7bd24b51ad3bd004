//! Paths that stand for an open file descriptor, such as `/dev/stdout` and `/dev/fd/3`.
//!
//! On Linux such a path is a link to whatever file the shell has opened. To open or replace it by name would lose
//! that file's position, and with it what `>>` was meant to keep. So output goes through the descriptor itself.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::Path;

/// Standard output has this name on every system, those without `/dev` too.
const STANDARD_OUTPUT: &str = "/dev/stdout";
/// Linux follows no more links than this in one path.
const MAX_LINKS: usize = 40;

/// An open file descriptor that a path leads to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Descriptor {
    /// This process's descriptor of that number.
    Own(i32),
    /// Another process's descriptor, as in `/proc/1/fd/1`.
    Foreign,
}

/// A file that others may have written to, and may write to later.
pub(super) struct SharedFile {
    pub file: File,
    /// Whether an offset in our output is the same offset in the file, and a write goes there.
    pub can_seek: bool,
}

impl Descriptor {
    /// The descriptor that a path stands for, directly or through links.
    pub fn named_by(path: &Path) -> Option<Self> {
        if path == Path::new(STANDARD_OUTPUT) {
            return Some(Self::Own(1));
        }
        // Links are followed one at a time, as `canonicalize` would pass through the descriptor to its file.
        let mut path = std::path::absolute(path).ok()?;
        for _ in 0..MAX_LINKS {
            let folder = path.parent()?.canonicalize().ok()?;
            let number = path.file_name()?.to_str().and_then(|name| name.parse().ok());
            let is_in_proc = folder.starts_with("/proc") && folder.ends_with("fd");
            if let Some(number) = number.filter(|_| is_in_proc || folder == Path::new("/dev/fd")) {
                let is_own = !is_in_proc || fs::canonicalize("/proc/self").is_ok_and(|own| folder.starts_with(own));
                return Some(if is_own { Self::Own(number) } else { Self::Foreign });
            }
            path = folder.join(fs::read_link(&path).ok()?);
        }
        None
    }

    /// Opens it for writing, after all that its file holds so far. `path` is the one that names it.
    pub fn open(self, path: &Path) -> io::Result<SharedFile> {
        match self {
            // A pipe or a device has no position to share. A socket has no way in but the descriptor, and only
            // the standard streams are sure to be meant for output.
            Self::Own(number) if number <= 2 || path.is_file() => {
                let SharedFile { mut file, can_seek } = duplicate(number)?;
                let is_at_start = file.stream_position().is_ok_and(|position| position == 0);
                Ok(SharedFile { file, can_seek: can_seek && is_at_start })
            }
            _ => Ok(SharedFile { file: File::options().append(true).open(path)?, can_seek: false }),
        }
    }
}

/// A second descriptor that shares the position and the mode of this one.
#[cfg(unix)]
#[expect(unsafe_code, reason = "no safe call takes a descriptor by its number")]
fn duplicate(number: i32) -> io::Result<SharedFile> {
    use std::os::fd::FromRawFd;

    // SAFETY: neither call touches memory, and both fail if the number is no open descriptor.
    let [flags, copy] = unsafe { [libc::fcntl(number, libc::F_GETFL), libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 0)] };
    if copy < 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the copy was just opened, and has no other owner.
    let file = unsafe { File::from_raw_fd(copy) };
    if flags & libc::O_ACCMODE == libc::O_RDONLY {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is open for reading only"));
    }
    Ok(SharedFile { file, can_seek: flags & libc::O_APPEND == 0 })
}

/// A second handle of standard output, which is the only descriptor that has a name here.
#[cfg(windows)]
fn duplicate(_number: i32) -> io::Result<SharedFile> {
    use std::os::windows::io::AsHandle;

    Ok(SharedFile { file: io::stdout().as_handle().try_clone_to_owned()?.into(), can_seek: false })
}

#[cfg(not(any(unix, windows)))]
fn duplicate(_number: i32) -> io::Result<SharedFile> {
    Err(io::ErrorKind::Unsupported.into())
}
