//! Writing a file completely or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// The longest chain of symbolic links that Linux follows.
const MAX_LINKS: usize = 40;

/// Replaces the file at `path` with what `write` writes, or on any failure leaves it as it was.
///
/// Symbolic links are followed and a file keeps its permissions. A device or a pipe is written to directly. An error
/// names the path and keeps its [`ErrorKind`], so a closed pipe can be told from the rest.
pub(crate) fn write_atomic(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    replace(path, write).map_err(|error| {
        let cause = match error.kind() {
            ErrorKind::StorageFull => "the disk is full".into(),
            ErrorKind::QuotaExceeded => "the disk quota is used up".into(),
            ErrorKind::ReadOnlyFilesystem => "the file system is read-only".into(),
            ErrorKind::PermissionDenied => "permission denied: the file or its folder is read-only".into(),
            ErrorKind::NotFound => "its folder does not exist".into(),
            ErrorKind::NotADirectory => "part of the path is a file, not a folder".into(),
            ErrorKind::IsADirectory => "it is a folder".into(),
            ErrorKind::BrokenPipe => "the pipe was closed".into(),
            _ => error.to_string(),
        };
        io::Error::new(error.kind(), format!("cannot write {}: {cause}", path.display()))
    })
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let target = link_chain(path).last().unwrap_or_else(|| path.to_owned());
    // Opened afresh, a redirected stream would get an offset of its own, and later output would overwrite this.
    match target.file_name().and_then(|name| name.to_str()).filter(|_| is_descriptor(&target)) {
        Some("1") => return fill(io::stdout(), write),
        Some("2") => return fill(io::stderr(), write),
        _ => {}
    }
    // Opening it also refuses a read-only file, which renaming would replace.
    let existing = match OpenOptions::new().append(true).open(path) {
        Ok(file) => Some((file.metadata()?, file)),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let permissions = match existing {
        Some((metadata, file)) if !metadata.is_file() || is_descriptor(&target) => return fill(&file, write),
        Some((metadata, _)) => Some(metadata.permissions()),
        None => None,
    };
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Created like any other file, so that the umask decides who may read it.
    let temporary = tempfile::Builder::new().prefix(".fhn-").make_in(folder, |path| File::create_new(path))?;
    if let Some(permissions) = permissions {
        temporary.as_file().set_permissions(permissions)?;
    }
    fill(temporary.as_file(), write)?;
    temporary.as_file().sync_all()?;
    temporary.persist(&target).map(drop).map_err(|failure| failure.error)
}

fn fill(file: impl Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut writer = BufWriter::with_capacity(1 << 16, file);
    write(&mut writer)?;
    writer.flush()
}

/// The path, and then the target of each symbolic link in turn. The last need not exist yet.
pub(crate) fn link_chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let target = |link: &PathBuf| Some(link.with_file_name(fs::read_link(link).ok().filter(|_| !is_descriptor(link))?));
    std::iter::successors(Some(path.to_owned()), target).take(MAX_LINKS + 1)
}

/// Whether the path names an open stream, as `/dev/stdout` does. The file behind it is the shell's, not ours to
/// replace.
fn is_descriptor(path: &Path) -> bool {
    path.starts_with("/dev/fd") || path.starts_with("/proc")
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    fn write_new(path: &Path) -> io::Result<()> {
        write_atomic(path, |writer| writer.write_all(b"new"))
    }

    fn mode(path: &Path) -> u32 {
        fs::metadata(path).unwrap().permissions().mode() & 0o777
    }

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("fit.csv");
        fs::write(&path, "old").unwrap();
        let half = |writer: &mut dyn Write| writer.write_all(&[0; 100_000]).and(Err(ErrorKind::StorageFull.into()));
        assert!(write_atomic(&path, half).unwrap_err().to_string().ends_with("fit.csv: the disk is full"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_bad_path_is_explained() {
        let folder = tempfile::tempdir().unwrap();
        let cause = |path: &Path| write_new(path).unwrap_err().to_string();
        assert!(cause(&folder.path().join("missing/fit.csv")).ends_with("its folder does not exist"));
        assert!(cause(folder.path()).ends_with("it is a folder"));
    }

    #[test]
    fn permissions_are_kept_or_follow_the_umask() {
        let folder = tempfile::tempdir().unwrap();
        let [old, new] = ["old", "new"].map(|name| folder.path().join(name));
        fs::write(&old, "old").unwrap();
        write_new(&new).unwrap();
        assert_eq!(mode(&new), mode(&old));
        fs::set_permissions(&old, fs::Permissions::from_mode(0o604)).unwrap();
        write_new(&old).unwrap();
        assert_eq!((mode(&old), fs::read(&old).unwrap()), (0o604, b"new".to_vec()));
    }

    #[test]
    fn a_link_is_followed_even_to_a_new_file() {
        let folder = tempfile::tempdir().unwrap();
        let link = folder.path().join("link");
        symlink("target", &link).unwrap();
        write_new(&link).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(folder.path().join("target")).unwrap(), "new");
    }

    #[test]
    fn a_pipe_and_a_redirected_stream_are_written_through() {
        let stream = |descriptor: i32| PathBuf::from(format!("/dev/fd/{descriptor}"));
        let (reader, writer) = io::pipe().unwrap();
        write_new(&stream(writer.as_raw_fd())).unwrap();
        drop(writer);
        assert_eq!(io::read_to_string(reader).unwrap(), "new");

        let mut log = tempfile::NamedTempFile::new().unwrap();
        log.write_all(b"old ").unwrap();
        write_new(&stream(log.as_raw_fd())).unwrap();
        assert_eq!(fs::read_to_string(log.path()).unwrap(), "old new");
    }
}
