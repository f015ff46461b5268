//! Loading and decompressing, within the limits on size.

use std::{
    fs::File,
    io::{self, Cursor, Read},
    path::Path,
};

use flate2::bufread::GzDecoder;
use sha2::{Digest, Sha256};
use zip::ZipArchive;

use crate::{
    error::{Error, Result},
    runtime::limits::{self, DECOMPRESSED_BYTES, ensure_memory, format_bytes},
};

pub const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b";

/// No deflate stream expands by more than this.
const DEFLATE_RATIO: u64 = 1032;

pub type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// Reads a whole file, which may also be a pipe.
pub fn load(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(|error| Error::input(format!("cannot open the file: {error}")))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    read_all(file, size, "the file")
}

/// Refuses a file that holds only white space, so that no reader has to handle that case.
fn refuse_blank(bytes: Vec<u8>) -> Result<Vec<u8>> {
    match bytes.trim_ascii_start() {
        [] if bytes.is_empty() => refuse!("the file is empty"),
        [] => refuse!("the file is empty, but for blank lines"),
        _ => Ok(bytes),
    }
}

/// The SHA-256 of `bytes`, in hex.
pub fn checksum(bytes: &[u8]) -> String {
    let mut checksum = Checksum::default();
    checksum.add(bytes);
    checksum.finish()
}

/// The same for bytes that come in pieces.
#[derive(Default)]
pub struct Checksum(Sha256);

impl Checksum {
    pub fn add(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    pub fn finish(self) -> String {
        self.0.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

/// Decompresses the `stored` bytes if they are gzipped. Also returns the SHA-256 of the bytes as stored.
pub fn content_and_checksum(stored: Vec<u8>) -> Result<(Vec<u8>, String)> {
    let hash = || checksum(&stored);
    if is_gzip(&stored) {
        let (content, checksum) = rayon::join(|| inflate(&stored), hash);
        return Ok((refuse_blank(content?)?, checksum));
    }
    let checksum = hash();
    Ok((refuse_blank(stored)?, checksum))
}

pub fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(GZIP_SIGNATURE)
}

/// Decompresses gzip.
pub fn inflate(gzip: &[u8]) -> Result<Vec<u8>> {
    // The last four bytes give the unpacked size. In a truncated file they are arbitrary, so an implausible size is
    // ignored instead of being refused as too large.
    let claimed = gzip.last_chunk().map_or(0, |size| u64::from(u32::from_le_bytes(*size)));
    let is_plausible =
        claimed <= gzip.len() as u64 * DEFLATE_RATIO && claimed as f64 <= limits::memory() / 2.0;
    let members = Members(GzDecoder::new(gzip));
    read_all(members, if is_plausible { claimed } else { 0 }, "the gzip content")
}

/// Reads the members of a gzip file one after another, and skips any zero padding between them.
struct Members<'a>(GzDecoder<&'a [u8]>);

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.0.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = *self.0.get_ref();
            let Some(next) = rest.iter().position(|&byte| byte != 0) else { return Ok(0) };
            self.0 = GzDecoder::new(&rest[next..]);
        }
    }
}

/// Reads `reader` to its end within the limits on size, with one allocation if it has the `expected` size. Messages
/// call the content `what`.
pub fn read_all(mut reader: impl Read, expected: u64, what: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    // Ask for one byte more than expected, so that a short read shows the end of the content.
    let mut step = expected.saturating_add(1);
    loop {
        let held = bytes.len() as u64;
        ensure_size(held.saturating_add(step - 1), what)?;
        // Require three times the memory held so far. That stops a decompression bomb early, and leaves room for
        // parsing.
        ensure_memory(3.0 * held as f64, what)?;
        if bytes.try_reserve_exact(step as usize).is_err() {
            refuse!("{what} does not fit in memory");
        }
        match reader.by_ref().take(step).read_to_end(&mut bytes) {
            Ok(count) if (count as u64) < step => return Ok(bytes),
            Ok(_) => step = (bytes.len() as u64 / 2).max(1 << 16),
            Err(error) => refuse!("cannot read {what}: {error}"),
        }
    }
}

/// Refuses content above the fixed limit on size, or above the available memory.
pub fn ensure_size(size: u64, what: &str) -> Result<()> {
    if size > DECOMPRESSED_BYTES {
        refuse!("{what} is larger than the limit of {}", format_bytes(DECOMPRESSED_BYTES as f64));
    }
    ensure_memory(size as f64, what)
}

pub fn open_archive(bytes: &[u8]) -> Result<Archive<'_>> {
    ZipArchive::new(Cursor::new(bytes)).map_err(damaged_archive)
}

pub fn member_names(archive: &Archive) -> Vec<String> {
    archive.file_names().flatten().map(String::from).collect()
}

pub fn damaged_archive(error: impl std::fmt::Display) -> Error {
    Error::input(format!("the zip archive is damaged or cut off: {error}"))
}

/// Removes the first `count` bytes from `bytes` and returns them.
pub fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    bytes.split_off(..count).ok_or_else(|| Error::input("the file ends too early: it is cut off or damaged"))
}
