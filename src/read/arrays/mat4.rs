//! MATLAB's `.mat` of version 4: for each variable five integers, a name, and the elements by columns.

use super::{
    Element, Frame, Kind, Layout, NOT_NUMERIC, NOT_REAL, Variable, from_coordinates, read_chosen, unsigned,
    whole,
};
use crate::{
    error::{Error, Result},
    read::bytes::take,
};

const HEADER_BYTES: usize = 20;

// The last digit of a variable's type.
const TEXT: usize = 1;
const SPARSE: usize = 2;

struct Header {
    element: Element,
    class: usize,
    rows: usize,
    columns: usize,
    is_complex: bool,
    name_length: usize,
}

pub fn recognizes(bytes: &[u8]) -> bool {
    bytes.get(..HEADER_BYTES).and_then(parse_header).is_some()
}

/// Parses the five integers before a variable. The decimal digits of the first are the byte order, a zero, the element
/// type and the class.
fn parse_header(bytes: &[u8]) -> Option<Header> {
    let big_endian = (1000..1100).contains(&unsigned(&bytes[..4], true));
    let [code, rows, columns, imaginary, name_length] =
        std::array::from_fn(|word| unsigned(&bytes[4 * word..][..4], big_endian) as usize);
    let code = if big_endian { code - 1000 } else { code };
    let elements = [
        (Kind::Float, 8),
        (Kind::Float, 4),
        (Kind::Signed, 4),
        (Kind::Signed, 2),
        (Kind::Unsigned, 2),
        (Kind::Unsigned, 1),
    ];
    let &(kind, size) = elements.get(code / 10)?;
    let (element, class) = (Element { kind, size, big_endian }, code % 10);
    let header = Header { element, class, rows, columns, is_complex: imaginary == 1, name_length };
    (class <= SPARSE && imaginary <= 1 && (1..=4096).contains(&name_length)).then_some(header)
}

pub fn read(mut bytes: &[u8], wanted: Option<&str>) -> Result<Frame> {
    let (mut variables, mut contents) = (Vec::new(), Vec::new());
    while !bytes.is_empty() {
        let Some(header) = parse_header(take(&mut bytes, HEADER_BYTES)?) else {
            refuse!("this is not a MATLAB file, or it is damaged");
        };
        let name = String::from_utf8_lossy(take(&mut bytes, header.name_length)?).replace('\0', "");
        let entry_size = header.element.size * if header.is_complex { 2 } else { 1 };
        let data = take(&mut bytes, header.rows.saturating_mul(header.columns).saturating_mul(entry_size))?;
        variables.push(Variable { name, shape: shape(&header, data), is_text: header.class == TEXT });
        contents.push((header, data));
    }
    read_chosen(&variables, wanted, |index| {
        let (header, data) = &contents[index];
        let shape = shape(header, data)?;
        if header.class != SPARSE {
            return Layout { element: header.element, shape, column_major: true }
                .read_frame(data.to_vec(), 0);
        }
        let (table, length) = (header.element.decode_all(data)?, header.rows);
        let entry = |row: usize| (table[row] - 1.0, table[length + row] - 1.0, table[2 * length + row]);
        from_coordinates((shape[0], shape[1]), length - 1, (0..length - 1).map(entry))
    })
}

/// The shape of a variable. A sparse matrix is stored as a table of row, column and value, whose last row holds the
/// shape.
fn shape(header: &Header, data: &[u8]) -> Result<Vec<usize>> {
    let size = header.element.size;
    let last_of = |column: usize| {
        whole(header.element.decode(&data[((column + 1) * header.rows - 1) * size..][..size]))
    };
    match (header.class, header.rows, header.columns) {
        (TEXT, ..) => Err(Error::input(NOT_NUMERIC)),
        _ if header.is_complex => Err(Error::input(NOT_REAL)),
        (SPARSE, 1.., 3) => Ok(vec![last_of(0)?, last_of(1)?]),
        (SPARSE, ..) => Err(Error::input(NOT_REAL)),
        (_, rows, columns) => Ok(vec![rows, columns]),
    }
}
