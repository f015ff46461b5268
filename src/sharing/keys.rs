//! A site's pair of X25519 keys, and their files.
//!
//! The private key's file also records the shares that were made with it, so the record goes wherever the key goes.

use std::{
    fs::{self, File, OpenOptions},
    io::{ErrorKind, Read, Write},
    os::unix::fs::{OpenOptionsExt, PermissionsExt},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use x25519_dalek::{PublicKey, SharedSecret, StaticSecret};

use crate::{
    error::{Error, Result},
    read::quoted,
};

const PUBLIC: &str = "drprox-public-key-1";
const PRIVATE: &str = "drprox-private-key-1";
const LONGEST_NAME: usize = 60;
/// No more than this is read of a file that should hold a key. It has room for the records of 80,000 shares.
const LONGEST_FILE: u64 = 16 << 20;

/// A site's name and its public key.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Site {
    pub name: String,
    #[serde(with = "as_hex")]
    pub key: [u8; 32],
}

impl Site {
    pub fn read(path: &Path) -> Result<Self> {
        let text =
            File::open(path).and_then(|file| text_of(&file)).map_err(|error| Error::file(path, error))?;
        match parse(&text, PUBLIC) {
            Some((key, name)) => Ok(Self { name, key }),
            None if text.starts_with(PRIVATE) => Err(Error::file(
                path,
                "this is a private key, which must never leave its site. The others get the .pub file",
            )),
            None => Err(Error::file(path, "this is not a public key from `drprox keygen`, or it is damaged")),
        }
    }

    /// 128 bits of the key's SHA-256, in groups that can be read aloud.
    pub fn fingerprint(&self) -> String {
        Vec::from_iter(Sha256::digest(self.key)[..16].chunks(2).map(hex)).join("-")
    }
}

/// What a key's file records of one share, as SHA-256 digests.
pub struct Use {
    pub study_name: [u8; 32],
    /// Of all that the masks derive from.
    pub study: [u8; 32],
    /// Of the numbers under the masks.
    pub numbers: [u8; 32],
}

pub struct PrivateKey {
    pub site: Site,
    pub path: PathBuf,
    secret: StaticSecret,
}

impl PrivateKey {
    /// Draws a key from the system's randomness, and writes it to `stem` with `.key` and `.pub`. It replaces no file.
    /// Returns the key and the path of the public one.
    pub fn generate(stem: &Path) -> Result<(Self, PathBuf)> {
        let name = stem.file_name().and_then(|name| name.to_str()).filter(|name| is_name(name));
        let rule = format!(
            "a site's name has from 1 to {LONGEST_NAME} letters, on one line and without outer spaces"
        );
        let name = name.ok_or_else(|| Error::file(stem, rule))?;
        let mut secret = [0; 32];
        getrandom::fill(&mut secret)
            .map_err(|error| Error::input(format!("the system gives no random numbers: {error}")))?;
        let [private, public] = ["key", "pub"].map(|ending| stem.with_file_name(format!("{name}.{ending}")));
        let key = Self::new(secret, name.into(), &private);
        create(&private, 0o600, &format!("{PRIVATE} {} {name}\n", hex(&secret)))?;
        create(&public, 0o644, &format!("{PUBLIC} {} {name}\n", hex(&key.site.key)))
            .inspect_err(|_| _ = fs::remove_file(&private))?;
        Ok((key, public))
    }

    /// Reads a key, and refuses one that others than its owner have access to.
    pub fn read(path: &Path) -> Result<Self> {
        let read = |file: File| Ok((text_of(&file)?, file.metadata()?));
        let (text, metadata) = File::open(path).and_then(read).map_err(|error| Error::file(path, error))?;
        let Some((secret, name)) = parse(&text, PRIVATE) else {
            let fault = match text.starts_with(PUBLIC) {
                true => "this is a public key. Give your own .key file",
                false => "this is not a private key from `drprox keygen`, or it is damaged",
            };
            return Err(Error::file(path, fault));
        };
        if !metadata.is_file() {
            return Err(Error::file(
                path,
                "a private key must be an ordinary file, since its uses are recorded there",
            ));
        }
        if metadata.permissions().mode() & 0o077 != 0 {
            let advice = format!(
                "If nobody has read it, run `chmod 600 {}`; otherwise make a new one",
                path.display()
            );
            return Err(Error::file(path, format!("other users have access to this private key. {advice}")));
        }
        Ok(Self::new(secret, name, path))
    }

    fn new(secret: [u8; 32], name: String, path: &Path) -> Self {
        let secret = StaticSecret::from(secret);
        Self { site: Site { name, key: PublicKey::from(&secret).to_bytes() }, path: path.into(), secret }
    }

    /// The secret that this site has in common with `other`.
    pub(super) fn agree_with(&self, other: &Site) -> Result<SharedSecret> {
        let secret = self.secret.diffie_hellman(&PublicKey::from(other.key));
        let refusal =
            || Error::input(format!("the public key of {} is one that hides nothing", quoted(&other.name)));
        secret.was_contributory().then_some(secret).ok_or_else(refusal)
    }

    /// Refuses a share whose masks have covered other numbers, since the difference of the two would show that of the
    /// data. With `records`, it adds the share to the key's file. Returns whether another study had the same name.
    pub(super) fn claim(&self, new: &Use, records: bool) -> Result<bool> {
        let open = || {
            let file = OpenOptions::new().read(true).append(true).open(&self.path)?;
            // The lock keeps two commands at once from both finding the masks unused.
            file.lock()?;
            Ok::<_, std::io::Error>((text_of(&file)?, file))
        };
        let (text, mut file) = open().map_err(Error::writing(&self.path))?;
        let damaged = || Error::file(&self.path, "its record of earlier shares is damaged. Make a new key");
        let lines = text.lines().skip(1).filter(|line| !line.trim().is_empty());
        let earlier = lines.map(Use::parse).collect::<Option<Vec<_>>>().ok_or_else(damaged)?;
        match earlier.iter().find(|own| own.study == new.study) {
            Some(same) if same.numbers != new.numbers => {
                return Err(Error::file(
                    &self.path,
                    "this key has made a share of other data for this study. The two would have the same masks, so \
                     their difference would show what changed. All sites must share again, under a new name of the study",
                ));
            }
            None if records => {
                let start = if text.ends_with('\n') { "" } else { "\n" };
                let line = format!(
                    "{start}used {} {} {}\n",
                    hex(&new.study_name),
                    hex(&new.study),
                    hex(&new.numbers)
                );
                file.write_all(line.as_bytes())
                    .and_then(|()| file.sync_all())
                    .map_err(Error::writing(&self.path))?;
            }
            _ => {}
        }
        Ok(earlier.iter().any(|own| own.study_name == new.study_name && own.study != new.study))
    }
}

impl Use {
    fn parse(line: &str) -> Option<Self> {
        let ["used", study_name, study, numbers] = Vec::from_iter(line.split_whitespace())[..] else {
            return None;
        };
        Some(Self { study_name: from_hex(study_name)?, study: from_hex(study)?, numbers: from_hex(numbers)? })
    }
}

pub(super) fn is_name(name: &str) -> bool {
    (1..=LONGEST_NAME).contains(&name.chars().count())
        && name == name.trim()
        && !name.contains(char::is_control)
}

/// Reads the key and the site's name from the first line of a file of this `kind`.
fn parse(text: &str, kind: &str) -> Option<([u8; 32], String)> {
    let (key, name) =
        text.trim_start_matches('\u{feff}').lines().next()?.strip_prefix(kind)?.trim().split_once(' ')?;
    Some((from_hex(key)?, name.to_owned())).filter(|_| is_name(name))
}

fn text_of(file: &File) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    file.take(LONGEST_FILE).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn create(path: &Path, mode: u32, text: &str) -> Result<()> {
    let mut file =
        OpenOptions::new().write(true).create_new(true).mode(mode).open(path).map_err(|error| match error
            .kind()
        {
            ErrorKind::AlreadyExists => Error::file(path, "this file exists, and a key is never replaced"),
            _ => Error::writing(path)(error),
        })?;
    file.write_all(text.as_bytes()).and_then(|()| file.sync_all()).map_err(|error| {
        _ = fs::remove_file(path);
        Error::writing(path)(error)
    })
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn from_hex(text: &str) -> Option<[u8; 32]> {
    let digits = text.chars().map(|digit| digit.to_digit(16)).collect::<Option<Vec<_>>>()?;
    let digits: [u32; 64] = digits.try_into().ok()?;
    Some(std::array::from_fn(|at| (16 * digits[2 * at] + digits[2 * at + 1]) as u8))
}

mod as_hex {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    use super::{from_hex, hex};

    pub fn serialize<S: Serializer>(key: &[u8; 32], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex(key))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<[u8; 32], D::Error> {
        from_hex(&String::deserialize(deserializer)?).ok_or_else(|| Error::custom("a key has 64 hex digits"))
    }
}
