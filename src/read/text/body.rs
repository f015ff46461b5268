//! Reads the rows of a table, and leaves out comments, summary rows and whatever follows the table.

use std::collections::VecDeque;

use super::{
    cell::Notation,
    columns::Columns,
    ending::{Ending, Verdict},
    layout::Layout,
    records::{Record, Records},
    summary::{self, Name},
};
use crate::{
    error::Result,
    read::{
        Options,
        filter::{self, Condition},
        frame::Frame,
        names, quoted,
    },
};

/// The most consecutive rows that can be summaries. In a longer run of names like `Total`, the earlier rows are
/// samples.
const MAX_SUMMARIES: usize = 16;

/// The rows that have been read so far.
struct Body<'a> {
    columns: Columns<'a>,
    /// The latest rows, if they have the names of summaries. They are samples if an ordinary row follows.
    held: Vec<(Record, Name)>,
    /// The first row that has the name of a summary but was taken for a sample, and how many such rows there are.
    suspects: Option<(Record, usize)>,
    /// Whether a row called `Total` was taken for a sample.
    has_total: bool,
}

/// Reads the `records` of a table with a known `layout`, and applies `data.filter` on the way.
pub fn read(
    mut records: Records,
    max_rows: usize,
    layout: &Layout,
    notation: Notation,
    options: &Options,
) -> Result<Frame> {
    let (mut tested, mut conditions) = (Vec::new(), Vec::new());
    for (name, values) in options.filter.conditions() {
        tested.push(names::find(&layout.names, name, "column", filter::KEY)?);
        conditions.push(Condition::new(name, values));
    }
    let columns = Columns::new(layout, max_rows, notation, options)?;
    let mut body = Body { columns, held: Vec::new(), suspects: None, has_total: false };
    // Look for summary rows only in a table of samples. In a long table or a covariance matrix, `Total` is an ordinary
    // name.
    let may_have_summaries = options.pivot.is_none() && !options.covariance && !layout.is_solution;
    // A sample to be scored keeps its place even if all its cells are empty, so that later rows do not shift. Such rows
    // wait here, by their lines, until another row shows that the table goes on.
    let keeps_blank_rows =
        options.is_scoring() && !options.transpose && options.pivot.is_none() && tested.is_empty();
    let mut blank_rows = VecDeque::new();
    let mut take = |record: &Record, blank_rows: &mut VecDeque<usize>| {
        let summary = may_have_summaries.then(|| summary::name(record)).flatten();
        if summary.is_none() {
            body.push_blank_rows(blank_rows, record.line);
        }
        // Test every condition on every row, so that a misspelt value can be told from a combination that no row has.
        let mut passes = true;
        for (condition, &column) in conditions.iter_mut().zip(&tested) {
            passes &= condition.accepts(record.cell(column), notation.number(record.cell(column)));
        }
        if passes {
            body.push(record, summary);
        }
    };
    let (mut record, mut ending) = (Record::default(), Ending::default());
    // The first line of the comments that look like rows, and their number.
    let mut commented_rows: Option<(usize, usize)> = None;
    let mut stray_quote = None;
    while records.advance_to_any(&mut record)? {
        if record.is_blank() {
            if keeps_blank_rows && record.width() >= layout.width().max(2) && record.line > layout.header_end
            {
                blank_rows.push_back(record.line);
            }
            continue;
        }
        if record.is_comment(layout.width()) && !layout.is_solution {
            if record.width() == layout.width() && record.has_numbers_after_first() {
                commented_rows.get_or_insert((record.line, 0)).1 += 1;
            }
            continue;
        }
        if record.line < layout.first_line {
            continue;
        }
        if stray_quote.is_none() && records.hides_rows(&record) {
            stray_quote = Some(record.describe_stray_quote());
        }
        if layout.has_short_rows {
            record.pad(layout.width());
        }
        let verdict = ending.classify(&record, layout, notation)?;
        ending.released.iter().for_each(|row| take(row, &mut blank_rows));
        match verdict {
            Verdict::Row => take(&record, &mut blank_rows),
            Verdict::Text => {}
            Verdict::NextTable => break,
        }
    }
    ending.waiting.iter().for_each(|row| take(row, &mut blank_rows));
    let ending = ending.notice();
    // Spreadsheets leave empty rows below a table, so those count only where gaps are expected.
    if options.expects_gaps() && ending.is_none() && body.held.is_empty() {
        body.push_blank_rows(&mut blank_rows, usize::MAX);
    }
    let mut notices = layout.notices.clone();
    notices.extend(commented_rows.map(|(line, count)| {
        format!("took rows that begin with # or % for comments: {count}, from line {line} on")
    }));
    notices.extend(stray_quote);
    notices.extend(ending);
    notices.extend(body.skip_summaries());
    // Give no notice if the user filters or splits by the first column, and so knows what it holds.
    if may_have_summaries && !tested.contains(&0) && !options.has_key(&layout.names[0]) {
        notices.extend(body.notice_of_suspects());
    }
    filter::ensure_matched(&conditions, body.columns.lines.len())?;
    body.columns.into_frame(notices)
}

impl Body<'_> {
    fn push(&mut self, record: &Record, name: Option<Name>) {
        if name.is_none() || self.held.len() == MAX_SUMMARIES {
            for (record, name) in std::mem::take(&mut self.held) {
                self.admit(record, name);
            }
        }
        match name {
            Some(name) => self.held.push((record.compact_copy(), name)),
            None => self.columns.push(record),
        }
    }

    /// Takes from `lines` those above the line `before`, and adds a row without values for each.
    fn push_blank_rows(&mut self, lines: &mut VecDeque<usize>, before: usize) {
        while let Some(line) = lines.front().copied().filter(|line| *line < before) {
            lines.pop_front();
            let mut blank = Record::default();
            blank.line = line;
            self.push(&blank, None);
        }
    }

    /// Takes a row for a sample although its `name` is that of a summary.
    fn admit(&mut self, record: Record, name: Name) {
        self.columns.push(&record);
        self.has_total |= name == Name::Total;
        if name != Name::Ambiguous {
            self.suspects.get_or_insert((record, 0)).1 += 1;
        }
    }

    /// At the end of the table, skips the held rows from the first that is certainly a summary. Returns a notice if any
    /// were skipped.
    fn skip_summaries(&mut self) -> Option<String> {
        let mut held = std::mem::take(&mut self.held).into_iter();
        while let Some((record, name)) = held.next() {
            // A `Total` is skipped by its name alone only if it is the only one. Many such rows mean that the table was
            // filtered for them.
            let is_only_total = name == Name::Total
                && !self.has_total
                && !record.cell(0).is_empty()
                && held.as_slice().iter().all(|(other, _)| other.cell(0) != record.cell(0));
            let Columns { lines, values, .. } = &self.columns;
            if lines.len() < 2
                || !(is_only_total || summary::sums_up(&self.columns.numbers(&record), name, values))
            {
                self.admit(record, name);
                continue;
            }
            let line = record.line;
            return Some(match held.next_back() {
                None if name == Name::Total => format!("skipped the totals on line {line}"),
                None => format!("skipped the summary {} on line {line}", label(&record)),
                Some((last, _)) => {
                    format!(
                        "skipped the summaries on lines {line} to {}, from {} to {}",
                        last.line,
                        label(&record),
                        label(&last)
                    )
                }
            });
        }
        None
    }

    /// A notice for samples that look like summaries, by their names or by their numbers.
    fn notice_of_suspects(&self) -> Option<String> {
        const REMEDY: &str =
            "If it is a summary, start it with # and a space, or choose the rows with `data.filter`";
        if let Some((record, count)) = &self.suspects {
            let others = if *count > 1 { format!(", and {} more like it", count - 1) } else { String::new() };
            return Some(format!("kept the row {} on line {}{others}. {REMEDY}", label(record), record.line));
        }
        let Columns { lines, values, .. } = &self.columns;
        (lines.len().saturating_sub(3).max(3)..lines.len()).find_map(|row| {
            let width = values.len() / lines.len();
            let statistic = summary::resembled(&values[row * width..][..width], &values[..row * width])?;
            Some(format!(
                "kept line {}, which holds the {statistic} of the rows above it. {REMEDY}",
                lines[row]
            ))
        })
    }
}

fn label(record: &Record) -> String {
    quoted(record.filled_cells().next().unwrap_or_default())
}
