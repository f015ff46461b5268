//! Reads one cell as a number, a missing value or a word.

/// The marks of a missing value, in lower case.
const MISSING: &[&str] =
    &["", ".", "..", "...", "…", ":", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "<null>"];

/// The letters with which Eurostat marks a value as provisional, estimated and so on.
const FLAGS: &str = "bcdefimnprsuz";

/// The characters that may separate thousands, besides the point or comma that is not the decimal mark.
const THIN_SEPARATORS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\''];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    Missing,
    /// Probably a number, but in another notation or with a unit, such as `1,234`, `12%` or `(80.5)`.
    Doubtful,
    Word,
}

/// How a table writes its numbers.
#[derive(Clone, Copy)]
pub struct Notation<'a> {
    pub decimal: char,
    /// Whether the decimal mark is known for certain. Only then is the other mark in `1,234` read as a separator of
    /// thousands.
    pub is_certain: bool,
    /// Whether letters may follow a value to qualify it, as in Eurostat's `48.6 b` and `: c`.
    pub has_flags: bool,
    /// The user's own marks of a missing value.
    pub marks: &'a [String],
}

impl Notation<'_> {
    pub const POINT: Self = Self { decimal: '.', is_certain: false, has_flags: false, marks: &[] };
    pub const COMMA: Self = Self { decimal: ',', ..Self::POINT };

    pub fn certain(decimal: char) -> Self {
        Self { decimal, is_certain: true, has_flags: false, marks: &[] }
    }

    pub fn read(self, cell: &str) -> Cell {
        if self.marks.iter().any(|mark| cell.eq_ignore_ascii_case(mark)) {
            return Cell::Missing;
        }
        match self.number(cell) {
            Some(number) if number.is_nan() => Cell::Missing,
            Some(number) => Cell::Number(number),
            None if MISSING.iter().any(|marker| cell.eq_ignore_ascii_case(marker)) => Cell::Missing,
            None if self.has_flags && is_colon(cell) => Cell::Missing,
            None if resembles_number(cell) => Cell::Doubtful,
            None => Cell::Word,
        }
    }

    /// Parses a cell as a number in this notation.
    pub fn number(self, cell: &str) -> Option<f64> {
        let plain = match self.decimal {
            '.' => small_count(cell).or_else(|| cell.parse().ok()),
            _ if cell.contains('.') => None,
            _ => with_decimal_comma(cell).or_else(|| cell.parse().ok()),
        };
        plain.or_else(|| self.respelled(cell)?.parse().ok()).or_else(|| self.flagged(cell))
    }

    /// Parses a number that is followed by a per cent sign, and returns it as it is written.
    pub fn percentage(self, cell: &str) -> Option<f64> {
        self.number(cell.strip_suffix('%')?.trim_end())
    }

    /// Parses a number that is followed by flags, such as `48.6 b`.
    fn flagged(self, cell: &str) -> Option<f64> {
        let (value, flags) = self.has_flags.then(|| cell.rsplit_once(' '))??;
        let flags = flags.trim_matches(['(', ')']);
        let are_flags = (1..=4).contains(&flags.len()) && flags.chars().all(|flag| FLAGS.contains(flag));
        are_flags.then(|| Self { has_flags: false, ..self }.number(value.trim_end()))?
    }

    /// Rewrites a number so that Rust can parse it, if it has a decimal comma, grouped thousands, a `−` sign or
    /// Fortran's exponent `D`.
    fn respelled(self, cell: &str) -> Option<String> {
        let unsigned = cell.strip_prefix(['-', '+', '−']).unwrap_or(cell);
        let starts_well = unsigned.starts_with(|first: char| first.is_ascii_digit() || first == self.decimal);
        if !starts_well || !unsigned.ends_with(|last: char| last.is_ascii_digit()) {
            return None;
        }
        let other_mark = if self.decimal == '.' { ',' } else { '.' };
        let is_separator = |character| character == other_mark || THIN_SEPARATORS.contains(&character);
        let (whole, fraction) = unsigned.split_once(self.decimal).unwrap_or((unsigned, ""));
        if let Some((first, others)) = whole.split_once(is_separator) {
            let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
            let is_grouped = (1..=3).contains(&first.len())
                && is_digits(first)
                && !first.starts_with('0')
                && others.split(is_separator).all(|group| group.len() == 3 && is_digits(group));
            // `1,234` could have a decimal comma, and `123 456` could be two cells.
            let is_ambiguous = fraction.is_empty()
                && (others.len() == 3 && whole.contains(other_mark) || whole.contains(' '));
            if !is_grouped || (is_ambiguous && !self.is_certain) {
                return None;
            }
        }
        if fraction.contains(is_separator) {
            return None;
        }
        let respell = |character| match character {
            '−' => '-',
            'D' | 'd' if !fraction.is_empty() => 'e',
            _ if character == self.decimal => '.',
            _ => character,
        };
        Some(cell.chars().filter(|&character| !is_separator(character)).map(respell).collect())
    }
}

/// A fast path for whole numbers of up to four digits, such as pixels and counts.
fn small_count(cell: &str) -> Option<f64> {
    if !(1..=4).contains(&cell.len()) {
        return None;
    }
    let append = |count: u32, byte: u8| byte.is_ascii_digit().then(|| 10 * count + u32::from(byte - b'0'));
    cell.bytes().try_fold(0, append).map(f64::from)
}

/// A fast path for numbers like `-12,5`, which avoids an allocation.
fn with_decimal_comma(cell: &str) -> Option<f64> {
    let comma = cell.bytes().position(|byte| byte == b',').filter(|comma| comma + 1 < cell.len())?;
    let mut buffer = [0; 32];
    let bytes = buffer.get_mut(..cell.len())?;
    bytes.copy_from_slice(cell.as_bytes());
    bytes[comma] = b'.';
    str::from_utf8(bytes).ok()?.parse().ok()
}

/// Whether the cell is a number in either notation.
pub fn is_number(cell: &str) -> bool {
    [Notation::POINT, Notation::COMMA].iter().any(|notation| notation.number(cell).is_some())
}

/// Whether the cell is Eurostat's mark for a missing value, with or without flags.
pub fn is_colon(cell: &str) -> bool {
    cell == ":" || (cell.starts_with(": ") && cell.len() <= 7)
}

/// Whether the cell is a number in either notation, apart from a currency sign, a per cent sign or brackets.
fn resembles_number(cell: &str) -> bool {
    let bare =
        cell.trim_matches(|character: char| "$€£¥%()-".contains(character) || character.is_whitespace());
    let reads = |decimal| Notation::certain(decimal).number(bare).is_some_and(f64::is_finite);
    reads('.') || reads(',')
}

/// How many numbers and words some cells hold.
#[derive(Clone, Copy, Default)]
pub struct CellCounts {
    pub numbers: usize,
    pub words: usize,
}

impl CellCounts {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>, notation: Notation) -> Self {
        let mut tally = Self::default();
        cells.for_each(|cell| tally.add(notation.read(cell)));
        tally
    }

    pub fn add(&mut self, cell: Cell) {
        match cell {
            Cell::Number(_) | Cell::Doubtful => self.numbers += 1,
            Cell::Word => self.words += 1,
            Cell::Missing => {}
        }
    }

    pub fn is_numeric(self) -> bool {
        self.numbers > 0 && self.numbers >= self.words
    }

    pub fn is_text(self) -> bool {
        self.words > self.numbers
    }
}
