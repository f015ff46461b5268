//! How the runs of a sweep ended, against the values of a key that it varied.

use std::path::Path;

use super::{
    case::Method,
    gap::GAP,
    saved::{cells, method, named},
    varied::{self, SweepValue, SweepValues},
};
use crate::{
    engine::Status,
    error::{Error, Result, suggestion},
    linalg::median_and_range,
    plot::{Axis, Curve, Mark},
    read::formula,
    results::{folder::SUMMARY, sheet::Reader},
};

/// Positive values get a logarithmic axis if their widest step is this many times their narrowest.
const UNEVEN: f64 = 8.0;

/// The lines of some sweeps' summaries.
#[derive(Default)]
pub struct FinalValues {
    key: String,
    endings: Vec<Ending>,
}

struct Ending {
    /// That of its panel.
    title: String,
    method: Method,
    /// The value of the key.
    at: String,
    /// What tells its problem from others.
    problem: (usize, Vec<SweepValue>),
    /// By column. A diverged run has NaN.
    numbers: Vec<(String, f64)>,
}

/// The keys that the sweep at `path` varied; none if it is no sweep.
pub fn varied_keys(path: &Path) -> Vec<String> {
    let header = Reader::open(&path.join(SUMMARY)).map(|reader| reader.header).unwrap_or_default();
    header.iter().take_while(|name| *name != "label").map(|key| formula::unescaped(key).into()).collect()
}

/// The one of `keys` that `name` stands for: itself, its end, or for λ its longer form.
pub fn find_key<'a>(keys: &'a [String], name: &str) -> Result<Option<&'a String>> {
    let name = if ["problem.lambda", "problem.mu", "mu"].contains(&name) { "lambda" } else { name };
    let mut found = keys.iter().filter(|key| format!(".{key}").ends_with(&format!(".{name}")));
    match (found.next(), found.next()) {
        (Some(first), Some(second)) => Err(Error::input(format!("`{name}` could be {first} or {second}"))),
        (key, _) => Ok(key),
    }
}

impl FinalValues {
    /// Adds the sweep at `path`, which varied the key `name`, with `prefix` before each method's name.
    pub fn read(&mut self, path: &Path, name: &str, prefix: &str) -> Result<()> {
        let (keys, file, source) = (varied_keys(path), path.join(SUMMARY), self.endings.len());
        let unvaried = || Error::file(path, format!("this is no finished sweep of `{name}`"));
        self.key.clone_from(find_key(&keys, name)?.ok_or_else(unvaried)?);
        let (mut reader, first_cell) = (Reader::open(&file)?, cells(path).into_iter().next());
        while let Some(record) = reader.next().transpose()? {
            let text = |column: usize| formula::unescaped(record.get(column).unwrap_or_default()).to_owned();
            let all: Vec<SweepValue> = keys.iter().cloned().zip((0..).map(text)).collect();
            let [label, kind, status] = [0, 1, 2].map(|column| text(keys.len() + column));
            let SweepValues { mut shared, mut own } = SweepValues::of(&label, &all);
            let problem = (source, shared.clone());
            for choices in [&mut shared, &mut own] {
                choices.retain(|(key, _)| *key != self.key && key != "seed");
            }
            let method = Method { kind, ..method(first_cell.as_ref().map(|cell| &*cell.folder), &label) };
            let is_sound = Status::named(&status) != Some(Status::Diverged);
            let number = |cell: &str| cell.parse().ok().filter(|_| is_sound).unwrap_or(f64::NAN);
            let numbers = reader.header.iter().cloned().zip(record.iter().map(number)).skip(keys.len() + 3);
            self.endings.push(Ending {
                title: varied::readable(&shared),
                method: named(method, prefix, &own),
                at: all.into_iter().find(|(key, _)| *key == self.key).unwrap_or_default().1,
                problem,
                numbers: numbers.collect(),
            });
        }
        Ok(())
    }

    /// Whether the key sets how sparse some principal components are.
    pub fn is_path(&self) -> bool {
        let has_variance = |ending: &Ending| ending.number("share_of_variance").is_ok_and(f64::is_finite);
        ["lambda", "nonzeros"].contains(&varied::last_name(&self.key))
            && self.endings.iter().any(has_variance)
    }

    pub fn titles(&self) -> Vec<&String> {
        distinct(self.endings.iter().map(|ending| &ending.title))
    }

    pub fn methods(&self) -> Vec<&Method> {
        distinct(self.endings.iter().map(|ending| &ending.method))
    }

    /// If any value is no number, all are categories.
    pub fn axis(&self) -> Axis {
        let values = distinct(self.endings.iter().map(|ending| &ending.at));
        let mut axis = Axis::new(&varied::readable_key(&self.key), false);
        match values.iter().map(|value| value.parse()).collect::<Result<Vec<f64>, _>>() {
            Err(_) => {
                axis.categories = values.iter().map(|value| varied::readable_value(value).into()).collect()
            }
            Ok(mut numbers) => {
                numbers.sort_by(f64::total_cmp);
                let (_, narrowest, widest) =
                    median_and_range(numbers.windows(2).map(|pair| pair[1] - pair[0]));
                axis.logarithmic =
                    widest >= UNEVEN * narrowest && numbers[0] > 0.0 && widest > 2.0 * numbers[0];
            }
        }
        axis
    }

    /// The median of `column` over the repeats, and their range. A known `optimum` is the F* of the gap.
    pub fn curve(&self, title: &str, method: &Method, column: &str, optimum: Option<f64>) -> Result<Curve> {
        let categories = self.axis().categories;
        let place = |at: &str| match categories.iter().position(|name| name == varied::readable_value(at)) {
            Some(place) => place as f64,
            None => at.parse().unwrap_or(f64::NAN),
        };
        let mut points = Vec::new();
        for ending in self.endings.iter().filter(|ending| ending.title == title && ending.method == *method) {
            let value = match column {
                GAP => ending.number("objective")? - optimum.unwrap_or_else(|| self.lowest_beside(ending)),
                _ => ending.number(column)?,
            };
            points.extend(Some((place(&ending.at), value)).filter(|_| !value.is_nan()));
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut curve = Curve { mark: Mark::JoinedPoints, ..method.curve() };
        for repeats in points.chunk_by(|a, b| a.0 == b.0) {
            let (median, least, most) = median_and_range(repeats.iter().map(|point| point.1));
            curve.points.push((repeats[0].0, median));
            curve.band.push((repeats[0].0, least, most));
        }
        Ok(curve)
    }

    fn lowest_beside(&self, ending: &Ending) -> f64 {
        let rivals = self.endings.iter().filter(|other| other.problem == ending.problem);
        rivals.filter_map(|rival| rival.number("objective").ok()).fold(f64::NAN, f64::min)
    }
}

impl Ending {
    fn number(&self, column: &str) -> Result<f64> {
        self.numbers.iter().find(|(name, _)| name == column).map(|(_, number)| *number).ok_or_else(|| {
            let names: Vec<&str> = self.numbers.iter().map(|(name, _)| &**name).collect();
            let near = suggestion(column, names.iter().copied());
            Error::input(format!(
                "{SUMMARY} has no column `{column}`.{near} Its columns are {}",
                names.join(", ")
            ))
        })
    }
}

fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    items.fold(Vec::new(), |mut all, item| {
        if !all.contains(&item) {
            all.push(item);
        }
        all
    })
}
