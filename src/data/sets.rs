//! Products with the covariances of several sets of samples, for a search that runs on the root.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Data, pool::Pool};
use crate::{linalg::Matrix, runtime::stage};

/// Some of the samples of all agents. The number is that of a fold of cross-validation.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub enum Set {
    All,
    Training(usize),
    HeldOut(usize),
}

/// The root's access to the sums of products of all agents.
pub struct Products<'a> {
    pub data: &'a Data,
    /// A column with a factor for each feature, if the products are to be those of rescaled features.
    pub scales: Option<&'a Matrix>,
}

impl Products<'_> {
    /// Multiplies each block by its set's Σ C_i. All blocks together take one sum over the agents.
    pub fn multiply(&self, blocks: &[(Set, &Matrix)]) -> Vec<Matrix> {
        let Some(scales) = self.scales else { return self.multiply_unscaled(blocks) };
        let scaled = |mut block: Matrix| {
            block.zip(scales, |entry, scale| entry * scale);
            block
        };
        let factors = Vec::from_iter(blocks.iter().map(|(_, block)| scaled(Matrix::clone(block))));
        let blocks = Vec::from_iter(blocks.iter().map(|(set, _)| *set).zip(&factors));
        self.multiply_unscaled(&blocks).into_iter().map(scaled).collect()
    }

    fn multiply_unscaled(&self, blocks: &[(Set, &Matrix)]) -> Vec<Matrix> {
        let world = self.data.pool.world;
        if world.size > 1 {
            world.decide(Vec::from_iter(blocks.iter().map(|(set, block)| (*set, block.columns()))));
            blocks.iter().for_each(|(_, block)| world.broadcast(Matrix::clone(block).padded_mut()));
        }
        self.data.multiply_sets(blocks)
    }

    /// Multiplies one block by the Σ C_i of all samples.
    pub fn of_all(&self, block: &Matrix) -> Matrix {
        self.multiply(&[(Set::All, block)]).remove(0)
    }
}

impl Data {
    /// Runs `search` on the root, and returns its answer there and `None` elsewhere. Meanwhile the other ranks add
    /// their agents' parts to the products that it asks for. All ranks must make the call together.
    ///
    /// If every rank ran the search, processors that round differently would take different turns, and hang.
    pub fn search_on_root<T>(&self, search: impl FnOnce(&Products) -> T) -> Option<T> {
        let world = self.pool.world;
        let no_request = Vec::<(Set, usize)>::new;
        if world.is_root() {
            let answer = search(&Products { data: self, scales: None });
            world.decide(no_request());
            return Some(answer);
        }
        loop {
            let request = world.decide(no_request());
            if request.is_empty() {
                return None;
            }
            let mut blocks =
                Vec::from_iter(request.iter().map(|(_, columns)| Matrix::zeros(self.features(), *columns)));
            blocks.iter_mut().for_each(|block| world.broadcast(block.padded_mut()));
            self.multiply_sets(&Vec::from_iter(request.iter().map(|(set, _)| *set).zip(&blocks)));
        }
    }

    /// Like [`Data::search_on_root`], for a search whose answer is n × `columns`. All ranks get it.
    pub fn loadings_from_root(&self, columns: usize, search: impl FnOnce(&Products) -> Matrix) -> Matrix {
        let mut loadings =
            self.search_on_root(search).unwrap_or_else(|| Matrix::zeros(self.features(), columns));
        self.pool.world.broadcast(loadings.padded_mut());
        loadings
    }

    fn multiply_sets(&self, blocks: &[(Set, &Matrix)]) -> Vec<Matrix> {
        stage::cancellation_point();
        let on_this_rank = |(set, block): &(Set, &Matrix)| {
            let mut product = block.zeros_like();
            self.pool_of(*set).multiply_on_this_rank(block, &mut product);
            product
        };
        let mut products: Vec<Matrix> = blocks.par_iter().with_max_len(1).map(on_this_rank).collect();
        self.pool.sum_over_agents(&mut products);
        products
    }

    fn pool_of(&self, set: Set) -> &Pool {
        match set {
            Set::All => &self.pool,
            Set::Training(fold) => &self.folds[fold].training,
            Set::HeldOut(fold) => &self.folds[fold].held_out,
        }
    }
}
