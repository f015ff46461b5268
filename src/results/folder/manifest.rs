//! The manifest of a results folder, which tells what drprox wrote there from all else.

use std::{
    fs,
    path::{Component, Path},
};

use serde_json::{Value, json};

use super::disk::{self, partial};
use crate::error::Result;

pub const RUN_MANIFEST: &str = "run.json";
pub const SWEEP_MANIFEST: &str = "sweep.json";
/// Written last, and removed first: a folder that has it is complete.
pub const SUMMARY: &str = "summary.csv";
const FORMAT_VERSION: u64 = 1;

pub fn text(facts: &Value, files: &[String]) -> String {
    let mut content =
        json!({ "format_version": FORMAT_VERSION, "drprox_version": env!("CARGO_PKG_VERSION") });
    for (key, value) in facts.as_object().into_iter().flatten() {
        content[key] = value.clone();
    }
    content["files"] = json!(files);
    format!("{content:#}\n")
}

/// The manifest `name` in `folder`, if drprox wrote one.
pub fn manifest(folder: &Path, name: &str) -> Option<Value> {
    let value: Value = serde_json::from_slice(&fs::read(folder.join(name)).ok()?).ok()?;
    (value["drprox_version"].is_string() && value["files"].is_array()).then_some(value)
}

/// That of the results that were begun last, which may still wait to replace others.
pub fn latest_manifest(folder: &Path, name: &str) -> Option<Value> {
    manifest(folder, &partial(name)).or_else(|| manifest(folder, name))
}

/// The files and folders that a manifest lists, but none that lie outside its own folder.
pub fn listed(manifest: &Value) -> impl Iterator<Item = &str> {
    let names = manifest["files"].as_array().into_iter().flatten().filter_map(Value::as_str);
    names.filter(|name| is_inside(name))
}

pub fn is_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

/// Everything in `folder` that drprox wrote, the summary first and the manifests last. It writes no links.
pub fn owned(folder: &Path) -> Vec<String> {
    let is_there = |name: &String| {
        let path = folder.join(name);
        disk::link_on_the_way(folder, name).is_none()
            && if name.ends_with('/') { path.is_dir() } else { path.is_file() }
    };
    let read = |name: String| manifest(folder, &name).filter(|_| is_there(&name));
    let unfinished = |name: &str| if name.ends_with('/') { name.into() } else { partial(name) };
    // Complete results have no partial files, so any that lie beside them are someone else's.
    let is_complete = folder.join(SUMMARY).exists();
    let mut names = Vec::new();
    for name in [RUN_MANIFEST, SWEEP_MANIFEST] {
        if let Some(content) = read(name.into()) {
            names.extend(listed(&content).chain([name]).map(String::from));
            names.extend(listed(&content).chain([name]).filter(|_| !is_complete).map(unfinished));
        }
        if let Some(content) = read(partial(name)) {
            names.extend(listed(&content).chain([name]).map(unfinished));
        }
    }
    names.retain(is_there);
    names.sort_by_cached_key(|name| (name != SUMMARY, name.ends_with(".json"), name.clone()));
    names.dedup();
    names
}

/// Removes one of the names that `folder` owns: a file, or what drprox wrote in a folder. Folders go once empty.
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
