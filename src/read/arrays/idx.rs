//! IDX, the format of MNIST: two zeros, a type, the number of axes, their sizes, then big-endian elements.

use super::{Element, Frame, Kind, Layout, unsigned};
use crate::{error::Result, read::bytes::take};

pub fn read(bytes: Vec<u8>) -> Result<Frame> {
    let mut rest = &bytes[..];
    let &[0, 0, code, axes] = take(&mut rest, 4)? else { refuse!("this is not an IDX file") };
    let (kind, size) = match code {
        0x08 => (Kind::Unsigned, 1),
        0x09 => (Kind::Signed, 1),
        0x0b => (Kind::Signed, 2),
        0x0c => (Kind::Signed, 4),
        0x0d => (Kind::Float, 4),
        0x0e => (Kind::Float, 8),
        _ => refuse!("{code:#04x} is not an IDX element type"),
    };
    let sizes = take(&mut rest, 4 * usize::from(axes))?;
    let shape = sizes.chunks(4).map(|size| unsigned(size, true) as usize).collect();
    let start = bytes.len() - rest.len();
    Layout { element: Element { kind, size, big_endian: true }, shape, column_major: false }
        .read_frame(bytes, start)
}
