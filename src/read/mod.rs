//! From a file to a [`Table`].
//!
//! A format's reader gives a [`Frame`], which [`shape`] brings into the form that the options ask for.
//! Readers word their errors without the path; [`in_file`] adds it.

/// Returns an input error with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::input(format!($($message)*)))
    };
}

mod arrays;
mod bytes;
mod filter;
mod format;
pub mod formula;
mod frame;
pub mod graph;
mod json;
mod libsvm;
mod matrix;
mod matrix_market;
mod names;
mod options;
mod pivot;
mod shape;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod xlsx;

use std::{borrow::Cow, path::Path};

use ndarray::Array2;

use crate::error::{Error, Result};
pub use bytes::checksum;
pub use format::Format;
use frame::Frame;
pub use matrix::to_sparse;
pub use options::{Filter, Missing, Options, Pivot, TextOptions};
pub use table::{Features, Label, Samples, SparseRows, Table};
pub use text::records::{COMMENT_MARKS, Delimiter, Record, Records};

/// Where a file's bytes are.
#[derive(Clone, Copy, Debug)]
pub enum Source<'a> {
    File(&'a Path),
    Memory { name: &'a str, bytes: &'a [u8] },
}

/// The table in a file of any format, and the SHA-256 of the file as stored, in hex.
pub fn read(source: Source, options: &Options) -> Result<(Table, String)> {
    let (path, stored) = match source {
        Source::File(path) => (path, bytes::load(path)),
        Source::Memory { name, bytes } => (Path::new(name), Ok(bytes.to_vec())),
    };
    let read_stored = |stored: Vec<u8>| {
        let (content, checksum) = bytes::content_and_checksum(stored)?;
        Ok((shape::into_table(parse(content, options)?, options)?, checksum))
    };
    stored.and_then(read_stored).map_err(in_file(path))
}

/// The text of a file, whatever its compression, encoding and line ends.
pub fn read_text(path: &Path, notices: &mut Vec<String>) -> Result<String> {
    let stored = bytes::load(path)?;
    text::decode(if bytes::is_gzip(&stored) { bytes::inflate(&stored)? } else { stored }, None, notices)
}

/// For `map_err`: adds `path` to an error that arose in reading it.
pub fn in_file(path: &Path) -> impl FnOnce(Error) -> Error {
    move |error| match error {
        Error::Input(message) => Error::file(path, message),
        Error::Setting { key, message } => Error::setting(key, format!("{}: {message}", path.display())),
        other => other,
    }
}

fn parse(bytes: Vec<u8>, options: &Options) -> Result<Frame> {
    if bytes.is_empty() {
        refuse!("the file is empty");
    }
    let known = match options.format {
        Some(format) => Some(format),
        None => Format::of_signature(&bytes)?,
    };
    let array = options.array.as_deref();
    let (format, frame) = match known {
        Some(format @ Format::Idx) => (format, arrays::idx::read(bytes)?),
        Some(format @ Format::Npy) => (format, arrays::npy::read(bytes)?),
        Some(format @ Format::Npz) => (format, arrays::npz::read(&bytes, array)?),
        Some(format @ Format::Mat) => (format, arrays::mat::read(&bytes, array)?),
        Some(format @ Format::Xlsx) => (format, xlsx::read(&bytes, options)?),
        _ => parse_text(bytes, known, options)?,
    };
    format.ensure_applicable(options)?;
    Ok(frame)
}

fn parse_text(bytes: Vec<u8>, known: Option<Format>, options: &Options) -> Result<(Format, Frame)> {
    let mut notices = Vec::new();
    let text = text::decode(bytes, options.text.encoding.as_deref(), &mut notices)?;
    let format = known.map_or_else(|| Format::of_text(&text), Ok)?;
    let mut frame = match format {
        Format::MatrixMarket => matrix_market::read(&text)?,
        Format::Json => json::read(&text, options)?,
        Format::Libsvm => libsvm::read(&text, options)?,
        _ => text::read(&text, None, options)?,
    };
    frame.notices.splice(0..0, notices);
    Ok((format, frame))
}

/// Puts the columns of a table in the order of `names`, which are those of the first file.
pub fn match_columns(mut table: Table, names: &[String], path: &Path) -> Result<Table> {
    let (Some(own), Samples::Dense(values)) = (&table.features.names, &table.samples) else {
        return Err(Error::file(path, "the columns have no names, but those of the first file do"));
    };
    let order = names::order(own, names).map_err(in_file(path))?;
    if !order.is_sorted() {
        let reordered = Array2::from_shape_fn(values.dim(), |(row, column)| values[[row, order[column]]]);
        table.samples = Samples::Dense(reordered);
    }
    table.features.names = Some(names.to_vec());
    Ok(table)
}

/// A piece of a file for a message: in backticks, on one line and of bounded length.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown = match text.char_indices().nth(LONGEST) {
        Some((end, _)) => Cow::Owned(format!("{}…", &text[..end])),
        None => Cow::Borrowed(text),
    };
    format!("`{}`", shown.replace(char::is_control, " "))
}
