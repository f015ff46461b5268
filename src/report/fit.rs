//! The closing report of a fit: the components first, and last how they were found.

use super::{
    components,
    table::{Table, brief, paragraph, percent},
};
use crate::{
    analysis::{Selection, select::SEARCH},
    engine::Status,
    problem,
    read::Features,
    results::outcome::Outcome,
};

/// Returns `None` for a run that diverged, which has no components to show.
pub fn report(
    outcome: &Outcome,
    settings: &problem::Settings,
    selection: Option<&Selection>,
    features: &Features,
) -> Option<String> {
    let found = outcome.components.as_ref().filter(|_| outcome.status != Status::Diverged)?;
    let mut parts = vec![components::report(found, features, settings.refit)];
    parts.extend(selection.filter(|selection| selection.path.len() > 1).map(menu));
    parts.push(paragraph(&method(outcome, settings, selection)));
    Some(parts.join("\n"))
}

/// What other numbers of non-zeros would explain.
fn menu(Selection { path, chosen, .. }: &Selection) -> String {
    let remark = |index: usize| match index {
        _ if index == *chosen => "this fit",
        _ if path[index].nonzeros == path[*chosen].nonzeros => "as many, placed for most variance",
        0 if path[0].lambda == 0.0 => "plain PCA",
        _ => "",
    };
    let mut table = Table::default();
    table.numbers("non-zeros", path.iter().rev().map(|point| point.nonzeros.to_string()));
    table.numbers("share", path.iter().rev().map(|point| percent(point.share)));
    table.text("", (0..path.len()).rev().map(|index| remark(index).into()));
    format!("Other numbers of non-zeros would explain about this much:\n{}", table.plain())
}

fn method(outcome: &Outcome, settings: &problem::Settings, selection: Option<&Selection>) -> String {
    let (rounds, count) = (outcome.last().round, settings.chooses_components());
    match (outcome.kind == SEARCH, &settings.nonzeros) {
        (true, None) if selection.is_none_or(|own| own.path[own.chosen].held_out.is_some()) => format!(
            "Cross-validation chose {}, in {rounds} passes over the data.",
            if count { "p and the sparsity" } else { "the sparsity" }
        ),
        (true, _) => format!("The search for these loadings took {rounds} passes over the data."),
        (false, _) => {
            let ending = if outcome.status == Status::Converged { "converged" } else { "stopped unfinished" };
            let lambda = brief(settings.regularizer().weight());
            let at = if settings.chooses_lambda() { String::new() } else { format!(" at λ = {lambda}") };
            format!("The method {} {ending} after {rounds} rounds{at}.", outcome.kind)
        }
    }
}
