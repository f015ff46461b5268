//! `weights.csv`: the non-zero entries of the mixing matrix.

use super::sheet;
use crate::{network::Network, read::formula};

pub const FILE: &str = "weights.csv";

/// If the `sites` have names, two more columns give them. If the network has several matrices, a last one says which.
pub fn bytes(network: &Network, sites: Option<&[String]>) -> Vec<u8> {
    let mut header = vec!["from", "to", "weight"];
    if sites.is_some() {
        header.extend(["from_site", "to_site"]);
    }
    header.extend(network.schedule.name(0).map(|_| "matrix"));
    let cells = |place, (row, column, weight): (usize, usize, f64)| {
        // A row of a matrix holds what one agent hears. The one symmetric W is listed row by row.
        let name = network.schedule.name(place);
        let (from, to) = if name.is_some() { (column, row) } else { (row, column) };
        let mut cells = vec![from.to_string(), to.to_string(), sheet::number(weight)];
        if let Some(sites) = sites {
            cells.extend([from, to].map(|agent| formula::escaped(&sites[agent]).into_owned()));
        }
        cells.extend(name);
        cells
    };
    let matrices = network.matrices().iter().enumerate();
    sheet::bytes(
        header,
        matrices.flat_map(|(place, matrix)| matrix.entries().map(move |entry| cells(place, entry))),
    )
}
