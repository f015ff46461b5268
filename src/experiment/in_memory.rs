//! Data and networks that a program passes in place of files.

use std::path::PathBuf;

use super::Experiment;
use crate::{
    config::{Override, shipped},
    error::{Error, Result},
    read::{Dataset, graph::graph_of, quoted, spelling::are_distinct},
};

impl Experiment {
    /// The experiment that `drprox fit` runs on one table. Use [`Experiment::set`] in place of its flags.
    pub fn fit(data: Dataset) -> Result<Self> {
        Self::new(shipped::fit(1)?).set_data(data)?.mark_in_memory("the data", "network.agents", "1")
    }

    /// The same with one table for each site.
    pub fn fit_sites(sites: Vec<(String, Dataset)>) -> Result<Self> {
        Self::new(shipped::fit(sites.len())?).set_sites(sites)
    }

    /// The same with the share of each site of a study, as [`ShareOptions`](crate::ShareOptions) makes them.
    pub fn fit_shares(shares: &[PathBuf]) -> Result<Self> {
        let mut experiment = Self::new(shipped::fit(1)?);
        experiment.document.set([&Override::of_paths("data.shares", shares, "the shares")?])?;
        experiment.set("network.agents", 1)
    }

    /// Takes `data` in place of the config's source. The other keys of `[data]` split and prepare it.
    pub fn set_data(mut self, data: Dataset) -> Result<Self> {
        self.additions.tables = vec![(String::new(), data)];
        self.mark_in_memory("the data", "data.in_memory", "table")
    }

    /// Takes one table for each agent, each with the name of its site, in place of the config's source and split.
    pub fn set_sites(mut self, mut sites: Vec<(String, Dataset)>) -> Result<Self> {
        let names: Vec<String> = sites.iter().map(|(name, _)| name.clone()).collect();
        if sites.is_empty() || !are_distinct(&names) {
            return Err(Error::input("there must be at least one site, and each needs a name of its own"));
        }
        sites.iter_mut().for_each(|(name, table)| table.name = format!("site {}", quoted(name)));
        self.additions.tables = sites;
        self.mark_in_memory("the sites", "data.in_memory", "sites")
    }

    /// Takes a graph in place of the config's topology. An edge is a pair of positions in `nodes`.
    /// Nodes are matched with sites as those of a network's file are.
    pub fn set_graph(mut self, nodes: &[String], edges: Vec<(usize, usize)>) -> Result<Self> {
        self.additions.graph = Some(graph_of(nodes, edges)?);
        self.mark_in_memory("the graph", "network.topology", "in-memory")
    }

    /// Marks `what` as coming from memory by setting `key`. As with any override, keys that no longer apply are
    /// dropped.
    fn mark_in_memory(mut self, what: &str, key: &str, value: &str) -> Result<Self> {
        self.document.set([&Override { key: key.into(), value: value.into(), typed: what.into() }])?;
        Ok(self)
    }
}
