//! What a problem looks for in a table, which decides how the table is kept and what synthetic data plants.

use crate::error::{Error, Result};

/// The answer that the problem looks for, and its number of columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GroundTruth {
    /// Components with few non-zero entries and disjoint supports.
    Components(usize),
    /// A dense orthogonal dictionary, whose codes z are sparse.
    Dictionary(usize),
    /// The span of a table that has gaps.
    LowRank(usize),
    /// The roots of the shares in which the table's last columns mix the others.
    Shares(usize),
}

impl GroundTruth {
    /// p.
    pub fn columns(self) -> usize {
        let (Self::Components(count) | Self::Dictionary(count) | Self::LowRank(count) | Self::Shares(count)) =
            self;
        count
    }

    /// Whether sums of products cannot stand in for the samples.
    pub fn needs_samples(self) -> bool {
        !matches!(self, Self::Components(_))
    }

    /// The table's columns that are no rows of the answer.
    pub fn mixtures(self) -> usize {
        if let Self::Shares(count) = self { count } else { 0 }
    }

    /// n and p, for a table of that `width`.
    pub fn shape(self, width: usize) -> Result<(usize, usize)> {
        let columns = self.columns();
        let message = match self {
            Self::Shares(_) if width <= columns => {
                format!("the last {columns} columns are P, which leaves none of the table's {width} for Q")
            }
            Self::Shares(_) => return Ok((width - columns, columns)),
            _ if width < columns => format!("there are more components ({columns}) than features ({width})"),
            _ => return Ok((width, columns)),
        };
        Err(Error::setting("problem.components", message))
    }
}
