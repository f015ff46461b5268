//! Features that vary in the file, and yet are zero once the data is prepared.

use rayon::prelude::*;

use super::{settings::Center, shard::Shard};
use crate::{
    collective::communicator::Communicator,
    read::{Features, quoted},
};

const SHOWN_NAMES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Loss {
    BetweenAgentsOnly,
    LastBitOnly,
    TooSmall,
}

/// How the features that may vanish vary. Only counts and sums pass between ranks.
pub struct Variations {
    features: Vec<usize>,
    within_an_agent: Vec<bool>,
    between_agents: Vec<bool>,
}

impl Variations {
    pub fn of(shards: &[Shard], features: Vec<usize>, world: Communicator) -> Self {
        let constants: Vec<_> = shards.par_iter().map(|shard| shard.constants(&features)).collect();
        let total = |term: &dyn Fn(usize, Option<f64>) -> f64| {
            let own = |place| constants.iter().map(|constants| term(place, constants[place])).sum();
            let mut totals: Vec<f64> = (0..features.len()).map(own).collect();
            world.sum_over_agents(&mut totals);
            totals
        };
        let agents = world.total_over_agents(shards.len() as f64);
        let means = total(&|_, constant| constant.unwrap_or_default() / agents);
        let differs = |place: usize, constant: f64| {
            (constant - means[place]).abs() > agents * f64::EPSILON * constant.abs()
        };
        let any = |counts: Vec<f64>| counts.into_iter().map(|count| count > 0.0).collect();
        Self {
            within_an_agent: any(total(&|_, constant| constant.is_none().into())),
            between_agents: any(total(&|place, constant| {
                constant.is_some_and(|constant| differs(place, constant)).into()
            })),
            features,
        }
    }

    /// Lists the features that `scales` set to zero although they vary, each with the cause. `raw` holds the
    /// sums of squares in the file.
    pub fn losses(self, scales: &[f64], raw: &[f64], center: Center) -> Vec<(usize, Loss)> {
        let loss = |(place, &feature): (usize, &usize)| {
            let loss = match (self.within_an_agent[place], self.between_agents[place]) {
                _ if scales[feature] != 0.0 => return None,
                (false, false) => return None,
                (false, true) if center == Center::Local => Loss::BetweenAgentsOnly,
                _ if (raw[feature] * f64::EPSILON.powi(2)).is_normal() => Loss::LastBitOnly,
                _ => Loss::TooSmall,
            };
            Some((feature, loss))
        };
        self.features.iter().enumerate().filter_map(loss).collect()
    }
}

/// One notice for each cause, with the features that it concerns.
pub fn notices(lost: &[(usize, Loss)], features: &Features) -> impl Iterator<Item = String> {
    let causes = [
        (Loss::BetweenAgentsOnly, "varies only between agents, which `data.center = \"local\"` removes"),
        (Loss::LastBitOnly, "varies only in the last bit of its numbers, which is taken for rounding"),
        (Loss::TooSmall, "varies too little to be squared: change its unit in the file"),
    ];
    causes.into_iter().filter_map(move |(loss, cause)| {
        let all: Vec<usize> = lost.iter().filter(|lost| lost.1 == loss).map(|lost| lost.0).collect();
        let names: Vec<String> =
            all.iter().take(SHOWN_NAMES).map(|feature| quoted(&features.name(*feature))).collect();
        match all.len() {
            0 => None,
            1 => Some(format!("the feature {} becomes zero: it {cause}", names[0])),
            2..=SHOWN_NAMES => Some(format!("the features {} become zero: each {cause}", names.join(", "))),
            count => Some(format!(
                "the features {} and {} more become zero: each {cause}",
                names.join(", "),
                count - SHOWN_NAMES
            )),
        }
    })
}
