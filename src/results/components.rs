//! `components/LABEL.csv`: the variance and the selected features of each principal component.
//! `scree/LABEL.csv` has the shares of plain PCA, which go on beyond those components.

use std::path::Path;

use super::sheet;
use crate::{
    analysis::{Component, Components},
    error::Result,
    read::{Features, formula},
};

pub fn file_name(label: &str) -> String {
    format!("components/{label}.csv")
}

pub fn scree_file_name(label: &str) -> String {
    format!("scree/{label}.csv")
}

pub fn loadings_file_name(label: &str, ending: &str) -> String {
    format!("loadings/{label}.{ending}")
}

/// Lists the selected features by falling size of their loadings.
fn feature_list(Component { selected, .. }: &Component, features: &Features) -> String {
    let mut list = String::new();
    for (place, feature) in selected.iter().enumerate() {
        list.extend([if place > 0 { "; " } else { "" }, &features.name(*feature)]);
    }
    list
}

pub fn bytes(components: &Components, features: &Features) -> Vec<u8> {
    let cells = |(component, number): (&Component, usize)| {
        let released = [component.adjusted_squares, component.share, component.selected.len() as f64];
        let correlation = component.correlation.map_or(0.0, |(_, correlation)| correlation);
        let added = [
            component.variance,
            component.score_variance,
            component.pca_share,
            correlation,
            component.cosine,
        ];
        let names = formula::escaped(&feature_list(component, features)).into_owned();
        [format!("x{number}")]
            .into_iter()
            .chain(released.map(sheet::number))
            .chain([names])
            .chain(added.map(sheet::number))
    };
    let header = [
        "component",
        "adjusted_variance",
        "share_of_variance",
        "selected",
        "features",
        "variance",
        "score_variance",
        "pca_share",
        "largest_correlation",
        "largest_cosine",
    ];
    sheet::bytes(header, components.each.iter().zip(1..).map(cells))
}

/// Reads the adjusted share of each of so many `components`, and that of plain PCA's.
pub fn read_shares(path: &Path, components: usize) -> Result<Vec<[f64; 2]>> {
    let mut reader = sheet::Reader::open(path)?;
    let shares = reader.columns(["share_of_variance", "pca_share"])?;
    if shares.len() == components { Ok(shares) } else { Err(reader.damaged()) }
}

pub fn scree_bytes(Components { each, further_pca_shares, .. }: &Components) -> Vec<u8> {
    let shares = each.iter().map(|component| component.pca_share).chain(further_pca_shares.iter().copied());
    let cells = |(share, number): (f64, usize)| [format!("x{number}"), sheet::number(share)];
    sheet::bytes(["component", "pca_share"], shares.zip(1..).map(cells))
}

/// Reads plain PCA's shares after the first so many `components`. A folder of an earlier release has none.
pub fn read_further_shares(path: &Path, components: usize) -> Result<Vec<f64>> {
    if !path.exists() {
        return Ok(Vec::new());
    }
    let shares = sheet::Reader::open(path)?.columns(["pca_share"])?;
    Ok(shares.into_iter().skip(components).map(|[share]| share).collect())
}
