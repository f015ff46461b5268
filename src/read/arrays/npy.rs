//! NumPy's `.npy`: a signature, a Python dictionary that describes the array, then the elements.

use std::{fs::File, io::Read, path::Path};

use super::{Element, Frame, Kind, Layout, Samples, quoted, unsigned};
use crate::{
    error::{Error, Result},
    read::bytes::{Checksum, ensure_size, take},
    runtime::limits::ensure_memory,
};

pub const SIGNATURE: &[u8] = b"\x93NUMPY";

/// The bytes of a large file that are read at a time. They stay in the cache while they are hashed and decoded.
const PIECE: usize = 256 << 10;

pub fn read(bytes: Vec<u8>) -> Result<Frame> {
    let (layout, start) = layout(&bytes)?;
    layout.read_frame(bytes, start).map(|frame| layout.with_notice(frame))
}

/// Reads a large file piece by piece, so that it is never in memory beside its numbers, and returns its checksum too.
/// Gives `None` for a pipe, a small file, another format or an array of bytes, which are all read whole.
pub fn read_in_pieces(path: &Path) -> Result<Option<(Frame, String)>> {
    let Some(size) = path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len() as usize)
    else {
        return Ok(None);
    };
    let (mut piece, mut checksum) = (vec![0; PIECE], Checksum::default());
    let Ok(mut file) = File::open(path).and_then(|mut file| file.read_exact(&mut piece).map(|()| file))
    else {
        return Ok(None);
    };
    let Some((layout, start)) = layout(&piece).ok().filter(|(layout, start)| {
        layout.element.size > 1 && start.is_multiple_of(layout.element.size) && size >= PIECE
    }) else {
        return Ok(None);
    };
    ensure_size(size as u64, "the file")?;
    layout.table_shape(size - start)?;
    let count = (size - start) / layout.element.size;
    ensure_memory(8.0 * count as f64, "the array")?;
    let mut values = Vec::with_capacity(count);
    checksum.add(&piece);
    layout.element.decode_onto(&mut values, &piece[start..]);
    for done in (PIECE..size).step_by(PIECE) {
        piece.truncate(size - done);
        file.read_exact(&mut piece)
            .map_err(|error| Error::input(format!("cannot read the file: {error}")))?;
        checksum.add(&piece);
        layout.element.decode_onto(&mut values, &piece);
    }
    let samples = Samples::Dense(layout.table_of(values)?);
    Ok(Some((layout.with_notice(layout.frame_of(samples)), checksum.finish())))
}

/// Decodes all elements, in the order in which they are stored.
pub(super) fn elements(bytes: &[u8]) -> Result<Vec<f64>> {
    let (layout, start) = layout(bytes)?;
    layout.ensure_length(bytes.len() - start)?;
    layout.element.decode_all(&bytes[start..])
}

/// Splits the file into the dictionary that describes the array, and the bytes of the elements.
pub(super) fn split(mut bytes: &[u8]) -> Result<(String, &[u8])> {
    if take(&mut bytes, SIGNATURE.len())? != SIGNATURE {
        refuse!("this is not a .npy array");
    }
    let length_size = if take(&mut bytes, 2)?[0] == 1 { 2 } else { 4 };
    let length = unsigned(take(&mut bytes, length_size)?, false);
    let dictionary = String::from_utf8_lossy(take(&mut bytes, length as usize)?);
    Ok((dictionary.replace('"', "'"), bytes))
}

/// Parses the header. Returns how the elements are stored, and the offset at which they start.
pub(super) fn layout(bytes: &[u8]) -> Result<(Layout, usize)> {
    let (dictionary, elements) = split(bytes)?;
    let damaged = || Error::input(format!("the header {} is damaged", quoted(dictionary.trim())));
    let after = |key: &str| Some(dictionary.split_once(key)?.1.trim_start().strip_prefix(':')?.trim_start());
    let enclosed = |key, open, close| Some(after(key)?.strip_prefix(open)?.split_once(close)?.0);
    if after("'descr'").is_some_and(|value| value.starts_with('[')) {
        refuse!(
            "the array has named fields. Convert it with `numpy.lib.recfunctions.structured_to_unstructured`."
        );
    }
    let element = element(enclosed("'descr'", '\'', '\'').ok_or_else(damaged)?)?;
    let column_major = match after("'fortran_order'") {
        Some(value) if value.starts_with("True") => true,
        Some(value) if value.starts_with("False") => false,
        _ => return Err(damaged()),
    };
    let sizes = enclosed("'shape'", '(', ')').ok_or_else(damaged)?.split(',').map(str::trim);
    // Python 2 wrote long integers with an `L`.
    let shape = sizes.filter(|size| !size.is_empty()).map(|size| size.trim_end_matches('L').parse().ok());
    let shape = shape.collect::<Option<_>>().ok_or_else(damaged)?;
    Ok((Layout { element, shape, column_major }, bytes.len() - elements.len()))
}

/// Parses a NumPy type such as `<f8`.
fn element(description: &str) -> Result<Element> {
    let (kind, size) = match description.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        [b'u' | b'b', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Unsigned, size),
        [b'i', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Signed, size),
        [b'f', size @ (b'2' | b'4' | b'8')] => (Kind::Float, size),
        [b'O', ..] => refuse!(
            "the array holds pickled Python objects. Save it again with `numpy.save(path, array.astype(float))`, \
             or with `scipy.sparse.save_npz` if it is sparse."
        ),
        [b'f', ..] => refuse!("long doubles differ between machines. Save `array.astype(float)` instead."),
        [b'c', ..] => refuse!("the array is complex, and drprox needs real numbers"),
        _ => refuse!("the elements are of type {}, and drprox needs real numbers", quoted(description)),
    };
    Ok(Element { kind, size: usize::from(size - b'0'), big_endian: description.starts_with('>') })
}

/// Whether the elements have one of the type `codes`, such as `b` for booleans.
pub(super) fn has_type(bytes: &[u8], codes: &[char]) -> bool {
    let code = |dictionary: &str| {
        dictionary.split_once("'descr'")?.1.chars().find(|code| code.is_alphabetic() || *code == '[')
    };
    split(bytes).is_ok_and(|(dictionary, _)| code(&dictionary).is_some_and(|code| codes.contains(&code)))
}
