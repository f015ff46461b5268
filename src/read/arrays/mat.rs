//! MATLAB's `.mat` from version 5 to 7: a header of 128 bytes, then tagged blocks, one for each variable.

use std::{borrow::Cow, io::Read};

use flate2::bufread::ZlibDecoder;

use super::{
    Element, Frame, Kind, Layout, NOT_NUMERIC, NOT_REAL, Variable, from_compressed, mat4, read_chosen,
    unsigned,
};
use crate::{
    error::{Error, Result},
    read::bytes::{self, take},
};

// The tags of blocks.
const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;

// The classes of variables, and flags beside them.
const TEXT: u64 = 4;
const SPARSE: u64 = 5;
const NUMERIC: std::ops::RangeInclusive<u64> = 6..=15;
const OPAQUE: u64 = 17;
const LOGICAL: u64 = 0x200;
const COMPLEX: u64 = 0x800;

/// An upper bound on the bytes that a variable's flags, shape and name take.
const DESCRIPTION_BYTES: u64 = 4096;

pub fn recognizes(bytes: &[u8]) -> bool {
    version(bytes).is_some() || mat4::recognizes(bytes)
}

/// The version in the header, which is 1 or 2, and whether the file is big-endian.
fn version(bytes: &[u8]) -> Option<(u8, bool)> {
    match *bytes.get(124..128)? {
        [0, version @ 1..=2, b'I', b'M'] => Some((version, false)),
        [version @ 1..=2, 0, b'M', b'I'] => Some((version, true)),
        _ => None,
    }
}

pub fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Frame> {
    let big_endian = match version(bytes) {
        Some((1, big_endian)) => big_endian,
        Some(_) => {
            refuse!("this is a MATLAB 7.3 file, which drprox does not read. Save it again with `save -v7`.")
        }
        None => return mat4::read(bytes, wanted),
    };
    let mut file = Blocks { rest: &bytes[128..], big_endian };
    let (mut variables, mut blocks) = (Vec::new(), Vec::new());
    while !file.rest.is_empty() {
        let block = file.next()?;
        let start = unpack(block, DESCRIPTION_BYTES)?;
        let (variable, _) = describe(&mut Blocks { rest: &start, big_endian })?;
        // Skip a variable without a name, in which MATLAB keeps the content of objects.
        if !variable.name.is_empty() {
            variables.push(variable);
            blocks.push(block);
        }
    }
    read_chosen(&variables, wanted, |index| {
        read_variable(Blocks { rest: &unpack(blocks[index], u64::MAX)?, big_endian })
    })
}

#[derive(Clone, Copy)]
struct Block<'a> {
    tag: u64,
    data: &'a [u8],
}

/// A reader of consecutive blocks.
struct Blocks<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

impl<'a> Blocks<'a> {
    fn next(&mut self) -> Result<Block<'a>> {
        let tag = unsigned(take(&mut self.rest, 4)?, self.big_endian);
        let mut second_word = take(&mut self.rest, 4)?;
        // In the short form, the length is the upper half of the tag, and up to four bytes of data take its usual
        // place.
        if tag >> 16 != 0 {
            return Ok(Block { tag: tag & 0xffff, data: take(&mut second_word, (tag >> 16) as usize)? });
        }
        let data = take(&mut self.rest, unsigned(second_word, self.big_endian) as usize)?;
        if tag != COMPRESSED {
            let padding = data.len().next_multiple_of(8) - data.len();
            self.rest = self.rest.get(padding..).unwrap_or_default();
        }
        Ok(Block { tag, data })
    }

    /// Reads the next block as numbers, and returns their type and bytes. MATLAB stores them in the smallest type that
    /// holds them.
    fn next_elements(&mut self) -> Result<(Element, &'a [u8])> {
        let Block { tag, data } = self.next()?;
        let (kind, size) = match tag {
            1 => (Kind::Signed, 1),
            2 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => refuse!("the file is damaged: {tag} is not a type of numbers"),
        };
        Ok((Element { kind, size, big_endian: self.big_endian }, data))
    }

    fn next_numbers(&mut self) -> Result<Vec<f64>> {
        let (element, data) = self.next_elements()?;
        element.decode_all(data)
    }
}

/// Returns the blocks inside a variable. Of a compressed one, only the first `max_bytes` are unpacked.
fn unpack(block: Block<'_>, max_bytes: u64) -> Result<Cow<'_, [u8]>> {
    match block.tag {
        MATRIX => Ok(block.data.into()),
        COMPRESSED => {
            let mut inner =
                bytes::read_all(ZlibDecoder::new(block.data).take(max_bytes), 0, "a compressed variable")?;
            // Remove the tag and the length of the variable's own block.
            inner.drain(..inner.len().min(8));
            Ok(inner.into())
        }
        tag => refuse!("the file is damaged: a block of type {tag} stands where a variable should"),
    }
}

/// Reads the blocks that begin a variable, and returns its flags too.
fn describe(blocks: &mut Blocks) -> Result<(Variable, u64)> {
    let flags = blocks.next_numbers()?.first().map_or(0, |&flags| flags as u64);
    let class = flags & 0xff;
    let sizes = if class == OPAQUE { Vec::new() } else { blocks.next_numbers()? };
    let name = String::from_utf8_lossy(blocks.next()?.data).into_owned();
    let shape = if class != SPARSE && !NUMERIC.contains(&class) {
        Err(Error::input(NOT_NUMERIC))
    } else if flags & COMPLEX != 0 {
        Err(Error::input(NOT_REAL))
    } else {
        Ok(sizes.into_iter().map(|size| size as usize).collect())
    };
    Ok((Variable { name, shape, is_text: class == TEXT }, flags))
}

fn read_variable(mut blocks: Blocks) -> Result<Frame> {
    let (variable, flags) = describe(&mut blocks)?;
    let shape = variable.shape?;
    if flags & 0xff != SPARSE {
        let (element, data) = blocks.next_elements()?;
        let layout = Layout { element, shape, column_major: true };
        return layout.read_frame(data.to_vec(), 0).map(|frame| layout.with_notice(frame));
    }
    let [rows, columns] = shape[..] else { refuse!("the sparse array does not have two axes") };
    let (indices, starts) = (blocks.next_numbers()?, blocks.next_numbers()?);
    let (mut element, data) = blocks.next_elements()?;
    // Read a logical matrix as bytes, although MATLAB tags them as doubles.
    if flags & LOGICAL != 0 && data.len() <= indices.len() {
        (element.kind, element.size) = (Kind::Unsigned, 1);
    }
    let values = element.decode_all(data)?;
    from_compressed((rows, columns), true, &starts, &indices, &values)
}
