//! The list of files in a manifest, which tells drprox's own files from all others in a folder.

use std::{
    fs,
    path::{Component, Path},
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::disk::{self, partial};
use crate::error::Result;

pub const RUN_MANIFEST: &str = "run.json";
pub const SWEEP_MANIFEST: &str = "sweep.json";
/// This file is written last and removed first, so a folder that has it is complete.
pub const SUMMARY: &str = "summary.csv";
const FORMAT_VERSION: u64 = 1;

/// The content of a manifest, apart from its versions and its list of files.
pub trait Manifest: Serialize {
    /// The name of its file.
    const FILE: &str;
}

/// A manifest as it is stored.
#[derive(Deserialize, Serialize)]
struct Stored<Content> {
    #[serde(default)]
    format_version: u64,
    drprox_version: String,
    #[serde(flatten)]
    content: Content,
    files: Vec<String>,
}

/// Stands for the content where only the list of files is needed.
#[derive(Deserialize)]
struct AnyContent {}

pub fn manifest_text(content: &impl Manifest, files: &[String]) -> String {
    let drprox_version = env!("CARGO_PKG_VERSION").into();
    let stored = Stored { format_version: FORMAT_VERSION, drprox_version, content, files: files.into() };
    serde_json::to_string_pretty(&stored).unwrap_or_default() + "\n"
}

/// Reads the manifest `name` in `folder`. Returns `None` if it is missing or if drprox did not write it.
pub fn read_manifest<Content: DeserializeOwned>(folder: &Path, name: &str) -> Option<Content> {
    let json = fs::read(folder.join(name)).ok()?;
    serde_json::from_slice::<Stored<AnyContent>>(&json).ok()?;
    serde_json::from_slice(&json).ok()
}

/// Returns the files and folders that the manifest `name` lists, without any that lie outside `folder`.
pub fn listed(folder: &Path, name: &str) -> Option<Vec<String>> {
    let stored: Stored<AnyContent> = serde_json::from_slice(&fs::read(folder.join(name)).ok()?).ok()?;
    Some(stored.files.into_iter().filter(|file| is_inside(file)).collect())
}

/// Whether the relative path `name` stays within its folder.
pub fn is_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

/// Lists everything in `folder` that drprox wrote, in the order in which to remove it: the summary first and the
/// manifests last. Symbolic links are left out, since drprox writes none.
pub fn owned(folder: &Path) -> Vec<String> {
    let is_there = |name: &String| {
        let path = folder.join(name);
        disk::link_on_the_way(folder, name).is_none()
            && if name.ends_with('/') { path.is_dir() } else { path.is_file() }
    };
    let read = |name: String| listed(folder, &name).filter(|_| is_there(&name));
    let unfinished = |name: &str| if name.ends_with('/') { name.into() } else { partial(name) };
    // Complete results have no partial files, so any that lie beside them are someone else's.
    let is_complete = folder.join(SUMMARY).exists();
    let mut names = Vec::new();
    for name in [RUN_MANIFEST, SWEEP_MANIFEST] {
        if let Some(files) = read(name.into()) {
            names.extend(files.iter().map(String::as_str).chain([name]).map(String::from));
            names.extend(
                files.iter().map(String::as_str).chain([name]).filter(|_| !is_complete).map(unfinished),
            );
        }
        if let Some(files) = read(partial(name)) {
            names.extend(files.iter().map(String::as_str).chain([name]).map(unfinished));
        }
    }
    names.retain(is_there);
    names.sort_by_cached_key(|name| (name != SUMMARY, name.ends_with(".json"), name.clone()));
    names.dedup();
    names
}

/// Removes a file that drprox wrote, or all that it wrote in a subfolder. Folders that become empty are removed too.
pub fn remove(folder: &Path, name: &str) -> Result<()> {
    let path = folder.join(name);
    if name.ends_with('/') {
        owned(&path).iter().try_for_each(|inner| remove(&path, inner))?;
    } else {
        disk::remove_file(&path)?;
    }
    disk::prune(folder, name);
    Ok(())
}

/// Whether `file` is one of an algorithm's own, which lie in subfolders and are named by its `label`.
pub fn belongs_to(file: &str, label: &str) -> bool {
    let stem = file.split_once('/').and_then(|(_, name)| name.rsplit_once('.'));
    stem.is_some_and(|(stem, _)| stem.strip_suffix(".images").unwrap_or(stem) == label)
}
