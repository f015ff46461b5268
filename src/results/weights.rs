//! `weights.csv`: the non-zero entries of the mixing matrix.

use super::sheet;
use crate::{network::Network, read::formula};

pub const FILE: &str = "weights.csv";

/// If the `sites` have names, two more columns give them.
pub fn bytes(network: &Network, sites: Option<&[String]>) -> Vec<u8> {
    let mut header = vec!["from", "to", "weight"];
    if sites.is_some() {
        header.extend(["from_site", "to_site"]);
    }
    let cells = |(from, to, weight): (usize, usize, f64)| {
        let mut cells = vec![from.to_string(), to.to_string(), sheet::number(weight)];
        if let Some(sites) = sites {
            cells.extend([from, to].map(|agent| formula::escaped(&sites[agent]).into_owned()));
        }
        cells
    };
    sheet::bytes(header, network.weights.entries().map(cells))
}
