//! NumPy's `.npz`, a zip archive of `.npy` arrays, and the sparse matrices that SciPy saves in one.

use std::io::Read;

use super::{Frame, Variable, from_compressed, from_coordinates, npy, quoted, read_chosen, whole};
use crate::{
    error::{Error, Result},
    read::{
        bytes::{self, Archive},
        matrix,
    },
};

/// An upper bound on the header of an array of real numbers.
const HEADER_BYTES: u64 = 1 << 14;

pub fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Frame> {
    let mut archive = bytes::open_archive(bytes)?;
    let members = bytes::member_names(&archive);
    let names: Vec<&str> = members.iter().filter_map(|member| member.strip_suffix(".npy")).collect();
    let has = |part: &&str| names.contains(part);
    if ["format", "shape", "data"].iter().all(has) && ["indptr", "row", "coords", "offsets"].iter().any(has) {
        if wanted.is_some() {
            return Err(Error::setting(
                "data.array",
                "the file is one sparse matrix, with no arrays to choose",
            ));
        }
        let mut frame = read_sparse(&mut archive)?;
        // Repeated entries were added up, but a boolean that is given twice is still 1.
        if npy::has_type(&member(&mut archive, "data", HEADER_BYTES)?, &['b']) {
            matrix::update(&mut frame.samples, |_, count| count.min(1.0))?;
        }
        return Ok(frame);
    }
    let describe = |name: &&str| {
        let start = member(&mut archive, name, HEADER_BYTES);
        let is_text = start.as_ref().is_ok_and(|start| npy::has_type(start, &['U', 'S']));
        let shape = start.and_then(|start| Ok(npy::layout(&start)?.0.shape));
        Variable { name: name.to_string(), shape, is_text }
    };
    let variables: Vec<Variable> = names.iter().map(describe).collect();
    read_chosen(&variables, wanted, |index| npy::read(member(&mut archive, names[index], u64::MAX)?))
}

/// Unpacks the first `max_bytes` of the array `name`.
fn member(archive: &mut Archive, name: &str, max_bytes: u64) -> Result<Vec<u8>> {
    let member = archive.by_name(&format!("{name}.npy")).map_err(bytes::damaged_archive)?;
    let size = member.size().min(max_bytes);
    bytes::read_all(member.take(max_bytes), size, "the unpacked array")
}

fn read_sparse(archive: &mut Archive) -> Result<Frame> {
    // The format's name is stored as bytes or as UTF-32, so remove any zero bytes.
    let format =
        String::from_utf8_lossy(npy::split(&member(archive, "format", HEADER_BYTES)?)?.1).replace('\0', "");
    let mut part = |name| npy::elements(&member(archive, name, u64::MAX)?);
    let [rows, columns] = part("shape")?[..] else { refuse!("the sparse array does not have two axes") };
    let shape = (whole(rows)?, whole(columns)?);
    match format.as_str() {
        "csr" | "csc" => {
            from_compressed(shape, format == "csc", &part("indptr")?, &part("indices")?, &part("data")?)
        }
        "coo" => {
            let (rows, columns, values) = (part("row")?, part("col")?, part("data")?);
            if rows.len() != values.len() || columns.len() != values.len() {
                refuse!("the sparse matrix is damaged: its coordinates do not fit its entries");
            }
            let coordinates = (0..values.len()).map(|entry| (rows[entry], columns[entry], values[entry]));
            from_coordinates(shape, values.len(), coordinates)
        }
        _ => refuse!(
            "the sparse matrix is in the format {}. Save it with `scipy.sparse.save_npz(path, matrix.tocsr())`.",
            quoted(&format)
        ),
    }
}
