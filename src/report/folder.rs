//! A results folder that one run owns.
//!
//! A file is written as `name.partial.csv` and renamed when it is whole. The manifest lists the files first, so
//! that a later run knows what drprox wrote and removes nothing else. Earlier results stay until
//! [`Folder::supersede`], so a run that fails on the way loses none.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Write},
    path::{Component, Path, PathBuf},
};

use serde_json::{Value, json};

use crate::error::{Error, Result};

pub const RUN_MANIFEST: &str = "run.json";
pub const SWEEP_MANIFEST: &str = "sweep.json";
/// Written last, and removed first: a folder that has it is complete.
pub const SUMMARY: &str = "summary.csv";
const FORMAT_VERSION: u64 = 1;

/// Where results go.
#[derive(Clone, Debug)]
pub enum Destination {
    /// This path, with a number added if it is taken.
    Numbered(PathBuf),
    /// This path, which must be empty.
    Empty(PathBuf),
    /// This path, in place of any results that it holds.
    Replacing(PathBuf),
}

pub struct Folder {
    pub path: PathBuf,
    /// What earlier manifests list, and the manifests themselves.
    earlier: Vec<String>,
    files: Vec<String>,
    /// Whole files that wait for the earlier results to go.
    waiting: Vec<String>,
    _lock: File,
}

/// `path`, `path-2`, `path-3` and so on.
pub fn numbered(path: &Path) -> impl Iterator<Item = PathBuf> {
    (1..).map(move |number| {
        let mut name = path.as_os_str().to_owned();
        name.push(if number == 1 { String::new() } else { format!("-{number}") });
        name.into()
    })
}

fn partial(name: &str) -> String {
    name.rsplit_once('.')
        .map_or_else(|| format!("{name}.partial"), |(stem, ending)| format!("{stem}.partial.{ending}"))
}

/// The manifest `name` in `folder`, if drprox wrote one.
pub fn manifest(folder: &Path, name: &str) -> Option<Value> {
    let value: Value = serde_json::from_slice(&fs::read(folder.join(name)).ok()?).ok()?;
    (value["drprox_version"].is_string() && value["files"].is_array()).then_some(value)
}

/// The files and folders that a manifest lists, but none that lie outside its own folder.
pub fn listed(manifest: &Value) -> impl Iterator<Item = &str> {
    let names = manifest["files"].as_array().into_iter().flatten().filter_map(Value::as_str);
    names.filter(|name| is_inside(name))
}

pub fn is_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

/// Everything in `folder` that drprox wrote, the summary first and the manifests last.
fn owned(folder: &Path) -> Vec<String> {
    let manifests = [RUN_MANIFEST, SWEEP_MANIFEST].into_iter().flat_map(|name| [partial(name), name.into()]);
    let mut names = Vec::new();
    for (name, content) in manifests.filter_map(|name| manifest(folder, &name).map(|content| (name, content)))
    {
        names.extend(listed(&content).map(String::from).chain([name]));
    }
    names.sort_by_key(|name| (name != SUMMARY, name.ends_with(".json")));
    names
}

/// Removes a file, or what drprox wrote in a folder. Folders go once they are empty.
fn remove(folder: &Path, name: &str) -> Result<()> {
    let path = folder.join(name.trim_end_matches('/'));
    if fs::symlink_metadata(&path).is_ok_and(|metadata| metadata.is_dir()) {
        for inner in owned(&path) {
            remove_file(&path.join(partial(&inner)))?;
            remove(&path, &inner)?;
        }
    } else {
        remove_file(&path)?;
    }
    path.ancestors().take_while(|inner| *inner != folder).for_each(|inner| _ = fs::remove_dir(inner));
    Ok(())
}

fn remove_file(path: &Path) -> Result<()> {
    fs::remove_file(path).or_else(|error| match error.kind() {
        io::ErrorKind::NotFound => Ok(()),
        _ => Err(Error::writing(path)(error)),
    })
}

impl Folder {
    pub fn claim(destination: &Destination) -> Result<Self> {
        let path = match destination {
            Destination::Numbered(path) => first_free(path)?,
            Destination::Empty(path) | Destination::Replacing(path) => path.clone(),
        };
        fs::create_dir_all(&path).map_err(Error::writing(&path))?;
        let lock = File::open(&path).map_err(Error::writing(&path))?;
        // Some network file systems have no locks; that is no reason to refuse them.
        if matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
            return Err(Error::file(&path, "another run is writing to this folder"));
        }
        let is_empty = fs::read_dir(&path).map_err(Error::writing(&path))?.next().is_none();
        if !is_empty && !matches!(destination, Destination::Replacing(_)) {
            return Err(Error::file(
                &path,
                "the folder is not empty. Choose another, or replace its results with --force",
            ));
        }
        Ok(Self { earlier: owned(&path), path, files: Vec::new(), waiting: Vec::new(), _lock: lock })
    }

    /// Writes the manifest `name`: the `facts`, and the `files` that may follow. A name with a closing `/` is a
    /// folder with a manifest of its own.
    pub fn begin(&mut self, name: &str, facts: Value, files: Vec<String>) -> Result<()> {
        let is_foreign =
            |file: &&str| !self.earlier.iter().any(|own| own == file) && self.path.join(file).is_file();
        if let Some(file) = files.iter().map(String::as_str).chain([name]).find(is_foreign) {
            return Err(Error::file(
                &self.path.join(file),
                "drprox did not write this file, and will not replace it",
            ));
        }
        self.earlier.iter().try_for_each(|file| remove_file(&self.path.join(partial(file))))?;
        let mut content =
            json!({ "format_version": FORMAT_VERSION, "drprox_version": env!("CARGO_PKG_VERSION") });
        for (key, value) in facts.as_object().into_iter().flatten() {
            content[key] = value.clone();
        }
        content["files"] = json!(files);
        self.files = files;
        self.write(name, format!("{content:#}\n"))
    }

    /// Whether there are earlier results, which new files wait for.
    pub fn is_replacing(&self) -> bool {
        !self.earlier.is_empty()
    }

    /// Whether `path` is among the earlier results.
    pub fn will_remove(&self, path: &Path) -> bool {
        let Ok(path) = path.canonicalize() else { return false };
        self.earlier.iter().any(|name| self.path.join(name).canonicalize().is_ok_and(|own| own == path))
    }

    /// The folders that earlier results hold.
    pub fn earlier_folders(&self) -> impl Iterator<Item = &String> {
        self.earlier.iter().filter(|name| name.ends_with('/'))
    }

    /// The partial file for `name`, and its path. [`Folder::publish`] gives it its own name.
    pub fn create(&self, name: &str) -> Result<(File, PathBuf)> {
        let path = self.path.join(partial(name));
        let created =
            fs::create_dir_all(path.parent().unwrap_or(&self.path)).and_then(|()| File::create(&path));
        Ok((created.map_err(Error::writing(&path))?, path))
    }

    pub fn publish(&mut self, name: &str) -> Result<()> {
        if self.is_replacing() {
            self.waiting.push(name.into());
            return Ok(());
        }
        let path = self.path.join(name);
        fs::rename(self.path.join(partial(name)), &path).map_err(Error::writing(&path))
    }

    pub fn write(&mut self, name: &str, content: impl AsRef<[u8]>) -> Result<()> {
        let (mut file, path) = self.create(name)?;
        if let Err(error) = file.write_all(content.as_ref()) {
            remove_file(&path)?;
            return Err(Error::writing(&self.path.join(name))(error));
        }
        self.publish(name)
    }

    /// Removes the earlier results, and puts the new ones in their place.
    pub fn supersede(&mut self) -> Result<()> {
        let pending: Vec<String> = self.waiting.iter().map(|name| partial(name)).collect();
        for name in std::mem::take(&mut self.earlier) {
            let is_reused = pending.contains(&name) || name.ends_with('/') && self.files.contains(&name);
            if !is_reused {
                remove(&self.path, &name)?;
            }
        }
        std::mem::take(&mut self.waiting).iter().try_for_each(|name| self.publish(name))
    }
}

/// Making a folder is atomic, so two runs never get the same one.
fn first_free(path: &Path) -> Result<PathBuf> {
    path.parent().map_or(Ok(()), fs::create_dir_all).map_err(Error::writing(path))?;
    let mut attempts = numbered(path).map(|path| (fs::create_dir(&path), path));
    let is_taken = |made: &io::Result<()>| {
        made.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::AlreadyExists)
    };
    let (made, path) = attempts.find(|(made, _)| !is_taken(made)).expect("the numbers do not end");
    made.map_err(Error::writing(&path)).map(|()| path)
}

/// Writes a single file, which is either whole or as it was before.
pub fn write_whole(path: &Path, content: &[u8]) -> Result<()> {
    let unfinished = path.with_file_name(partial(&path.file_name().unwrap_or_default().to_string_lossy()));
    let written =
        path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(&unfinished, content));
    written.and_then(|()| fs::rename(&unfinished, path)).map_err(|error| {
        _ = fs::remove_file(&unfinished);
        Error::writing(path)(error)
    })
}
