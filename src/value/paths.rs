//! A key that names one file or several.

use std::{path::PathBuf, slice};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "must be a path or a list of paths")]
pub enum Paths {
    One(PathBuf),
    List(Vec<PathBuf>),
}

impl Paths {
    pub fn as_slice(&self) -> &[PathBuf] {
        match self {
            Self::One(path) => slice::from_ref(path),
            Self::List(paths) => paths,
        }
    }

    pub fn as_mut_slice(&mut self) -> &mut [PathBuf] {
        match self {
            Self::One(path) => slice::from_mut(path),
            Self::List(paths) => paths,
        }
    }
}
