//! File operations that follow no link, and replace nothing by accident.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
    thread,
};

use crate::error::{Error, Result};

const SYNCS_AT_ONCE: usize = 24;
/// The stack of a thread that only syncs. It is small so that these threads fit under `ulimit -v`.
const STACK_BYTES: usize = 64 << 10;

/// Yields `path`, `path-2`, `path-3` and so on.
pub fn numbered(path: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let path = path.to_owned();
    (1..).map(move |number| {
        let mut name = path.as_os_str().to_owned();
        name.push(if number == 1 { String::new() } else { format!("-{number}") });
        name.into()
    })
}

/// Returns the name that a file has until it is complete: `a.csv` becomes `a.partial.csv`.
pub fn partial(name: &str) -> String {
    name.rsplit_once('.')
        .map_or_else(|| format!("{name}.partial"), |(stem, ending)| format!("{stem}.partial.{ending}"))
}

/// Returns the first symbolic link on the way from `folder` to `name`, which may be `name` itself.
pub fn link_on_the_way(folder: &Path, name: &str) -> Option<PathBuf> {
    let steps = Path::new(name.trim_end_matches('/')).ancestors().filter(|step| !step.as_os_str().is_empty());
    steps.map(|step| folder.join(step)).filter(|path| path.is_symlink()).last()
}

/// Creates a file or folder at the first numbered `path` that is free. `make` must fail on a path that exists, so
/// that two runs never get the same one.
pub fn first_free<T>(path: &Path, make: impl Fn(&Path) -> io::Result<T>) -> io::Result<(T, PathBuf)> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut attempts = numbered(path).map(|path| make(&path).map(|made| (made, path)));
    let is_taken = |error: &io::Error| error.kind() == ErrorKind::AlreadyExists;
    attempts.find(|attempt| !attempt.as_ref().is_err_and(is_taken)).expect("the numbers do not end")
}

/// Removes a file. One that is already missing is no error.
pub fn remove_file(path: &Path) -> Result<()> {
    fs::remove_file(path).or_else(|error| match error.kind() {
        ErrorKind::NotFound => Ok(()),
        _ => Err(Error::writing(path)(error)),
    })
}

/// Removes the folders from `name` up to `folder` that are empty.
pub fn prune(folder: &Path, name: &str) {
    folder
        .join(name)
        .ancestors()
        .take_while(|inner| *inner != folder)
        .for_each(|inner| _ = fs::remove_dir(inner));
}

pub fn rename(from: &Path, to: &Path) -> Result<()> {
    to.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::rename(from, to))
        .map_err(Error::writing(to))
}

/// Syncs paths from several threads, which lets the disk commit them together and is much faster than one by one.
pub fn sync_all(paths: &[&Path]) -> Result<()> {
    let sync_each =
        |paths: &[&Path]| paths.iter().try_for_each(|path| sync(path).map_err(Error::writing(path)));
    thread::scope(|scope| {
        let start = |part| {
            (
                part,
                thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || sync_each(part)),
            )
        };
        let parts: Vec<_> = paths.chunks(paths.len().div_ceil(SYNCS_AT_ONCE).max(1)).map(start).collect();
        parts.into_iter().try_for_each(|(part, thread)| match thread {
            Ok(thread) => thread.join().expect("syncing does not panic"),
            Err(_) => sync_each(part),
        })
    })
}

/// Puts a file's content, or a folder's names, on the disk. A file system that cannot do so is no reason to fail.
fn sync(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all().or_else(|error| match error.kind() {
        ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        // Network shares answer so on macOS, where the standard library has no kind for it.
        _ if error.raw_os_error() == Some(libc::ENOTSUP) => Ok(()),
        _ => Err(error),
    })
}

/// Writes a file atomically: afterwards it is either complete or as it was before, and it keeps its mode.
/// A pipe, a device or a link is written to, and not replaced.
pub fn write_whole(path: &Path, content: &[u8]) -> Result<()> {
    let existing = fs::symlink_metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fs::write(path, content).map_err(Error::writing(path));
    }
    let name = partial(&path.file_name().unwrap_or_default().to_string_lossy());
    let (mut file, unfinished) = first_free(&path.with_file_name(name), |path| File::create_new(path))
        .map_err(Error::writing(path))?;
    if let Some(existing) = existing {
        // A file system without modes is no reason to fail.
        _ = file.set_permissions(existing.permissions());
    }
    let written = file.write_all(content).and_then(|()| sync(&unfinished));
    written.and_then(|()| fs::rename(&unfinished, path)).map_err(|error| {
        _ = fs::remove_file(&unfinished);
        Error::writing(path)(error)
    })
}
