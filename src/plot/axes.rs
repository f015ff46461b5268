//! One panel: its scales, the room that its labels need, and its drawing.

use super::{
    Mark, Panel,
    canvas::{Anchor, Area, BLACK, Canvas, FAINT, GREY, Point, WHITE},
    legend::Legend,
    names,
    scale::{Direction, Scale},
    series::{self, Series},
    text::{LARGE, NORMAL, SMALL},
};

const TICK: f64 = 4.5;
const MINOR_TICK: f64 = 2.5;
/// The space between a label and what it labels.
const GAP: f64 = 4.0;
const MAX_NOTES: usize = 3;

/// A panel that is measured and ready to draw.
pub struct Axes<'a> {
    series: Vec<Series<'a>>,
    size: (f64, f64),
    x: Scale,
    y: Scale,
    title: Vec<String>,
    x_label: Vec<String>,
    /// `None` if the panel to the left already names and numbers this axis.
    y_label: Option<Vec<String>>,
    notes: Vec<String>,
    /// The height of the strip at the foot of the frame that curves leave free for notes.
    footer: f64,
}

/// Measures one row of panels, each with a frame of this size. Panels with the same y axis share its range.
pub fn row(panels: &[Panel], size @ (width, height): (f64, f64)) -> Vec<Axes<'_>> {
    let series: Vec<Vec<_>> = panels
        .iter()
        .map(|panel| panel.curves.iter().map(|curve| Series::new(curve, panel)).collect())
        .collect();
    let sharing = |index: usize| (0..panels.len()).filter(move |&other| panels[other].y == panels[index].y);
    let ceilings: Vec<_> = (0..panels.len())
        .map(|index| match panels[index].y.limits.1 {
            Some(_) => f64::MAX,
            None => series::ceiling(&Vec::from_iter(sharing(index).flat_map(|other| &series[other]))),
        })
        .collect();
    let notes: Vec<_> =
        series.iter().zip(&ceilings).map(|(series, &ceiling)| notes(series, ceiling, width)).collect();

    let measure = |(index, panel): (usize, &Panel)| {
        let lines = sharing(index).map(|other| notes[other].len()).max().unwrap_or(0);
        let footer = lines as f64 * SMALL.line_height() + if lines > 0 { GAP } else { 0.0 };
        let x_values = series[index].iter().flat_map(Series::x_values);
        let y_values = (sharing(index).flat_map(|other| &series[other]).flat_map(Series::y_values))
            .filter(|&value| panel.y.can_show(value) && value.abs() <= ceilings[index]);
        let repeated = index > 0 && panels[index - 1].y == panel.y;
        Axes {
            series: Vec::new(),
            size,
            x: Scale::new(x_values, &panel.x, Direction::Horizontal, width),
            y: Scale::new(y_values, &panel.y, Direction::Vertical, height - footer),
            title: LARGE.wrap(&panel.title, width),
            x_label: NORMAL.wrap(&panel.x.label, width),
            y_label: (!repeated).then(|| NORMAL.wrap(&panel.y.label, height)),
            notes: notes[index].clone(),
            footer,
        }
    };
    let measured: Vec<_> = panels.iter().enumerate().map(measure).collect();
    measured.into_iter().zip(series).map(|(axes, series)| Axes { series, ..axes }).collect()
}

/// Returns a note for each curve that cannot be drawn in full.
fn notes(series: &[Series], ceiling: f64, width: f64) -> Vec<String> {
    if series.is_empty() {
        return vec!["no data".to_owned()];
    }
    let note = |series: &Series| {
        let escapes = series.y_values().any(|value| value.abs() > ceiling);
        let remark = series.remark.or(escapes.then_some("leaves the scale"))?;
        let label = SMALL.shorten(series.label, width - SMALL.width(remark) - 6.0 * GAP);
        Some(if label.is_empty() { remark.to_owned() } else { format!("{label}: {remark}") })
    };
    let mut notes: Vec<_> = series.iter().filter_map(note).collect();
    if notes.len() > MAX_NOTES {
        let rest = notes.drain(MAX_NOTES - 1..).count();
        notes.push(format!("and {rest} more not fully shown"));
    }
    notes
}

impl Axes<'_> {
    /// The space that labels need to the left of the frame. The next three methods give that on the other sides.
    pub fn room_left(&self) -> f64 {
        let numbers = TICK + GAP + self.y.widest_tick() + GAP;
        let labels = |lines: &Vec<_>| numbers + lines.len() as f64 * NORMAL.line_height();
        self.y_label.as_ref().map_or(TICK, labels).max(self.x.overhang().0)
    }

    pub fn room_right(&self) -> f64 {
        self.x.overhang().1
    }

    pub fn room_above(&self) -> f64 {
        self.title.len() as f64 * LARGE.line_height() + GAP
    }

    pub fn room_below(&self) -> f64 {
        TICK + GAP
            + self.x.label_lines as f64 * SMALL.line_height()
            + self.x_label.len() as f64 * NORMAL.line_height()
    }

    /// Draws the panel with the upper left corner of its frame at this point.
    ///
    /// The name of the y axis starts `indent` to its left, so that those of one column line up.
    pub fn draw(&self, canvas: &mut Canvas, (left, top): Point, indent: f64, legend: &Legend) {
        let frame = Area { left, top, width: self.size.0, height: self.size.1 };
        let field = Area { height: frame.height - self.footer, ..frame };
        let centre = frame.centre().0;
        canvas.paragraph((centre, top - self.room_above()), Anchor::Middle, LARGE, &self.title);
        self.draw_x_axis(canvas, frame, field);
        self.draw_y_axis(canvas, field, indent);
        self.draw_curves(canvas, field, legend);
        let notes_top =
            if self.y.ticks.is_empty() { top + field.height / 2.0 } else { field.bottom() + GAP / 2.0 };
        canvas.paragraph((centre, notes_top), Anchor::Middle, SMALL, &self.notes);
        canvas.frame(frame);
    }

    fn draw_x_axis(&self, canvas: &mut Canvas, frame: Area, field: Area) {
        let bottom = frame.bottom();
        let line_top = |line: usize| bottom + TICK + GAP + line as f64 * SMALL.line_height();
        for &value in &self.x.minor_ticks {
            let x = frame.left + self.x.offset(value);
            canvas.line((x, bottom), (x, bottom + MINOR_TICK), GREY);
        }
        for (index, tick) in self.x.ticks.iter().enumerate() {
            let x = frame.left + self.x.offset(tick.value);
            canvas.line((x, field.top), (x, field.bottom()), FAINT);
            canvas.line((x, bottom), (x, bottom + TICK), GREY);
            let at = (x, line_top(index % self.x.label_lines) + SMALL.line_height() / 2.0 - 1.0);
            canvas.power(at, Anchor::Middle, SMALL, &tick.base, tick.exponent);
        }
        canvas.paragraph(
            (frame.centre().0, line_top(self.x.label_lines)),
            Anchor::Middle,
            NORMAL,
            &self.x_label,
        );
    }

    fn draw_y_axis(&self, canvas: &mut Canvas, field: Area, indent: f64) {
        let left = field.left;
        for &value in &self.y.minor_ticks {
            let y = field.bottom() - self.y.offset(value);
            canvas.line((left - MINOR_TICK, y), (left, y), GREY);
        }
        for tick in &self.y.ticks {
            let y = field.bottom() - self.y.offset(tick.value);
            canvas.line((left, y), (field.right(), y), FAINT);
            canvas.line((left - TICK, y), (left, y), GREY);
            if self.y_label.is_some() {
                canvas.power((left - TICK - GAP, y), Anchor::End, SMALL, &tick.base, tick.exponent);
            }
        }
        for (index, line) in self.y_label.iter().flatten().enumerate() {
            let x = left - indent + (index as f64 + 0.5) * NORMAL.line_height();
            canvas.text((x, field.top + self.size.1 / 2.0), Anchor::Upright, NORMAL, BLACK, line);
        }
    }

    fn draw_curves(&self, canvas: &mut Canvas, field: Area, legend: &Legend) {
        let across = |x| field.left + self.x.offset(x);
        let down = |y| field.bottom() - self.y.offset(y);
        let (mut lines, mut arrows) = (Vec::new(), Vec::new());
        canvas.clipped(field, |canvas| {
            for series in self.series.iter().rev() {
                let style = legend.style(series.label);
                let band = series.band.iter().map(|&(x, low, high)| (across(x), down(low), down(high)));
                style.band(canvas, &series::outline(&Vec::from_iter(band)));
                let line: Vec<_> = series.points.iter().map(|&(x, y)| (across(x), down(y))).collect();
                if series.mark == Mark::Arrows {
                    line.iter().for_each(|tip| arrows.push((style, *tip)));
                    continue;
                }
                lines.push((style, if series.mark == Mark::Line { series::reduce(&line) } else { line }));
            }
            lines.iter().for_each(|(style, line)| style.line(canvas, line));
        });
        lines.iter().for_each(|(style, line)| style.markers(canvas, line, field));
        let origin = (across(0.0), down(0.0));
        if !arrows.is_empty() {
            // Pales the points, so that the arrows and their names stand out.
            canvas.element(format_args!(r#"<rect {field} fill="{WHITE}" fill-opacity="0.4"/>"#));
        }
        arrows.iter().for_each(|(style, tip)| style.arrow(canvas, origin, *tip));
        let named = self.series.iter().flat_map(|series| &series.names);
        let named = Vec::from_iter(named.map(|((x, y), name)| ((across(*x), down(*y)), *name)));
        if !named.is_empty() {
            let points = lines.into_iter().flat_map(|(_, line)| line).collect();
            let strokes = arrows.iter().map(|(_, tip)| [origin, *tip]).collect();
            names::Room::new(field, origin, points, strokes).draw(canvas, &named);
        }
    }
}
