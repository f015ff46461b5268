//! Splitting text into records of cells, each with its line number.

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
    /// Commas, or blanks in a line without any. Quotes may be single, and `%` starts a comment.
    Arff,
}

#[derive(Default)]
pub struct Record {
    /// Counted from 1.
    pub line: usize,
    fields: StringRecord,
}

impl Record {
    pub fn width(&self) -> usize {
        self.fields.len()
    }

    /// The cell without outer spaces, or nothing if the record is shorter.
    pub fn cell(&self, index: usize) -> &str {
        self.fields.get(index).map_or("", tidy)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.fields.iter().map(tidy)
    }

    pub(super) fn filled_cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// Whether the record has that `width`, apart from empty cells beyond it.
    pub(super) fn fits(&self, width: usize) -> bool {
        self.width() == width || (self.width() > width && self.cells().skip(width).all(str::is_empty))
    }

    /// A clone would copy the whole buffer, which is as large as the longest record so far.
    pub fn compact_copy(&self) -> Self {
        Self { line: self.line, fields: self.fields.iter().collect() }
    }

    /// The cells for a message.
    pub fn text(&self) -> String {
        self.filled_cells().collect::<Vec<_>>().join(" ")
    }

    /// Whether the record is a comment in a table of that `width`. A row may start with `#N/A` or `% change`.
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

fn tidy(field: &str) -> &str {
    if field.as_bytes().first().is_some_and(u8::is_ascii_digit)
        && field.as_bytes().last().is_some_and(u8::is_ascii_digit)
    {
        return field;
    }
    // Joining files leaves byte-order marks inside, and old exports pad with NUL or end with Ctrl-Z.
    let cell = field.trim_matches(|c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}');
    // The csv crate takes a quote literally if a space precedes it.
    let unquoted = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    unquoted.filter(|_| field.starts_with(' ')).map_or(cell, str::trim)
}

/// The records of a text that are not blank.
pub struct Records<'a> {
    splitter: Splitter<'a>,
    lines_above: usize,
}

enum Splitter<'a> {
    Character { reader: Box<csv::Reader<&'a [u8]>>, text: &'a str },
    Lines(std::iter::Enumerate<std::str::Lines<'a>>, fn(&str, &mut StringRecord)),
}

impl<'a> Records<'a> {
    /// `text` begins after `lines_above` lines of its file.
    pub fn new(text: &'a str, delimiter: Delimiter, lines_above: usize) -> Self {
        let splitter = match delimiter {
            Delimiter::Blanks => Splitter::Lines(text.lines().enumerate(), split_at_blanks),
            Delimiter::Arff => Splitter::Lines(text.lines().enumerate(), split_arff),
            Delimiter::Character(character) => {
                let mut builder = csv::ReaderBuilder::new();
                builder.delimiter(character).has_headers(false).flexible(true);
                Splitter::Character { reader: Box::new(builder.from_reader(text.as_bytes())), text }
            }
        };
        Self { splitter, lines_above }
    }

    /// Overwrites `record` with the next one, so that a large table takes no allocation for each row.
    pub fn advance(&mut self, record: &mut Record) -> Result<bool> {
        loop {
            let line = match &mut self.splitter {
                Splitter::Character { reader, text } => split_at_character(reader, text, &mut record.fields),
                Splitter::Lines(lines, split) => Ok(lines.next().map(|(index, line)| {
                    split(line, &mut record.fields);
                    index + 1
                })),
            };
            match line {
                Ok(None) => return Ok(false),
                Ok(Some(line)) => record.line = self.lines_above + line,
                Err(line) => {
                    return Err(Error::input(format!(
                        "line {}: a quote is not closed",
                        self.lines_above + line
                    )));
                }
            }
            if record.cells().any(|cell| !cell.is_empty()) {
                return Ok(true);
            }
        }
    }

    /// All records, also one that a quote left open: the text may be the cut-off start of a file.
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

/// The line on which the next record starts; an error with that line if a quote in it is not closed.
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
    // The csv crate lets a stray quote swallow the lines after it.
    let is_closed = |field: &str| source.contains(&format!("\"{}\"", field.replace('"', "\"\"")));
    if fields.as_slice().contains('\n') && !fields.iter().filter(|field| field.contains('\n')).all(is_closed)
    {
        return Err(line);
    }
    Ok(Some(line))
}

/// A cell in double quotes may hold blanks, and a lone `#` after a cell starts a comment.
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
    let has_commas = line.contains(',');
    let is_end = |mark: char| mark == '%' || if has_commas { mark == ',' } else { mark.is_whitespace() };
    let mut rest = line.trim();
    while !rest.is_empty() && !rest.starts_with('%') {
        let (field, after) = first_word(rest, is_end);
        fields.push_field(&field);
        let after = after.trim_start();
        rest = after.strip_prefix(',').unwrap_or(after).trim_start();
    }
}

/// What `text` has before the first character that `is_end`, or in quotes of either kind; and the rest.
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
