//! Warnings of sites whose single samples show in what a run saves or sends.

use super::{
    settings::{Center, Settings},
    shards::Provenance,
};
use crate::{
    collective::communicator::Communicator,
    read::{Samples, names, quoted},
    sharing::MIN_SAMPLES,
};

/// `lone` says for each of this rank's agents whether [`is_one_sample`] holds. All ranks must make the call together.
pub fn warnings(
    lone: &[bool],
    provenance: &Provenance,
    settings: &Settings,
    world: Communicator,
) -> Vec<String> {
    let Some(sites) = &provenance.sites else { return Vec::new() };
    let listed = |holds: Vec<bool>| {
        let found = sites.names.iter().zip(holds).filter(|(_, holds)| *holds);
        Some(names::list(found.map(|(name, _)| quoted(name)))).filter(|list| !list.is_empty())
    };
    let mut warnings = Vec::new();
    if settings.center == Center::Local {
        warnings.extend(listed(world.gather_from_ranks(lone.to_vec())).map(|sites| {
            format!(
                "there is only one distinct sample at {sites}. Local centring leaves nothing of it, and the site's means are not \
                 saved, since they are that very sample. Leave such a site out, or set `data.center = \"global\"`"
            )
        }));
    }
    // Where each site has its own file, the ranks may belong to different owners.
    if world.size > 1 && settings.has_file_per_agent() {
        warnings.extend(listed(provenance.sizes.iter().map(|size| *size < MIN_SAMPLES).collect()).map(|sites| {
            format!(
                "there are fewer than {MIN_SAMPLES} samples at {sites}. The sums that other ranks get of so few samples may \
                 give their rows"
            )
        }));
    }
    warnings
}

/// Whether all rows are the same, as they also are if the others were filled in from one. Rows without a value do not
/// count.
pub fn is_one_sample(samples: &Samples) -> bool {
    let is_sparse = matches!(samples, Samples::Sparse(_));
    let rows = (0..samples.shape().0).map(|row| samples.observed(row));
    let mut rows = rows.filter(|row| is_sparse || !row.is_empty());
    let first = rows.next();
    rows.all(|row| Some(row) == first)
}
