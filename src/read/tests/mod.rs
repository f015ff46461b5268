//! The readers' tests, and what they share. The scripts in `tests/fixtures` write the binary files.

mod declared;
mod formats;
mod hostile;
mod json;
mod properties;
mod shaping;
mod suspicious;
mod text;
mod workbooks;

use std::{io::Write, path::PathBuf};

use flate2::{Compression, write::GzEncoder};
use serde::de::DeserializeOwned;

use super::*;

/// The options that the `[data]` keys in `toml` give.
fn options(toml: &str) -> Options {
    fn get<T: DeserializeOwned + Default>(keys: &toml::Table, key: &str) -> T {
        keys.get(key).map(|value| value.clone().try_into().unwrap()).unwrap_or_default()
    }
    let keys = &toml.parse().unwrap();
    Options {
        format: get(keys, "format"),
        header: get(keys, "header"),
        array: get(keys, "array"),
        transpose: get(keys, "transpose"),
        log: get(keys, "log"),
        missing: get(keys, "missing"),
        drop: get(keys, "drop"),
        filter: get(keys, "filter"),
        pivot: get(keys, "pivot"),
        text: get(keys, "text"),
        covariance: get(keys, "covariance"),
        key: get(keys, "split_by"),
        missing_values: get(keys, "missing_values"),
        keep_texts: get(keys, "keep_texts"),
        ..Options::default()
    }
}

fn attempt(file: impl AsRef<[u8]>, keys: &str) -> Result<Table> {
    read(Source::Memory { name: "file", bytes: file.as_ref() }, &options(keys)).map(|(table, _)| table)
}

#[track_caller]
fn table(file: impl AsRef<[u8]>, keys: &str) -> Table {
    attempt(file, keys).unwrap()
}

fn rows(table: &Table) -> Vec<Vec<f64>> {
    let (rows, columns) = table.samples.shape();
    (0..rows).map(|row| (0..columns).map(|column| table.samples.get(row, column)).collect()).collect()
}

fn names(table: &Table) -> &[String] {
    table.features.names.as_deref().unwrap_or_default()
}

#[track_caller]
fn assert_notice(table: &Table, part: &str) {
    assert!(table.notices.iter().any(|notice| notice.contains(part)), "no {part:?} in {:?}", table.notices);
}

#[track_caller]
fn assert_silent(file: impl AsRef<[u8]>, keys: &str) {
    assert_eq!(table(file, keys).notices, [""; 0]);
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, keys: &str, parts: &[&str]) {
    let message = attempt(file, keys).unwrap_err().to_string();
    for part in parts {
        assert!(message.contains(part), "no {part:?} in {message:?}");
    }
}

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/arrays")
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(fixtures().join(name)).unwrap()
}

fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// An IDX file of bytes.
fn idx(shape: &[u32], elements: &[u8]) -> Vec<u8> {
    let sizes = shape.iter().flat_map(|size| size.to_be_bytes());
    [0, 0, 8, shape.len() as u8].into_iter().chain(sizes).chain(elements.iter().copied()).collect()
}
