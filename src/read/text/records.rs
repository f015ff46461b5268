//! Splits text into records of cells, each with its line number.

use std::borrow::Cow;

use csv::StringRecord;

use super::cell;
use crate::error::{Error, Result};

pub const COMMENT_MARKS: [char; 2] = ['#', '%'];

/// What separates the cells of a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delimiter {
    Character(u8),
    /// Any run of spaces and tabs.
    Blanks,
    /// Commas and tabs, or blanks in a line without commas. Quotes may be single, and `%` starts a comment.
    Arff,
}

/// The cells of one line, or of several lines if a quoted cell spans them.
#[derive(Default)]
pub struct Record {
    /// The number of its first line, counted from 1.
    pub line: usize,
    fields: StringRecord,
}

impl Record {
    pub fn width(&self) -> usize {
        self.fields.len()
    }

    /// The number of its last line.
    pub(super) fn last_line(&self) -> usize {
        self.line + self.fields.as_slice().matches('\n').count()
    }

    /// Says that [`Records::hides_rows`] holds for it.
    pub(super) fn describe_stray_quote(&self) -> String {
        format!(
            "a quote on line {} makes one cell of all up to line {}, although those lines look like rows. If it is a stray \
             one, remove it",
            self.line,
            self.last_line()
        )
    }

    /// Adds empty cells until the record has that `width`.
    pub(super) fn pad(&mut self, width: usize) {
        (self.width()..width).for_each(|_| self.fields.push_field(""));
    }

    pub(super) fn is_blank(&self) -> bool {
        self.cells().all(str::is_empty)
    }

    /// The cell without outer spaces. It is empty if the record is shorter.
    pub fn cell(&self, index: usize) -> &str {
        self.fields.get(index).map_or("", trimmed)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.fields.iter().map(trimmed)
    }

    pub(super) fn filled_cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// Whether the record has that `width`, apart from empty cells beyond it.
    pub(super) fn fits(&self, width: usize) -> bool {
        self.width() == width || (self.width() > width && self.cells().skip(width).all(str::is_empty))
    }

    /// Copies only the cells. A clone would copy the whole buffer, which is as large as the longest record so far.
    pub fn compact_copy(&self) -> Self {
        Self { line: self.line, fields: self.fields.iter().collect() }
    }

    /// Joins the cells that are not empty, for a message.
    pub fn text(&self) -> String {
        self.filled_cells().collect::<Vec<_>>().join(" ")
    }

    /// Whether the record is a comment in a table of that `width`. A full row that starts with `#N/A` or `% change` is
    /// not.
    pub fn is_comment(&self, width: usize) -> bool {
        let first = self.cell(0);
        let Some(rest) = first.strip_prefix(COMMENT_MARKS) else { return false };
        let is_percentage = first.starts_with('%')
            && rest.trim_start().starts_with(char::is_alphabetic)
            && self.has_numbers_after_first();
        self.width() != width || !(is_percentage || rest.starts_with(char::is_alphanumeric))
    }

    pub(super) fn has_numbers_after_first(&self) -> bool {
        self.cells().skip(1).any(cell::is_number)
    }
}

/// Removes outer spaces and invisible characters from a field.
fn trimmed(field: &str) -> &str {
    if field.as_bytes().first().is_some_and(u8::is_ascii_digit)
        && field.as_bytes().last().is_some_and(u8::is_ascii_digit)
    {
        return field;
    }
    // Concatenated files have byte-order marks inside, and old exports pad with NUL or end with Ctrl-Z.
    let cell = field.trim_matches(|c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}');
    // Remove quotes that follow a space, which the csv crate takes literally.
    let unquoted = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    unquoted.filter(|_| field.starts_with(' ')).map_or(cell, str::trim)
}

/// A reader of the records of a text that are not blank.
pub struct Records<'a> {
    splitter: Splitter<'a>,
    lines_above: usize,
}

enum Splitter<'a> {
    Character { reader: Box<csv::Reader<&'a [u8]>>, text: &'a str, delimiter: u8 },
    Lines(std::iter::Enumerate<std::str::Lines<'a>>, fn(&str, &mut StringRecord)),
}

impl<'a> Records<'a> {
    /// Makes a reader for `text`, which begins after `lines_above` lines of its file.
    pub fn new(text: &'a str, delimiter: Delimiter, lines_above: usize) -> Self {
        let splitter = match delimiter {
            Delimiter::Blanks => Splitter::Lines(text.lines().enumerate(), split_at_blanks),
            Delimiter::Arff => Splitter::Lines(text.lines().enumerate(), split_arff),
            Delimiter::Character(character) => {
                let mut builder = csv::ReaderBuilder::new();
                builder.delimiter(character).has_headers(false).flexible(true);
                Splitter::Character {
                    reader: Box::new(builder.from_reader(text.as_bytes())),
                    text,
                    delimiter: character,
                }
            }
        };
        Self { splitter, lines_above }
    }

    /// Whether a quoted cell of `record` spans lines that would be full rows with numbers without its quotes, as
    /// happens between two stray ones.
    pub(super) fn hides_rows(&self, record: &Record) -> bool {
        let Splitter::Character { delimiter, .. } = self.splitter else { return false };
        if !record.fields.as_slice().contains('\n') {
            return false;
        }
        let delimiter = char::from(delimiter);
        let bare = Vec::from_iter(&record.fields).join(&delimiter.to_string());
        let is_row = |line: &str| {
            line.split(delimiter).count() == record.width()
                && line.split(delimiter).map(trimmed).any(cell::is_number)
        };
        bare.lines().filter(|line| !line.is_empty()).all(is_row) && bare.trim().contains('\n')
    }

    /// Overwrites `record` with the next one, and returns false at the end. Reusing the record saves an allocation for
    /// each row.
    pub fn advance(&mut self, record: &mut Record) -> Result<bool> {
        while self.advance_to_any(record)? {
            if !record.is_blank() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Like [`Self::advance`], but also stops at a record whose cells are all empty.
    pub(super) fn advance_to_any(&mut self, record: &mut Record) -> Result<bool> {
        let line = match &mut self.splitter {
            Splitter::Character { reader, text, .. } => split_at_character(reader, text, &mut record.fields),
            Splitter::Lines(lines, split) => Ok(lines.next().map(|(index, line)| {
                split(line, &mut record.fields);
                index + 1
            })),
        };
        match line {
            Ok(Some(line)) => record.line = self.lines_above + line,
            Ok(None) => return Ok(false),
            Err(line) => {
                return Err(Error::input(format!("line {}: a quote is not closed", self.lines_above + line)));
            }
        }
        Ok(true)
    }

    /// Collects all records. An unclosed quote is no error here, since the text may be only the start of a file.
    pub(super) fn sample(mut self) -> Vec<Record> {
        let (mut sample, mut record) = (Vec::new(), Record::default());
        loop {
            match self.advance(&mut record) {
                Ok(true) => sample.push(record.compact_copy()),
                Ok(false) => return sample,
                Err(_) if sample.len() > 1 => return sample,
                Err(_) => sample.push(record.compact_copy()),
            }
        }
    }
}

/// Reads the next record into `fields`, and returns the line on which it starts. If a quote in it is not closed, that
/// line is the error.
fn split_at_character(
    reader: &mut csv::Reader<&[u8]>,
    text: &str,
    fields: &mut StringRecord,
) -> std::result::Result<Option<usize>, usize> {
    let (start, line) = (reader.position().byte() as usize, reader.position().line() as usize);
    if !reader.read_record(fields).map_err(|_| line)? {
        return Ok(None);
    }
    let source = text.get(start..reader.position().byte() as usize).unwrap_or_default();
    let line =
        line + source.bytes().take_while(|byte| b"\r\n".contains(byte)).filter(|&byte| byte == b'\n').count();
    // Check that each cell of several lines was properly quoted, since the csv crate lets a stray quote take in all
    // lines after it.
    let is_closed = |field: &str| source.contains(&format!("\"{}\"", field.replace('"', "\"\"")));
    if fields.as_slice().contains('\n') && !fields.iter().filter(|field| field.contains('\n')).all(is_closed)
    {
        return Err(line);
    }
    Ok(Some(line))
}

/// Splits a line at runs of spaces and tabs. A cell in double quotes may hold blanks, and a lone `#` after a cell
/// starts a comment.
fn split_at_blanks(line: &str, fields: &mut StringRecord) {
    fields.clear();
    let mut rest = line.trim_ascii();
    while !rest.is_empty() {
        let quoted = rest.strip_prefix('"').and_then(|inner| inner.split_once('"'));
        let (field, after) = quoted.unwrap_or_else(|| {
            rest.split_at(rest.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(rest.len()))
        });
        if field == "#" && quoted.is_none() && !fields.is_empty() {
            break;
        }
        fields.push_field(field);
        rest = after.trim_ascii_start();
    }
}

fn split_arff(line: &str, fields: &mut StringRecord) {
    fields.clear();
    let has_commas = line.split(['\'', '"']).step_by(2).any(|unquoted| unquoted.contains(','));
    let is_end = |mark: char| matches!(mark, '%' | ',' | '\t') || (!has_commas && mark.is_whitespace());
    let mut rest = line.trim();
    while !rest.is_empty() && !rest.starts_with('%') {
        let (field, after) = first_word(rest, is_end);
        fields.push_field(&field);
        let after = after.trim_start();
        rest = after.strip_prefix(',').unwrap_or(after).trim_start();
    }
}

/// Splits off the first word of `text`, and returns it with the rest. The word is in single or double quotes, or ends
/// before the first character for which `is_end` is true.
pub fn first_word(text: &str, is_end: impl Fn(char) -> bool) -> (Cow<'_, str>, &str) {
    let mut characters = text.chars();
    if let Some(quote @ ('\'' | '"')) = characters.next() {
        let mut word = String::new();
        while let Some(character) = characters.next() {
            match character {
                _ if character == quote => return (word.into(), characters.as_str()),
                '\\' => word.extend(characters.next()),
                _ => word.push(character),
            }
        }
    }
    let (word, rest) = text.split_at(text.find(is_end).unwrap_or(text.len()));
    (word.into(), rest)
}
