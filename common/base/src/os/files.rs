//! Files and folders.

use std::ffi::OsString;
use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use tempfile::NamedTempFile;

/// The folder of the user's sessions and plugins. Without a home folder it is a path where nothing can be written, so
/// that nothing lands in the current folder.
pub fn data_folder() -> PathBuf {
    if let Some(folder) = DATA_FOLDER.get() {
        return folder.clone();
    }
    let candidates = [std::env::var_os("XDG_DATA_HOME").map(PathBuf::from), dirs::data_dir()];
    let base = candidates.into_iter().flatten().find(|folder| folder.is_absolute());
    base.unwrap_or_else(|| "/dev/null".into()).join("optlab")
}

/// Replaces the data folder for the rest of this process, so that a test leaves the user's data alone.
pub fn set_data_folder(folder: PathBuf) {
    DATA_FOLDER.get_or_init(|| folder);
}

static DATA_FOLDER: OnceLock<PathBuf> = OnceLock::new();

pub const STDOUT: &str = "/dev/stdout";
pub const STDERR: &str = "/dev/stderr";

/// Whether the path names a descriptor that the shell opened for this process. It may lead to a regular file.
pub fn is_inherited(path: &Path) -> bool {
    [STDOUT, STDERR, "/dev/fd"].iter().any(|prefix| path.starts_with(prefix))
}

pub fn check_writable(folder: &Path) -> io::Result<()> {
    Ok(rustix::fs::access(folder, rustix::fs::Access::WRITE_OK)?)
}

/// Makes a folder that only this user can enter. It fails if the path exists.
pub fn create_private_folder(path: &Path) -> io::Result<()> {
    std::fs::DirBuilder::new().mode(0o700).create(path)
}

/// Opens a file, and fails if the path is a symbolic link.
pub fn open_no_follow(options: &mut OpenOptions, path: &Path) -> io::Result<File> {
    options.custom_flags(libc::O_NOFOLLOW).open(path)
}

/// Changes whenever a file is written or replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    inode: u64,
    len: u64,
    change_time: (i64, i64),
}

pub fn stamp(metadata: &Metadata) -> Stamp {
    Stamp { inode: metadata.ino(), len: metadata.len(), change_time: change_time(metadata) }
}

/// When a file last changed in any way, in seconds and nanoseconds. Unlike the modification time, no tool can set it
/// back.
pub fn change_time(metadata: &Metadata) -> (i64, i64) {
    (metadata.ctime(), metadata.ctime_nsec())
}

/// The inverse of [`std::ffi::OsStr::as_encoded_bytes`].
pub fn os_string(bytes: Vec<u8>) -> OsString {
    OsString::from_vec(bytes)
}

/// Writes a temporary file with `fill` and only then links it into `folder`, so that a process that is killed while it
/// writes leaves nothing behind. It fails where the system or the file system has no `O_TMPFILE`.
#[cfg(target_os = "linux")]
pub fn fill_then_link(
    names: &tempfile::Builder,
    folder: &Path,
    fill: impl Fn(&File) -> io::Result<()>,
) -> io::Result<NamedTempFile> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    let file = File::from(open(folder, OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC, Mode::from(0o666))?);
    fill(&file)?;
    names.make_in(folder, |name| {
        linkat(CWD, format!("/proc/self/fd/{}", file.as_raw_fd()), CWD, name, AtFlags::SYMLINK_FOLLOW)?;
        file.try_clone()
    })
}

#[cfg(not(target_os = "linux"))]
pub fn fill_then_link(
    _: &tempfile::Builder,
    _: &Path,
    _: impl Fn(&File) -> io::Result<()>,
) -> io::Result<NamedTempFile> {
    Err(io::ErrorKind::Unsupported.into())
}

/// A file with no name, for memory that two processes share.
pub fn anonymous_file() -> io::Result<File> {
    #[cfg(target_os = "linux")]
    return Ok(rustix::fs::memfd_create("optlab", rustix::fs::MemfdFlags::CLOEXEC)?.into());
    #[cfg(not(target_os = "linux"))]
    tempfile::tempfile()
}
