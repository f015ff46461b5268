//! Tables for people: on the terminal, in Markdown and in LaTeX.

use unicode_width::UnicodeWidthStr;

use super::summary::{Line, spread};
use crate::engine::{Row, Status};

#[derive(Default)]
pub struct Table {
    columns: Vec<Column>,
}

struct Column {
    is_numeric: bool,
    /// The heading, then the entries.
    cells: Vec<String>,
}

/// A column of a trace as it is shown.
pub struct Measure {
    pub heading: &'static str,
    pub of: fn(&Row) -> f64,
    pub format: fn(f64) -> String,
}

pub const OBJECTIVE: Measure =
    Measure { heading: "function value", of: |row| row.objective, format: nine_digits };
pub const SPARSITY: Measure = Measure { heading: "sparsity", of: |row| row.sparsity, format: percent };
pub const CONSENSUS: Measure =
    Measure { heading: "consensus error", of: |row| row.consensus_error, format: scientific };
pub const STATIONARITY: Measure =
    Measure { heading: "stationarity", of: |row| row.stationarity, format: scientific };
pub const RESIDUAL: Measure = Measure { heading: "residual", of: |row| row.residual, format: scientific };
pub const ROUNDS: Measure =
    Measure { heading: "rounds", of: |row| row.round as f64, format: |rounds| rounds.to_string() };

fn nine_digits(value: f64) -> String {
    significant(value, 9)
}

pub fn scientific(value: f64) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:.2e}") }
}

pub fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

pub fn significant(value: f64, digits: usize) -> String {
    match value.abs().log10().floor() {
        _ if value == 0.0 => "0".into(),
        exponent @ -3.0..6.0 => format!("{value:.*}", (digits as f64 - 1.0 - exponent).max(0.0) as usize),
        _ => format!("{value:.*e}", digits - 1),
    }
}

/// Six digits without trailing zeros.
pub fn brief(value: f64) -> String {
    super::sheet::number(format!("{value:.5e}").parse().unwrap_or(value))
}

impl Table {
    pub fn text(&mut self, heading: &str, cells: impl IntoIterator<Item = String>) {
        self.add(false, heading, cells);
    }

    pub fn numbers(&mut self, heading: &str, cells: impl IntoIterator<Item = String>) {
        self.add(true, heading, cells);
    }

    fn add(&mut self, is_numeric: bool, heading: &str, cells: impl IntoIterator<Item = String>) {
        let cells =
            [heading.to_owned()].into_iter().chain(cells).map(|cell| cell.replace(char::is_control, " "));
        self.columns.push(Column { is_numeric, cells: cells.collect() });
    }

    /// The results of a sweep. Lines that agree in their first `keys` and their label are repeats, and are shown
    /// as their median and range.
    pub fn of_sweep(keys: &[String], lines: &[Line], measures: &[Measure]) -> Self {
        let mut groups = Vec::<Vec<&Line>>::new();
        for line in lines {
            // Repeats follow one another, so the search from the back is short.
            let mut recent = groups
                .iter_mut()
                .rev()
                .take_while(|group| group[0].values[..keys.len()] == line.values[..keys.len()]);
            match recent.find(|group| group[0].label == line.label) {
                Some(group) => group.push(line),
                None => groups.push(vec![line]),
            }
        }
        let mut table = Self::default();
        for (index, key) in keys.iter().enumerate() {
            table.text(key, groups.iter().map(|group| group[0].values[index].clone()));
        }
        table.text("algorithm", groups.iter().map(|group| group[0].label.clone()));
        for measure in measures {
            table.numbers(measure.heading, groups.iter().map(|group| measure.over(group)));
        }
        if lines.iter().any(|line| line.status != Status::MaxRounds) {
            table.text("status", groups.iter().map(|group| statuses(group)));
        }
        table
    }

    /// Each row's cells, escaped and padded to the width of their columns.
    fn rows(&self, escape: fn(&str) -> String) -> Vec<Vec<String>> {
        let mut rows = vec![Vec::new(); self.columns.first().map_or(0, |column| column.cells.len())];
        for column in &self.columns {
            let cells: Vec<String> = column.cells.iter().map(|cell| escape(cell)).collect();
            let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
            for (row, cell) in rows.iter_mut().zip(cells) {
                let padding = " ".repeat(width - cell.width());
                row.push(if column.is_numeric { padding + &cell } else { cell + &padding });
            }
        }
        rows
    }

    pub fn plain(&self) -> String {
        self.rows(str::to_owned).iter().map(|row| row.join("  ").trim_end().to_owned() + "\n").collect()
    }

    pub fn markdown(&self) -> String {
        let mut rows = self.rows(|cell| escaped(cell, "\\`*_[]<>|", |mark| format!("\\{mark}")));
        let rule = |column: &Column| if column.is_numeric { "--:" } else { ":--" }.to_owned();
        rows.insert(1, self.columns.iter().map(rule).collect());
        rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect()
    }

    /// It needs the package booktabs.
    pub fn latex(&self) -> String {
        let escape = |cell: &str| match (cell.parse::<f64>(), cell.split_once('e')) {
            (Ok(_), Some((digits, exponent))) => format!("${digits} \\times 10^{{{exponent}}}$"),
            (Ok(_), None) => format!("${cell}$"),
            _ => escaped(cell, "\\{}$&#^_~%<>|", |mark| match mark {
                '{' | '}' | '$' | '&' | '#' | '_' | '%' => format!("\\{mark}"),
                _ => format!("\\texttt{{\\symbol{{{}}}}}", u32::from(mark)),
            }),
        };
        let rows: Vec<String> =
            self.rows(escape).iter().map(|row| format!("  {} \\\\\n", row.join(" & "))).collect();
        let alignment: String =
            self.columns.iter().map(|column| if column.is_numeric { 'r' } else { 'l' }).collect();
        let (head, body) = (&rows[0], rows[1..].concat());
        format!(
            "\\begin{{tabular}}{{{alignment}}}\n  \\toprule\n{head}  \\midrule\n{body}  \\bottomrule\n\\end{{tabular}}\n"
        )
    }
}

fn escaped(text: &str, marks: &str, escape: fn(char) -> String) -> String {
    text.chars().map(|letter| if marks.contains(letter) { escape(letter) } else { letter.into() }).collect()
}

impl Measure {
    /// A diverged run's last finite row is no result, so it is left out.
    fn over(&self, repeats: &[&Line]) -> String {
        let sound: Vec<f64> = repeats
            .iter()
            .filter(|line| line.status != Status::Diverged)
            .map(|line| (self.of)(&line.row))
            .collect();
        let ((median, least, most), format) = (spread(sound.iter().copied()), self.format);
        match sound.len() {
            0 => "-".into(),
            1 => format(median),
            _ => format!("{} [{}, {}]", format(median), format(least), format(most)),
        }
    }
}

fn statuses(repeats: &[&Line]) -> String {
    let mut names: Vec<&str> = repeats.iter().map(|line| line.status.name()).collect();
    names.sort_unstable();
    let count = |same: &[&str]| {
        if same.len() == names.len() { same[0].into() } else { format!("{} {}", same.len(), same[0]) }
    };
    names.chunk_by(PartialEq::eq).map(count).collect::<Vec<String>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_become_a_median_and_a_range_without_the_diverged_one() {
        let line = |(round, status)| Line {
            values: vec!["a_b".into(), format!("seed {round}")],
            label: "x|y".into(),
            algorithm: String::new(),
            status,
            row: Row { round, ..Row::default() },
        };
        let lines = [
            (30, Status::Converged),
            (10, Status::Converged),
            (2, Status::Diverged),
            (11, Status::Converged),
        ];
        let table = Table::of_sweep(&["key".into()], &lines.map(line), &[ROUNDS]);
        assert!(table.plain().ends_with("a_b  x|y        11 [10, 30]  3 converged, 1 diverged\n"));
        assert!(table.markdown().contains("| a\\_b | x\\|y ") && table.latex().contains("a\\_b & "));
    }
}
