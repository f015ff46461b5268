//! Samples that form series, as the years of each country do.

use super::colours::{Groups, cells, number};
use crate::{
    plot::{Curve, Mark},
    results::scores::{Scores, columns},
};

/// The series must have so many samples on average.
const MIN_LENGTH: usize = 3;
/// More series than this are drawn as points.
const MAX_LINES: usize = 200;

/// A numeric column beside the scores that rises or falls from row to row, in all samples or within each value of
/// another column.
pub struct Series<'a> {
    pub heading: &'a str,
    /// Each sample's number in that column.
    pub positions: Vec<f64>,
    /// The column that tells the series apart, if there are several.
    key: Option<(&'a str, usize)>,
    /// The samples of each series.
    members: Vec<Vec<usize>>,
}

impl<'a> Series<'a> {
    /// Takes the first column that orders the samples.
    pub fn find(files: &'a [Scores]) -> Option<Self> {
        let columns = columns(files);
        columns.iter().filter(|(heading, _)| *heading != "site").find_map(|column| {
            let positions: Vec<f64> = cells(files, *column).into_iter().map(number).collect::<Option<_>>()?;
            let is_ordered = |own: &Vec<usize>| {
                own.is_sorted_by(|a, b| positions[*a] < positions[*b])
                    || own.is_sorted_by(|a, b| positions[*a] > positions[*b])
            };
            let keys =
                [None].into_iter().chain(columns.iter().filter(|key| *key != column).copied().map(Some));
            let (key, members) =
                keys.map(|key| (key, members(files, key, positions.len()))).find(|(_, members)| {
                    MIN_LENGTH * members.len() <= positions.len() && members.iter().all(is_ordered)
                })?;
            Some(Self { heading: column.0, positions, key, members })
        })
    }

    /// A line through the `points` of each series. There are none if the `colour` that was asked for changes along a
    /// series, or if the series are too many.
    pub fn lines(
        &self,
        files: &[Scores],
        colour: Option<Groups>,
        points: &[(f64, f64)],
    ) -> Option<Vec<Curve>> {
        let groups = colour.or_else(|| self.key.map(|key| Groups::of_column(files, key)));
        let group = |sample: &usize| groups.as_ref().map_or(0, |groups| groups.of_sample[*sample]);
        let has_one_colour = |own: &Vec<usize>| own.iter().all(|sample| group(sample) == group(&own[0]));
        if self.members.len() > MAX_LINES || !self.members.iter().all(has_one_colour) {
            return None;
        }
        let mut members = Vec::from_iter(&self.members);
        members.sort_by_key(|own| group(&own[0]));
        let line = |own: &Vec<usize>| Curve {
            label: groups.as_ref().map(|groups| groups.labels[group(&own[0])].clone()).unwrap_or_default(),
            points: own.iter().map(|sample| points[*sample]).collect(),
            mark: Mark::Line,
            colour: groups.as_ref().filter(|groups| group(&own[0]) < groups.ranges).map(|_| 0),
            ..Curve::default()
        };
        Some(members.into_iter().map(line).collect())
    }
}

/// Splits so many `samples` by their value in the column `key`.
fn members(files: &[Scores], key: Option<(&str, usize)>, samples: usize) -> Vec<Vec<usize>> {
    let Some(key) = key else { return vec![(0..samples).collect()] };
    let groups = Groups::by_value(key.0, &cells(files, key));
    let mut members = vec![Vec::new(); groups.labels.len()];
    groups.of_sample.iter().enumerate().for_each(|(sample, group)| members[*group].push(sample));
    members
}
