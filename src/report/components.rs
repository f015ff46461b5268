//! Principal components on the terminal: their variances, their loadings, and what they amount to together.

use super::table::{Table, paragraph, percent, significant};
use crate::{
    analysis::{Component, Components},
    read::{Features, quoted},
    results::solution::component_names,
};

/// Up to so many selected features and components, the loadings are one table.
const TABLE_SHAPE: (usize, usize) = (32, 8);
/// Beyond that, each component lists so many of its loadings.
const LISTED: usize = 6;
/// From here on, scores count as strongly correlated.
const STRONG_CORRELATION: f64 = 0.5;
const ORTHOGONAL: f64 = 1e-9;

pub fn report(components: &Components, features: &Features, is_refitted: bool) -> String {
    let totals = components.span_share.map(|span| totals(components, span, is_refitted));
    let remarks = totals.unwrap_or_default() + &scale_hint(components, features).unwrap_or_default();
    let mut parts = vec![variances(components), loadings(components, features), remarks];
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

fn variances(components: &Components) -> String {
    let column = |cell: &dyn Fn(&Component) -> String| components.each.iter().map(cell).collect::<Vec<_>>();
    let mut table = Table::default();
    table.text("component", component_names(components.each.len()));
    if components.span_share.is_some() {
        let cumulative = components.each.iter().scan(0.0, |sum, component| {
            *sum += component.share;
            Some(percent(*sum))
        });
        table.numbers("adjusted variance", column(&|component| significant(component.variance, 5)));
        table.numbers("share", column(&|component| percent(component.share)));
        table.numbers("cumulative", cumulative);
    }
    table.numbers("non-zeros", column(&|component| component.selected.len().to_string()));
    table.plain()
}

fn loadings(Components { loadings, each, .. }: &Components, features: &Features) -> String {
    let mut selected: Vec<usize> =
        each.iter().flat_map(|own| own.selected.iter().take(TABLE_SHAPE.0 + 1)).copied().collect();
    selected.sort_unstable();
    selected.dedup();
    let signed = |feature: usize, column: usize| format!("{:+.3}", loadings[(feature, column)]);
    if selected.len() > TABLE_SHAPE.0 || each.len() > TABLE_SHAPE.1 {
        let list = |(column, Component { selected, .. }): (usize, &Component)| {
            let entry = |feature: &usize| format!("{} {}", features.name(*feature), signed(*feature, column));
            let rest = (selected.len() > LISTED).then(|| format!("and {} more", selected.len() - LISTED));
            Vec::from_iter(selected.iter().take(LISTED).map(entry).chain(rest)).join(", ")
        };
        let mut table = Table::default();
        table.text("component", component_names(each.len()));
        table.text("largest loadings", each.iter().enumerate().map(list));
        return table.plain();
    }
    let mut table = Table::default();
    table.text("loadings", selected.iter().map(|feature| features.name(*feature).into_owned()));
    for (column, component) in each.iter().enumerate() {
        let cell = |feature: &usize| {
            if component.selected.contains(feature) { signed(*feature, column) } else { ".".into() }
        };
        table.numbers(&format!("x{}", column + 1), selected.iter().map(cell));
    }
    table.plain()
}

/// Columns in large units are solved for correctly, but the answer is seldom what was wanted.
fn scale_hint(components: &Components, features: &Features) -> Option<String> {
    let (widest, share) = components.dominant_features.as_ref()?;
    let names = Vec::from_iter(widest.iter().map(|feature| quoted(&features.name(*feature)))).join(", ");
    let subject =
        if widest.len() == 1 { format!("column {names} holds") } else { format!("columns {names} hold") };
    Some(paragraph(&format!(
        "The {subject} {} of the variance, so the components are little else. Unless the units are meant to count, \
         give every column variance 1 (--scale).",
        percent(*share)
    )))
}

fn totals(components: &Components, span_share: f64, is_refitted: bool) -> String {
    let variance = significant(components.each.iter().map(|component| component.variance).sum(), 5);
    let [share, span, pca] = [components.share(), span_share, components.pca_share()].map(percent);
    let mut text =
        format!("In total {variance}, or {share}. Their span holds {span}, and plain PCA's {pca}.\n");
    if let Some((a, b, correlation)) =
        components.largest_correlation().filter(|pair| pair.2.abs() >= STRONG_CORRELATION)
    {
        text += &paragraph(&format!(
            "The scores of x{} and x{} are correlated by {correlation:.2}. An adjusted variance counts only what a \
             component adds to the earlier ones.",
            a + 1,
            b + 1
        ));
    }
    if components
        .each
        .windows(2)
        .any(|pair| percent(pair[0].share) != percent(pair[1].share) && pair[0].share < pair[1].share)
    {
        text += &paragraph("The shares do not descend: each is what a component adds to the earlier ones.");
    }
    let cosine = components.each.iter().map(|component| component.cosine.abs()).fold(0.0, f64::max);
    if cosine > ORTHOGONAL {
        text += &format!(
            "The loadings are not orthogonal: their largest cosine is {}.\n",
            significant(cosine, 2)
        );
    } else if is_refitted && components.each.len() > 1 {
        text += "The refitted loadings are orthogonal.\n";
    }
    text
}
