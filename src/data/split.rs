//! Which samples each agent gets.

use std::collections::{BinaryHeap, HashMap};

use rand::{RngExt, seq::SliceRandom};
use rand_distr::Gamma;

use super::settings::{Settings, Split};
use crate::{
    collective::communicator::even_part,
    error::{Error, Result},
    random,
    random::{Purpose, Stream},
    read::spelling::normalized,
    runtime::limits,
};

/// The most proportions that a Dirichlet split may draw. It needs one for each label and agent.
const MAX_PROPORTIONS: usize = 100_000_000;

/// The rows of each agent. `keys` holds each sample's value in the column that decides the split.
pub fn split(
    settings: &Settings,
    samples: usize,
    keys: &[String],
    agents: Option<usize>,
    seed: u64,
) -> Result<Vec<Vec<usize>>> {
    if settings.split() == Split::Groups {
        let groups = groups(keys);
        if groups.len() > limits::AGENTS {
            let message =
                format!("has {} values, above the limit of {} agents", groups.len(), limits::AGENTS);
            return Err(Error::setting("data.split_by", message));
        }
        return Ok(groups);
    }
    let agents = agents.ok_or_else(missing_agent_count)?;
    if agents > samples {
        let message =
            format!("there are more agents ({agents}) than samples ({samples}), and each needs one");
        return Err(Error::setting("network.agents", message));
    }
    let mut stream = random::stream(seed, Purpose::Split);
    let mut order: Vec<usize> = (0..samples).collect();
    match settings.split() {
        Split::Shuffled => order.shuffle(&mut stream),
        Split::Sorted => sort(&mut order, keys),
        Split::Dirichlet => return dirichlet(groups(keys), agents, settings.concentration.0.0, &mut stream),
        Split::Contiguous | Split::Groups => {}
    }
    Ok((0..agents).map(|agent| order[even_part(samples, agents, agent)].to_vec()).collect())
}

pub fn missing_agent_count() -> Error {
    Error::setting("network", "needs `agents`, since neither the data nor a file fixes their number")
}

/// The rows of each distinct key, in order of first appearance.
fn groups(keys: &[String]) -> Vec<Vec<usize>> {
    let (mut positions, mut groups) = (HashMap::new(), Vec::<Vec<usize>>::new());
    for (row, key) in keys.iter().enumerate() {
        let position = *positions.entry(normalized(key)).or_insert(groups.len());
        groups.resize_with(groups.len().max(position + 1), Vec::new);
        groups[position].push(row);
    }
    groups
}

/// Sorts rows by their keys: as numbers if all keys are numbers, and otherwise as text.
fn sort(order: &mut [usize], keys: &[String]) {
    match keys.iter().map(|key| key.trim().parse().ok()).collect::<Option<Vec<f64>>>() {
        Some(numbers) => order.sort_by(|a, b| numbers[*a].total_cmp(&numbers[*b])),
        None => order.sort_by_key(|row| &keys[*row]),
    }
}

fn dirichlet(
    labels: Vec<Vec<usize>>,
    agents: usize,
    concentration: f64,
    stream: &mut Stream,
) -> Result<Vec<Vec<usize>>> {
    if labels.len() * agents > MAX_PROPORTIONS {
        return Err(Error::setting(
            "data.split_by",
            format!("has {} values, too many for labels", labels.len()),
        ));
    }
    // Draws Gamma(a) as Gamma(a + 1) · U^(1/a), in logarithms, which does not underflow for a small a.
    let concentration = concentration.clamp(1e-100, 1e100);
    let gamma = Gamma::new(concentration + 1.0, 1.0).expect("the shape is above 1");
    let mut shards = vec![Vec::new(); agents];
    for mut rows in labels {
        rows.shuffle(stream);
        let mut draw =
            |_| stream.sample::<f64, _>(gamma).ln() + (1.0 - stream.random::<f64>()).ln() / concentration;
        let logarithms: Vec<f64> = (0..agents).map(&mut draw).collect();
        let largest = logarithms.iter().copied().fold(f64::MIN, f64::max);
        let proportions = || logarithms.iter().map(|logarithm| (logarithm - largest).exp());
        let (total, mut covered, mut start) = (proportions().sum::<f64>(), 0.0, 0);
        for (shard, proportion) in shards.iter_mut().zip(proportions()) {
            covered += proportion;
            let end = (covered / total * rows.len() as f64).round() as usize;
            shard.extend_from_slice(&rows[start..end]);
            start = end;
        }
    }
    give_each_a_sample(&mut shards);
    Ok(shards)
}

/// Gives each agent without samples one from the agent that has most.
fn give_each_a_sample(shards: &mut [Vec<usize>]) {
    let mut sizes: BinaryHeap<_> = shards.iter().map(Vec::len).zip(0..).collect();
    for agent in 0..shards.len() {
        if shards[agent].is_empty()
            && let Some((size, richest)) = sizes.pop()
        {
            shards[agent] = shards[richest].split_off(size - 1);
            sizes.push((size - 1, richest));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split_of(settings: &str, keys: &[impl ToString], agents: usize) -> Vec<Vec<usize>> {
        let keys: Vec<_> = keys.iter().map(ToString::to_string).collect();
        split(&toml::from_str(settings).unwrap(), keys.len(), &keys, Some(agents), 0).unwrap()
    }

    #[test]
    fn the_first_agents_of_a_contiguous_split_get_one_more() {
        assert_eq!(split_of("", &[0; 7], 3), [vec![0, 1, 2], vec![3, 4], vec![5, 6]]);
    }

    #[test]
    fn groups_come_in_order_of_first_appearance() {
        assert_eq!(split_of("split_by = 'k'", &["b", "a", "b", "c"], 3), [vec![0, 2], vec![1], vec![3]]);
    }

    #[test]
    fn numbers_are_sorted_as_numbers() {
        assert_eq!(split_of("split = 'sorted'", &["10", "9", "-1", "9"], 2), [[2, 1], [3, 0]]);
    }

    #[test]
    fn a_dirichlet_split_deals_every_sample_once_and_is_as_uneven_as_asked() {
        let labels: Vec<_> = (0..4000).map(|row| row % 4).collect();
        for (concentration, proportions) in [(1e-9, 0.99..1.01), (1e9, 0.09..0.11)] {
            let shards =
                split_of(&format!("split = 'dirichlet'\nconcentration = {concentration:e}"), &labels, 10);
            let mut rows = shards.concat();
            rows.sort_unstable();
            assert!(rows.into_iter().eq(0..4000) && shards.iter().all(|shard| !shard.is_empty()));
            let of_first_label = |shard: &Vec<usize>| shard.iter().filter(|row| *row % 4 == 0).count();
            assert!(
                proportions.contains(&(shards.iter().map(of_first_label).max().unwrap() as f64 / 1000.0))
            );
        }
    }
}
