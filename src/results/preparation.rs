//! `preparation.csv` and `site_means.json`: how the samples were centred and scaled, so that new ones can be too.

use std::{fs, path::Path};

use super::sheet::{self, Reader};
use crate::{
    data::Preparation,
    error::{Error, Result},
    read::{Features, formula},
};

pub const TABLE: &str = "preparation.csv";
pub const SITE_MEANS: &str = "site_means.json";

/// Writes one row for each feature. After centring at each site, the cells of the mean are empty. The column `fill`
/// is there only if gaps were filled.
pub fn bytes(Preparation { means, scales, fills, .. }: &Preparation, features: &Features) -> Vec<u8> {
    let columns = Vec::from_iter(["mean", "factor"].into_iter().chain(fills.as_ref().map(|_| "fill")));
    sheet::of_features(features, scales.len(), &columns, |feature| {
        let fill = fills.as_ref().map(|fills| Some(fills[feature]));
        [means.as_ref().map(|means| means[feature]), Some(scales[feature])].into_iter().chain(fill)
    })
}

pub fn site_means(preparation: &Preparation) -> String {
    format!("{}\n", serde_json::json!(preparation.site_means))
}

/// Reads the preparation that is saved in `folder`, and the features' names.
pub fn read(folder: &Path) -> Result<(Preparation, Vec<String>)> {
    let (table, of_sites) = (folder.join(TABLE), folder.join(SITE_MEANS));
    let (mut reader, mut names) = (Reader::open(&table)?, Vec::new());
    let [mut means, mut scales, mut fills] = [(); 3].map(|()| Vec::new());
    while let Some(record) = reader.next().transpose()? {
        let [mean, scale, ref rest @ ..] = reader.numbers(&record, 1)?[..] else {
            return Err(reader.damaged());
        };
        fills.extend(rest.first().copied());
        names.push(formula::unescaped(&record[0]).to_owned());
        means.push(mean);
        scales.push(scale);
    }
    let is_local = means.iter().all(|mean| mean.is_nan());
    if !scales
        .iter()
        .chain(&fills)
        .chain(if is_local { &[] } else { &means[..] })
        .all(|value| value.is_finite())
    {
        return Err(reader.damaged());
    }
    let fills = (fills.len() == names.len()).then_some(fills);
    let mut preparation =
        Preparation { means: (!is_local).then_some(means), scales, fills, ..Preparation::default() };
    if let Ok(bytes) = fs::read(&of_sites) {
        preparation.site_means =
            serde_json::from_slice(&bytes).map_err(|error| Error::file(&of_sites, error))?;
    }
    if preparation.site_means.values().any(|means| means.len() != names.len()) {
        return Err(Error::file(&of_sites, format!("a site does not have {} means", names.len())));
    }
    Ok((preparation, names))
}
