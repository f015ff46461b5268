//! The table of principal components in the closing report.

use super::table::{Table, paragraph, percent, significant};
use crate::{
    analysis::{Component, Components},
    read::{Features, quoted},
    results::components::feature_list,
};

/// The features that the terminal shows for each component.
const SHOWN: usize = 8;
/// From here on, scores count as strongly correlated.
const STRONG_CORRELATION: f64 = 0.5;
/// The share of the variance from which one column is said to make the first component.
const DOMINANT: f64 = 0.9;
const ORTHOGONAL: f64 = 1e-9;

/// A table, and what the components amount to together.
pub fn report(components: &Components, features: &Features, is_refitted: bool) -> String {
    let column = |cell: &dyn Fn(&Component) -> String| components.each.iter().map(cell).collect::<Vec<_>>();
    let mut table = Table::default();
    table.text("component", (1..=components.each.len()).map(|number| format!("x{number}")));
    if components.span_share.is_some() {
        table.numbers("adjusted variance", column(&|component| significant(component.variance, 5)));
        table.numbers("share", column(&|component| percent(component.share)));
    }
    table.numbers("selected", column(&|component| component.selected.len().to_string()));
    table.text("features, by loading", column(&|component| feature_list(component, features, SHOWN)));
    table.plain()
        + &components.span_share.map(|span| totals(components, span, is_refitted)).unwrap_or_default()
        + &lone_column(components, features).unwrap_or_default()
}

/// A column in large units is solved for correctly, but the answer is seldom what was wanted.
fn lone_column(components: &Components, features: &Features) -> Option<String> {
    let (first, loadings) = (components.each.first()?, &components.loadings);
    let feature = *first.selected.first()?;
    let is_alone = loadings.rows() > 1 && first.share * loadings[(feature, 0)].powi(2) >= DOMINANT;
    let name = quoted(&features.name(feature));
    is_alone.then(|| {
        paragraph(&format!(
            "x1 is little but the column {name}. Unless its unit is meant to count, standardize the table or drop the column."
        ))
    })
}

fn totals(components: &Components, span_share: f64, is_refitted: bool) -> String {
    let variance = significant(components.each.iter().map(|component| component.variance).sum(), 5);
    let [share, span, pca] = [components.share(), span_share, components.pca_share()].map(percent);
    let mut text =
        format!("In total {variance}, or {share}. Their span holds {span}, and plain PCA's {pca}.\n");
    if let Some((a, b, correlation)) =
        components.largest_correlation().filter(|pair| pair.2.abs() >= STRONG_CORRELATION)
    {
        text += &format!(
            "The scores are strongly correlated, x{} and x{} by {correlation:.2}, so the adjusted\nvariances count only what each component adds to the earlier ones.\n",
            a + 1,
            b + 1
        );
    }
    let cosine = components.each.iter().map(|component| component.cosine.abs()).fold(0.0, f64::max);
    if cosine > ORTHOGONAL {
        text += &format!(
            "The loadings are not quite orthogonal: their largest cosine is {}.\n",
            significant(cosine, 2)
        );
    } else if is_refitted && components.each.len() > 1 {
        text += "The refitted loadings are orthogonal.\n";
    }
    text
}
