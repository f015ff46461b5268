//! Collects a table's cells, and decides which columns are numeric.

use std::collections::HashSet;

use super::{
    cell::{Cell, CellCounts, Notation},
    layout::Layout,
    records::Record,
};
use crate::{
    error::Result,
    read::{
        Label, Options, Samples, formula,
        frame::{Axis, Frame, TEXT_BYTES, Unit},
        matrix, names, pivot, quoted,
    },
};

/// A column with numbers and at most this many distinct words may be a feature with marks for its gaps.
const MOST_MARKS: usize = 2;

/// A column that is read as numbers, unless it turns out to be text.
#[derive(Default)]
struct Candidate {
    column: usize,
    tally: CellCounts,
    /// The line and the text of its first cell that is neither a number nor missing.
    stray: Option<(usize, String)>,
    /// Its first distinct words, up to one more than [`MOST_MARKS`].
    words: Vec<String>,
    /// The line and the text of its first number that could be read only with evidence from other cells, such as
    /// `2,960` or `48.6 b`.
    inferred: Option<(usize, String)>,
    /// The line and the text of its first percentage, and how many it has.
    percentages: Option<(usize, String, usize)>,
}

/// The cells of the rows that have been read so far.
pub struct Columns<'a> {
    layout: &'a Layout,
    notation: Notation<'a>,
    options: &'a Options,
    candidates: Vec<Candidate>,
    /// The candidates' values, row by row.
    pub values: Vec<f64>,
    /// The columns whose text is kept.
    texts: Vec<(usize, Vec<String>)>,
    /// The line number of each row.
    pub lines: Vec<usize>,
}

/// The approximate memory that one row takes.
pub fn bytes_per_row(layout: &Layout, options: &Options) -> f64 {
    let (numbers, texts) =
        options.pivot.as_ref().map_or((layout.width(), 0), |pivot| (1, pivot.rows().len() + 1));
    let texts =
        texts + usize::from(options.key.is_some()) + usize::from(options.transpose || layout.has_row_names);
    let texts =
        texts + layout.looks_numeric.iter().filter(|&&numeric| options.keep_texts && !numeric).count();
    8.0 * (numbers + 1) as f64 + 2.0 * TEXT_BYTES * texts as f64
}

impl<'a> Columns<'a> {
    pub fn new(
        layout: &'a Layout,
        max_rows: usize,
        notation: Notation<'a>,
        options: &'a Options,
    ) -> Result<Self> {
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
                options.keep_texts
                    && !options.transpose
                    && (!layout.looks_numeric[column] || options.drops(&layout.names[column]))
            };
            let wanted = (0..layout.width()).filter(is_wanted).take(8);
            (
                (first..layout.width()).filter(|&column| !layout.is_annotation[column]).collect(),
                wanted.chain((0..layout.width()).filter(is_kept)).collect(),
            )
        };
        textual.sort_unstable();
        textual.dedup();
        Ok(Self {
            values: Vec::with_capacity(max_rows * numeric.len()),
            candidates: numeric
                .into_iter()
                .map(|column| Candidate { column, ..Candidate::default() })
                .collect(),
            texts: textual.into_iter().map(|column| (column, Vec::new())).collect(),
            lines: Vec::new(),
            layout,
            notation,
            options,
        })
    }

    /// The candidates' values in a `record`.
    pub fn numbers(&self, record: &Record) -> Vec<f64> {
        let number = |candidate: &Candidate| self.notation.number(record.cell(candidate.column));
        self.candidates.iter().map(|candidate| number(candidate).unwrap_or(f64::NAN)).collect()
    }

    /// Adds a row.
    pub fn push(&mut self, record: &Record) {
        let plain =
            Notation { is_certain: self.options.text.decimal.is_some(), has_flags: false, ..self.notation };
        for candidate in &mut self.candidates {
            let text = record.cell(candidate.column);
            let mut cell = plain.read(text);
            if let Some(number) = (cell == Cell::Doubtful).then(|| self.notation.percentage(text)).flatten() {
                candidate.percentages.get_or_insert_with(|| (record.line, text.to_owned(), 0)).2 += 1;
                cell = Cell::Number(number);
            } else if matches!(cell, Cell::Word | Cell::Doubtful) {
                if cell == Cell::Doubtful || self.notation.has_flags {
                    cell = self.notation.read(text);
                }
                if cell == Cell::Word
                    && candidate.words.len() <= MOST_MARKS
                    && !candidate.words.iter().any(|word| word == text)
                {
                    candidate.words.push(text.to_owned());
                }
                let place = || (record.line, text.to_owned());
                match cell {
                    Cell::Number(_) => _ = candidate.inferred.get_or_insert_with(place),
                    Cell::Word | Cell::Doubtful => _ = candidate.stray.get_or_insert_with(place),
                    Cell::Missing => {}
                }
            }
            candidate.tally.add(cell);
            self.values.push(if let Cell::Number(number) = cell { number } else { f64::NAN });
        }
        for (column, texts) in &mut self.texts {
            let text = record.cell(*column);
            texts.push(if self.layout.is_solution { formula::unescaped(text) } else { text }.to_owned());
        }
        self.lines.push(record.line);
    }

    /// Decides whether a candidate is a numeric column. A few words among numbers are an error, and do not make the
    /// column text.
    fn is_numeric(&self, candidate: &Candidate) -> Result<bool> {
        let (options, name) = (self.options, &self.layout.names[candidate.column]);
        let is_pivoted = options.pivot.is_some();
        // Beside plain numbers, `12%` could be 12 or 0.12.
        let mixed = candidate.percentages.as_ref().filter(|(.., count)| *count < candidate.tally.numbers);
        let stray = candidate.stray.as_ref().map(|(line, text)| (line, text));
        let Some((line, stray)) = stray.or(mixed.map(|(line, text, _)| (line, text))) else {
            let is_unobserved = || self.is_intended(candidate.column) && options.keeps_empty(name);
            return Ok(is_pivoted || candidate.tally.numbers > 0 || is_unobserved());
        };
        let is_unwanted = options.drops(name) || (options.has_key(name) && !options.key_is_feature);
        // A model's feature must hold numbers, however many words it has. A text column may have the same name, though.
        let is_needed = !is_pivoted
            && options.is_run_feature(name)
            && self.layout.names.iter().filter(|other| names::same(other, name)).count() == 1;
        if !is_pivoted && ((candidate.tally.is_text() && !is_needed) || is_unwanted) {
            return Ok(false);
        }
        let remedy = match self.notation.read(stray) {
            Cell::Doubtful
                if stray.contains([',', '.', ' ']) && !stray.contains(['%', '$', '€', '£', '(']) =>
            {
                "Correct it, or name the decimal mark in `data.text.decimal`."
            }
            _ if self.layout.has_header && stray == name => "The header is repeated there: remove the line.",
            _ if is_needed => "Correct it.",
            _ if is_pivoted => "Correct it, or leave the row out with `data.filter`.",
            _ if self.lines.first() == Some(line) => {
                "Correct it, leave the column out with `data.drop`, or set `data.text.skip` if the header is \
                 further down."
            }
            _ => "Correct it, or leave the column out with `data.drop`.",
        };
        let column = if self.layout.has_header { quoted(name) } else { format!("{name} (from 0)") };
        let other_cause = match (
            stray.contains(|mark: char| mark.is_ascii_digit()),
            stray.contains(['+', '-', '<', '>']),
        ) {
            (true, true) if !is_pivoted && !is_needed => {
                " If the column names groups, such as ages, `data.pivot` makes each a feature."
            }
            (has_digit, _) if stray != name && (is_needed || !has_digit) => {
                " If it marks a missing value, name it in `data.missing_values`."
            }
            _ => "",
        };
        refuse!("line {line}, column {column}: {} is not a number. {remedy}{other_cause}", quoted(stray))
    }

    /// Whether a column is really part of the table. A delimiter at the end of each line makes an empty last column
    /// that is not.
    fn is_intended(&self, column: usize) -> bool {
        column + 1 < self.layout.names.len() || self.layout.names[column] != column.to_string()
    }

    /// Notices that name the columns which were set aside, apart from those that the settings mention.
    fn notices_of_aside(&self, numeric: &[bool]) -> Vec<String> {
        let Layout { names, is_annotation, .. } = self.layout;
        let aside = |has_text: bool| {
            let others = self.candidates.iter().zip(numeric).filter(|(_, numeric)| !**numeric);
            others.filter(move |(other, _)| other.stray.is_some() == has_text).map(|(other, _)| other.column)
        };
        let annotations =
            (0..names.len()).filter(|&column| is_annotation[column] && self.options.pivot.is_none());
        let kinds: [(_, Vec<usize>); 3] = [
            ("text", aside(true).collect()),
            ("empty", aside(false).filter(|column| self.is_intended(*column)).collect()),
            ("annotation", annotations.collect()),
        ];
        let notice = |(kind, mut columns): (&str, Vec<usize>)| {
            columns.retain(|&column| !self.options.mentions(&names[column]));
            let (plural, listed) = (
                if columns.len() > 1 { "s" } else { "" },
                columns.iter().map(|&column| quoted(&names[column])),
            );
            (!columns.is_empty())
                .then(|| format!("set aside the {kind} column{plural} {}", names::list(listed)))
        };
        kinds.into_iter().filter_map(notice).collect()
    }

    /// A notice about the first column that was set aside although its words may only mark its gaps.
    fn notice_of_marks(&self, numeric: &[bool]) -> Option<String> {
        let name = |candidate: &Candidate| &self.layout.names[candidate.column];
        let (column, _) = self.candidates.iter().zip(numeric).find(|(column, numeric)| {
            !**numeric
                && column.tally.numbers > 1
                && (1..=MOST_MARKS).contains(&column.words.len())
                && !self.options.mentions(name(column))
        })?;
        Some(format!(
            "{} has {} numbers, and otherwise only {}. If that marks a missing value, name it in `data.missing_values`",
            quoted(name(column)),
            column.tally.numbers,
            names::list(column.words.iter().map(|word| quoted(word)))
        ))
    }

    /// A notice about the first number that was read with evidence from other cells.
    fn notice_of_inference(&self, numeric: &[bool]) -> Option<String> {
        let mut features = self.candidates.iter().zip(numeric).filter(|(feature, numeric)| {
            **numeric && !self.options.drops(&self.layout.names[feature.column])
        });
        let (line, text) = features.find_map(|(feature, _)| feature.inferred.as_ref())?;
        let reason = match text.ends_with(|last: char| last.is_ascii_digit()) {
            true => "by the decimal mark of other cells; see `data.text.decimal`",
            false => "and took all such letters for flags",
        };
        Some(format!("read {} on line {line} as {}, {reason}", quoted(text), self.notation.number(text)?))
    }

    /// A notice that names the features which were written with a per cent sign.
    fn notice_of_percentages(&self, numeric: &[bool]) -> Option<String> {
        let columns = self
            .candidates
            .iter()
            .zip(numeric)
            .filter(|(column, numeric)| **numeric && column.percentages.is_some());
        let names = columns
            .map(|(column, _)| &self.layout.names[column.column])
            .filter(|name| !self.options.drops(name));
        let names = names::list(names.map(|name| quoted(name)));
        (!names.is_empty()).then(|| format!("read the percentages in {names} as they are written: 12% is 12"))
    }

    /// Finds the text column that names the rows. Its values must be distinct.
    fn name_column(&self) -> Option<&(usize, Vec<String>)> {
        let may_name = |column: usize| self.options.transpose || (self.layout.has_row_names && column == 0);
        // Blank rows, which are kept for scoring, have no name.
        let is_blank =
            |text: &&String| text.is_empty() && self.options.is_scoring() && !self.options.transpose;
        let is_distinct = |texts: &[String]| {
            let mut seen = HashSet::new();
            texts.iter().filter(|text| !is_blank(text)).all(|text| seen.insert(text))
        };
        self.texts.iter().find(|(column, texts)| may_name(*column) && is_distinct(texts))
    }

    pub fn into_frame(self, mut notices: Vec<String>) -> Result<Frame> {
        let numeric: Vec<bool> =
            self.candidates.iter().map(|candidate| self.is_numeric(candidate)).collect::<Result<_>>()?;
        if !numeric.contains(&true) || self.lines.is_empty() {
            refuse!("no column holds numbers. If the lines are split wrongly, set `data.text.delimiter`.");
        }
        notices.extend(self.notices_of_aside(&numeric));
        notices.extend(self.notice_of_marks(&numeric));
        notices.extend(self.notice_of_inference(&numeric));
        notices.extend(self.notice_of_percentages(&numeric));
        let columns: Vec<usize> = self.candidates.iter().map(|candidate| candidate.column).collect();
        let mut is_aside = vec![true; self.layout.width()];
        columns.iter().zip(&numeric).for_each(|(&column, numeric)| is_aside[column] = !numeric);
        let (name_column, row_names) = self.name_column().cloned().unzip();

        let Self { layout, options, values, texts, lines, .. } = self;
        let name = |column: usize| layout.names[column].clone();
        let is_label = |(column, texts): &(usize, Vec<String>)| {
            let is_text = is_aside[*column] && texts.iter().any(|text| !text.is_empty());
            let is_dropped =
                options.keep_texts && options.drops(&layout.names[*column]) && !is_aside[*column];
            is_text || is_dropped || options.pivot.is_some() || options.has_key(&layout.names[*column])
        };
        let samples = Samples::Dense(matrix::from_rows(values, lines.len(), columns.len()));
        let column_names = layout.has_header.then(|| columns.iter().copied().map(name).collect());
        let frame = Frame {
            rows: Axis { unit: Unit::Line, numbers: Some(lines), names: row_names },
            columns: Axis { unit: Unit::Column, numbers: Some(columns), names: column_names },
            row_heading: name_column.filter(|&column| name(column) != column.to_string()).map(name),
            labels: texts
                .into_iter()
                .filter(is_label)
                .map(|(column, values)| Label { name: name(column), values })
                .collect(),
            aside: (0..layout.width()).filter(|&column| is_aside[column]).map(name).collect(),
            filtered: true,
            notices,
            ..Frame::new(samples)
        };
        Ok(frame.retain_columns(&numeric))
    }
}
