//! A table that a program holds in memory. It is shaped by the same settings as a file's.

use std::{fmt, sync::Arc};

use super::{
    Label, Options, Samples, checksum,
    frame::{Axis, Frame, Unit},
    matrix::{self, Entries},
    names, quoted,
};
use crate::error::Result;

/// A table in memory, with a row for each sample. A missing value is NaN.
#[derive(Clone, PartialEq)]
pub struct Dataset {
    /// The name by which messages refer to the table.
    pub(crate) name: String,
    samples: Arc<Samples>,
    feature_names: Option<Vec<String>>,
    row_names: Option<Vec<String>>,
    texts: Vec<Label>,
}

impl Dataset {
    /// Makes a table of the given `shape` from its `values`, row by row.
    pub fn dense(shape: (usize, usize), values: Vec<f64>) -> Result<Self> {
        ensure_filled(shape, values.len())?;
        Ok(Self::new(Samples::Dense(matrix::from_rows(values, shape.0, shape.1))))
    }

    /// Like [`Self::dense`], for values from 0 to 255 such as pixels. These take an eighth of the memory.
    pub fn bytes(shape: (usize, usize), values: Vec<u8>) -> Result<Self> {
        ensure_filled(shape, values.len())?;
        Ok(Self::new(Samples::Bytes(matrix::from_rows(values, shape.0, shape.1))))
    }

    /// Makes a sparse table from the row, column and value of each entry. Repeated entries are added up.
    pub fn sparse(
        shape: (usize, usize),
        mut entries: impl ExactSizeIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let mut sparse = Entries::new(shape, entries.len())?;
        entries.try_for_each(|(row, column, value)| sparse.add(row, column, value))?;
        Ok(Self::new(Samples::Sparse(sparse.finish())))
    }

    fn new(samples: Samples) -> Self {
        let (name, samples) = ("the data".into(), Arc::new(samples));
        Self { name, samples, feature_names: None, row_names: None, texts: Vec::new() }
    }

    /// Names the columns.
    pub fn with_feature_names(self, names: Vec<String>) -> Result<Self> {
        ensure_count(&names, self.samples.shape().1, "columns")?;
        Ok(Self { feature_names: Some(names), ..self })
    }

    /// Names the samples.
    pub fn with_row_names(self, names: Vec<String>) -> Result<Self> {
        ensure_count(&names, self.samples.shape().0, "rows")?;
        Ok(Self { row_names: Some(names), ..self })
    }

    /// Adds a column of text, which is no feature, but can serve `data.split_by` or `data.filter`.
    pub fn with_text(mut self, name: &str, values: Vec<String>) -> Result<Self> {
        ensure_count(&values, self.samples.shape().0, "rows")?;
        self.texts.push(Label { name: name.into(), values });
        Ok(self)
    }

    /// The number of columns, if the table is a plain array, without names or text.
    pub(crate) fn plain_width(&self) -> Option<usize> {
        (self.feature_names.is_none() && self.texts.is_empty()).then(|| self.samples.shape().1)
    }

    /// Copies the table into a frame, as a reader would return it.
    pub(super) fn frame(&self, options: &Options) -> Result<Frame> {
        matrix::ensure_shape(self.samples.shape(), 2.0 * self.samples.bytes() as f64)?;
        let aside: Vec<String> = self.texts.iter().map(|text| text.name.clone()).collect();
        let unmentioned = aside.iter().filter(|name| !options.mentions(name));
        let unmentioned = names::list(unmentioned.map(|name| quoted(name)));
        let notice = (!unmentioned.is_empty()).then(|| format!("set aside the text in {unmentioned}"));
        Ok(Frame {
            rows: Axis { names: self.row_names.clone(), ..Axis::plain(Unit::Row) },
            columns: Axis { names: self.feature_names.clone(), ..Axis::plain(Unit::Column) },
            labels: self.texts.clone(),
            aside,
            notices: notice.into_iter().collect(),
            ..Frame::new(Samples::clone(&self.samples))
        })
    }

    /// A hash of the content, in place of a file's checksum. It lets two runs tell whether they had the same data.
    pub(super) fn checksum(&self) -> String {
        fn of<T: bytemuck::Pod>(values: Option<&[T]>) -> String {
            checksum(bytemuck::cast_slice(values.expect("samples are in row-major order")))
        }
        let numbers = match &*self.samples {
            Samples::Bytes(values) => of(values.as_slice()),
            Samples::Dense(values) => of(values.as_slice()),
            Samples::Sparse(values) => {
                of(Some(&values.proper_indptr())) + &of(Some(values.indices())) + &of(Some(values.data()))
            }
        };
        let texts: Vec<_> = self.texts.iter().map(|text| (&text.name, &text.values)).collect();
        let all = serde_json::json!([self.samples.shape(), numbers, self.feature_names, texts]);
        checksum(all.to_string().as_bytes())
    }
}

impl fmt::Debug for Dataset {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rows, columns) = self.samples.shape();
        write!(formatter, "{} ({rows} × {columns})", self.name)
    }
}

fn ensure_filled((rows, columns): (usize, usize), count: usize) -> Result<()> {
    if rows.checked_mul(columns) != Some(count) {
        refuse!("{count} values do not make a matrix of {rows} × {columns}");
    }
    matrix::ensure_shape((rows, columns), 0.0)
}

fn ensure_count(texts: &[String], count: usize, noun: &str) -> Result<()> {
    if texts.len() != count {
        refuse!("there are {} names or values for {count} {noun}", texts.len());
    }
    Ok(())
}
