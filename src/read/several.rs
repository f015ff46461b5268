//! Reads several files that hold samples of the same features, and brings their columns into one order.

use std::{
    collections::{HashMap, HashSet},
    ops::Range,
    path::Path,
};

use rayon::prelude::*;

use super::{
    Options, Samples, Source, Table, frame::Frame, in_file, libsvm, matrix, names, parse_source, quoted,
    shape,
};
use crate::error::{Error, Result};

/// A file that is being read. A LIBSVM file does not state its range of indices, so it is finished only once the
/// indices of all files are known.
enum Stage {
    Waiting(Frame, Range<usize>),
    Done(Table),
}

/// Reads each file's table and checksum. `gather` takes the ranges of indices of these LIBSVM files, and returns them
/// together with those of the files that other processes read.
pub fn read_several(
    sources: &[Source],
    options: &Options,
    gather: impl FnOnce(Vec<Range<usize>>) -> Vec<Range<usize>>,
) -> Result<Vec<(Table, String)>> {
    let into_table = |mut frame: Frame, path: &Path| {
        name_by_repeating_text(&mut frame, options);
        shape::into_table(frame, options).map_err(in_file(path))
    };
    let begin = |source: &Source| {
        let ((frame, indices), checksum) = parse_source(*source, options)?;
        let stage = match indices {
            Some(indices) => Stage::Waiting(frame, indices),
            None => Stage::Done(into_table(frame, source.path())?),
        };
        Ok((stage, checksum))
    };
    // Collect all results before looking for an error, so that the error is always that of the first faulty file.
    let stages: Vec<Result<_>> = sources.par_iter().map(begin).collect();
    let stages = stages.into_iter().collect::<Result<Vec<_>>>()?;
    let spans = stages.iter().filter_map(|(stage, _)| match stage {
        Stage::Waiting(_, indices) => Some(indices.clone()),
        Stage::Done(_) => None,
    });
    let all = gather(spans.collect()).into_iter().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
    let finish = |((stage, checksum), path): ((Stage, String), &Path)| match stage {
        Stage::Done(table) => Ok((table, checksum)),
        Stage::Waiting(mut frame, own) => {
            let all = all.as_ref().unwrap_or(&own);
            libsvm::widen(&mut frame, &own, all).map_err(in_file(path))?;
            Ok((Table { indices: Some(all.clone()), ..into_table(frame, path)? }, checksum))
        }
    };
    stages.into_iter().zip(sources.iter().map(Source::path)).map(finish).collect()
}

/// Names the features of a transposed table by its most varied text column, even if some names repeat. A single file
/// does without names in that case, but several files need them to be matched.
fn name_by_repeating_text(frame: &mut Frame, options: &Options) {
    if options.transpose && options.pivot.is_none() && frame.rows.names.is_none() {
        let distinct_count = |texts: &&Vec<String>| texts.iter().collect::<HashSet<_>>().len();
        let most_varied = frame.labels.iter().rev().map(|label| &label.values).max_by_key(distinct_count);
        frame.rows.names = most_varied.filter(|texts| distinct_count(texts) > 1).cloned();
    }
}

/// Puts the columns of a table in the order of `names`, which are those of `source`.
pub fn match_columns(mut table: Table, names: &[String], source: &str, path: &Path) -> Result<Table> {
    if table.features.names.is_none() && table.samples.shape().1 == names.len() && names::are_positions(names)
    {
        table.features.names = Some(names.to_vec());
    }
    let Some(own) = &table.features.names else {
        return Err(Error::file(
            path,
            format!(
                "the columns have no names, but those of {source} do. If the first row names them, set `data.header = true`"
            ),
        ));
    };
    let is_among = |names: &[String], name: &str| names.iter().any(|other| names::same(other, name));
    if let Some(name) = table.aside.iter().find(|name| is_among(names, name) && !is_among(own, name)) {
        let message = format!(
            "the column {} is empty or holds text, but in {source} it is a feature. If a word there \
             marks a missing value, name it in `data.missing_values`",
            quoted(name)
        );
        return Err(Error::file(path, message));
    }
    let order = names::order(own, names, source).map_err(in_file(path))?;
    if !order.is_sorted() {
        table.samples = matrix::reordered(&table.samples, &order)?;
        let (mut seen, mut repeated) = (HashSet::new(), HashSet::new());
        let repeats = names.iter().filter(|name| !seen.insert(*name) && repeated.insert(*name));
        let repeats = names::list(repeats.map(|name| quoted(name)));
        table.notices.extend((!repeats.is_empty()).then(|| {
            format!("matched features that have the same name in the order in which they occur: {repeats}")
        }));
    }
    table.features.names = Some(names.to_vec());
    Ok(table)
}

/// Puts columns that are labelled by their numbers from 0 in that order, for features that have no names. Returns
/// whether the columns have such labels.
pub fn sort_numbered_columns(table: &mut Table) -> Result<bool> {
    let Some(own) = &mut table.features.names else { return Ok(false) };
    let number = |name: &String| name.parse::<usize>().ok();
    let Some(numbers) = own.iter().map(number).collect::<Option<Vec<_>>>() else { return Ok(false) };
    // The columns that are no features have numbers too.
    let others = table
        .aside
        .iter()
        .chain(&table.lacking)
        .chain(table.dropped.iter().chain(&table.texts).map(|label| &label.name));
    let all: HashSet<usize> = numbers.iter().copied().chain(others.filter_map(number)).collect();
    if !(0..numbers.iter().copied().max().unwrap_or(0)).all(|number| all.contains(&number)) {
        return Ok(false);
    }
    if !numbers.is_sorted() {
        let mut order = Vec::from_iter(0..numbers.len());
        order.sort_by_key(|column| numbers[*column]);
        *own = order.iter().map(|column| own[*column].clone()).collect();
        table.samples = matrix::reordered(&table.samples, &order)?;
    }
    Ok(true)
}

/// Gives a pivoted table the features `names`. One that no row of the long table gave is missing throughout, and those
/// that are not among `names` are set aside.
pub fn with_gaps_for_absent(mut table: Table, names: &[String]) -> Result<Table> {
    let own = table.features.names.take().unwrap_or_default();
    let positions: HashMap<String, usize> = names.iter().map(|name| names::folded(name)).zip(0..).collect();
    let exact: HashMap<&String, usize> = names.iter().zip(0..).collect();
    let position = |name: &String| exact.get(name).or_else(|| positions.get(&names::folded(name))).copied();
    let places: Vec<Option<usize>> = own.iter().map(position).collect();
    let mut values = matrix::filled((table.samples.shape().0, names.len()), f64::NAN)?;
    for (row, column, value) in matrix::entries(&table.samples) {
        if let Some(place) = places[column] {
            values[(row, place)] = value;
        }
    }
    let unknown = own.iter().zip(&places).filter(|(_, place)| place.is_none());
    let unknown = names::list(unknown.map(|(name, _)| quoted(name)));
    if !unknown.is_empty() {
        table.notices.push(format!("set aside the values of {unknown}, which the run did not have"));
    }
    (table.samples, table.features.names) = (Samples::Dense(values), Some(names.to_vec()));
    Ok(table)
}
