//! What was done to the samples, so that it can be done to others.

use std::{collections::BTreeMap, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{
    settings::{Center, Settings},
    shard::{Shard, overall_means},
    sites::Sites,
};
use crate::{collective::communicator::Communicator, read::Missing};

/// A prepared sample is (raw − means) · scales.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Preparation {
    /// The mean of each feature, or `None` if each agent was centred on its own means.
    pub means: Option<Vec<f64>>,
    /// With local centring, the means of each of this rank's sites, if the sites have names.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub site_means: BTreeMap<String, Vec<f64>>,
    /// The same for the sites that have only one distinct sample. Their means are that sample, so they are never saved.
    #[serde(skip)]
    pub unsaved_means: BTreeMap<String, Vec<f64>>,
    #[serde(rename = "factors")]
    pub scales: Vec<f64>,
    /// What a missing value counts as, where nothing was centred. Otherwise it counts as what is subtracted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fills: Option<Vec<f64>>,
}

impl Preparation {
    /// `offsets` holds what each of the `shards` is centred on, in the file's own numbers. `lone` says for each
    /// whether it has only one distinct sample.
    pub(super) fn of(
        shards: &[Shard],
        offsets: &[Arc<Vec<f64>>],
        &Settings { center, missing, .. }: &Settings,
        sites: Option<&Sites>,
        lone: &[bool],
        world: Communicator,
    ) -> Self {
        let is_local = center == Center::Local;
        let names = sites
            .filter(|_| is_local)
            .into_iter()
            .flat_map(|sites| &sites.names[world.local_agents(sites.names.len())]);
        let means_where = |is_lone: bool| {
            let own = names.clone().zip(offsets).zip(lone).filter(|(_, lone)| **lone == is_lone);
            own.map(|((name, means), _)| (name.clone(), means.to_vec())).collect()
        };
        Self {
            means: (!is_local).then(|| offsets[0].to_vec()),
            site_means: means_where(false),
            unsaved_means: means_where(true),
            scales: shards[0].scales.to_vec(),
            fills: (center == Center::None && missing == Missing::Mean).then(|| overall_means(shards, world)),
        }
    }

    /// What the samples of `site` are centred on, if that is known.
    pub fn means_of(&self, site: Option<&str>) -> Option<&Vec<f64>> {
        self.means.as_ref().or_else(|| self.site_means.get(site?).or(self.unsaved_means.get(site?)))
    }
}
