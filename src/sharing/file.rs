//! The file of a share: a line with the format's version, a line of JSON, the masked numbers, and a checksum.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{
    fixed::{self, Number},
    keys::{PrivateKey, Use},
    mask,
    moments::{FOLDS, moments, numbers_per_fold},
    study::Study,
};
use crate::{
    error::{Error, Result},
    read::{Options, SHARE_SIGNATURE, Samples, quoted},
    runtime::limits::ensure_memory,
};

const VERSION: u32 = 1;
const LONGEST_HEADER: usize = 4 << 20;
const CHECKSUM_BYTES: usize = 32;

/// All that a share says in the clear.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Header {
    /// The name of the site that made the share.
    pub site: String,
    pub study: Study,
    /// The `[data]` keys that made the features from the site's table. The model needs them to score that table.
    #[serde(rename = "data")]
    pub reading: Options,
}

impl Header {
    /// How many numbers follow: those of the folds, and the check number.
    pub fn numbers(&self) -> usize {
        FOLDS * numbers_per_fold(self.study.features.len()) + 1
    }

    fn lines(&self) -> String {
        format!("{SHARE_SIGNATURE}{VERSION}\n{}\n", serde_json::to_string(self).expect("all keys are text"))
    }

    /// The length of the whole file.
    pub fn file_bytes(&self) -> usize {
        self.lines().len() + self.numbers() * fixed::BYTES + CHECKSUM_BYTES
    }
}

/// Whether `path` is a file that begins as a share does. A pipe is not looked into, since that would consume it.
pub fn is_share(path: &Path) -> bool {
    let mut start = [0; SHARE_SIGNATURE.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == SHARE_SIGNATURE.as_bytes()
}

/// The reason why [`is_share`] does not hold.
fn why_no_share(path: &Path) -> io::Result<&'static str> {
    /// How files of gzip, zip, bzip2, xz and zstd begin.
    const PACKED: [&[u8]; 5] = [b"\x1f\x8b", b"PK\x03\x04", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"];
    if !path.is_file() {
        return Ok("a share is read twice, so it must be a file, and no pipe or folder. Save it first");
    }
    let mut start = Vec::new();
    File::open(path)?.take(8).read_to_end(&mut start)?;
    Ok(match PACKED.iter().any(|signature| start.starts_with(signature)) {
        true => {
            "this file is packed. If it holds a share, unpack it first. Shares cannot be mixed with tables"
        }
        false => "this is not a share, or its start is damaged. Shares cannot be mixed with tables",
    })
}

/// A site's share before its masks are added.
pub struct Unmasked<'a> {
    header: &'a Header,
    key: &'a PrivateKey,
    numbers: Vec<Number>,
}

impl<'a> Unmasked<'a> {
    /// The columns of `samples` are the features of the header's study, of which the key's site is one.
    pub fn new(header: &'a Header, key: &'a PrivateKey, samples: &Samples) -> Result<Self> {
        let (study, (rows, columns)) = (&header.study, samples.shape());
        ensure_memory(2.0 * header.file_bytes() as f64 + 8.0 * rows as f64 * columns as f64, "the share")?;
        let site = study.position(&key.site.name).expect("a site takes part in its own study");
        let mut numbers = moments(samples, &study.features, &study.order(), site)?;
        numbers.push(fixed::check_number(&numbers));
        Ok(Self { header, key, numbers })
    }

    /// Returns the content of the file, and whether the key has served another study of the same name. Masks that have
    /// covered other numbers are refused. With `will_leave`, the key records that these masks are now used.
    pub fn mask(mut self, will_leave: bool) -> Result<(Vec<u8>, bool)> {
        let study = &self.header.study;
        let mut hash = Sha256::new();
        self.numbers.iter().for_each(|number| hash.update(number.to_le_bytes::<{ fixed::BYTES }>()));
        let record = Use {
            study_name: Sha256::digest(&study.name).into(),
            study: study.digest(),
            numbers: hash.finalize().into(),
        };
        mask::apply(&mut self.numbers, self.key, study)?;
        let is_name_reused = self.key.claim(&record, will_leave)?;
        let mut bytes = Vec::with_capacity(self.header.file_bytes());
        bytes.extend_from_slice(self.header.lines().as_bytes());
        self.numbers
            .iter()
            .for_each(|number| bytes.extend_from_slice(&number.to_le_bytes::<{ fixed::BYTES }>()));
        let checksum = Sha256::digest(&bytes);
        bytes.extend_from_slice(&checksum);
        Ok((bytes, is_name_reused))
    }
}

/// A share's file whose header has been read, and whose length is as the header says.
pub(super) struct Stored {
    pub path: PathBuf,
    pub header: Header,
    /// The two lines before the numbers.
    lines: Vec<u8>,
}

impl Stored {
    pub fn open(path: &Path) -> Result<Self> {
        let fault = |message: &str| Error::file(path, message);
        let unreadable = |error: io::Error| Error::file(path, error);
        let metadata = path.metadata().map_err(unreadable)?;
        if !is_share(path) {
            return Err(fault(why_no_share(path).map_err(unreadable)?));
        }
        let mut reader = BufReader::new(File::open(path).map_err(unreadable)?).take(LONGEST_HEADER as u64);
        let mut lines = Vec::new();
        let first = reader.read_until(b'\n', &mut lines).map_err(unreadable)?;
        let version = lines.get(SHARE_SIGNATURE.len()..).and_then(|rest| str::from_utf8(rest).ok());
        match version.and_then(|version| version.trim().parse::<u32>().ok()) {
            Some(VERSION) => {}
            Some(later) if later > VERSION => {
                return Err(fault(&format!("this share has the format {later}, which needs a later drprox")));
            }
            _ => return Err(fault("this share is damaged: its first line has no version")),
        }
        reader.read_until(b'\n', &mut lines).map_err(unreadable)?;
        let header: Header = serde_json::from_slice(&lines[first..])
            .map_err(|_| fault("this share is damaged: its header cannot be read"))?;
        let share = Self { path: path.into(), header, lines };
        let Header { site, study, .. } = &share.header;
        study.ensure_valid().map_err(|reason| share.damaged(&reason))?;
        study.position(site).ok_or_else(|| share.damaged("its site is not in its study"))?;
        let expected = share.lines.len() + share.header.numbers() * fixed::BYTES + CHECKSUM_BYTES;
        if metadata.len() != expected as u64 {
            return Err(
                share.damaged(&format!("it has {} bytes, and should have {expected}", metadata.len()))
            );
        }
        Ok(share)
    }

    /// Reads the whole file, and gives each number to `take`. Returns the checksum, if the file agrees with it.
    pub fn read_numbers(&self, mut take: impl FnMut(usize, Number)) -> Result<[u8; CHECKSUM_BYTES]> {
        let mut read = || {
            let mut reader = BufReader::with_capacity(1 << 16, File::open(&self.path)?);
            reader.seek_relative(self.lines.len() as i64)?;
            let (mut hash, mut bytes) = (Sha256::new_with_prefix(&self.lines), [0; fixed::BYTES]);
            for place in 0..self.header.numbers() {
                reader.read_exact(&mut bytes)?;
                hash.update(bytes);
                take(place, fixed::from_bytes(&bytes));
            }
            let mut checksum = [0; CHECKSUM_BYTES];
            reader.read_exact(&mut checksum)?;
            Ok::<_, io::Error>((hash.finalize()[..] == checksum).then_some(checksum))
        };
        read()
            .map_err(|error| Error::file(&self.path, error))?
            .ok_or_else(|| self.damaged("its checksum is wrong"))
    }

    /// An error that names the file and its site. The `fault` goes on from "the share of the site".
    pub fn refusal(&self, fault: &str) -> Error {
        Error::file(&self.path, format!("the share of {} {fault}", quoted(&self.header.site)))
    }

    fn damaged(&self, reason: &str) -> Error {
        self.refusal(&format!("is damaged: {reason}. Have it sent again"))
    }
}
