//! What a problem requires of its data: how a table is stored, and what synthetic data plants.

use crate::error::{Error, Result};

/// What each agent keeps of its samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    /// Any form that multiplies by C_i. The samples are dropped where their sums of products are cheaper.
    Products,
    /// The samples themselves.
    Samples,
    /// The samples, whose last p columns are targets to be fitted from the others, and so are no rows of X.
    SamplesWithTargets,
    /// The observed entries of a table that has gaps.
    ObservedEntries,
}

/// The kind of answer that synthetic data is drawn from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Planted {
    /// Components with few non-zero entries and disjoint supports.
    Components,
    /// A dense orthogonal dictionary, whose codes are sparse.
    Dictionary,
    /// The span of a table that has gaps.
    LowRank,
    /// The square roots of the proportions in which the targets mix the other columns.
    Mixtures,
    /// The normals of a subspace that holds some of the samples.
    Normals,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Requirements {
    pub storage: Storage,
    pub planted: Planted,
    /// The number of columns of X, p.
    pub components: usize,
    /// Whether a ridge lets a sample count however few of its entries are observed.
    pub has_ridge: bool,
}

impl Storage {
    /// Whether sums of products cannot stand in for the samples.
    pub fn needs_samples(self) -> bool {
        self != Self::Products
    }
}

impl Requirements {
    /// How many of the table's columns are targets.
    pub fn targets(self) -> usize {
        if self.storage == Storage::SamplesWithTargets { self.components } else { 0 }
    }

    /// The shape of X, n × p, for a table with `width` columns.
    pub fn shape(self, width: usize) -> Result<(usize, usize)> {
        let (components, targets) = (self.components, self.targets());
        let message = if targets > 0 && width <= targets {
            format!("the last {targets} columns are P, which leaves none of the table's {width} for Q")
        } else if width < components {
            format!("there are more components ({components}) than features ({width})")
        } else {
            return Ok((width - targets, components));
        };
        Err(Error::setting("problem.components", message))
    }
}
