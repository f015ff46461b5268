//! Reading a table's rows, and deciding which columns are numbers.

use std::collections::HashSet;

use super::{
    cell::{Cell, Notation},
    layout::{Layout, Tally},
    records::{Record, Records},
};
use crate::{
    error::{Error, Result},
    read::{
        Options, Samples,
        filter::{self, Condition},
        formula,
        frame::{Axis, Frame, Label, TEXT_BYTES, Unit},
        matrix, names, pivot, quoted,
    },
};

/// A column whose cells are read as numbers, at least until they prove to be text.
struct Candidate {
    column: usize,
    tally: Tally,
    /// The line and the text of its first cell that is neither a number nor missing.
    stray: Option<(usize, String)>,
}

/// The rows so far.
struct Body<'a> {
    layout: Layout,
    notation: Notation,
    options: &'a Options,
    candidates: Vec<Candidate>,
    /// The candidates' values, row by row.
    values: Vec<f64>,
    /// The columns whose text is kept.
    texts: Vec<(usize, Vec<String>)>,
    lines: Vec<usize>,
    /// The lines that begin with `Total`.
    totals: Vec<usize>,
}

/// About how much memory a row takes.
pub fn bytes_per_row(layout: &Layout, options: &Options) -> f64 {
    let (numbers, texts) =
        options.pivot.as_ref().map_or((layout.width(), 0), |pivot| (1, pivot.rows().len() + 1));
    let texts =
        texts + usize::from(options.key.is_some()) + usize::from(options.transpose || layout.has_row_names);
    let texts =
        texts + layout.looks_numeric.iter().filter(|&&numeric| options.keep_texts && !numeric).count();
    8.0 * (numbers + 1) as f64 + 2.0 * TEXT_BYTES * texts as f64
}

pub fn read(
    mut records: Records,
    most_rows: usize,
    layout: Layout,
    notation: Notation,
    options: &Options,
) -> Result<Frame> {
    let (mut tested, mut conditions) = (Vec::new(), Vec::new());
    for (name, values) in options.filter.conditions() {
        tested.push(names::find(&layout.names, name, "column", filter::KEY)?);
        conditions.push(Condition::new(name, values));
    }
    let (width, first_line) = (layout.width(), layout.first_line);
    let mut body = Body::new(layout, most_rows, notation, options)?;
    let (mut record, mut previous_line) = (Record::default(), first_line);
    // Text that is no row is a footnote if no row follows it.
    let mut footnote: Option<Record> = None;
    // The first line of the comments that look like rows, and their number.
    let mut commented_rows: Option<(usize, usize)> = None;
    while records.advance(&mut record)? {
        if record.is_comment(width) && !body.layout.is_solution {
            if record.width() == width && record.has_numbers_after_first() {
                commented_rows.get_or_insert((record.line, 0)).1 += 1;
            }
            continue;
        }
        if record.line < first_line {
            continue;
        }
        let fits = record.width() == width
            || (record.width() > width && record.cells().skip(width).all(str::is_empty));
        let stands_apart = record.line > previous_line + 1 || footnote.is_some();
        let is_padded = stands_apart && width > 1 && record.cells().skip(1).all(str::is_empty);
        previous_line = record.line;
        if (!fits || is_padded) && Tally::of(record.cells(), notation).is_text() {
            footnote.get_or_insert_with(|| record.compact_copy());
            continue;
        }
        if !fits || footnote.is_some() {
            return Err(misfit(footnote.as_ref().unwrap_or(&record), width));
        }
        // Every condition sees every row, so that it can tell a misspelt value from an unlucky combination.
        let mut passes = true;
        for (condition, &column) in conditions.iter_mut().zip(&tested) {
            passes &= condition.accepts(record.cell(column), notation.number(record.cell(column)));
        }
        if passes {
            body.push(&record);
        }
    }
    filter::ensure_matched(&conditions, body.lines.len())?;
    if let Some((line, count)) = commented_rows {
        let notice = format!("took rows that begin with # or % for comments: {count}, from line {line} on");
        body.layout.notices.push(notice);
    }
    if let Some(note) = footnote {
        body.layout.notices.push(format!(
            "skipped the text from line {} on: {}",
            note.line,
            quoted(&note.text())
        ));
    }
    body.into_frame()
}

fn misfit(record: &Record, width: usize) -> Error {
    let (line, text) = (record.line, quoted(&record.text()));
    Error::input(match record.width() {
        cells if cells == width => {
            format!("line {line}: {text} interrupts the table. Remove it, or start it with #.")
        }
        cells => format!(
            "line {line}: the table has {width} columns, but {text} fills {cells}. Correct the line, or set \
             `data.text.delimiter` or `data.text.skip`."
        ),
    })
}

impl<'a> Body<'a> {
    fn new(layout: Layout, most_rows: usize, notation: Notation, options: &'a Options) -> Result<Self> {
        let find = |name, key| names::find(&layout.names, name, "column", key);
        let (numeric, mut textual): (Vec<usize>, Vec<usize>) = if let Some(pivot) = &options.pivot {
            let keys = pivot.rows().iter().map(|name| find(name, pivot::ROWS));
            let keys = keys.chain([find(&pivot.columns, pivot::COLUMNS)]).collect::<Result<_>>()?;
            (vec![find(&pivot.values, pivot::VALUES)?], keys)
        } else {
            let first = usize::from(layout.has_row_names);
            let is_wanted = |&column: &usize| match options.transpose {
                true => column < first || !layout.looks_numeric[column],
                false => column < first || options.has_key(&layout.names[column]),
            };
            let is_kept = |&column: &usize| {
                options.keep_texts && (!layout.looks_numeric[column] || options.drops(&layout.names[column]))
            };
            let wanted = (0..layout.width()).filter(is_wanted).take(8);
            ((first..layout.width()).collect(), wanted.chain((0..layout.width()).filter(is_kept)).collect())
        };
        textual.sort_unstable();
        textual.dedup();
        Ok(Self {
            values: Vec::with_capacity(most_rows * numeric.len()),
            candidates: numeric
                .into_iter()
                .map(|column| Candidate { column, tally: Tally::default(), stray: None })
                .collect(),
            texts: textual.into_iter().map(|column| (column, Vec::new())).collect(),
            lines: Vec::new(),
            totals: Vec::new(),
            layout,
            notation,
            options,
        })
    }

    fn push(&mut self, record: &Record) {
        for candidate in &mut self.candidates {
            let text = record.cell(candidate.column);
            let cell = self.notation.read(text);
            candidate.tally.add(cell);
            if matches!(cell, Cell::Word | Cell::Doubtful) {
                candidate.stray.get_or_insert_with(|| (record.line, text.to_owned()));
            }
            self.values.push(if let Cell::Number(number) = cell { number } else { f64::NAN });
        }
        for (column, texts) in &mut self.texts {
            let text = record.cell(*column);
            texts.push(if self.layout.is_solution { formula::unescaped(text) } else { text }.to_owned());
        }
        if ["total", "totals", "grand total", "sum"]
            .iter()
            .any(|word| record.cell(0).eq_ignore_ascii_case(word))
        {
            self.totals.push(record.line);
        }
        self.lines.push(record.line);
    }

    /// Whether a candidate is a feature, or the values of a pivot. One stray word does not make it text.
    fn is_numeric(&self, candidate: &Candidate) -> Result<bool> {
        let (options, name) = (self.options, &self.layout.names[candidate.column]);
        let is_pivoted = options.pivot.is_some();
        let Some((line, stray)) = &candidate.stray else {
            return Ok(is_pivoted || candidate.tally.numbers > 0);
        };
        let is_unwanted = options.drops(name) || (options.has_key(name) && !options.key_is_feature);
        if !is_pivoted && (candidate.tally.is_text() || is_unwanted) {
            return Ok(false);
        }
        let remedy = match self.notation.read(stray) {
            Cell::Doubtful
                if stray.contains([',', '.', ' ']) && !stray.contains(['%', '$', '€', '£', '(']) =>
            {
                "Correct it, or name the decimal mark in `data.text.decimal`."
            }
            _ if is_pivoted => "Correct it, or leave the row out with `data.filter`.",
            _ if self.lines.first() == Some(line) => {
                "Correct it, leave the column out with `data.drop`, or set `data.text.skip` if the header is \
                 further down."
            }
            _ => "Correct it, or leave the column out with `data.drop`.",
        };
        let column = if self.layout.has_header { quoted(name) } else { format!("{name} (from 0)") };
        refuse!("line {line}, column {column}: {} is not a number. {remedy}", quoted(stray))
    }

    /// Says which columns were set aside without the user's asking.
    fn notices_of_aside(&self, numeric: &[bool]) -> impl Iterator<Item = String> {
        [(true, "text"), (false, "empty")].into_iter().filter_map(move |(has_text, kind)| {
            let aside = self.candidates.iter().zip(numeric).filter(|(candidate, numeric)| {
                let name = &self.layout.names[candidate.column];
                // A delimiter at the end of each line makes an empty column that nobody meant.
                let is_phantom = !has_text
                    && *name == candidate.column.to_string()
                    && candidate.column + 1 == self.layout.width();
                !**numeric
                    && candidate.stray.is_some() == has_text
                    && !self.options.mentions(name)
                    && !is_phantom
            });
            let aside: Vec<String> =
                aside.map(|(candidate, _)| quoted(&self.layout.names[candidate.column])).collect();
            let plural = if aside.len() > 1 { "s" } else { "" };
            (!aside.is_empty())
                .then(|| format!("set aside the {kind} column{plural} {}", names::list(aside.into_iter())))
        })
    }

    fn into_frame(self) -> Result<Frame> {
        let numeric: Vec<bool> =
            self.candidates.iter().map(|candidate| self.is_numeric(candidate)).collect::<Result<_>>()?;
        if !numeric.contains(&true) || self.lines.is_empty() {
            refuse!("no column holds numbers. If the lines are split wrongly, set `data.text.delimiter`.");
        }
        let notices = self.layout.notices.iter().cloned().chain(self.notices_of_aside(&numeric)).collect();
        let Self { layout, options, candidates, values, texts, lines, totals, .. } = self;
        let columns: Vec<usize> = candidates.iter().map(|candidate| candidate.column).collect();
        let mut is_aside = vec![true; layout.width()];
        columns.iter().zip(&numeric).for_each(|(&column, numeric)| is_aside[column] = !numeric);
        let name = |column: usize| layout.names[column].clone();
        let is_distinct = |texts: &[String]| texts.iter().collect::<HashSet<_>>().len() == texts.len();
        let may_name = |column: usize| options.transpose || layout.has_row_names && column == 0;
        let naming = texts.iter().find(|(column, texts)| may_name(*column) && is_distinct(texts));
        let row_names = naming.map(|(_, texts)| texts.clone());
        let row_heading =
            naming.map(|(column, _)| *column).filter(|&column| name(column) != column.to_string()).map(name);
        let is_label = |(column, texts): &(usize, Vec<String>)| {
            let is_text = is_aside[*column] && texts.iter().any(|text| !text.is_empty());
            is_text || options.pivot.is_some() || options.has_key(&layout.names[*column])
        };
        let labels = texts.into_iter().filter(is_label);

        let (rows, last_line) = (lines.len(), lines[lines.len() - 1]);
        let samples = Samples::Dense(matrix::from_rows(values, rows, columns.len()));
        let column_names = layout.has_header.then(|| columns.iter().copied().map(name).collect());
        let mut frame = Frame {
            rows: Axis { unit: Unit::Line, numbers: Some(lines), names: row_names },
            columns: Axis { unit: Unit::Column, numbers: Some(columns), names: column_names },
            row_heading,
            labels: labels.map(|(column, values)| Label { name: name(column), values }).collect(),
            aside: (0..layout.width()).filter(|&column| is_aside[column]).map(name).collect(),
            filtered: true,
            notices,
            ..Frame::new(samples)
        };
        // In a long table or a covariance matrix, `Total` is a name like any other.
        if totals == [last_line]
            && rows > 2
            && options.pivot.is_none()
            && !options.covariance
            && !layout.is_solution
        {
            frame.notices.push(format!("skipped the totals on line {last_line}"));
            frame = frame.retain_rows(&(1..=rows).map(|row| row < rows).collect::<Vec<_>>());
        }
        Ok(frame.retain_columns(&numeric))
    }
}
