//! Binary arrays. Each format's module parses its headers; the elements are decoded here.

pub mod idx;
pub mod mat;
mod mat4;
pub mod npy;
pub mod npz;

use ndarray::{Array2, ArrayViewD, ShapeBuilder};

use super::{
    Samples,
    frame::Frame,
    matrix::{self, Entries},
    names, quoted,
};
use crate::{
    error::{Error, Result},
    runtime::limits::ensure_memory,
};

// The reasons why a MATLAB variable of any version cannot be read as a matrix.
const NOT_NUMERIC: &str =
    "it is text, a cell array, a struct or a table. Save the numbers as a matrix in a variable of their own.";
const NOT_REAL: &str = "it is complex, and drprox needs real numbers";

/// The kind of number that an element is.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Unsigned,
    Signed,
    Float,
}

/// How one number is stored.
#[derive(Clone, Copy)]
struct Element {
    kind: Kind,
    /// 1, 2, 4 or 8 bytes.
    size: usize,
    big_endian: bool,
}

/// The unsigned integer in up to eight `bytes`.
fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
}

impl Element {
    fn decode(self, bytes: &[u8]) -> f64 {
        let bits = unsigned(bytes, self.big_endian);
        let unused = 64 - 8 * self.size;
        match (self.kind, self.size) {
            (Kind::Unsigned, _) => bits as f64,
            (Kind::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Kind::Float, 2) => half_precision(bits),
            (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Float, _) => f64::from_bits(bits),
        }
    }

    fn decode_all(self, bytes: &[u8]) -> Result<Vec<f64>> {
        ensure_memory(bytes.len() as f64 * (1.0 + 8.0 / self.size as f64), "the array")?;
        let mut values = Vec::with_capacity(bytes.len() / self.size);
        self.decode_onto(&mut values, bytes);
        Ok(values)
    }

    fn decode_onto(self, values: &mut Vec<f64>, bytes: &[u8]) {
        match (self.kind, self.size, self.big_endian) {
            (Kind::Float, 8, false) => {
                values.extend(bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes))
            }
            _ => values.extend(bytes.chunks_exact(self.size).map(|element| self.decode(element))),
        }
    }
}

/// Decodes IEEE 754 binary16, which has a sign, five bits of exponent and ten of fraction.
fn half_precision(bits: u64) -> f64 {
    let (exponent, fraction) = ((bits >> 10 & 31) as i32, (bits & 1023) as f64 / 1024.0);
    let magnitude = match exponent {
        0 => fraction * 2_f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2_f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// What a header says about the elements that follow it.
struct Layout {
    element: Element,
    shape: Vec<usize>,
    column_major: bool,
}

impl Layout {
    fn ensure_length(&self, length: usize) -> Result<()> {
        let needed = self.shape.iter().map(|&size| size as f64).product::<f64>() * self.element.size as f64;
        if needed != length as f64 {
            let shape = describe(&self.shape);
            refuse!("the header claims an array of {shape}, which takes {needed} bytes, but {length} follow");
        }
        Ok(())
    }

    /// The numbers of samples and of features, if the array fills `length` bytes. Its first axis counts the samples.
    fn table_shape(&self, length: usize) -> Result<(usize, usize)> {
        self.ensure_length(length)?;
        let Some((&rows, others)) = self.shape.split_first() else { refuse!("the array is a single number") };
        let columns = others.iter().fold(1_usize, |product, &size| product.saturating_mul(size));
        matrix::ensure_shape((rows, columns), 0.0)?;
        Ok((rows, columns))
    }

    /// Decodes the array that fills `bytes` from `start` on.
    fn read_frame(&self, mut bytes: Vec<u8>, start: usize) -> Result<Frame> {
        self.table_shape(bytes.len() - start)?;
        Ok(self.frame_of(if self.element.kind == Kind::Unsigned && self.element.size == 1 {
            bytes.drain(..start);
            Samples::Bytes(self.table_of(bytes)?)
        } else {
            let values = self.element.decode_all(&bytes[start..])?;
            drop(bytes);
            Samples::Dense(self.table_of(values)?)
        }))
    }

    /// Arranges all the `values` of the array with one sample in each row.
    fn table_of<T: Copy>(&self, values: Vec<T>) -> Result<Array2<T>> {
        let (rows, columns) = self.table_shape(values.len() * self.element.size)?;
        Ok(matrix::from_rows(self.by_rows(values)?, rows, columns))
    }

    fn frame_of(&self, samples: Samples) -> Frame {
        let image = if let [_, height, width] = self.shape[..] { Some((height, width)) } else { None };
        Frame { image, ..Frame::new(samples) }
    }

    /// Adds a notice if the array has more than two axes, since they need not be those of images.
    fn with_notice(&self, mut frame: Frame) -> Frame {
        frame.notices.extend((self.shape.len() > 2).then(|| {
            format!("flattened an array of {}: its first axis counts the samples", describe(&self.shape))
        }));
        frame
    }

    /// Brings the `values` into row-major order.
    fn by_rows<T: Copy>(&self, values: Vec<T>) -> Result<Vec<T>> {
        if !self.column_major {
            return Ok(values);
        }
        ensure_memory(2.0 * size_of_val(&values[..]) as f64, "the array")?;
        // Leave out axes of length 1. They change nothing, and a header may list thousands.
        let shape: Vec<usize> = self.shape.iter().copied().filter(|&size| size > 1).collect();
        let view = ArrayViewD::from_shape(shape.f(), &values).expect("the length fits the shape");
        let mut reordered = Vec::with_capacity(values.len());
        view.iter().for_each(|&value| reordered.push(value));
        Ok(reordered)
    }
}

fn describe(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
}

/// An array in a file that may hold several.
struct Variable {
    name: String,
    /// The shape, or why the array cannot be data.
    shape: Result<Vec<usize>>,
    is_text: bool,
}

/// Chooses the `wanted` variable, or else the only one that can be the data, and calls `read` with its position.
fn read_chosen(
    variables: &[Variable],
    wanted: Option<&str>,
    read: impl FnOnce(usize) -> Result<Frame>,
) -> Result<Frame> {
    const KEY: &str = "data.array";
    let names: Vec<String> = variables.iter().map(|variable| variable.name.clone()).collect();
    let with_long_axes = |min_count: usize| -> Vec<usize> {
        let fits = |shape: &Vec<usize>| shape.iter().filter(|&&size| size > 1).count() >= min_count;
        (0..variables.len()).filter(|&index| variables[index].shape.as_ref().is_ok_and(fits)).collect()
    };
    let index = match (wanted, variables, &with_long_axes(2)[..], &with_long_axes(0)[..]) {
        (_, [], ..) => refuse!("the file holds no arrays"),
        (Some(wanted), ..) => names::find(&names, wanted, "array", KEY)?,
        (None, _, &[only], _) | (None, _, _, &[only]) => only,
        (None, _, _, []) => 0,
        _ => {
            let shown = variables.iter().filter_map(|variable| {
                Some(format!("{} ({})", quoted(&variable.name), describe(variable.shape.as_ref().ok()?)))
            });
            refuse!("the file holds several arrays: {}. Choose one with `{KEY}`.", names::list(shown));
        }
    };
    let name = quoted(&names[index]);
    let about = |error: &Error| Error::input(format!("array {name}: {error}"));
    variables[index].shape.as_ref().map_err(about)?;
    // Do not silently take a vector if another variable is unreadable. That one may hold the data, and the vector only
    // its labels.
    let unread = variables.iter().filter(|variable| wanted.is_none() && !variable.is_text);
    let unread = unread.filter_map(|other| Some((quoted(&other.name), other.shape.as_ref().err()?))).next();
    if let Some((other, cause)) = &unread
        && !with_long_axes(2).contains(&index)
    {
        let cause = cause.to_string();
        refuse!(
            "array {other}: {}. If the vector {name} is the data, choose it with `{KEY}`.",
            cause.trim_end_matches('.')
        );
    }
    let mut frame = read(index).map_err(|error| about(&error))?;
    if wanted.is_none() && variables.len() > 1 {
        let unread = unread.map_or_else(String::new, |(other, _)| format!(", and cannot read {other}"));
        let count = variables.len();
        frame.notices.push(format!("read the array {name}, one of {count}{unread}; `{KEY}` chooses another"));
    }
    Ok(frame)
}

/// Converts a size or an index that was decoded as a float.
fn whole(value: f64) -> Result<usize> {
    if value < 0.0 || value.fract() != 0.0 {
        refuse!("the sparse matrix is damaged: {value} is not an index");
    }
    Ok(value as usize)
}

/// Builds a sparse matrix from the row, column and value of each of `count` entries.
fn from_coordinates(
    shape: (usize, usize),
    count: usize,
    coordinates: impl Iterator<Item = (f64, f64, f64)>,
) -> Result<Frame> {
    let mut entries = Entries::new(shape, count)?;
    for (row, column, value) in coordinates {
        entries.add(whole(row)?, whole(column)?, value)?;
    }
    Ok(Frame::new(Samples::Sparse(entries.finish())))
}

/// Builds a sparse matrix from its compressed form, in which row or column `i` has the entries from `starts[i]` to
/// `starts[i + 1]`.
fn from_compressed(
    shape: (usize, usize),
    by_columns: bool,
    starts: &[f64],
    indices: &[f64],
    values: &[f64],
) -> Result<Frame> {
    let starts: Vec<usize> = starts.iter().copied().map(whole).collect::<Result<_>>()?;
    let count = starts.last().copied().unwrap_or(0);
    let is_consistent = starts.first() == Some(&0)
        && starts.len() - 1 == if by_columns { shape.1 } else { shape.0 }
        && starts.is_sorted()
        && count <= indices.len().min(values.len());
    if !is_consistent {
        refuse!("the sparse matrix is damaged: its index pointers do not fit its entries");
    }
    let coordinates = starts.windows(2).zip(0_u64..).flat_map(|(range, outer)| {
        (range[0]..range[1]).map(move |entry| match by_columns {
            true => (indices[entry], outer as f64, values[entry]),
            false => (outer as f64, indices[entry], values[entry]),
        })
    });
    from_coordinates(shape, count, coordinates)
}
