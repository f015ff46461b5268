//! The groups into which a column colours the samples.

use std::collections::HashMap;

use crate::{
    error::Result,
    report::table::significant,
    results::scores::{Scores, columns, find_column, samples},
};

/// A column is picked unasked only if it has at most so many values.
const MAX_UNASKED: usize = 8;
/// A column with more values is cut into ranges if they are numbers. Otherwise its rarer values share a colour.
const MAX_GROUPS: usize = 15;
const RANGES: usize = 5;

pub struct Groups {
    pub labels: Vec<String>,
    /// The index of each sample's group.
    pub of_sample: Vec<usize>,
    /// So many of the first groups are ordered by a number, and so get shades of one colour.
    pub ranges: usize,
}

impl Groups {
    /// Groups the samples by the column that is `wanted`, or else by the first with a few distinct values.
    pub fn of(files: &[Scores], wanted: Option<&str>) -> Result<Self> {
        let columns = columns(files);
        let Some(wanted) = wanted else {
            let is_useful = |groups: &Self| {
                (2..=MAX_UNASKED.min(groups.of_sample.len() - 1)).contains(&groups.labels.len())
            };
            let mut all = columns.iter().map(|column| Self::by_value(column.0, &cells(files, *column)));
            let one = || Self {
                labels: vec!["samples".into()],
                of_sample: vec![0; samples(files).count()],
                ranges: 0,
            };
            return Ok(all.find(is_useful).unwrap_or_else(one));
        };
        Ok(Self::of_column(files, columns[find_column(files, wanted)?]))
    }

    pub fn of_column(files: &[Scores], column @ (heading, _): (&str, usize)) -> Self {
        let cells = cells(files, column);
        let groups = Self::by_value(heading, &cells);
        if groups.labels.len() <= MAX_GROUPS {
            return groups;
        }
        Self::by_range(heading, &cells).unwrap_or_else(|| groups.with_rare_ones_joined())
    }

    /// One group for each value, in order of first appearance, or in rising order if they are numbers.
    pub fn by_value(heading: &str, cells: &[&str]) -> Self {
        let mut seen = std::collections::HashSet::new();
        let mut values = Vec::from_iter(cells.iter().copied().filter(|cell| seen.insert(*cell)));
        let are_numbers = values.iter().all(|value| value.is_empty() || number(value).is_some());
        if are_numbers {
            values.sort_by(|a, b| number(a).unwrap_or(f64::MAX).total_cmp(&number(b).unwrap_or(f64::MAX)));
        }
        let index: HashMap<&str, usize> = values.iter().copied().zip(0..).collect();
        let label = |value: &&str| match *value {
            "" => format!("no {heading}"),
            value if are_numbers => format!("{heading} {value}"),
            value => value.into(),
        };
        // Numbers that count from 0 or 1 are codes of classes, which must be told apart and have no order.
        let numbers = Vec::from_iter(values.iter().filter_map(|value| number(value)));
        let are_codes = |first: u32| numbers.iter().zip(first..).all(|(own, code)| *own == f64::from(code));
        let is_ordered = are_numbers && numbers.len() > RANGES && !are_codes(0) && !are_codes(1);
        Self {
            labels: values.iter().map(label).collect(),
            of_sample: cells.iter().map(|cell| index[cell]).collect(),
            ranges: if is_ordered { numbers.len() } else { 0 },
        }
    }

    /// Ranges with about equally many samples each, and a last group for the samples without a number.
    fn by_range(heading: &str, cells: &[&str]) -> Option<Self> {
        let mut sorted = cells
            .iter()
            .filter(|cell| !cell.is_empty())
            .map(|cell| number(cell))
            .collect::<Option<Vec<_>>>()?;
        sorted.sort_by(f64::total_cmp);
        let mut starts = Vec::from_iter((0..RANGES).map(|range| sorted[range * sorted.len() / RANGES]));
        starts.dedup();
        let label = |(index, start): (usize, &f64)| {
            let end = starts
                .get(index + 1)
                .map_or(sorted.len(), |next| sorted.partition_point(|value| value < next));
            let shown =
                |value: f64| if value.fract() == 0.0 { value.to_string() } else { significant(value, 4) };
            format!("{heading} {} to {}", shown(*start), shown(sorted[end - 1]))
        };
        let group = |cell: &&str| {
            number(cell).map_or(starts.len(), |own| starts.partition_point(|start| *start <= own) - 1)
        };
        let labels = starts.iter().enumerate().map(label).chain([format!("no {heading}")]).collect();
        Some(Self { labels, of_sample: cells.iter().map(group).collect(), ranges: starts.len() })
    }

    fn with_rare_ones_joined(self) -> Self {
        let mut sizes = vec![0; self.labels.len()];
        self.of_sample.iter().for_each(|group| sizes[*group] += 1);
        let mut kept = Vec::from_iter(0..sizes.len());
        kept.sort_by_key(|group| std::cmp::Reverse(sizes[*group]));
        kept.truncate(MAX_GROUPS - 1);
        let others = format!("{} others", sizes.len() - kept.len());
        let place = |group: &usize| kept.iter().position(|own| own == group).unwrap_or(kept.len());
        Self {
            labels: kept.iter().map(|group| self.labels[*group].clone()).chain([others]).collect(),
            of_sample: self.of_sample.iter().map(place).collect(),
            ranges: 0,
        }
    }
}

/// Each sample's cell in a column beside the scores.
pub fn cells<'a>(files: &'a [Scores], column: (&str, usize)) -> Vec<&'a str> {
    samples(files).map(|(file, row)| file.text(column, row)).collect()
}

pub fn number(cell: &str) -> Option<f64> {
    cell.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_of_classes_get_colours_of_their_own_and_years_get_shades() {
        let shades = |cells: &str| Groups::by_value("", &Vec::from_iter(cells.split(' '))).ranges;
        assert_eq!(["3 0 1 2 4 5 6", "1 2 3 4 5 6", "2001 2002 2003 2004 2005 2006"].map(shades), [0, 0, 6]);
    }
}
