//! NumPy's `.npy`: a signature, a Python dictionary that describes the array, then the elements.

use super::{Element, Frame, Kind, Layout, quoted, unsigned};
use crate::{
    error::{Error, Result},
    read::bytes::take,
};

pub const SIGNATURE: &[u8] = b"\x93NUMPY";

pub fn read(bytes: Vec<u8>) -> Result<Frame> {
    let (layout, start) = layout(&bytes)?;
    layout.into_flattened(bytes, start)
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
