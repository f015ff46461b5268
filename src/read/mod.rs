//! Reads a file of any supported format into a [`Table`].
//!
//! Each format's reader gives a [`Frame`], and [`shape`] then applies the user's options to it. A reader's errors do
//! not name the file, since [`in_file`] adds the path.

/// Returns an input error with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::input(format!($($message)*)))
    };
}

mod arrays;
mod bytes;
mod dataset;
mod filter;
mod format;
pub mod formula;
mod frame;
mod gaps;
pub mod graph;
mod input;
mod json;
mod libsvm;
mod matrix;
mod matrix_market;
pub mod names;
mod options;
#[cfg(feature = "parquet")]
mod parquet;
mod pivot;
mod several;
mod shape;
pub mod spelling;
mod suspicious;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod weights;
#[cfg(feature = "xlsx")]
mod workbook;

use std::{borrow::Cow, ops::Range, path::Path};

pub use bytes::{Checksum, checksum};
pub use dataset::Dataset;
pub use format::{Format, SHARE_SIGNATURE};
use frame::Frame;
pub use input::Input;
pub use matrix::to_sparse;
pub use options::{Filter, Missing, Options, Pivot, TextOptions, Values};
pub use several::{match_columns, read_several, sort_numbered_columns, with_gaps_for_absent};
pub use suspicious::notice_of_covariance;
pub use table::{Features, Label, Samples, SparseRows, Table};
pub use text::records::{COMMENT_MARKS, Delimiter, Record, Records};

use crate::error::{Error, Result};

/// Where a table comes from.
#[derive(Clone, Copy, Debug)]
pub enum Source<'a> {
    File(&'a Path),
    Memory { name: &'a str, bytes: &'a [u8] },
    Dataset(&'a Dataset),
}

impl Source<'_> {
    /// The path or name by which messages refer to the table.
    pub fn path(&self) -> &Path {
        match self {
            Self::File(path) => path,
            Self::Memory { name, .. } => Path::new(name),
            Self::Dataset(dataset) => Path::new(&dataset.name),
        }
    }

    /// The checksum that reading it gives.
    pub fn checksum(&self) -> Result<String> {
        Ok(match self {
            Self::File(path) => checksum(&bytes::load(path)?),
            Self::Memory { bytes, .. } => checksum(bytes),
            Self::Dataset(dataset) => dataset.checksum(),
        })
    }
}

/// A file's frame and, for LIBSVM only, the range of indices that its columns stand for.
type Parsed = (Frame, Option<Range<usize>>);

/// Reads a table in any format. Returns it with the SHA-256 of the file as stored, in hex.
pub fn read(source: Source, options: &Options) -> Result<(Table, String)> {
    let ((frame, indices), checksum) = parse_source(source, options)?;
    let table = shape::into_table(frame, options).map_err(in_file(source.path()))?;
    Ok((Table { indices, ..table }, checksum))
}

/// Loads and parses a source without shaping it. Also returns its checksum.
fn parse_source(source: Source, options: &Options) -> Result<(Parsed, String)> {
    if let (Source::File(path), None | Some(Format::Npy)) = (source, options.format)
        && let Some((frame, checksum)) = arrays::npy::read_in_pieces(path).map_err(in_file(path))?
    {
        Format::Npy.ensure_applicable(options).map_err(in_file(path))?;
        return Ok(((frame, None), checksum));
    }
    let stored = match source {
        Source::File(path) => bytes::load(path),
        Source::Memory { bytes, .. } => Ok(bytes.to_vec()),
        Source::Dataset(dataset) => {
            let frame = dataset.frame(options).map_err(in_file(source.path()))?;
            return Ok(((frame, None), dataset.checksum()));
        }
    };
    let parse_stored = |stored: Vec<u8>| {
        let (content, checksum) = bytes::content_and_checksum(stored)?;
        Ok((parse(content, options)?, checksum))
    };
    stored.and_then(parse_stored).map_err(in_file(source.path()))
}

/// Reads a file as text, whatever its compression, encoding and line ends.
pub fn read_text(path: &Path, notices: &mut Vec<String>) -> Result<String> {
    let stored = bytes::load(path)?;
    let content = if bytes::is_gzip(&stored) { bytes::inflate(&stored)? } else { stored };
    if content.trim_ascii_start().is_empty() {
        Ok(String::new())
    } else {
        text::decode(content, None, notices)
    }
}

/// Returns a function for `map_err` that adds `path` to a reader's error.
pub fn in_file(path: &Path) -> impl FnOnce(Error) -> Error {
    move |error| match error {
        Error::Input(message) => Error::file(path, message),
        Error::Setting { key, message } => Error::setting(key, format!("{}: {message}", path.display())),
        other => other,
    }
}

/// Detects the format unless the options name it, and calls that format's reader.
fn parse(bytes: Vec<u8>, options: &Options) -> Result<Parsed> {
    let known = match options.format {
        Some(format) => Some(format),
        None => Format::of_signature(&bytes)?,
    };
    let array = options.array.as_deref();
    let mut indices = None;
    let (format, frame) = match known {
        Some(format @ Format::Idx) => (format, arrays::idx::read(bytes)?),
        Some(format @ Format::Npy) => (format, arrays::npy::read(bytes)?),
        Some(format @ Format::Npz) => (format, arrays::npz::read(&bytes, array)?),
        Some(format @ Format::Mat) => (format, arrays::mat::read(&bytes, array)?),
        #[cfg(feature = "xlsx")]
        Some(format @ (Format::Xlsx | Format::Xls | Format::Ods)) => {
            (format, without_panic(|| workbook::read(&bytes, format, options))?)
        }
        #[cfg(not(feature = "xlsx"))]
        Some(Format::Xlsx | Format::Xls | Format::Ods) => {
            refuse!("reading a workbook needs drprox's Cargo feature `xlsx`")
        }
        #[cfg(feature = "parquet")]
        Some(format @ Format::Parquet) => (format, without_panic(|| parquet::read(bytes, options))?),
        #[cfg(not(feature = "parquet"))]
        Some(Format::Parquet) => refuse!("reading Parquet needs drprox's Cargo feature `parquet`"),
        _ => parse_text(bytes, known, options, &mut indices)?,
    };
    format.ensure_applicable(options)?;
    Ok((frame, indices))
}

/// Calls a reader that is built on another crate, and turns a panic of that crate on a damaged file into an error.
#[cfg(any(feature = "parquet", feature = "xlsx"))]
fn without_panic(read: impl FnOnce() -> Result<Frame> + std::panic::UnwindSafe) -> Result<Frame> {
    std::panic::catch_unwind(read)
        .unwrap_or_else(|_| refuse!("the file is damaged, or has a part that cannot be read"))
}

/// Decodes and parses one of the formats that are text. For LIBSVM it also sets `indices`.
fn parse_text(
    bytes: Vec<u8>,
    known: Option<Format>,
    options: &Options,
    indices: &mut Option<Range<usize>>,
) -> Result<(Format, Frame)> {
    let mut notices = Vec::new();
    let text = text::decode(bytes, options.text.encoding.as_deref(), &mut notices)?;
    let format = known.map_or_else(|| Format::of_text(&text), Ok)?;
    let mut frame = match format {
        Format::MatrixMarket => matrix_market::read(&text)?,
        Format::Json => json::read(&text, options)?,
        Format::Libsvm => {
            let (frame, own) = libsvm::read(&text, options)?;
            *indices = Some(own);
            frame
        }
        _ => text::read(&text, options)?,
    };
    frame.notices.splice(0..0, notices);
    Ok((format, frame))
}

/// Formats a piece of a file for a message: in backticks, on one line, and cut off if it is long.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown = match text.char_indices().nth(LONGEST) {
        Some((end, _)) => Cow::Owned(format!("{}…", &text[..end])),
        None => Cow::Borrowed(text),
    };
    format!("`{}`", shown.replace(char::is_control, " "))
}
