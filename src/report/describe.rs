//! What `drprox check` says of an experiment.

use serde::Serialize;

use super::table::{Table, brief, significant};
use crate::{
    analysis::useful_lambdas,
    data::{self, Data},
    engine::{Instance, Plan},
    linalg::median_and_range,
    network::{self, Delay, Network, Schedule, Sleepiness},
    problem,
    runtime::limits::{self, format_bytes},
};

const SHOWN_NAMES: usize = 8;
const SHOWN_SITES: usize = 60;
/// What 80 columns leave beside the topic.
const WIDTH: usize = 67;

/// An experiment that is ready to run, with the settings that it came from.
pub struct Description<'a> {
    pub instance: Instance<'a, 'a>,
    pub problem: Option<&'a problem::Settings>,
    pub data: Option<(&'a Data, &'a data::Settings)>,
    pub network: &'a network::Settings,
    pub plans: &'a [Plan],
    /// The memory that it needs.
    pub bytes: f64,
}

pub fn describe(description: &Description) -> String {
    let Instance { problem, network, starts, .. } = description.instance;
    let ((features, components), spectrum) = (problem.shape, network.spectrum());
    let mut lines = Vec::new();
    if let Some(settings) = description.problem {
        let (kind, manifold) = (name(settings.kind), name(settings.manifold));
        let lambda = match (&settings.nonzeros, settings.chooses_lambda()) {
            (Some(count), _) => format!("{count} non-zeros"),
            (None, true) => "sparsity by cross-validation".into(),
            (None, false) => format!("λ = {}", brief(settings.regularizer().weight())),
        };
        let lambda = match settings.smoothing {
            Some(smoothing) => format!("smoothing {}", brief(smoothing.0)),
            None if problem.has_kinks() => "not smooth".into(),
            None => lambda,
        };
        lines.push((
            "problem",
            format!("{kind}, n = {features}, p = {components}, {lambda}, {manifold} manifold"),
        ));
        if let Some((data, _)) =
            description.data.filter(|(data, _)| settings.is_sparse_pca() && data.is_semidefinite())
        {
            let (least, most) = useful_lambdas(data, components);
            let [least, most] = [least, most].map(|lambda| significant(lambda, 2));
            lines
                .push(("useful λ", format!("from about {least}, where loadings begin to vanish, to {most}")));
        }
    }
    if let Some((data, settings)) = description.data {
        lines.extend(of_data(data, settings));
    }
    let (weights, degree) = match network.schedule {
        Schedule::Fixed if description.network.matrix.is_some() => ("its own".into(), "degree"),
        Schedule::Fixed => (name(description.network.weights), "degree"),
        Schedule::Changing(_) => {
            (format!("{}, whose mean has", name(description.network.weights)), "in a round degree")
        }
        Schedule::OnePeer(_) => ("halves, whose symmetric mean has".into(), "in a round in-degree"),
        Schedule::Directed(_) => ("equal, whose symmetric part has".into(), "directed, in-degree"),
    };
    let degrees =
        range(network.matrices().iter().flat_map(|matrix| &matrix.links).map(|links| links.len() as f64));
    let [sigma, second, smallest] = [spectrum.sigma, spectrum.second, spectrum.smallest].map(brief);
    let (agents, edges) = (problem.agents, network.edges());
    lines.push((
        "network",
        format!("{}: {agents} agents, {edges} edges, {degree} {degrees}", network.description),
    ));
    if let Some(sites) = site_names(description.data.map(|(data, _)| data), network) {
        let topics = std::iter::once("sites").chain(std::iter::repeat(""));
        lines.extend(topics.zip(of_sites(sites, network)));
    }
    lines.push(("weights", format!("{weights}: σ = {sigma}, λ₂ = {second}, λ_min = {smallest}")));
    if network.link_failure > 0.0 {
        lines.push(("links", format!("each is down with probability {} in a round", network.link_failure)));
    }
    if let Some(Sleepiness { activity, length }) = network.sleepiness {
        let [activity, length] = [100.0 * activity, length].map(brief);
        lines.push((
            "sleep",
            format!(
                "each agent is awake in {activity}% of the iterations; a sleep lasts {length} on average"
            ),
        ));
    }
    if let Some(Delay { latency, bandwidth }) = network.delay {
        let sending = if bandwidth.is_finite() {
            format!(", and each agent sends {} bytes a second", brief(bandwidth))
        } else {
            String::new()
        };
        lines.push(("clock", format!("a hop takes {} s{sending}", brief(latency))));
    }
    let own = range(problem.measure_curvatures().iter().copied());
    lines.push(("curvature", format!("L = {}; the agents' own: {own}", brief(problem.curvature()))));
    let dissimilarity = problem.dissimilarity(&starts[0]);
    lines.push((
        "difference",
        format!(
            "at the start, the agents' gradients differ from their mean by {:.1}%",
            100.0 * dissimilarity
        ),
    ));
    lines.push((
        "memory",
        format!("about {} of {}", format_bytes(description.bytes), format_bytes(limits::memory())),
    ));
    let facts: String = lines
        .iter()
        .map(|(topic, text)| format!("{topic:<12}{}\n", text.replace(char::is_control, " ")))
        .collect();
    format!("{facts}\n{}", steps(description.plans, description.instance).plain())
}

/// What the data, or else the network's file, calls each agent, if that is more than its number.
pub fn site_names<'a>(data: Option<&'a Data>, network: &'a Network) -> Option<&'a [String]> {
    let are_names =
        |nodes: &&[String]| nodes.iter().enumerate().any(|(agent, node)| *node != agent.to_string());
    let sites = data.and_then(|data| data.provenance.sites.as_ref());
    sites.map(|sites| &sites.names[..]).or_else(|| network.nodes.as_deref().filter(are_names))
}

fn of_sites(sites: &[String], network: &Network) -> Vec<String> {
    let item = |(agent, site): (usize, &String)| match network.nodes.as_ref().map(|nodes| &nodes[agent]) {
        Some(node) if node != site && *node != agent.to_string() => format!("{agent} = {site} (node {node})"),
        _ => format!("{agent} = {site}"),
    };
    let more = (sites.len() > SHOWN_SITES).then(|| format!("and {} more", sites.len() - SHOWN_SITES));
    let mut lines: Vec<String> = Vec::new();
    for item in sites.iter().enumerate().take(SHOWN_SITES).map(item).chain(more) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 2 + item.chars().count() <= WIDTH => {
                *line += &format!(", {item}")
            }
            _ => lines.push(item),
        }
    }
    lines
}

/// A setting's value as a config spells it.
fn name(value: impl Serialize) -> String {
    serde_json::json!(value).as_str().unwrap_or_default().into()
}

fn range(values: impl IntoIterator<Item = f64>) -> String {
    let (median, least, most) = median_and_range(values);
    let [median, least, most] = [median, least, most].map(brief);
    if least == most { least } else { format!("{least} to {most}, median {median}") }
}

fn of_data(data: &Data, settings: &data::Settings) -> Vec<(&'static str, String)> {
    let (provenance, features) = (&data.provenance, data.features());
    let mut names: Vec<_> =
        (0..features.min(SHOWN_NAMES)).map(|index| provenance.features.name(index)).collect();
    names.extend(
        (features > SHOWN_NAMES).then(|| format!("… {}", provenance.features.name(features - 1)).into()),
    );
    let names = provenance
        .features
        .image
        .map_or(names.join(", "), |(height, width)| format!("{height} × {width} pixels"));
    let mut forms: Vec<_> = data.grams.iter().map(data::Gram::form_name).collect();
    forms.sort_unstable();
    forms.dedup();
    let (source, forms, scale) = (&provenance.source, forms.join(" or "), name(settings.scale));
    if settings.covariance {
        let read = format!("{source}: a {features} × {features} matrix, shared equally, held as {forms}");
        return vec![("data", read), ("features", names), ("prepared", format!("scale {scale}"))];
    }
    let split = match &settings.split_by {
        _ if settings.shares.is_some() => "totals shared equally".into(),
        _ if settings.has_file_per_agent() => "one file each".into(),
        Some(column) => format!("split {} by `{column}`", name(settings.split())),
        None => format!("split {}", name(settings.split())),
    };
    let logarithms = if settings.log { "logarithms, " } else { "" };
    vec![
        (
            "data",
            format!("{source}: {} samples × {features} features", provenance.sizes.iter().sum::<usize>()),
        ),
        ("features", names),
        ("prepared", format!("{logarithms}{split}, center {}, scale {scale}", name(settings.center))),
        (
            "shards",
            format!("{} samples, held as {forms}", range(provenance.sizes.iter().map(|size| *size as f64))),
        ),
    ]
}

fn steps(plans: &[Plan], Instance { problem, network, .. }: Instance) -> Table {
    let mut rows = Vec::new();
    for Plan { label, steps, .. } in plans {
        rows.extend(steps.iter().map(|step| (label, step, step.automatic(problem, network))));
    }
    let bound = |bound: Option<f64>| bound.map_or("-".into(), brief);
    let mut table = Table::default();
    table.text("algorithm", rows.iter().map(|(label, ..)| (*label).clone()));
    table.text("step", rows.iter().map(|(_, step, _)| step.name.to_string()));
    table.numbers("value", rows.iter().map(|(_, step, _)| brief(step.value)));
    table.numbers("safe up to", rows.iter().map(|(.., safe)| bound(*safe)));
    table.numbers("unstable from", rows.iter().map(|(_, step, _)| bound(step.limit)));
    table
}
