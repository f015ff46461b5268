//! The file formats. They are detected from the content, because extensions are often missing or wrong.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Options, arrays, bytes, json, libsvm, matrix_market};
use crate::error::{Error, Result};

/// The format of a data file. Any of them may be gzipped.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Format {
    /// A table of text, such as CSV.
    #[serde(alias = "csv", alias = "tsv", alias = "txt")]
    Text,
    /// The format of MNIST.
    Idx,
    /// One NumPy array.
    Npy,
    /// Several NumPy arrays, or a SciPy sparse matrix.
    Npz,
    /// MATLAB, up to version 7.
    #[serde(alias = "matlab")]
    Mat,
    /// Matrix Market.
    #[serde(alias = "mtx")]
    MatrixMarket,
    /// LIBSVM or SVMlight.
    #[serde(alias = "svmlight")]
    Libsvm,
    /// An Excel workbook.
    #[serde(alias = "excel")]
    Xlsx,
    /// A workbook of Excel 97 to 2003.
    Xls,
    /// An OpenDocument spreadsheet.
    Ods,
    /// A list of records or of rows.
    Json,
    /// Apache Parquet.
    Parquet,
}

/// How a file of masked sums begins. Its version follows.
pub const SHARE_SIGNATURE: &str = "drprox share ";

const STATA: (&str, &str) = ("a Stata file", "Save it as CSV, with `export delimited`");
const SPSS: (&str, &str) = ("an SPSS file", "Save it as CSV, with File > Save As");
const SAS: (&str, &str) = ("a SAS file", "Save it as CSV, with `proc export`");

/// Formats that are recognized but not read: each one's first bytes, its description, and advice for converting it.
const UNSUPPORTED: &[(&[u8], &str, &str)] = &[
    (b"\x89HDF", "an HDF5 file", "Save the array with `numpy.save`, or in MATLAB with `save -v7`"),
    (b"# Created by Octave", "in Octave's text format", "Save it again with `save -v7`"),
    (b"ARROW1\0", "an Arrow file", "Save it as Parquet or CSV"),
    (b"RDX3\n", "an R data file", "Save the table with `write.csv`"),
    (b"RDX2\n", "an R data file", "Save the table with `write.csv`"),
    (b"X\n\0\0", "an R data file", "Save the table with `write.csv`"),
    (b"<stata_dta>", STATA.0, STATA.1),
    (b"$FL2", SPSS.0, SPSS.1),
    (b"$FL3", SPSS.0, SPSS.1),
    (b"HEADER RECORD*******LIB", SAS.0, SAS.1),
    (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", SAS.0, SAS.1),
    (b"\x80\x02", "a Python pickle", "Save the array with `numpy.save`"),
    (b"\x80\x03", "a Python pickle", "Save the array with `numpy.save`"),
    (b"\x80\x04", "a Python pickle", "Save the array with `numpy.save`"),
    (b"\x80\x05", "a Python pickle", "Save the array with `numpy.save`"),
    (bytes::GZIP_SIGNATURE, "gzip inside gzip", "Unpack it once with `gunzip`"),
    (b"BZh9", "compressed with bzip2", "Unpack it with `bunzip2`"),
    (b"\xfd7zXZ", "compressed with xz", "Unpack it with `unxz`"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", "Unpack it with `unzstd`"),
    (b"version https://git-lfs", "a Git LFS pointer", "Fetch the data with `git lfs pull`"),
];

/// The description of a format that is not read, and advice for converting it, if `bytes` are in such a format.
fn unsupported(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    let has = |mark: &[u8], start: usize| bytes.get(start..).is_some_and(|rest| rest.starts_with(mark));
    match bytes {
        // Files up to Stata 12 begin with the version, the byte order and the type of file.
        [102..=115, 0..=2, 1, 0, ..] | [104..=115, 1 | 2, 1, ..] => Some(STATA),
        _ if (0..100).any(|start| has(b"SPSS PORT FILE", start)) => Some(SPSS),
        _ if has(b"ustar\0", 257) || has(b"ustar ", 257) => {
            Some(("a tar archive", "Unpack it with `tar -xf`"))
        }
        _ => UNSUPPORTED.iter().find(|(start, ..)| has(start, 0)).map(|&(_, what, remedy)| (what, remedy)),
    }
}

impl Format {
    /// The binary format that `bytes` are in, or `None` for text.
    pub(super) fn of_signature(bytes: &[u8]) -> Result<Option<Self>> {
        if bytes
            .strip_prefix(SHARE_SIGNATURE.as_bytes())
            .and_then(<[u8]>::first)
            .is_some_and(u8::is_ascii_digit)
        {
            refuse!(
                "this is a share, which holds no samples. Give all shares to `drprox fit` as plain files, neither packed nor \
                 piped, or list them in a config's `shares`."
            );
        }
        if let Some((what, remedy)) = unsupported(bytes) {
            refuse!("this is {what}, which drprox does not read. {remedy}.");
        }
        Ok(match bytes {
            [b'P', b'K', 3, 4, ..] => Some(Self::of_archive(bytes)?),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Some(Self::Xls),
            [b'P', b'A', b'R', b'1', 0x15 | 0, ..] => Some(Self::Parquet),
            [0, 0, 0x08..=0x0e, 1..=u8::MAX, ..] => Some(Self::Idx),
            _ if bytes.starts_with(arrays::npy::SIGNATURE) => Some(Self::Npy),
            _ if arrays::mat::recognizes(bytes) => Some(Self::Mat),
            _ => None,
        })
    }

    /// Tells the formats that are zip archives apart by the names of their members.
    fn of_archive(bytes: &[u8]) -> Result<Self> {
        let members = bytes::member_names(&bytes::open_archive(bytes)?);
        if members.iter().any(|name| name.ends_with("workbook.xml")) {
            Ok(Self::Xlsx)
        } else if members.iter().any(|name| name == "content.xml") {
            Ok(Self::Ods)
        } else if members.iter().any(|name| name.ends_with(".npy")) {
            Ok(Self::Npz)
        } else {
            refuse!(
                "this zip archive is neither .npz nor a workbook. Unpack it, or save the table as CSV or .xlsx."
            )
        }
    }

    /// Tells the formats that are text apart by how they begin.
    pub(super) fn of_text(text: &str) -> Result<Self> {
        let start = text.trim_start().chars().take(20).collect::<String>().to_lowercase();
        let begins = |marks: &[&str]| marks.iter().any(|mark| start.starts_with(mark));
        if begins(&["<!doctype", "<html", "<?xml"]) {
            refuse!("this is a web page or XML, not a table. A download may have returned a login page.");
        }
        Ok(if start.starts_with('%') && start.trim_start_matches('%').starts_with(matrix_market::BANNER) {
            Self::MatrixMarket
        } else if json::recognizes(text) {
            Self::Json
        } else if libsvm::recognizes(text) {
            Self::Libsvm
        } else {
            Self::Text
        })
    }

    /// Refuses a setting that would have no effect on this format.
    pub(super) fn ensure_applicable(self, options: &Options) -> Result<()> {
        let tables = (&[Self::Text, Self::Xlsx, Self::Xls, Self::Ods][..], "text tables and workbooks");
        let cells = (
            &[Self::Text, Self::Xlsx, Self::Xls, Self::Ods, Self::Json][..],
            "text tables, workbooks and JSON",
        );
        let containers = (
            &[Self::Npz, Self::Mat, Self::Xlsx, Self::Xls, Self::Ods][..],
            ".npz and .mat files, and workbooks",
        );
        let texts = (&[Self::Text, Self::MatrixMarket, Self::Libsvm, Self::Json][..], "text files");
        let settings = [
            ("data.array", options.array.is_some(), containers),
            ("data.header", options.header.is_some(), tables),
            ("data.text.skip", options.text.skip.is_some(), tables),
            ("data.text.skip_below", options.text.skip_below.is_some(), tables),
            ("data.text.short_rows", options.text.short_rows.is_some(), tables),
            ("data.text.row_names", options.text.row_names.is_some(), cells),
            ("data.text.decimal", options.text.decimal.is_some(), cells),
            ("data.text.delimiter", options.text.delimiter.is_some(), (&[Self::Text], "text tables")),
            ("data.text.encoding", options.text.encoding.is_some(), texts),
        ];
        match settings.iter().find(|(_, given, (formats, _))| *given && !formats.contains(&self)) {
            Some((key, _, (_, formats))) => {
                Err(Error::setting(*key, format!("this applies only to {formats}")))
            }
            None => Ok(()),
        }
    }
}
