//! The conditions of `data.filter`, and the errors for a filter that keeps no row.

use std::cmp::Ordering;

use super::{names, options::Value, quoted};
use crate::error::{Error, Result, suggestion};

pub const KEY: &str = "data.filter";

/// How many of a column's distinct values are remembered for messages.
const MAX_REMEMBERED: usize = 300;

/// The condition on one column. It records the values that it has seen, for use in error messages.
pub struct Condition<'a> {
    column: &'a str,
    accepted: Vec<Accepted>,
    seen: Vec<String>,
}

/// A value that the condition accepts, and whether any row had it.
struct Accepted {
    text: String,
    number: Option<f64>,
    found: bool,
}

impl Accepted {
    fn matches(&self, cell: &str, number: Option<f64>) -> bool {
        (number.is_some() && self.number == number)
            || names::same(&self.text, cell)
            || self.spans(cell, number)
    }

    /// Whether the value is a range `LOW..HIGH` of numbers or of dates like `2020-01-31`, and the cell lies in it. Both
    /// ends count, and one may be left out.
    fn spans(&self, cell: &str, number: Option<f64>) -> bool {
        let Some((low, high)) = self.text.split_once("..").filter(|_| self.text.trim() != "..") else {
            return false;
        };
        let is_date = |text: &str| {
            text.split_once('-').is_some_and(|(year, _)| year.len() == 4 && year.parse::<u16>().is_ok())
        };
        let holds = |end: &str, is_inside: fn(Ordering) -> bool| match (end.parse::<f64>(), number) {
            _ if end.is_empty() => true,
            (Ok(end), Some(number)) => number.partial_cmp(&end).is_some_and(is_inside),
            _ => is_date(end) && is_date(cell) && is_inside(cell.get(..end.len()).unwrap_or(cell).cmp(end)),
        };
        holds(low.trim(), Ordering::is_ge) && holds(high.trim(), Ordering::is_le)
    }
}

impl<'a> Condition<'a> {
    pub fn new(column: &'a str, values: &[Value]) -> Self {
        let accept = |text: String| Accepted { number: text.trim().parse().ok(), text, found: false };
        Self { column, accepted: values.iter().map(Value::to_string).map(accept).collect(), seen: Vec::new() }
    }

    /// Whether a cell meets the condition, compared as text or as the `number` that it holds.
    pub fn accepts(&mut self, cell: &str, number: Option<f64>) -> bool {
        if self.seen.len() < MAX_REMEMBERED && !self.seen.iter().any(|seen| seen == cell) {
            self.seen.push(cell.to_owned());
        }
        let mut passes = false;
        for value in &mut self.accepted {
            if value.matches(cell, number) {
                (value.found, passes) = (true, true);
            }
        }
        passes
    }

    /// Refuses an accepted value that occurs in no row, since it is most likely misspelt.
    fn ensure_found(&self) -> Result<()> {
        let Some(absent) = self.accepted.iter().find(|value| !value.found) else { return Ok(()) };
        let seen = || self.seen.iter().map(String::as_str);
        let message = format!(
            "no row has {} in column {}, which holds {}.{}",
            quoted(&absent.text),
            quoted(self.column),
            names::list(seen().map(quoted)),
            suggestion(&absent.text, seen())
        );
        Err(Error::setting(KEY, message))
    }
}

/// Refuses a filter with an unused value, or one that `kept` no row. Call it after all rows have been tested.
pub fn ensure_matched(conditions: &[Condition], kept: usize) -> Result<()> {
    conditions.iter().try_for_each(Condition::ensure_found)?;
    if kept == 0 && !conditions.is_empty() {
        return Err(Error::setting(KEY, "no row meets all the conditions at once"));
    }
    Ok(())
}
