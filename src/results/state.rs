//! Files of unfinished work: `states/LABEL.state` of an algorithm, and `tuning.state` of the searches of `tune`.
//!
//! Such a file has a heading, a checksum of the rest, the release, the origin and a value in binary, and then any
//! blocks of bytes. Only `--resume` of the same release reads it, so its content may change in any release.

use std::{fs, io::ErrorKind, path::Path};

use serde::{Serialize, de::DeserializeOwned};

use crate::{
    engine::{decode_first, encode},
    read::{Checksum, checksum},
};

pub const TUNING: &str = "tuning.state";
const HEADING: &[u8] = b"drprox state\n";
const RELEASE: &str = env!("CARGO_PKG_VERSION");

pub fn file_name(label: &str) -> String {
    format!("states/{label}.state")
}

/// Whether a listed file is a state, which results are complete without.
pub fn is_state(name: &str) -> bool {
    name.starts_with("states/")
}

/// The content of a file.
pub struct Saved<T> {
    pub value: T,
    pub blocks: Vec<Vec<u8>>,
}

/// All of a file but its `blocks`, which the caller writes after it, so that a large state is never copied. `origin`
/// stands for all the settings that the file depends on.
pub fn front(origin: &str, value: &impl Serialize, blocks: &[Vec<u8>]) -> Vec<u8> {
    let encoded = encode(&(RELEASE, origin, value, Vec::from_iter(blocks.iter().map(Vec::len))));
    let mut checksum = Checksum::default();
    [&encoded].into_iter().chain(blocks).for_each(|bytes| checksum.add(bytes));
    [HEADING, checksum.finish().as_bytes(), &encoded].concat()
}

/// Reads what was saved with this `origin`, if the file exists. The error is the rest of a sentence that begins with
/// the file's name.
pub fn read<T: DeserializeOwned>(path: &Path, origin: &str) -> Result<Option<Saved<T>>, String> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        read => read.map_err(|error| format!("cannot be read: {error}"))?,
    };
    let parts = bytes.strip_prefix(HEADING).and_then(|rest| rest.split_at_checked(checksum(&[]).len()));
    let (_, content) =
        parts.filter(|(sum, content)| *sum == checksum(content).as_bytes()).ok_or("is damaged")?;
    match decode_first::<(String, String)>(content).ok_or("is damaged")? {
        ((release, _), _) if release != RELEASE => Err(format!("comes from drprox {release}")),
        ((_, saved), _) if saved != origin => Err("comes from other settings".into()),
        (_, rest) => {
            decode_content(rest).map(Some).ok_or_else(|| "comes from another build of drprox".into())
        }
    }
}

fn decode_content<T: DeserializeOwned>(bytes: &[u8]) -> Option<Saved<T>> {
    let ((value, lengths), mut rest) = decode_first::<(T, Vec<usize>)>(bytes)?;
    let blocks = lengths.iter().map(|&length| rest.split_off(..length).map(<[u8]>::to_vec));
    let blocks = blocks.collect::<Option<_>>()?;
    rest.is_empty().then_some(Saved { value, blocks })
}
