//! A table as CSV, Markdown and LaTeX. Whatever a user has named stays text in each.

use unicode_normalization::UnicodeNormalization;
use unicode_width::UnicodeWidthStr;

use super::{Cell, Column, OBJECTIVE, Role, Table};
use crate::{read::formula, results::sheet};

pub const FILES: [&str; 3] = ["table.csv", "table.md", "table.tex"];

/// The commands for α to ω and for Α to Ω. pdfLaTeX knows Greek letters in formulas only.
const SMALL_GREEK: &str = r"\alpha \beta \gamma \delta \epsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \phi \chi \psi \omega";
const CAPITAL_GREEK: &str =
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X \Psi \Omega";
const SYMBOLS: [(char, &str); 17] = [
    ('≠', r"\ne"),
    ('ϵ', r"\epsilon"),
    ('ϕ', r"\phi"),
    ('ϑ', r"\vartheta"),
    ('ϱ', r"\varrho"),
    ('ϖ', r"\varpi"),
    ('∂', r"\partial"),
    ('∈', r"\in"),
    ('‖', r"\|"),
    ('−', "-"),
    ('≤', r"\le"),
    ('≥', r"\ge"),
    ('≈', r"\approx"),
    ('∞', r"\infty"),
    ('√', r"\surd"),
    ('∇', r"\nabla"),
    ('ℓ', r"\ell"),
];
/// Combining accents, and the commands that put them on a letter.
const ACCENTS: [(char, char); 7] = [
    ('\u{300}', '`'),
    ('\u{301}', '\''),
    ('\u{302}', '^'),
    ('\u{303}', '~'),
    ('\u{304}', '='),
    ('\u{307}', '.'),
    ('\u{308}', '"'),
];

impl Table {
    /// The name and the content of each of [`FILES`].
    pub fn files(&self) -> impl Iterator<Item = (&'static str, Vec<u8>)> + use<> {
        FILES.into_iter().zip([self.csv(), self.markdown().into(), self.latex().into()])
    }

    /// Writes the table with full precision. If repeats differ, each numeric column is followed by its minimum and
    /// maximum.
    fn csv(&self) -> Vec<u8> {
        let has_range = |cell: &Cell| cell.exact.is_some_and(|[_, least, most]| least != most);
        let count = if self.columns.iter().flat_map(|column| &column.cells).any(has_range) { 3 } else { 1 };
        let fields = || {
            let places = move |column: &Column| 0..if column.role == Role::Number { count } else { 1 };
            self.columns.iter().flat_map(move |column| places(column).map(move |place| (column, place)))
        };
        let name = |(column, place): (&Column, usize)| {
            // The file keeps the name that it was released with.
            let heading =
                if column.heading == OBJECTIVE.heading { "function value" } else { &column.heading };
            formula::escaped(&heading.replace(' ', "_")).into_owned() + ["", "_min", "_max"][place]
        };
        let field = |column: &Column, row: usize, place: usize| match &column.cells[row] {
            Cell { exact: Some(values), .. } => sheet::number(values[place]),
            Cell { shown, .. } => formula::escaped(&shown.concat()).into_owned(),
        };
        let row = |row| fields().map(move |(column, place)| field(column, row, place));
        sheet::bytes(fields().map(name), (0..self.rows()).map(row))
    }

    pub fn markdown(&self) -> String {
        let mark = |letter: char| {
            if r"\`*_[]<>|&$~".contains(letter) { format!("\\{letter}") } else { letter.into() }
        };
        let escape = |text: &str| -> String { text.chars().map(mark).collect() };
        let mut rows = self.padded(escape, escape, |cell| format!("**{cell}**"));
        let rule = |column: &Column| if column.role == Role::Number { "--:" } else { ":--" }.to_owned();
        rows.insert(1, self.columns.iter().map(rule).collect());
        rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect()
    }

    /// Writes a `tabular`, which needs the package booktabs.
    pub fn latex(&self) -> String {
        let rows = self.padded(latex_text, latex_number, |cell| format!("\\textbf{{\\boldmath {cell}}}"));
        let rows: Vec<String> = rows.iter().map(|row| format!("  {} \\\\\n", row.join(" & "))).collect();
        let alignment: String =
            self.columns.iter().map(|column| if column.role == Role::Number { 'r' } else { 'l' }).collect();
        let (head, body) = (&rows[0], rows[1..].concat());
        format!(
            "\\begin{{tabular}}{{{alignment}}}\n  \\toprule\n{head}  \\midrule\n{body}  \\bottomrule\n\\end{{tabular}}\n"
        )
    }

    /// Writes a `<table>`, whose numeric cells have the class `number`.
    pub fn html(&self) -> String {
        let row = |(index, cells): (usize, &Vec<String>)| {
            let tag = if index == 0 { "th" } else { "td" };
            let cell = |(column, text): (&Column, &String)| {
                let class = if column.role == Role::Number { r#" class="number""# } else { "" };
                format!("<{tag}{class}>{}</{tag}>", text.trim())
            };
            format!("<tr>{}</tr>\n", String::from_iter(self.columns.iter().zip(cells).map(cell)))
        };
        let rows = self.padded(escape_html, escape_html, |cell| format!("<strong>{cell}</strong>"));
        format!("<table>\n{}</table>\n", String::from_iter(rows.iter().enumerate().map(row)))
    }

    /// The headings and each row, escaped and padded to the width of their columns.
    fn padded(
        &self,
        text: impl Fn(&str) -> String,
        number: impl Fn(&str) -> String,
        bold: impl Fn(String) -> String,
    ) -> Vec<Vec<String>> {
        let mut rows = vec![Vec::new(); self.rows() + 1];
        for Column { heading, role, cells } in &self.columns {
            let written = |cell: &Cell| {
                let written = if *role == Role::Number { cell.written(&number) } else { cell.written(&text) };
                if cell.is_bold { bold(written) } else { written }
            };
            let cells: Vec<String> = [text(heading)].into_iter().chain(cells.iter().map(written)).collect();
            let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
            for (row, cell) in rows.iter_mut().zip(cells) {
                let padding = " ".repeat(width - cell.width());
                row.push(if *role == Role::Number { padding + &cell } else { cell + &padding });
            }
        }
        rows
    }
}

/// Escapes text for an element or a quoted attribute of HTML.
pub fn escape_html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn latex_number(text: &str) -> String {
    if let Some(bound) = text.strip_prefix('>') {
        return format!("$>${}", latex_number(bound));
    }
    match (text.parse().is_ok_and(f64::is_finite), text.split_once('e')) {
        (true, Some((digits, exponent))) => format!("${digits} \\times 10^{{{exponent}}}$"),
        (true, None) => format!("${text}$"),
        (false, _) => latex_text(text),
    }
}

pub(super) fn latex_text(text: &str) -> String {
    let greek = |names: &str, first: char, letter: char| {
        format!("${}$", names.split(' ').nth(letter as usize - first as usize).unwrap_or_default())
    };
    let escape = |letter| match letter {
        '{' | '}' | '$' | '&' | '#' | '_' | '%' => format!("\\{letter}"),
        '\\' | '^' | '~' | '<' | '>' | '|' | '"' => format!("\\texttt{{\\symbol{{{}}}}}", u32::from(letter)),
        // Braces protect these: `[` and `*` at the start of a row would belong to the `\\` before, and a backtick
        // forms ligatures.
        '[' | '*' | '`' => format!("{{{letter}}}"),
        'α'..='ω' => greek(SMALL_GREEK, 'α', letter),
        'Α'..='Ω' => greek(CAPITAL_GREEK, 'Α', letter),
        '₀'..='₉' => format!("$_{}$", letter as usize - '₀' as usize),
        _ => SYMBOLS
            .iter()
            .find(|(symbol, _)| *symbol == letter)
            .map_or(letter.into(), |(_, name)| format!("${name}$")),
    };
    let mut pieces: Vec<String> = Vec::new();
    for letter in text.chars().flat_map(parts_of) {
        let accent = ACCENTS.iter().find(|(mark, _)| *mark == letter);
        match (accent, pieces.last_mut(), superscript(letter)) {
            (Some((_, command)), Some(base), _) => *base = format!("\\{command}{{{base}}}"),
            (.., Some(raised)) => pieces.push(format!("\\textsuperscript{{{}}}", escape(raised))),
            _ => pieces.push(escape(letter)),
        }
    }
    pieces.concat().replace("--", "-{}-{}")
}

/// Splits an accented Greek letter into its base and its accents, and leaves other letters whole.
fn parts_of(letter: char) -> Vec<char> {
    if ('Ά'..='ώ').contains(&letter) { letter.nfd().collect() } else { vec![letter] }
}

/// The plain form of a raised letter, digit or sign.
fn superscript(letter: char) -> Option<char> {
    let is_raised = matches!(letter, '¹' | '²' | '³' | '⁰'..='ⁿ' | 'ᴬ'..='ᵡ' | 'ʰ'..='ʸ');
    letter.nfkd().next().filter(|plain| is_raised && *plain != letter)
}
