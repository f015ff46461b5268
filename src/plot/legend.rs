//! The one legend of a chart, which also gives each label its style.

use std::collections::HashSet;

use super::{
    Panel,
    canvas::{Anchor, Canvas, MARGIN},
    style::Style,
    text::{NORMAL, SMALL, largest},
};

/// The length of the piece of line beside a label.
const SAMPLE: f64 = 44.0;
/// The space that this line takes, with the gap after it.
const INDENT: f64 = SAMPLE + 7.0;
/// The space between two columns of the legend.
const GUTTER: f64 = 22.0;
/// Further entries are only counted, since no reader could match so many curves to their labels.
const MAX_ENTRIES: usize = 60;

/// The distinct labels of a chart, in order of first appearance.
pub struct Legend<'a> {
    labels: Vec<&'a str>,
    styles: Vec<Style>,
}

impl<'a> Legend<'a> {
    pub fn new(panels: &'a [Panel]) -> Self {
        let mut seen = HashSet::new();
        let curves = panels.iter().flat_map(|panel| &panel.curves);
        let curves: Vec<_> = curves.filter(|curve| seen.insert(&curve.label)).collect();
        Self { labels: curves.iter().map(|curve| &*curve.label).collect(), styles: Style::of_all(&curves) }
    }

    pub fn style(&self, label: &str) -> Style {
        self.styles[self.labels.iter().take_while(|known| **known != label).count()]
    }

    /// Draws as many columns as fit between the margin and `right`, from `top` down. Returns the lower edge.
    pub fn draw(&self, canvas: &mut Canvas, mut top: f64, right: f64) -> f64 {
        let room = right - MARGIN;
        let font = if self.labels.len() > 6 { SMALL } else { NORMAL };
        let entries: Vec<_> = (self.labels.iter().take(MAX_ENTRIES))
            .map(|label| (self.style(label), font.wrap(label, room - INDENT)))
            .filter(|(_, lines)| !lines.is_empty())
            .collect();
        let widths: Vec<_> = entries
            .iter()
            .map(|(_, lines)| INDENT + largest(lines.iter().map(|line| font.width(line))))
            .collect();
        let columns = column_widths(&widths, room);
        for row in entries.chunks(columns.len()) {
            let mut left = MARGIN + (room - total(&columns)) / 2.0;
            let middle = top + font.line_height() / 2.0;
            for ((style, lines), width) in row.iter().zip(&columns) {
                style.sample(canvas, (left, middle), SAMPLE);
                canvas.paragraph((left + INDENT, top), Anchor::Start, font, lines);
                left += width + GUTTER;
            }
            top += largest(row.iter().map(|(_, lines)| lines.len() as f64)) * font.line_height() + 1.0;
        }
        if self.labels.len() > MAX_ENTRIES {
            let rest = format!("and {} more", self.labels.len() - MAX_ENTRIES);
            canvas.paragraph((MARGIN + room / 2.0, top), Anchor::Middle, font, &[rest]);
            top += font.line_height();
        }
        top
    }
}

/// The widths of the most columns that fit in `room`, when entries of these `widths` fill them row by row.
fn column_widths(widths: &[f64], room: f64) -> Vec<f64> {
    let columns = |count: usize| -> Vec<f64> {
        (0..count).map(|column| largest(widths.iter().copied().skip(column).step_by(count))).collect()
    };
    (2..=widths.len()).rev().map(columns).find(|columns| total(columns) <= room).unwrap_or_else(|| columns(1))
}

fn total(columns: &[f64]) -> f64 {
    columns.iter().map(|width| width + GUTTER).sum::<f64>() - GUTTER
}
