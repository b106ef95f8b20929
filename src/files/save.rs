//! Writing a file so that it appears whole or not at all.

use std::io::{ErrorKind, Write};
use std::path::Path;

use atomic_write_file::AtomicWriteFile;

use crate::error::Error;

/// Writes `text` to `path`, which holds its old content or the whole new one even if the process is killed.
///
/// # Errors
/// If the file cannot be written, or if it exists and `replace` is not set.
pub fn save(path: impl AsRef<Path>, text: &str, replace: bool) -> Result<(), Error> {
    let path = path.as_ref();
    let attempt = || -> std::io::Result<()> {
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        // A serial port or a pipe is written to, never replaced.
        if real.exists() && !real.is_file() {
            return std::fs::write(&real, text);
        }
        #[cfg(target_os = "linux")]
        if real.symlink_metadata().is_err() && create(&real, text).is_ok() {
            return Ok(());
        }
        let mut file = AtomicWriteFile::open(&real)?;
        file.write_all(text.as_bytes())?;
        if !replace && real.symlink_metadata().is_ok() {
            return Err(ErrorKind::AlreadyExists.into());
        }
        file.commit()
    };
    attempt().map_err(|source| Error::Unwritable { name: path.display().to_string(), source })
}

/// The file gets its name only when it is whole. Unlike a replacement it has no other name on the way, so a killed
/// run leaves nothing behind. Not every file system can do this.
#[cfg(target_os = "linux")]
fn create(path: &Path, text: &str) -> std::io::Result<()> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
    let mut file: std::fs::File = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666))?.into();
    file.write_all(text.as_bytes())?;
    file.sync_data()?;
    let unnamed = format!("/proc/self/fd/{}", file.as_raw_fd());
    Ok(rustix::fs::linkat(CWD, unnamed, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}
