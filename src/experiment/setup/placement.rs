//! Which node of the network each site is.

use crate::{
    data::{SiteKind, Sites},
    error::{Error, Result},
    network::Network,
    read::{
        names::list,
        quoted,
        spelling::{descent, is_number, is_numbering, namesakes},
    },
};

/// Renumbers a network from a file so that each site is at the node of its name, and returns any notice.
/// The sites keep their order, since it decides which files a rank opens.
pub fn place(sites: &Sites, network: Option<&mut Network>) -> Result<Option<String>> {
    let Some((nodes, network)) = network.and_then(|network| Some((network.nodes.clone()?, network))) else {
        return Ok(order_notice(sites).filter(|_| sites.kind == SiteKind::Matches));
    };
    let are_numbers = |names: &[String]| names.iter().all(|name| is_number(name));
    // Numbered nodes stand for the sites in their order, unless the sites are themselves named by numbers.
    if are_numbers(&nodes) && (sites.kind == SiteKind::Listed || !are_numbers(&sites.names)) {
        return Ok(order_notice(sites));
    }
    let found = namesakes(&nodes, &sites.names);
    let order: Vec<usize> = found.iter().flatten().copied().collect();
    if order.len() == nodes.len() && order.len() == sites.names.len() {
        network.renumber(&order);
        return Ok(None);
    }
    let stay_in_place = found.iter().enumerate().all(|(site, node)| node.is_none_or(|node| node == site));
    let (has_numbered_nodes, has_numbered_sites) = (is_numbering(&nodes), is_numbering(&sites.names));
    let shares_a_spelling =
        sites.names.iter().zip(&found).any(|(site, node)| node.is_some_and(|node| nodes[node] == *site));
    // Decides whether names that do not match may be paired in order. Numberings may start anywhere, and a
    // file need not be called after its site.
    let is_meant_by_position = match sites.kind {
        _ if are_numbers(&nodes) || has_numbered_nodes && has_numbered_sites && !shares_a_spelling => true,
        SiteKind::Listed => stay_in_place,
        SiteKind::Matches => order.is_empty(),
        SiteKind::Groups => order.is_empty() && (has_numbered_nodes || has_numbered_sites),
    };
    if !is_meant_by_position {
        return Err(mismatch(sites, &nodes, &found, network));
    }
    Ok(match has_numbered_nodes {
        true => order_notice(sites),
        false => Some(format!(
            "{}: the nodes are not named like the sites, so they are paired in order: {} is at {}, and so on",
            network.description,
            quoted(&sites.names[0]),
            quoted(&nodes[0])
        )),
    })
}

/// A notice for numbered sites whose order is neither that of their numbers nor one that the user wrote.
fn order_notice(sites: &Sites) -> Option<String> {
    let [first, second] = descent(&sites.names)? else { return None };
    let pair = format!("{} comes before {}", quoted(first), quoted(second));
    match sites.kind {
        SiteKind::Matches => Some(format!(
            "the files become agents in the order of their names as text, so {pair}. \
             For another order, list them in `data.path`"
        )),
        SiteKind::Groups if is_numbering(&sites.names) => {
            Some(format!("the groups become agents in order of first appearance, so {pair}"))
        }
        _ => None,
    }
}

/// The error that lists the sites without a node, and the nodes without a site.
fn mismatch(sites: &Sites, nodes: &[String], found: &[Option<usize>], network: &Network) -> Error {
    let mut is_taken = vec![false; nodes.len()];
    found.iter().flatten().for_each(|&node| is_taken[node] = true);
    let lone_sites = sites.names.iter().zip(found).filter(|(_, node)| node.is_none()).map(|(site, _)| site);
    let lone_nodes = nodes.iter().zip(is_taken).filter(|(_, is_taken)| !is_taken).map(|(node, _)| node);
    let faults = [
        ("there is no node for", list(lone_sites.map(|name| quoted(name)))),
        ("there is no data for", list(lone_nodes.map(|name| quoted(name)))),
    ];
    let faults =
        faults.iter().filter(|(_, names)| !names.is_empty()).map(|(fault, names)| format!("{fault} {names}"));
    Error::input(format!(
        "{}: sites and nodes are matched by name, but {}. Use the same names, or number the nodes from 0 in \
         the order of the sites.",
        network.description,
        faults.collect::<Vec<_>>().join(", and ")
    ))
}
