//! Files of unfinished work: `states/LABEL.state` of an algorithm, and `tuning.state` of the searches of `tune`.
//!
//! Such a file has a heading, a checksum of the rest, and then the release, the origin and the value in binary. Only
//! `--resume` of the same release reads it, so its content may change in any release.

use std::{fs, io::ErrorKind, path::Path};

use serde::{Serialize, de::DeserializeOwned};

use crate::{engine::decode, read::checksum};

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

/// Encodes `value`. `origin` stands for all the settings that it depends on.
pub fn bytes(origin: &str, value: &impl Serialize) -> Vec<u8> {
    let start = HEADING.len() + checksum(&[]).len();
    let mut bytes =
        postcard::to_extend(&(RELEASE, origin, value), vec![0; start]).expect("a state is plain data");
    let heading = [HEADING, checksum(&bytes[start..]).as_bytes()].concat();
    bytes[..start].copy_from_slice(&heading);
    bytes
}

/// Reads the value that was saved with this `origin`, if the file exists. The error is the rest of a sentence that
/// begins with the file's name.
pub fn read<T: DeserializeOwned>(path: &Path, origin: &str) -> Result<Option<T>, String> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        read => read.map_err(|error| format!("cannot be read: {error}"))?,
    };
    let parts = bytes.strip_prefix(HEADING).and_then(|rest| rest.split_at_checked(checksum(&[]).len()));
    let (_, content) =
        parts.filter(|(sum, content)| *sum == checksum(content).as_bytes()).ok_or("is damaged")?;
    match postcard::take_from_bytes::<(&str, &str)>(content).map_err(|_| "is damaged")? {
        ((release, _), _) if release != RELEASE => Err(format!("comes from drprox {release}")),
        ((_, saved), _) if saved != origin => Err("comes from other settings".into()),
        (_, value) => decode(value).map(Some).ok_or_else(|| "comes from another build of drprox".into()),
    }
}
