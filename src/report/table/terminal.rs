//! Tables and text that fit a terminal.
//!
//! Headings and texts break into lines, but numbers never do. A table that is still too wide is divided into parts,
//! one below the other.

use std::sync::atomic::{AtomicUsize, Ordering};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::{Column, Role, Table};

static WIDTH: AtomicUsize = AtomicUsize::new(80);
const GAP: usize = 2;
/// A longer text breaks into lines before its table is divided.
const NARROWEST_TEXT: usize = 24;

/// A column, and the width that it gets.
type Slot<'a> = (&'a Column, usize);

/// The columns that tables and text may fill.
pub fn width() -> usize {
    WIDTH.load(Ordering::Relaxed)
}

/// Fits all later tables and text to a terminal with this many columns. A very narrow or wide one is not followed.
pub fn set_width(columns: usize) {
    WIDTH.store(columns.clamp(40, 160), Ordering::Relaxed);
}

impl Table {
    pub fn plain(&self) -> String {
        let (mut keys, others): (Vec<Slot>, Vec<Slot>) = (self.columns.iter())
            .map(|column| (column, column.least_width()))
            .partition(|(column, _)| column.role == Role::Key);
        let widest = others.iter().map(|(_, width)| width + GAP).max().unwrap_or(0);
        while total(&keys) + widest > self::width()
            && let Some((_, width @ 3..)) = keys.iter_mut().max_by_key(|(_, width)| *width)
        {
            *width -= 1;
        }
        // The narrowest room that needs no more parts gives the most even ones.
        let room = self::width().saturating_sub(total(&keys) + GAP);
        let fewest = divide(&others, room);
        let parts = (0..room).map(|room| divide(&others, room)).find(|parts| parts.len() == fewest.len());
        let parts = parts.unwrap_or(fewest).into_iter().map(|part| self.part([&keys, part].concat()));
        parts.collect::<Vec<_>>().join("\n")
    }

    fn part(&self, mut slots: Vec<Slot>) -> String {
        // Spare room goes to the cells first, and to a heading only if that then needs one line.
        for index in 0..slots.len() {
            let wanted = slots[index].0.widest_cell().saturating_sub(slots[index].1);
            slots[index].1 += wanted.min(self::width().saturating_sub(total(&slots)));
        }
        let unbroken: Vec<Slot> =
            slots.iter().map(|&(column, width)| (column, width.max(column.heading.width()))).collect();
        let slots = if total(&unbroken) <= self::width() { unbroken } else { slots };
        let mut text = lines(&slots, |column| column.heading.clone(), true);
        text.extend(
            (0..self.rows())
                .map(|row| lines(&slots, |column| column.cells[row].written(str::to_owned), false)),
        );
        text
    }
}

impl Column {
    fn widest_cell(&self) -> usize {
        self.cells.iter().map(|cell| cell.written(str::to_owned).width()).max().unwrap_or(0)
    }

    fn least_width(&self) -> usize {
        let word = self.heading.split_inclusive([' ', '.']).map(|word| word.trim_end().width()).max();
        let cell = if self.role == Role::Number {
            self.widest_cell()
        } else {
            self.widest_cell().min(NARROWEST_TEXT)
        };
        cell.max(word.unwrap_or(0).min(NARROWEST_TEXT))
    }
}

fn total(slots: &[Slot]) -> usize {
    slots.iter().map(|(_, width)| width + GAP).sum::<usize>().saturating_sub(GAP)
}

/// Runs of neighbours that fit in `room`, each of at least one.
fn divide<'a, 'b>(mut slots: &'b [Slot<'a>], room: usize) -> Vec<&'b [Slot<'a>]> {
    let mut parts = Vec::new();
    while parts.is_empty() || !slots.is_empty() {
        let count =
            (1..=slots.len()).take_while(|count| *count == 1 || total(&slots[..*count]) <= room).count();
        parts.push(&slots[..count]);
        slots = &slots[count..];
    }
    parts
}

/// One row. Short headings stand on its last line, and short cells on its first.
fn lines(slots: &[Slot], text: impl Fn(&Column) -> String, is_heading: bool) -> String {
    let cells: Vec<_> = slots.iter().map(|(column, width)| fold(&text(column), *width)).collect();
    let height = cells.iter().map(Vec::len).max().unwrap_or(0);
    let line = |index: usize| {
        let padded = slots.iter().zip(&cells).map(|((column, width), cell)| {
            let index = index.checked_sub(if is_heading { height - cell.len() } else { 0 });
            let text = index.and_then(|index| cell.get(index)).map_or("", String::as_str);
            let padding = " ".repeat(width.saturating_sub(text.width()));
            if column.role == Role::Number { padding + text } else { text.to_owned() + &padding }
        });
        padded.collect::<Vec<_>>().join(&" ".repeat(GAP)).trim_end().to_owned() + "\n"
    };
    (0..height).map(line).collect()
}

/// `text` in lines of `width`: broken at a space, else behind a dot or a slash, else anywhere.
pub fn fold(mut text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    while text.width() > width {
        let mut taken = 0;
        let mut letters = text.char_indices().skip_while(|(at, letter)| {
            taken += letter.width().unwrap_or(0);
            taken <= width || *at == 0
        });
        let Some((limit, next)) = letters.next() else { break };
        let space = if next == ' ' { Some(limit) } else { text[..limit].rfind(' ') };
        let (line, rest) =
            text.split_at(space.or(text[..limit].rfind(['.', '/']).map(|at| at + 1)).unwrap_or(limit));
        lines.push(line.trim_end().to_owned());
        text = rest.trim_start();
    }
    lines.push(text.to_owned());
    lines
}

/// `text` as whole lines, of which all but the first are indented.
pub fn paragraph(text: &str) -> String {
    fold(text, self::width() - GAP).join("\n  ") + "\n"
}
