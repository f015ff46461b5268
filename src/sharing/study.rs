//! What all shares of one study have in common.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::keys::{Site, is_name};
use crate::{
    error::{Error, Result},
    read::{names, quoted},
};

/// With two sites, each could subtract its own sums from the totals and have the other's.
const MIN_SITES: usize = 3;
const MAX_SITES: usize = 1000;
/// A share of this many features takes 641 MB.
const MAX_FEATURES: usize = 2000;
const LONGEST_TEXT: usize = 200;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Study {
    pub name: String,
    /// In the order of their names.
    pub sites: Vec<Site>,
    /// As one site spells and orders them.
    pub features: Vec<String>,
    /// Whether the values are the logarithms of the files'.
    pub log: bool,
}

impl Study {
    /// A site may be listed several times.
    pub fn new(name: &str, mut sites: Vec<Site>, features: Vec<String>, log: bool) -> Result<Self> {
        sites.sort_by(|a, b| (&a.name, a.key).cmp(&(&b.name, b.key)));
        sites.dedup();
        let study = Self { name: name.trim().into(), sites, features, log };
        study.ensure_valid().map_err(Error::input).map(|()| study)
    }

    pub(super) fn ensure_valid(&self) -> Result<(), String> {
        let is_text = |text: &str| text.chars().count() <= LONGEST_TEXT;
        if self.name.is_empty() || !is_text(&self.name) || self.name.contains(char::is_control) {
            return Err(format!("a study's name has from 1 to {LONGEST_TEXT} letters, on one line"));
        }
        self.ensure_valid_sites()?;
        let count = self.features.len();
        if !(1..=MAX_FEATURES).contains(&count) {
            return Err(format!("a share holds from 1 to {MAX_FEATURES} features, and there are {count}"));
        }
        if let Some(name) = self.features.iter().find(|name| !is_text(name)) {
            return Err(format!(
                "the name of the feature {} has more than {LONGEST_TEXT} letters",
                quoted(name)
            ));
        }
        match self.sorted_features().windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err(format!(
                "the sites' columns are matched by name, but two are called {}",
                quoted(&self.features[pair[0].1])
            )),
            None => Ok(()),
        }
    }

    fn ensure_valid_sites(&self) -> Result<(), String> {
        let count = self.sites.len();
        if count < MIN_SITES {
            return Err(format!(
                "a study needs {MIN_SITES} sites or more, and this has {count}. Of two, each could subtract its own \
                 sums from the totals and have the other's"
            ));
        }
        if count > MAX_SITES {
            return Err(format!("a study has at most {MAX_SITES} sites, and this has {count}"));
        }
        if !self.sites.is_sorted_by_key(|site| &site.name)
            || !self.sites.iter().all(|site| is_name(&site.name))
        {
            return Err("the sites' names are not valid, or not in order".into());
        }
        for (at, site) in self.sites.iter().enumerate() {
            if let Some(other) =
                self.sites[..at].iter().find(|other| other.name == site.name || other.key == site.key)
            {
                return Err(match other.name == site.name {
                    true => format!("two different keys are both of a site called {}", quoted(&site.name)),
                    false => format!(
                        "the sites {} and {} have the same key",
                        quoted(&other.name),
                        quoted(&site.name)
                    ),
                });
            }
        }
        Ok(())
    }

    pub(super) fn position(&self, site: &str) -> Option<usize> {
        self.sites.iter().position(|own| own.name == site)
    }

    /// The positions in `features`, in the order in which a share holds their numbers.
    pub(super) fn order(&self) -> Vec<usize> {
        self.sorted_features().into_iter().map(|(_, position)| position).collect()
    }

    /// The names as they are compared, in order, each with its position in `features`.
    fn sorted_features(&self) -> Vec<(String, usize)> {
        let mut sorted: Vec<_> = self.features.iter().map(|name| names::folded(name)).zip(0..).collect();
        sorted.sort();
        sorted
    }

    /// The hash from which the masks derive. Shares that differ in any part of it have unrelated masks.
    pub(super) fn digest(&self) -> [u8; 32] {
        let features = self.sorted_features();
        let counts = [self.sites.len(), features.len()].map(|count| count.to_string());
        let parts =
            [self.name.as_bytes(), if self.log { "log" } else { "" }.as_bytes(), counts[0].as_bytes()]
                .into_iter()
                .chain(self.sites.iter().flat_map(|site| [site.name.as_bytes(), &site.key[..]]))
                .chain([counts[1].as_bytes()])
                .chain(features.iter().map(|(name, _)| name.as_bytes()));
        let mut hash = Sha256::new();
        for part in parts {
            hash.update((part.len() as u64).to_le_bytes());
            hash.update(part);
        }
        hash.finalize().into()
    }

    /// Says how this study differs from `other`, which is that of the site `theirs`, if it does.
    pub(super) fn difference(&self, other: &Self, theirs: &str) -> Option<String> {
        let theirs = format!("that of {}", quoted(theirs));
        if self.name != other.name {
            return Some(format!(
                "is of the study {}, but {theirs} is of {}",
                quoted(&self.name),
                quoted(&other.name)
            ));
        }
        let lacking = |noun: &str, [own, others]: [Vec<(String, &String)>; 2]| {
            let only_in = |one: &[(String, &String)], other: &[(String, &String)]| {
                let extra = one.iter().filter(|(name, _)| other.iter().all(|(known, _)| known != name));
                Some(names::list(extra.map(|(_, name)| quoted(name)))).filter(|list| !list.is_empty())
            };
            let faults = [
                only_in(&own, &others).map(|list| format!("has {list} among its {noun}")),
                only_in(&others, &own).map(|list| format!("lacks {list} among its {noun}")),
            ];
            let faults = Vec::from_iter(faults.into_iter().flatten());
            (!faults.is_empty()).then(|| format!("{}, unlike {theirs}", faults.join(" and ")))
        };
        let sites = [self, other]
            .map(|study| study.sites.iter().map(|site| (site.name.clone(), &site.name)).collect());
        let features = [self, other]
            .map(|study| study.features.iter().map(|name| (names::folded(name), name)).collect());
        let other_key = || {
            let (site, _) = self.sites.iter().zip(&other.sites).find(|(own, other)| own != other)?;
            Some(format!("was made with another key of {} than {theirs}", quoted(&site.name)))
        };
        lacking("sites", sites).or_else(other_key).or_else(|| lacking("features", features)).or_else(|| {
            (self.log != other.log)
                .then(|| format!("was made with `data.log = {}`, unlike {theirs}", self.log))
        })
    }
}
